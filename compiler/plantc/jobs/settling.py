"""From a window's chosen plan to the runs that are final."""

from dataclasses import dataclass, replace

from plantc.core.goal import Scores, margin
from plantc.core.window import Window, make_window, unstarted
from plantc.dispatch.floor import Floor
from plantc.dispatch.polish import tightened, topped_up
from plantc.dispatch.rules import policies, policy_of
from plantc.dispatch.simulation import simulate
from plantc.errors import warn
from plantc.jobs.first_plan import openings_of, plan_by_rules, plan_by_value
from plantc.jobs.task import Point, point_of
from plantc.model.openings import Openings
from plantc.plant.objective import BY_FINISH
from plantc.plant.schema import Plant
from plantc.plant.work import NEVER, Periods, Plan, deadline_of
from plantc.schedule.batches import retime


def is_no_worse(scores: Scores, than: Scores) -> bool:
    (f1, f2), (g1, g2) = ((s.get("throughput", 0), s.get("makespan", 0)) for s in (scores, than))
    return f1 >= g1 - margin(g1) and f2 <= g2 + margin(g2)


@dataclass(frozen=True)
class Settling:
    plant: Plant
    window: Window
    period: int
    past: Plan

    @property
    def periods(self) -> Periods:
        return Periods.of(self.plant)

    def completed(self, point: Point) -> Plan:
        """Objectives of finish times do not care about work that sets none, but a planner does."""
        objective = self.plant.objective
        if objective.makespan not in BY_FINISH or objective.preset:
            return point.plan
        openings = openings_of(self.plant, self.window)
        sooner = tightened(self.plant, self.window, point.plan, openings)
        return topped_up(self.plant, self.window, sooner, openings)

    def tight(self, plan: Plan) -> Plan:
        if not self.plant.horizon.tighten or self.plant.objective.preset:
            return plan
        return tightened(self.plant, self.window, plan, Openings.of(self.plant, self.window))

    def final(self, point: Point) -> Plan:
        plant, window = self.plant, self.window
        plan = self.completed(point)
        if self.periods.looks_ahead and not plant.objective.preset:
            # Most objectives do not care when in the window work starts, so a solver may put it all
            # off to the part that is thrown away, day after day.
            sooner = point_of(plant, window, self._sooner(plan))
            plan = sooner.plan if is_no_worse(sooner.scores, point.scores) else plan
        final = self._cut(self.tight(plan))
        at_rest = not window.busy and all(a.tick <= window.start for a in window.arrivals)
        if self.periods.count is None and at_rest and not final:
            # The next window would be this one again, for ever.
            by_rule = plan_by_value(plant, window, openings_of(plant, window))
            final = self._cut(self.tight(self._sooner(by_rule)))
        return self._keeping_deadlines(self._stranding_nothing(final))

    def is_at_a_standstill(self, final: Plan) -> bool:
        """Whether nothing can ever start again, as when too few items are left for a run."""
        if final or self.periods.count:
            return False
        now = self.periods.start(self.period)
        left = tuple(unstarted(self.plant, self.past, now))
        future = Window(now, self.periods.last_tick, left, self.window.busy)
        floor = Floor(self.plant, future, openings_of(self.plant, future))
        return not simulate(floor, policy_of(floor, "oldest"))

    def _stranding_nothing(self, final: Plan) -> Plan:
        """With `periods: all`, a window must not leave fewer items than a minimum load for last."""
        plant, periods = self.plant, self.periods
        if periods.count or not plant.has_minimum_loads:
            return final
        lost, _ = self._stranded(self._afterwards(final, periods.last_tick))
        if not lost:
            return final
        least, safe = self._stranded(replace(self.window, end=periods.last_tick))
        return self.tight(self._cut(safe)) if least < lost - margin(lost) else final

    def _stranded(self, window: Window) -> tuple[float, Plan]:
        """The fewest items that a rule leaves unfinished for ever, and its plan."""
        plant = self.plant
        floor = Floor(plant, window, openings_of(plant, window))
        items = sum(arrival.quantity for arrival in window.arrivals)
        tried = (simulate(floor, policy) for _, policy in policies(floor))
        starts = max(tried, key=floor.finished)
        return round(items - floor.finished(starts), 5), floor.plan(starts)

    def _afterwards(self, final: Plan, end: int) -> Window:
        """From the next period to `end`, with the orders that are known now."""
        known = {arrival.order for arrival in self.window.arrivals}
        after = make_window(self.plant, self.period + 1, self.past + final)
        return replace(
            after, end=end, arrivals=tuple(a for a in after.arrivals if a.order in known)
        )

    def _keeping_deadlines(self, final: Plan) -> Plan:
        """A window sees only that a later deadline is still possible, not that it will be met."""
        plant, window = self.plant, self.window
        deadlines = {deadline_of(plant, plant.orders[a.order]) for a in window.arrivals} - {NEVER}
        following = self.periods.start(self.period + 1)
        if not deadlines or self.period + 1 == self.periods.count:
            return final
        last = max(*deadlines, following) // self.periods.every
        end = min(self.periods.end(last), self.periods.last_tick)
        after = self._afterwards(final, end)
        if not plan_by_rules(plant, after, openings_of(plant, after)).scores.get("overdue"):
            return final
        ahead = replace(window, end=max(end, window.end))
        safe = plan_by_rules(plant, ahead, openings_of(plant, ahead))
        if safe.scores.get("overdue"):
            return final
        warn(f"Period {self.period + 1} follows a simple rule, to keep a later deadline in reach.")
        return self.tight(self._cut(safe.plan))

    def _cut(self, plan: Plan) -> Plan:
        periods, end = self.periods, self.periods.end(self.period)
        # With a later window at hand, `balanced` leaves it the runs at the moment that they share.
        is_shared = end == periods.start(self.period + 1) and self.period + 1 != periods.count
        if periods.looks_ahead or (self.plant.objective.preset and is_shared):
            end -= 1
        return [start for start in plan if start.tick <= end]

    def _sooner(self, plan: Plan) -> Plan:
        plant, window = self.plant, self.window
        is_free = plant.horizon.time == "continuous"
        openings = Openings.of(plant, window) if is_free else openings_of(plant, window)
        return retime(plant, window, plan, openings.next_tick, earlier=True)
