"""Arguments and flags that several commands share."""

from pathlib import Path
from typing import Annotated, Any, Literal

from typer import Argument, Option

DEFAULT_PLANT = Path("plant.yaml")

PlantFile = Annotated[Path, Argument(metavar="PLANT", help="The plant file.")]
BundleFolder = Annotated[Path, Argument(metavar="DIR", help="The folder that `compile` wrote.")]
Out = Annotated[
    Path | None,
    Option("--out", "-o", metavar="DIR", help="Where to write.", show_default="out/<name>"),
]
Overrides = Annotated[
    list[str] | None,
    Option("--set", metavar="KEY=VALUE", help="Change a key of the plant, like horizon.grid=UD10."),
]
LiteralModel = Annotated[bool, Option("--literal", help="Turn every reduction off.")]
MaxColumns = Annotated[
    int, Option("--max-columns", metavar="N", min=1, help="Refuse a larger model.")
]
Json = Annotated[bool, Option("--json", help="Print JSON.")]
Markdown = Annotated[bool, Option("--markdown", help="Print Markdown tables.")]
BundleFolders = Annotated[
    list[Path], Argument(metavar="DIR...", help="Folders that `compile` wrote.")
]
ModelFormat = Annotated[Literal["mps", "lp"], Option("--format", help="The model file's format.")]
RelaxLoads = Annotated[
    bool,
    Option("--relax-loads", help="Let the solver use fractional loads, which plantc makes whole."),
]
StartFrom = Annotated[
    Path | None, Option("--start", metavar="SCHEDULE", help="A valid schedule to begin from.")
]
Tighten = Annotated[
    bool, Option("--tighten", help="Move every run as early as it can go, off the grid.")
]
Restart = Annotated[bool, Option("--restart", help="Begin again, even if the job is unfinished.")]

_SOLVER: dict[str, Any] = {"rich_help_panel": "Solver"}
SolverName = Annotated[
    str | None,
    Option(
        "--solver",
        metavar="NAME",
        help="See `plantc solvers`, or dispatch, or search.",
        show_default="highs",
        **_SOLVER,
    ),
]
RuleName = Annotated[
    str | None,
    Option("--rule", metavar="NAME", help="Dispatch by this one rule, like oldest.", **_SOLVER),
]
SolverCommand = Annotated[
    str | None,
    Option(
        "--solver-command",
        metavar="TEMPLATE",
        help="Any other solver, like 'mysolver {model} {solution}'.",
        **_SOLVER,
    ),
]
SolverOptions = Annotated[
    list[str] | None,
    Option("--option", metavar="KEY=VALUE", help="Passed through to the solver.", **_SOLVER),
]
TimeLimit = Annotated[
    str | None,
    Option("--time-limit", metavar="SECONDS", help="Wall-clock time for each window.", **_SOLVER),
]
Gap = Annotated[
    str | None, Option("--gap", metavar="G", help="Stop at this gap, like 0.01 or 1%.", **_SOLVER)
]
Threads = Annotated[
    int | None, Option("--threads", metavar="N", help="For the solver and the search.", **_SOLVER)
]
Seed = Annotated[int | None, Option("--seed", metavar="N", help="For the search.", **_SOLVER)]


def as_mapping(options: list[str] | None) -> dict[str, str]:
    """`--option KEY=VALUE`, or `--option KEY` for a solver's switch."""
    return {key: value for key, _, value in (option.partition("=") for option in options or ())}
