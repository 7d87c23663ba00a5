"""What a sweep leaves: results.csv, sweep.json and report.html, and the tables in them."""

from pathlib import Path

from pydantic import ValidationError

from plantc.disk import read_text, writing_together
from plantc.errors import InputError
from plantc.loading.tables.csv_text import as_csv_text, csv_file
from plantc.report.comparison import SWEEP_FORMAT, Case, Mean, Sweep, Variant
from plantc.report.pages import COLOURS, page
from plantc.report.tables import Table

SWEEP_JSON = "sweep.json"
RESULTS_CSV = "results.csv"

_MOST_FAILURES_LISTED = 200
_LAST = ["folder", "message"]
_FIGURES = [name for name in Case.model_fields if name not in ("values", "seed", "aim", *_LAST)]

_SOLVED = {
    "objective": "Objective",
    "throughput": "Throughput",
    "completed_orders": "Completed orders",
    "average_makespan": "Average makespan",
    "late_orders": "Late orders",
    "tardiness": "Tardiness",
    "seconds": "Solver seconds",
    "columns": "Columns",
}
_COMPILED = {
    "columns": "Columns",
    "integers": "Integers",
    "rows": "Rows",
    "nonzeros": "Non-zeros",
    "seconds": "Seconds to compile",
}
_RELATIVE = {
    "objective_benefit": "Objective benefit",
    "relative_time": "Computing time",
    "relative_throughput": "Throughput",
    "relative_makespan": "Average makespan",
    "relative_tardiness": "Tardiness",
    "relative_columns": "Columns",
}


def write_results(sweep: Sweep, folder: Path) -> None:
    with writing_together(folder, may_be_open=[RESULTS_CSV]) as create:
        create(RESULTS_CSV).write(_as_csv(sweep))
        create(SWEEP_JSON).write(sweep.model_dump_json(indent=1).encode() + b"\n")


def read_sweep(folder: Path) -> Sweep:
    path = folder / SWEEP_JSON
    try:
        return Sweep.model_validate_json(read_text(path))
    except ValidationError:
        raise InputError(
            f"{path}: it is damaged, or from a newer release of plantc. Run the sweep again."
        ) from None


def _as_csv(sweep: Sweep) -> bytes:
    varied = map(as_csv_text, sweep.cases[0].values)
    rows: list[list[object]] = [[*varied, "seed", *_FIGURES, *_LAST, "format"]]
    for case in sweep.cases:
        cells = [*case.values.values(), *(getattr(case, n) for n in ["seed", *_FIGURES, *_LAST])]
        safe = [as_csv_text(cell) if isinstance(cell, str) else cell for cell in cells]
        rows.append([*safe, SWEEP_FORMAT])
    return csv_file(rows)


def means_table(sweep: Sweep) -> Table:
    return _table(sweep, _COMPILED if sweep.compile_only else _SOLVED, relative=False)


def relative_table(sweep: Sweep) -> Table:
    return _table(sweep, _RELATIVE, relative=True)


def _table(sweep: Sweep, headings: dict[str, str], relative: bool) -> Table:
    """A row for each variant. A figure that no case has gets no column."""
    variants, keys = sweep.variants, list(sweep.cases[0].values)
    shown = [figure for figure in headings if any(v.mean(figure) for v in variants)]
    rows = [
        [
            *variant.values.values(),
            *([] if relative else [_statuses(variant)]),
            *(
                "baseline"
                if relative and is_baseline(sweep, variant)
                else mean_text(variant.mean(figure), relative)
                for figure in shown
            ),
        ]
        for variant in variants
    ]
    names = keys if relative else [*keys, "Cases"]
    return Table([*names, *map(headings.__getitem__, shown)], rows, len(names))


def is_baseline(sweep: Sweep, variant: Variant) -> bool:
    return sweep.baseline.items() <= variant.values.items()


def baseline_text(sweep: Sweep) -> str:
    return ", ".join(f"{key}={value}" for key, value in sweep.baseline.items())


def _statuses(variant: Variant) -> str:
    statuses = [case.status for case in variant.cases]
    return ", ".join(f"{statuses.count(status)} {status}" for status in dict.fromkeys(statuses))


def mean_text(mean: Mean | None, relative: bool = False) -> str:
    if mean is None:
        return ""
    if relative:
        error = f" ± {100 * mean.error:,.1f}" if mean.error else ""
        return f"{round(100 * mean.value, 1) + 0:+,.1f}{error}%"
    size = abs(mean.value)
    is_whole = mean.value.is_integer() and not mean.error
    digits = 0 if size >= 1000 or is_whole else 1 if size >= 10 else 2
    return f"{mean.value:,.{digits}f}" + (f" ± {mean.error:,.{digits}f}" if mean.error else "")


def case_label(values: dict[str, str], seed: int | None = None) -> str:
    parts = [f"{key}={value}" for key, value in values.items()]
    return ", ".join(parts if seed is None else [*parts, f"seed {seed}"])


def sweep_page(sweep: Sweep) -> str:
    figures = [*_RELATIVE, *_SOLVED, *_COMPILED]
    variants = [
        {
            "name": ", ".join(variant.values.values()) or sweep.name,
            "isBaseline": is_baseline(sweep, variant),
            "means": {figure: variant.mean(figure) for figure in figures},
            "cases": [
                c.model_dump(include={"seed", *figures}) for c in variant.cases if c.has_result
            ],
        }
        for variant in sweep.variants
    ]
    without = [case for case in sweep.cases if not case.has_result]
    rows = [[case_label(c.values, c.seed), c.status, c.message] for c in without]
    return page(
        "sweep.html.j2",
        title=f"{sweep.name}: a sweep",
        data={"variants": variants, "colours": COLOURS, "compileOnly": sweep.compile_only},
        sweep=sweep,
        seeds=len({case.seed for case in sweep.cases}),
        baseline=baseline_text(sweep),
        means=means_table(sweep),
        relative=relative_table(sweep),
        without=len(without),
        failures=Table(["Case", "Status", "Why"], rows[:_MOST_FAILURES_LISTED], 3),
    )
