"""Orders that the model treats as one."""

from dataclasses import dataclass

from plantc.files.names import label
from plantc.formulation.window import Window
from plantc.plant.schema import Plant


@dataclass(frozen=True)
class Pool:
    label: str  # its part of a column's name
    recipe: str
    priority: float
    orders: tuple[int, ...]  # positions in `plant.orders`


def make_pools(plant: Plant, window: Window, literal: bool) -> list[Pool]:
    """One pool for each recipe and priority, which is all that throughput can tell apart.

    Release and entry step only decide where a pool's items arrive. The literal model keeps each
    order to itself.
    """
    present = sorted({arrival.order for arrival in window.arrivals})
    if literal:
        orders = ((i, plant.orders[i]) for i in present)
        return [Pool(label(o.id), o.recipe, o.priority, (i,)) for i, o in orders]
    members: dict[tuple[str, float], list[int]] = {}
    for i in present:
        members.setdefault((plant.orders[i].recipe, plant.orders[i].priority), []).append(i)
    # Sorted, so that the model does not depend on the order of the order book.
    return [
        Pool(_pool_label(recipe, priority), recipe, priority, tuple(orders))
        for (recipe, priority), orders in sorted(members.items())
    ]


def _pool_label(recipe: str, priority: float) -> str:
    if priority == 1:
        return label(recipe)
    return f"{label(recipe)},p{f'{priority!r}'.replace('-', '_')}"
