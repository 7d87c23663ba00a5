"""How exact a continuous quantity is, from the finest tolerance to the coarsest."""

# What float arithmetic leaves of an amount that is used up.
DUST = 1e-9

# The least amount that a plant may state. Less than this, left at a step, is nothing.
LEAST = 1e-6


def overfill(limit: float) -> float:
    """How far a sum of loads may exceed a capacity or a supply through rounding."""
    return 1e-7 + 1e-9 * limit


def shortfall(quantity: float) -> float:
    """How much of an order may be missing when it is complete: some steps' worth of nothing."""
    return min(10 * LEAST, quantity / 2) + 1e-9 * quantity


def printing_error(largest: float) -> float:
    """How far a solver's values may be off, when its file has as few as six digits."""
    return LEAST + 5e-6 * largest
