"""Where a sweep's cases run, from its flags."""

from contextlib import AbstractContextManager
from pathlib import Path
from typing import TYPE_CHECKING, Any

from plantc.api.arguments import checked
from plantc.cluster.script import Resources, make_resources
from plantc.errors import InputError
from plantc.plant.values import read_count
from plantc.solvers.settings import user_settings

if TYPE_CHECKING:
    from plantc.cluster.workers import Workers

_SLURM_WORKERS = 4
_RESOURCES = ["partition", "account", "time", "memory", "cores", "modules"]


def slurm_resources(given: dict[str, Any]) -> Resources | None:
    """Also refuses the flags that would have no effect where the cases are to run."""
    if "workers" in given:
        checked("workers", given["workers"], read_count)
    if "scheduler" in given and (given.get("slurm") or "workers" in given):
        raise InputError("--scheduler has its workers already. Leave out --slurm and --workers.")
    asked = {key: given[key] for key in _RESOURCES if given.get(key, []) != []}
    if given.get("slurm"):
        return make_resources(user_settings("slurm") | asked, None, given.get("threads"))
    for key in [*asked, *given.keys() & {"interface"}]:
        raise InputError(f"{key}: this is for workers on Slurm. Add --slurm.")
    return None


def start_workers(
    given: dict[str, Any], resources: Resources | None, tasks: int, folder: Path
) -> AbstractContextManager["Workers"]:
    # Dask takes a while to import, and a sweep that is finished needs none of it.
    from plantc.cluster.slurm_workers import slurm_workers
    from plantc.cluster.workers import local_workers, workers_at

    count = read_count(given["workers"]) if "workers" in given else None
    if resources:
        count = min(count or _SLURM_WORKERS, tasks)
        return slurm_workers(count, resources, given.get("interface"), folder / "slurm")
    return workers_at(given["scheduler"]) if "scheduler" in given else local_workers(count, tasks)
