"""Building a window's model."""

import gc
from dataclasses import dataclass
from importlib import import_module

from plantc.core.goal import Goal
from plantc.core.plan import Plan
from plantc.core.window import Window
from plantc.files.matrix import Matrix, empty_matrix
from plantc.model.discrete.layout import make_layout
from plantc.model.discrete.points import are_even, even_grids, listed_grids
from plantc.model.limits import check_continuous_size, check_discrete_size
from plantc.model.stages import make_work
from plantc.plant.schema import Plant


@dataclass(frozen=True)
class Built:
    matrix: Matrix
    pools: list[tuple[int, ...]]  # the orders of each pool, by position in `plant.orders`


def import_libraries() -> None:
    """For a caller that shares out time, and must not be surprised by the first model's."""
    import_module("plantc.model.discrete.model")


def build_model(
    plant: Plant,
    window: Window,
    goal: Goal,
    events: int | None,
    literal: bool,
    max_columns: int,
    around: Plan | None = None,
    exact: int = 0,
) -> Built:
    """The continuous-time model with `events` instants, or without them the discrete one.

    An adaptive grid takes its points from the plan `around`. With `exact`, it has that plan's
    starts and a point every so many ticks.
    """
    work = make_work(plant, window, goal, literal)
    pools = [pool.orders for pool in work.pools]
    if not window.has_work:
        return Built(empty_matrix(), pools)
    if events:
        check_continuous_size(work, events, max_columns)
    else:
        # Even grids are sized first, by arithmetic, as listing their points takes memory.
        check_discrete_size(layout := make_layout(work, even_grids(work, exact)), max_columns)
        if not are_even(work):
            layout = make_layout(work, listed_grids(work, around, exact))
            check_discrete_size(layout, max_columns)

    # Importing linopy takes longer than most models take to build, so it waits until here.
    from plantc.model.algebra import sparse_model
    from plantc.model.continuous import compact
    from plantc.model.continuous import literal as thesis
    from plantc.model.discrete import model as discrete

    with sparse_model() as model:
        if events:
            (thesis if literal else compact).formulate(model, work, events)
        else:
            discrete.formulate(model, layout, around)
        matrix = model.matrix()
    if len(matrix.cost) > 1_000_000:
        del model
        gc.collect()  # a linopy model refers to itself, so only the collector frees its arrays
    return Built(matrix, pools)
