"""Between the flow of a unit's machines through changeovers, and each machine's own runs."""

from collections import defaultdict
from collections.abc import Iterator

from plantc.core.plan import UNSEATED, Plan, Run
from plantc.model.index import Index, Values
from plantc.model.stages import Work
from plantc.rules.changeovers import families, gaps, set_ups


def with_machines(work: Work, index: Index, values: Values, runs: list[Run]) -> list[Run]:
    """The runs, on the machines that the `change` columns give those that flow as one fleet."""
    changes: dict[int, list[list[int]]] = defaultdict(list)
    runs = runs.copy()
    meaning = "unit", "lane", "tick", "before", "after"
    for unit, fleet, *change, count in index.used(index.family("change"), values, *meaning):
        changes[unit] += [change] * (0 if fleet else min(round(count), len(runs)))
    for unit, made in changes.items():
        family, gap = families(work.plant, unit)[1].tolist(), gaps(work.plant, unit)
        waiting = defaultdict(list)
        for i in reversed(range(len(runs))):
            waiting[runs[i].start, family[runs[i].mode]].append(i)
        state = set_ups(work.plant, work.window, unit)
        for machine in range(min(work.instance.machines[unit], len(state) + len(made))):
            state.setdefault(machine + 1, (-1, work.window.start))
        # In the order in which they must begin, as any machine that is free by then will do.
        for begins, tick, before, after in sorted((t - gap[a, b], t, a, b) for t, a, b in made):
            free = (m for m, (was, until) in state.items() if was == before and until <= begins)
            if waiting[tick, after] and (machine := min(free, default=UNSEATED)):
                i = waiting[tick, after].pop()
                runs[i] = runs[i]._replace(machine=machine)
                state[machine] = after, runs[i].end
    return runs


def changes_of(
    work: Work, plan: Plan, unit: int, fleet: int
) -> Iterator[tuple[int, int, int, int, int]]:
    """For each run of a fleet: the family before it, its own, its start and end, and the gap."""
    family, gap = families(work.plant, unit)[1].tolist(), gaps(work.plant, unit).tolist()
    set_up = {machine: was for machine, (was, _) in set_ups(work.plant, work.window, unit).items()}
    for _, machine, mode, start, end in plan.runs[plan.runs["unit"] == unit].tolist():
        if fleet in (0, machine):
            before, after = set_up.get(machine, -1), family[mode]
            set_up[machine] = after
            yield before, after, start, end, gap[before][after]
