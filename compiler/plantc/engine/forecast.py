"""The forecast: a plan, followed by real runs that complete every known order."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from plantc.core.instance import Instance
from plantc.core.plan import Plan
from plantc.core.score import BY_FORECAST, Score, goes_by_forecast, in_turn, preference_of
from plantc.core.window import Window, window_from
from plantc.engine.priorities import policies
from plantc.engine.shop import Policy, Shop
from plantc.plant.schema import Plant, Rule
from plantc.plant.work import NEVER

_FEW_RUNS = 10_000  # up to which a forecast is tried with every rule


class Unfinished(NamedTuple):
    not_before: int
    cause: str


@dataclass(frozen=True)
class Forecast:
    """What came of a plan on a shop. Orders that are open at its `stop` are unfinished."""

    plan: Plan
    score: Score
    finishes: dict[int, int]
    unfinished: dict[int, Unfinished]
    is_stopped: bool  # before every order was finished or stranded

    @classmethod
    def read_off(cls, shop: Shop) -> "Forecast":
        orders, is_stopped = (
            shop.tables["orders"],
            bool(shop.tally["is_cut"] | shop.tally["is_full"]),
        )
        finishes = dict(zip(orders["number"].tolist(), orders["outcome"].tolist(), strict=True))
        if is_stopped:
            left = orders["number"][orders["open_lots"] > 0].tolist()
            causes = dict.fromkeys(
                left, f"the forecast stops at its limit of {shop.most_runs:,} runs"
            )
        else:
            causes = dict(_why_stranded(shop, lot) for lot in shop.open_lots())
        unfinished = {i: Unfinished(finishes.pop(i), cause) for i, cause in causes.items()}
        return cls(shop.plan(), shop.score, finishes, unfinished, is_stopped)


def _why_stranded(shop: Shop, lot: Any) -> tuple[int, str]:
    plant, stage = shop.plant, shop.tables["stages"][lot["stage"]]
    number, step = (
        int(shop.tables["orders"]["number"][stage["order"]]),
        shop.tables["steps"][stage["step"]],
    )
    modes = shop.instance.steps.modes_of(stage["step"])
    orders, names = shop.tables["orders"], shop.instance.modes.names
    leaders = np.intersect1d(
        shop.instance.orders.after.get(number, []), orders["number"][orders["open_lots"] > 0]
    )
    if len(leaders):
        return (
            number,
            f"it follows order {plant.orders[int(leaders[0])].id!r}, which never finishes",
        )
    items = (
        f"{max(stage['amount'], lot['left']):.12g} of order {plant.orders[number].id!r} "
        f"cannot begin step {step['number']} on {names[modes[0]][0]!r}"
    )
    least = min(shop.instance.modes.min_load[modes])
    if least > stage["amount"]:
        return number, f"{items}, being too few for its minimum load of {least:.12g}"
    if step["fullest"] >= 0 and step["opens_block"]:
        unit = names[step["fullest"]][0]
        return (
            number,
            f"{items}, as too few can reach {unit!r} in time for its minimum load",
        )
    if step["opens_block"]:
        return number, f"{items}, as no way was found to keep the waiting limit that follows"
    if shop.tables["runs"]["end"][: shop.tally["runs"]].max() > shop.setting["last"]:
        return number, f"{items} within 200 years"
    return number, f"{items}, as there is no time at which such a run may start"


def best_policy(
    shop: Shop, tried: Iterable[tuple[Rule, Policy]], after: Plan | None = None, resume: int = 0
) -> tuple[Rule, Policy, Score]:
    """The first of the best. Its plan is left on the shop."""
    scored = [(rule, policy, shop.dispatch(policy, after, resume)) for rule, policy in tried]
    best = min(scored, key=lambda three: three[2])
    if best is not scored[-1]:
        shop.dispatch(best[1], after, resume)
    return best


def going_on(shop: Shop, plan: Plan | None = None, resume: int = 0) -> Forecast:
    """The plan, and from `resume` on the runs of the rule that makes the most of it."""
    if shop.effort <= _FEW_RUNS:
        best_policy(shop, policies(shop), plan, resume)
    else:
        has_dates = (shop.tables["orders"][["due", "deadline"]] != _NO_DATES).any()
        rules: list[Rule] = ["earliest_due" if has_dates else "smallest"]
        rules += ["fill"] * shop.plant.has_minimum_loads
        if plan and len(plan) > _FEW_RUNS:  # it is a forecast itself, and leaves little to do
            rules = rules[-1:]
        best_policy(shop, [next(policies(shop, rule)) for rule in rules], plan, resume)
    return Forecast.read_off(shop)


_NO_DATES = np.array((NEVER, NEVER), [("due", np.int64), ("deadline", np.int64)])


def resuming_after(plant: Plant, end: int) -> int:
    """The next period may begin as one ends. After a gap, what is not begun by then must wait."""
    periods = Instance.of(plant).periods
    return end + periods.has_gaps


def forecast_after(plant: Plant, plan: Plan, end: int, ahead: Plan | None = None) -> Forecast:
    """The runs that follow a schedule which ends at `end`. `ahead` has some that were planned."""
    left = window_from(plant, plan, end, known_until=NEVER)
    window = Window(end, end, left.arrivals, left.busy, left.clocks, left.finishing)
    # Objectives that are measured within the window have no say in what follows it.
    preference = (
        tuple(level for level in preference_of(plant) if {*level} <= {*BY_FORECAST})
        if goes_by_forecast(plant)
        else in_turn("tardiness", "flow_time")
    )
    shop, resume = Shop(plant, window, preference), resuming_after(plant, end)
    found = [going_on(shop, ahead, resume)]
    knew_all = ahead and len(np.unique(ahead.loads["order"])) == len(
        {a.order for a in left.arrivals}
    )
    if ahead and (shop.effort <= _FEW_RUNS or not knew_all):
        found.append(going_on(shop, None, resume))
    return min(found, key=lambda forecast: forecast.score)
