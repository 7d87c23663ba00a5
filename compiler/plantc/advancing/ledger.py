"""Where every item is, as one run after another takes items and brings them on."""

from collections import defaultdict
from dataclasses import dataclass
from fractions import Fraction

from plantc.advancing.facts import Fact, Part
from plantc.plant.amounts import DUST, LEAST, overfill
from plantc.plant.durations import ticks
from plantc.plant.schema import Plant
from plantc.plant.work import NEVER

Stage = tuple[str, int]  # an order's id and a step, which may be one past its recipe's last


@dataclass
class Lot:
    """Items that may begin a step, or that must, at a time after the end of their last run."""

    quantity: float
    after: int
    run: Fact | None = None  # without one, `after` is the time itself

    @property
    def tick(self) -> int:
        return self.after + (self.run.end if self.run else 0)

    @property
    def there(self) -> int:
        return self.run.end if self.run else -NEVER


class Ledger:
    """Runs are entered in order of start, after those that were under way at minute 0."""

    def __init__(self, plant: Plant, now: int) -> None:
        self.plant, self.now = plant, now
        self.steps = {order.id: plant.recipes[order.recipe] for order in plant.orders}
        self.lots: dict[Stage, list[Lot]] = defaultdict(list)
        self.scrapped: dict[str, float] = defaultdict(float)
        self.first_start: dict[str, int] = {}
        # Waiting limits, by the step that has the limit, and how many items are past them.
        self._clocks: dict[Stage, list[Lot]] = defaultdict(list)
        self._served: dict[Stage, float] = defaultdict(float)
        under_way = defaultdict[str, float](float)
        for load in (load for run in plant.running for load in run.loads):
            under_way[load.order] += load.quantity
        for order in plant.orders:
            release = ticks(order.release)
            placed = [(step, amount, release) for step, amount in (order.waiting or {}).items()]
            placed += [(r.step, r.quantity, max(release, ticks(r.at))) for r in order.ready or ()]
            rest = order.quantity - under_way[order.id] - sum(part[1] for part in placed)
            for step, amount, tick in [*placed, (order.step, rest, release)]:
                self._add((order.id, step), Lot(amount, tick))
            for clock in order.start_by or ():
                self._clocks[order.id, clock.step].append(Lot(clock.quantity, ticks(clock.by)))

    def amount(self, part: Part, by: int = NEVER) -> float:
        """How many have come to its step by then, or may be taken to have."""
        return sum(lot.quantity for lot in self.lots[part.order, part.step] if _is_there(lot, by))

    def planned_for(self, part: Part, start: int) -> float:
        """How many are there for it without those that the plan brings after its `start`."""
        return sum(
            lot.quantity
            for lot in self.lots[part.order, part.step]
            if not (lot.run and lot.run.planned and min(lot.there, lot.run.planned[1]) > start)
        )

    def has(self, part: Part, by: int) -> bool:
        return part.quantity <= self.amount(part, by) + overfill(part.quantity)

    def ready_for(self, part: Part) -> int:
        """When enough of them may begin it."""
        wanted = part.quantity
        for lot in sorted(self.lots[part.order, part.step], key=lambda lot: lot.tick):
            if (wanted := wanted - lot.quantity) < LEAST:
                return lot.tick
        return 0

    def enter(self, run: Fact, by: int | None = None) -> None:
        """It takes those of its items that have come by its start, or else by that time."""
        for part in run.parts:
            if not run.is_given:
                self._take(part, run.start if by is None else by)
                self._served[part.order, part.step] += part.quantity
                self.first_start.setdefault(part.order, run.start)
            self._bring_on(run, part)

    def _take(self, part: Part, by: int) -> None:
        lots, wanted = self.lots[part.order, part.step], part.quantity
        lots.sort(key=lambda lot: (lot.there > by, lot.tick))
        for lot in lots:
            if wanted > DUST and _is_there(lot, by):
                taken = min(wanted, lot.quantity)
                lot.quantity, wanted = lot.quantity - taken, wanted - taken
                if lot.run and lot.there > by:
                    lot.run.cut_short(by, part.place)
        lots[:] = [lot for lot in lots if lot.quantity > DUST]

    def _bring_on(self, run: Fact, part: Part) -> None:
        order, step, steps = part.order, part.step, self.steps[part.order]
        good, back = part.quantity - part.redo - part.scrap, part.redo_from or part.step
        wait = sum(ticks(after.min_wait or Fraction(0)) for after in steps[step : step + 1])
        self._add((order, step + 1), Lot(good, wait, run))
        # What is sent back from a run that is still going has been taken out of it.
        again = Lot(part.redo, 0, run) if run.end < self.now else Lot(part.redo, self.now)
        self._add((order, back), again)
        self.scrapped[order] += part.scrap
        for number, limit in enumerate((later.max_wait for later in steps), 1):
            if limit and limit.since == step:
                self._clocks[order, number].append(Lot(good, ticks(limit.time), run))
            elif limit and limit.since < step < number:
                self._served[order, number] += part.scrap + part.redo * (back <= limit.since)
            elif limit and limit.since < back <= number <= step:
                self._served[order, number] -= part.redo  # they will begin it a second time

    def _add(self, stage: Stage, lot: Lot) -> None:
        if lot.quantity > DUST:
            self.lots[stage].append(lot)

    def running_clocks(self) -> dict[Stage, list[Lot]]:
        """The limits that no start has served yet. The first to run out is served first."""
        found = defaultdict(list)
        for stage, clocks in self._clocks.items():
            order, step = stage
            limit = self.steps[order][step - 1].max_wait
            between = range(limit.since + 1 if limit else step, step + 1)
            there = sum(lot.quantity for k in between for lot in self.lots.get((order, k), ()))
            served = max(0, self._served[stage], sum(lot.quantity for lot in clocks) - there)
            for clock in sorted(clocks, key=lambda lot: lot.tick):
                left, served = clock.quantity - served, max(0, served - clock.quantity)
                if left >= LEAST:
                    found[stage].append(Lot(left, clock.after, clock.run))
        return found


def _is_there(lot: Lot, by: int) -> bool:
    return lot.there <= by or bool(lot.run and lot.run.is_assumed and lot.run.start < by)
