"""What the engine and the models share: the plant as arrays, windows, plans and scores."""
