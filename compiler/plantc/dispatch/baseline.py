"""What each simple rule makes of a whole plant: every period, and no grid."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from math import inf

from plantc.core.window import whole_window
from plantc.dispatch.floor import Floor
from plantc.dispatch.rules import policies
from plantc.dispatch.simulation import MOST_STARTS, simulate
from plantc.model.openings import Openings
from plantc.plant.objective import Side
from plantc.plant.schema import Plant, Rule
from plantc.plant.work import Plan, has_deadlines
from plantc.schedule.schema import BestRule, Kpis
from plantc.verifier import figures


@dataclass(frozen=True)
class Dispatched:
    plant: Plant
    rule: Rule
    plan: Plan

    @cached_property
    def objectives(self) -> dict[Side, float]:
        return figures.objectives(self.plant, self.plan)

    @cached_property
    def kpis(self) -> Kpis:
        return figures.kpis(self.plant, self.plan)

    @cached_property
    def meets_deadlines(self) -> bool | None:
        return not figures.missed(self.plant, self.plan) if has_deadlines(self.plant) else None

    def summary(self) -> BestRule:
        return BestRule(
            name=self.rule,
            objectives=self.objectives,
            kpis=self.kpis,
            meets_deadlines=self.meets_deadlines,
        )

    def standing(self) -> tuple[float, ...]:
        """Lower is better: in the objectives, the favoured one first, and then in the figures."""
        objective, kpis = self.plant.objective, self.kpis
        costs = {"throughput": -round(self.objectives.get("throughput", 0), 7)}
        costs["makespan"] = round(self.objectives.get("makespan", 0), 7)
        first = -kpis.throughput if objective.preset else costs.pop(objective.favour)
        then = costs["makespan"] if objective.preset else costs.popitem()[1]
        by_figures = -kpis.throughput, -kpis.completed_orders, kpis.average_makespan or inf
        return self.meets_deadlines is False, first, then, *by_figures


def by_rule(
    plant: Plant, only: Rule | None = None, most: int | None = None
) -> Iterator[Dispatched]:
    window = whole_window(plant)
    floor = Floor(plant, window, Openings.of(plant, window))
    for rule, policy in policies(floor, only):
        yield Dispatched(plant, rule, floor.plan(simulate(floor, policy, most or MOST_STARTS)))


def best_rule(plant: Plant, only: Rule | None = None, most: int | None = None) -> Dispatched:
    return min(by_rule(plant, only, most), key=Dispatched.standing)
