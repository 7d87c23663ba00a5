"""A schedule's runs, sorted in the ways that the rules need, and the words for them."""

from collections import defaultdict
from collections.abc import Sequence
from fractions import Fraction
from math import fsum

from plantc.plant.durations import LONGEST
from plantc.plant.schema import Plant
from plantc.schedule.schema import Load, Run
from plantc.verifier.progress import Progress, Stage

# A file holds times as floats, in which 20 s is not exact.
MOMENT = 1e-6  # minutes
MOMENT_TICKS = 60


class Replay:
    """Each rule passes over unknown names, which have rules of their own."""

    def __init__(
        self, plant: Plant, runs: Sequence[Run], endless: bool = False, partial: bool = False
    ) -> None:
        self.plant, self.endless, self.partial = plant, endless, partial
        self.runs = sorted(runs, key=lambda run: run.start)
        self.progress = Progress(plant, self.runs, endless)
        self.on_units = [(r, plant.units[r.unit]) for r in self.runs if r.unit in plant.units]
        # Each with its mode's settings, and how much it holds.
        self.in_modes = [
            (run, unit.mode_specs[run.mode], fsum(load.quantity for load in run.loads))
            for run, unit in self.on_units
            if run.mode in unit.mode_specs
        ]
        # By order, the first step that it has to do.
        self.entry = [last + 1 for last in self.progress.steps]
        for order, step in self.progress.supplied:
            self.entry[order] = min(step, self.entry[order])
        number = self.progress.number
        self.loads = [(run, load) for run in self.runs for load in run.loads]
        self.of_orders = [(r, x, number[x.order]) for r, x in self.loads if x.order in number]
        self.at_step: dict[Stage, list[tuple[Run, Load]]] = defaultdict(list)
        for run, load, order in self.of_orders:
            if self.has_step(order, load.step):
                self.at_step[order, load.step].append((run, load))

    def has_step(self, order: int, step: int) -> bool:
        return self.entry[order] <= step <= self.progress.steps[order]


def is_on_the_calendar(run: Run) -> bool:
    """Other runs break `horizon` or `duration`, and are not looked up in the shifts."""
    return -MOMENT <= run.start <= LONGEST and run.end - run.start <= LONGEST


def shown(number: float | Fraction) -> str:
    return f"{float(number):.12g}"


def the_run(run: Run) -> str:
    return f"the run on {run.unit!r} machine {run.machine} at {shown(run.start)}"


def the_load(run: Run, load: Load) -> str:
    return f"order {load.order!r} step {load.step} in {the_run(run)}"
