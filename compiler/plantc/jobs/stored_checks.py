"""A manifest may have been damaged. The compiled kernel checks no index, so it is done here."""

from pathlib import Path

import numpy as np

from plantc.core.instance import Instance
from plantc.files.bundle import damaged
from plantc.files.job_state import JobState
from plantc.files.manifest import Manifest
from plantc.plant.schema import Plant


def check_stored(folder: Path, plant: Plant, manifest: Manifest) -> None:
    instance, job = Instance.of(plant), manifest.job
    named = {(order, 1) for pool in manifest.pools for order in pool}
    if isinstance(job, JobState):
        plans = [job.past, job.ahead, *filter(None, [job.given_start])]
        if method := job.method:
            plans += [point.plan for point in method.known]
            if not all(
                0 <= i < len(method.known)
                for i in [method.asked.start, *method.answers, *method.front]
            ):
                raise damaged(folder, "it names points that it lacks")
            known = set(method.known[0].scores)
            if not all(
                {*method.asked.goal.names} <= known <= {*p.scores, "broken"} for p in method.known
            ):
                raise damaged(folder, "its points lack some objectives")
        named |= {pair for plan in plans for pair in plan.loads[["order", "step"]].tolist()}
        runs = np.concatenate([plan.runs for plan in plans])
        if (
            (runs["mode"] >= len(instance.modes.unit)).any()
            or (instance.modes.unit[runs["mode"]] != runs["unit"]).any()
            or (
                (runs["machine"] < 1)
                | (runs["machine"] > np.array(instance.machines)[runs["unit"]])
            ).any()
        ):
            raise damaged(folder, "it names modes or machines that its plant lacks")
    else:
        portions = [job.past, job.first or [], job.given_start or [], *(s.plan for s in job.solves)]
        named |= {(start.order, start.step) for plan in portions for start in plan}
    steps = instance.orders.steps.tolist()
    if not all(0 <= order < len(steps) and 1 <= step <= steps[order] for order, step in named):
        raise damaged(folder, "it names orders or steps that its plant lacks")
