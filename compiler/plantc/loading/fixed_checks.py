"""Fixed runs must be possible by themselves: no other run can be counted on to serve them."""

from bisect import bisect_left
from collections.abc import Iterator, Sequence

from plantc.plant.diagnostics import Finding
from plantc.plant.runs import PlannedRun
from plantc.plant.schema import Plant
from plantc.verifier.fixed import as_run
from plantc.verifier.replay import Violation, violations


def check_fixed(plant: Plant) -> Iterator[Finding]:
    for i, broken in impossible(plant, plant.fixed):
        mend = "Change it or remove it."
        if broken.rule in ("sequence", "after"):
            mend = "Fix the runs that come before it too, or remove it."
        yield Finding(("fixed", i), f"{broken.message} {mend}")


def impossible(plant: Plant, planned: Sequence[PlannedRun]) -> Iterator[tuple[int, Violation]]:
    """The position of each run that breaks a rule, given the possible ones that start before it."""
    free, runs = plant.model_copy(update={"fixed": ()}), [as_run(run) for run in planned]
    kept, sound = sorted(range(len(runs)), key=lambda i: runs[i].start), 0

    def broken(count: int) -> list[Violation]:
        found = violations(free, [runs[i] for i in kept[:count]], partial=True)
        return [violation for violation in found if violation.rule != "max_wait"]

    while kept and broken(len(kept)):
        sound = bisect_left(range(len(kept)), True, sound, key=lambda n: bool(broken(n + 1)))
        yield kept[sound], broken(sound + 1)[0]
        del kept[sound]
