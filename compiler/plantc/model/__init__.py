"""From a window of a plant to a matrix. linopy is imported only when a model is built."""
