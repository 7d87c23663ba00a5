"""From a window of a plant to a matrix. Only `algebra` and `discrete` import linopy and xarray."""
