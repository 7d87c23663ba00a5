"""plantc compiles a batch plant to a MILP, and a solver's answer to a checked schedule.

The names in `__all__` are the public API. Every module below this one is internal.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from plantc.errors import InputError, NoScheduleError, PlantcError, PlantcWarning, SolverError
from plantc.version import __version__

if TYPE_CHECKING:
    from plantc.api.advancing import advance
    from plantc.api.asking import promise, why
    from plantc.api.compiling import compile
    from plantc.api.generating import generate
    from plantc.api.reading import read
    from plantc.api.reporting import make_report
    from plantc.api.sizing import diff, stats
    from plantc.api.solving import installed_solvers, pareto, solve
    from plantc.api.starting import init
    from plantc.api.submitting import cancel, status, submit
    from plantc.api.sweeps.sweeping import sweep
    from plantc.api.verifying import verify
    from plantc.files.bundle import Bundle
    from plantc.loading.loader import check, load
    from plantc.plant.diagnostics import PlantError
    from plantc.plant.schema import Plant
    from plantc.schedule.schema import Schedule

__all__ = [
    "Bundle",
    "InputError",
    "NoScheduleError",
    "Plant",
    "PlantError",
    "PlantcError",
    "PlantcWarning",
    "Schedule",
    "SolverError",
    "__version__",
    "advance",
    "cancel",
    "check",
    "compile",
    "diff",
    "generate",
    "init",
    "installed_solvers",
    "load",
    "make_report",
    "pareto",
    "promise",
    "read",
    "solve",
    "stats",
    "status",
    "submit",
    "sweep",
    "verify",
    "why",
]

# Each name is imported on first use, so that a command pays only for what it needs.
_HOMES = {
    name: module
    for module, names in {
        "api.advancing": "advance",
        "api.asking": "promise why",
        "api.compiling": "compile",
        "api.generating": "generate",
        "api.reading": "read",
        "api.reporting": "make_report",
        "api.sizing": "diff stats",
        "api.solving": "installed_solvers pareto solve",
        "api.starting": "init",
        "api.submitting": "cancel status submit",
        "api.sweeps.sweeping": "sweep",
        "api.verifying": "verify",
        "files.bundle": "Bundle",
        "plant.diagnostics": "PlantError",
        "loading.loader": "check load",
        "plant.schema": "Plant",
        "schedule.schema": "Schedule",
    }.items()
    for name in names.split()
}

if not TYPE_CHECKING:

    def __getattr__(name: str) -> Any:
        if name not in _HOMES:
            raise AttributeError(f"module 'plantc' has no attribute {name!r}")
        return getattr(import_module(f"plantc.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
