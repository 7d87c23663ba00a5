"""Building a window's model."""

import gc
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass

from plantc.files.matrix import Matrix, empty_matrix
from plantc.formulation.index import describe
from plantc.formulation.layout import make_layout
from plantc.formulation.limits import check_size
from plantc.formulation.window import Window
from plantc.plant.schema import Plant


@dataclass(frozen=True)
class Model:
    matrix: Matrix
    pools: list[tuple[int, ...]]  # the orders of each pool, by position in `plant.orders`


def build_model(plant: Plant, window: Window, literal: bool, max_columns: int) -> Model:
    layout = make_layout(plant, window, literal)
    check_size(layout, max_columns)
    pools = [pool.orders for pool in layout.pools]
    if not len(layout.stage_slots):
        return Model(empty_matrix(), pools)
    with ThreadPoolExecutor(1) as pool:
        # Importing linopy takes longer than most models take to build. So it waits until here,
        # and the names are made meanwhile.
        described = pool.submit(describe, layout)
        from plantc.formulation.discrete import formulate

        matrix = formulate(layout, *described.result())
    if len(matrix.cost) > 1_000_000:
        gc.collect()  # a linopy model refers to itself, so only the collector frees its arrays
    return Model(matrix, pools)
