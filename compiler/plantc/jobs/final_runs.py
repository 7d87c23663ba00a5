"""From a window's chosen point to the runs that are final, and those planned to follow them."""

from dataclasses import dataclass
from functools import cached_property

from plantc.core.goal import Scores, margin, sense
from plantc.core.instance import Instance
from plantc.core.plan import Plan
from plantc.core.score import OVERDUE, goes_by_forecast, in_turn
from plantc.core.spacing import spacings
from plantc.core.window import window_from
from plantc.engine.forecast import Forecast, going_on
from plantc.engine.priorities import policies
from plantc.engine.search import Budget, Search
from plantc.engine.shop import Shop
from plantc.engine.tightening import tightened, topped_up
from plantc.errors import warn
from plantc.files.job_state import Point
from plantc.jobs.first_plan import QUICK_EFFORT, first_events, shop_for
from plantc.jobs.goals import both
from plantc.jobs.steadiness import is_worth_a_reshuffle
from plantc.jobs.task import Scorer
from plantc.jobs.windows import last_final_start
from plantc.plant.objective import BY_FINISH


def is_no_worse(scores: Scores, than: Scores, names: tuple[str, ...]) -> bool:
    return all(sense(name) * (scores[name] - than[name]) <= margin(than[name]) for name in names)


@dataclass(frozen=True)
class FinalRuns:
    scorer: Scorer
    period: int
    past: Plan
    first: Plan  # the window's first plan, with the runs that it has beyond the window
    has_grid: bool = True

    @property
    def spacing(self) -> list[int] | None:
        plant = self.scorer.plant
        return spacings(plant) if self.has_grid and not first_events(plant) else None

    @cached_property
    def _shop(self) -> Shop:
        return shop_for(self.scorer.plant, self.scorer.window, self.spacing)

    def _within_the_window(self, spacing: list[int] | None) -> Shop:
        return Shop(self.scorer.plant, self.scorer.window, (), spacing, self.scorer.window.end)

    def best_by_forecast(self, point: Point, is_read: bool) -> Plan:
        """A solver's answer is kept only if its forecast is better, or `read` was given it."""
        shop, window = self._shop, self.scorer.window
        sooner = tightened(self._within_the_window(self.spacing), point.plan)
        found = [going_on(shop, sooner, resume) for resume in (window.start, window.end)]
        if sooner != point.plan:  # moving runs to other machines may add changeovers
            found.append(going_on(shop, point.plan, window.end))
        theirs = min(found, key=lambda forecast: forecast.score)
        if is_read and all(spacings(shop.plant)):
            return theirs.plan
        first = going_on(shop, self.first)
        if shop.plant.earlier:
            is_better = is_worth_a_reshuffle(theirs.score, first.score)
        else:
            is_better = not first.score < theirs.score if is_read else theirs.score < first.score
        return (theirs if is_better else first).plan

    def least_by_forecast(self, known: list[Plan]) -> Plan:
        """The low end of a front. Models may miss it, as they only estimate open orders."""
        plant, window = self.scorer.plant, self.scorer.window
        shop = shop_for(plant, window, self.spacing, in_turn(*both(plant.objective)[::-1]))
        return Search(shop, Budget(effort=QUICK_EFFORT), known).run(lambda _: False).plan

    def completed(self, point: Point) -> Plan:
        """Objectives of finish times do not care about work that sets none, but a planner does."""
        if self.scorer.plant.objective.makespan not in BY_FINISH:
            return point.plan
        shop = self._within_the_window(self.spacing)
        return topped_up(shop, tightened(shop, point.plan))

    def tight(self, plan: Plan) -> Plan:
        plant = self.scorer.plant
        if not plant.horizon.tighten or plant.objective.preset:
            return plan
        end = self.scorer.window.end
        loose = plan.until(end)
        tight = tightened(self._within_the_window(None), loose)
        if "changeover_time" in plant.objective.names:
            after, before = (self.scorer.point(own).scores for own in (tight, loose))
            tight = tight if is_no_worse(after, before, ("changeover_time",)) else loose
        return tight + plan.after(end)

    def split(self, plan: Plan) -> tuple[Plan, Plan]:
        """The final runs, and those that are planned to follow."""
        plant, window = self.scorer.plant, self.scorer.window
        periods = Instance.of(plant).periods
        if periods.looks_ahead and not goes_by_forecast(plant):
            # Most objectives do not care when in the window work starts, so a solver may put it all
            # off to the part that is thrown away, day after day.
            given = self.scorer.point(plan.until(window.end))
            sooner = self.scorer.point(tightened(self._within_the_window(self.spacing), given.plan))
            plan = (
                sooner.plan
                if is_no_worse(sooner.scores, given.scores, plant.objective.names)
                else plan
            )
        final, ahead = self._cut(plan)
        is_at_rest = all(b.until <= window.start for b in window.busy) and all(
            arrival.tick <= window.start for arrival in window.arrivals
        )
        if periods.count is None and is_at_rest and not final:
            # The next window would be this one again, for ever.
            shop = self._within_the_window(self.spacing)
            shop.dispatch(next(policies(shop, "value"))[1])
            final, ahead = self._cut(shop.plan())
        return self._keeping_promises(final, ahead)

    def _cut(self, plan: Plan) -> tuple[Plan, Plan]:
        cut, plan = (
            last_final_start(self.scorer.plant, self.period, not self.has_grid),
            self.tight(plan),
        )
        return plan.until(cut), plan.after(cut)

    def _keeping_promises(self, final: Plan, ahead: Plan) -> tuple[Plan, Plan]:
        """A model does not see that it strands items, or puts a later limit out of reach."""
        plant = self.scorer.plant
        instance = Instance.of(plant)
        may_strand = instance.periods.count is None and plant.has_minimum_loads
        is_at_risk = instance.has_deadlines or instance.has_waiting_limits or may_strand
        safe = self._cut(self.first)
        if not is_at_risk or self.period + 1 == instance.periods.count or safe[0] == final:
            return safe if safe[0] == final and not ahead else (final, ahead)
        mine = self._afterwards(final, ahead)
        if (
            mine.score.is_in_breach
            and (other := self._afterwards(*safe)).score.breaches < mine.score.breaches
        ):
            if other.score.levels[OVERDUE] < mine.score.levels[OVERDUE]:
                warn(
                    f"Period {self.period + 1} follows a simple rule, "
                    "to keep a later deadline in reach."
                )
            return safe[0], other.plan
        return final, mine.plan

    def _afterwards(self, final: Plan, ahead: Plan) -> Forecast:
        """From the next period on, with the orders that are known now."""
        plant = self.scorer.plant
        periods = Instance.of(plant).periods
        after = window_from(
            plant, self.past + final, periods.start(self.period + 1), periods.end(self.period)
        )
        shop = shop_for(plant, after, self.spacing)
        return min(
            (going_on(shop, plan) for plan in [None, ahead][: 1 + bool(ahead)]),
            key=lambda f: f.score,
        )
