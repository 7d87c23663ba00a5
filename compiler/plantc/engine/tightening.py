"""Moving a plan's runs in time, without changing their loads."""

from collections.abc import Sequence

import numpy as np

from plantc.core.instance import Instance
from plantc.core.plan import Plan
from plantc.core.score import BROKEN
from plantc.core.window import Window
from plantc.engine.priorities import policies
from plantc.engine.shop import Shop
from plantc.plant.schema import Plant

Spacing = Sequence[int] | None


def tightened(shop: Shop, plan: Plan) -> Plan:
    """Every run as early as its machine and its material allow. None is later than it was.

    A run that sets a waiting limit's clock going stays, as its items would only wait longer.
    """
    instance = Instance.of(shop.plant)
    for keeps_machines in (False, True):
        while len(plan):
            sets_a_clock = np.isin(
                instance.step_of(plan.loads["order"], plan.loads["step"]), instance.steps.since
            )
            stays = plan.by_run(sets_a_clock)
            starts = shop.replay(plan, np.where(stays, plan.runs["start"], -1), keeps_machines)
            if (starts > plan.runs["start"]).any():
                break  # another machine's set-up was in the way
            if (starts == plan.runs["start"]).all():
                return plan
            plan = shop.plan()  # a run that has moved may leave room for one placed before it
    return plan


def topped_up(shop: Shop, plan: Plan) -> Plan:
    """The plan, and in the machines' spare time whatever it leaves waiting."""
    shop.dispatch(next(policies(shop, "oldest"))[1], plan)
    return shop.plan().until(shop.window.end)


def fitted(plant: Plant, window: Window, spacing: Spacing, plan: Plan) -> Plan:
    """Another's runs in this window, each delayed as little as the grid needs, or left out."""
    shop = Shop(plant, window, (), spacing, stop=window.end)
    shop.replay(plan.after(window.start - 1).until(window.end))
    return Plan.of() if shop.score.levels[BROKEN] else shop.plan()
