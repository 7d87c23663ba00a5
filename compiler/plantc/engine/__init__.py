"""Plans without a model: the kernel that places runs, dispatch rules, the search, the forecast."""
