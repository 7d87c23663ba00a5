"""The solvers that plantc knows, and the command line of each one's program.

Commands run in the bundle's folder and name its files without a path, because several solvers
split their arguments again at spaces.
"""

import re
import shlex
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from math import ceil

from plantc.errors import InputError, suggest
from plantc.solvers.starts import COMMON_START
from plantc.system import command_line, in_folder, quote, split_command

SOLUTION = "solution.sol"


@dataclass(frozen=True)
class Request:
    model: str
    start: str | None
    solution: str
    seconds: float | None
    gap: float
    threads: int | None
    options: Mapping[str, str] = field(default_factory=dict)

    def settings(self, seconds: str, gap: str, threads: str = "") -> dict[str, str]:
        """The limits under the solver's names for them, and then the user's own options."""
        given = {seconds: self.seconds, gap: self.gap, threads: self.threads}
        named = {key: f"{value:.10g}" for key, value in given.items() if key and value is not None}
        return named | dict(self.options)


@dataclass(frozen=True)
class Command:
    words: list[str]
    files: Mapping[str, str] = field(default_factory=dict)  # to be written first
    stdin: str | None = None
    stdout: str | None = None  # for a solver that prints its solution
    unpacked: str | None = None  # a file to be made first, from the one with .gz added

    def __str__(self) -> str:
        """For a job script."""
        return self._line(shlex.quote)

    def to_type(self, folder: str) -> str:
        """For the user's own shell."""
        line = self._line(quote)
        if self.unpacked:
            unpack = command_line(["gzip", "-dc", f"{self.unpacked}.gz"])
            line = f"{unpack} > {quote(self.unpacked)} && {line}"
        return in_folder(folder, line)

    def _line(self, quoted: Callable[[str], str]) -> str:
        redirects = [(" < ", self.stdin), (" > ", self.stdout)]
        line = " ".join(map(quoted, self.words))
        return line + "".join(sign + quoted(file) for sign, file in redirects if file)


def _flat(settings: Mapping[str, str], prefix: str = "") -> list[str]:
    return [word for key, value in settings.items() for word in (prefix + key, value) if word]


def _as_lines(settings: Mapping[str, str]) -> str:
    return "".join(f"{key} = {value}\n" for key, value in settings.items())


def _highs(r: Request) -> Command:
    settings = r.settings("time_limit", "mip_rel_gap", "threads")
    start = ["--read_solution_file", r.start] if r.start else []
    words = ["highs", r.model, "--options_file", "highs.opt", *start, "--solution_file", r.solution]
    return Command(words, {"highs.opt": _as_lines(settings)})


def _cbc(r: Request) -> Command:
    # Newer builds take a word without a dash for a file, and some builds abort on a packed model.
    start = ["-mipstart", r.start] if r.start else []
    clock = ["-timeMode", "elapsed"] if r.seconds else []  # it counts processor time otherwise
    settings = {key.lstrip("-"): v for key, v in r.settings("sec", "ratio", "threads").items()}
    model = r.model.removesuffix(".gz")
    words = ["cbc", model, *start, *clock, *_flat(settings, "-"), "-solve", "-solu", r.solution]
    return Command(words, unpacked=model if model != r.model else None)


def _glpk(r: Request) -> Command:
    settings = r.settings("", "mipgap")
    if r.seconds:
        settings = {"tmlim": str(ceil(r.seconds))} | settings
    # With its presolver, GLPK may answer a start with zeros that it calls feasible.
    start = ["--use", r.start, "--nointopt"] if r.start else []
    kind = "--lp" if ".lp" in r.model else "--freemps"
    # Its cuts are off by default, and without them it may search for minutes on a tiny plant.
    flags = ["--cuts", "--pcost", *_flat(settings, "--")]
    return Command(["glpsol", kind, r.model, *start, *flags, "-w", r.solution])


def _scip(r: Request) -> Command:
    # A file takes each parameter by its name. The shell's menus hide some under `advanced`.
    settings = _as_lines(r.settings("limits/time", "limits/gap", "lp/threads"))
    steps = ["set load scip.opt", *(f"read {file}" for file in (r.model, r.start) if file)]
    steps += ["optimize", f"write solution {r.solution}", "quit"]
    return Command(["scip", "-c", " ".join(steps)], {"scip.opt": settings})


def _gurobi(r: Request) -> Command:
    settings = r.settings("TimeLimit", "MIPGap", "Threads") | {"ResultFile": r.solution}
    settings |= {"InputFile": r.start} if r.start else {}
    return Command(["gurobi_cl", *(f"{key}={value}" for key, value in settings.items()), r.model])


def _cplex(r: Request) -> Command:
    settings = r.settings("timelimit", "mip.tolerances.mipgap", "threads")
    steps = [f"read {file}" for file in (r.model, r.start) if file]
    steps += [f"set {key.replace('.', ' ')} {value}" for key, value in settings.items()]
    # If the file is there already, CPLEX asks whether to overwrite it.
    return Command(["cplex", "-c", *steps, "optimize", f"write {r.solution}", "y", "quit"])


def _xpress(r: Request) -> Command:
    steps = [f"readprob {r.model}", *([f"readslxsol {r.start}"] if r.start else [])]
    steps += [f"{k}={v}" for k, v in r.settings("TIMELIMIT", "MIPRELSTOP", "THREADS").items()]
    steps += ["mipoptimize", f"writeslxsol {r.solution}", "quit"]
    return Command(["optimizer", "model"], {"xpress.txt": "\n".join(steps) + "\n"}, "xpress.txt")


def _copt(r: Request) -> Command:
    steps = [f"read {file}" for file in (r.model, r.start) if file]
    steps += [f"set {k} {v}" for k, v in r.settings("TimeLimit", "RelGap", "Threads").items()]
    return Command(
        ["copt_cmd", "-c", ";".join([*steps, "optimize", f"write {r.solution}", "exit"])]
    )


@dataclass(frozen=True)
class Solver:
    name: str
    spell: Callable[[Request], Command]
    program: str = ""  # none for a template, which brings its own
    package: str = ""
    start: str = COMMON_START
    solution: str = SOLUTION
    most_threads: int = 1024

    def fitted(self, request: Request) -> Request:
        threads = request.threads and min(request.threads, self.most_threads)
        return replace(request, threads=threads)

    def command(self, request: Request) -> Command:
        return self.spell(self.fitted(request))


SOLVERS = {
    solver.name: solver
    for solver in [
        Solver("highs", _highs, "highs", "highspy"),
        Solver("cbc", _cbc, "cbc", start="start.cbc", most_threads=99),  # 128 would mean 28
        Solver("glpk", _glpk, "glpsol", start="start.glpk"),
        Solver("scip", _scip, "scip", "pyscipopt", most_threads=64),
        Solver("gurobi", _gurobi, "gurobi_cl", "gurobipy", solution="solution.json"),
        Solver("cplex", _cplex, "cplex", "cplex", start="start.cplex.mst"),
        Solver("xpress", _xpress, "optimizer", "xpress", "start.slx", "solution.slx"),
        Solver("copt", _copt, "copt_cmd", "coptpy", most_threads=128),
    ]
}

OPTION_FILES = ["highs.opt", "scip.opt", "xpress.txt"]

_NO_LIMIT = 10**8  # seconds; a template has no way to leave its limit out


def from_template(template: str, name: str = "") -> Solver:
    """A solver from a command line with `{model}` in it. No shell is involved."""
    try:
        words = split_command(template)
    except ValueError as error:
        raise InputError(f"The solver command {template!r} cannot be read: {error}.") from None
    known = ["model", "solution", "start", "time_limit", "gap", "threads"]
    used = re.findall(r"\{(\w+)\}", template)
    for key in set(used) - set(known):
        raise InputError(f"The solver command has {{{key}}}. {suggest(key, known, 'fields')}")
    if "model" not in used:
        raise InputError("The solver command must have {model} where the model file goes.")

    def command(r: Request) -> Command:
        if "start" in used and not r.start:
            raise InputError("The solver command has {start}, but this bundle has no start file.")
        seconds = ceil(r.seconds or _NO_LIMIT)
        filled = [r.model, r.solution, r.start, seconds, r.gap, r.threads or 1]
        values = dict(zip(known, map(str, filled), strict=True))
        line = [re.sub(r"\{(\w+)\}", lambda match: values[match[1]], word) for word in words]
        return Command(line + _flat(r.options), stdout=None if "solution" in used else r.solution)

    return Solver(name or words[0], command, most_threads=10**6)
