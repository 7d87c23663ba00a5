"""Tables of sizes and figures, for a terminal or as Markdown."""

import json
import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from rich.cells import cell_len

if TYPE_CHECKING:
    from plantc.files.diff import Change, Diff
    from plantc.files.stats import Size, Stats
    from plantc.plant.schema import Plant
    from plantc.schedule.schema import Kpis, Period, Schedule

_HEADINGS = {"columns": "Columns", "integers": "Integers", "rows": "Rows", "nonzeros": "Non-zeros"}
_MOST_INPUTS = 40


@dataclass(frozen=True)
class Table:
    header: list[str]
    rows: list[list[str]]
    text_columns: int = 1  # those after them hold numbers, and are aligned to the right

    def as_text(self) -> str:
        """Never wrapped or cut to the terminal's width, so that no digit is lost in a log."""
        widths = [
            max(map(cell_len, column)) for column in zip(self.header, *self.rows, strict=True)
        ]

        def line(cells: list[str]) -> str:
            padded = []
            for i, (cell, width) in enumerate(zip(cells, widths, strict=True)):
                room = " " * (width - cell_len(cell))
                padded.append(cell + room if i < self.text_columns else room + cell)
            return "  ".join(padded).rstrip()

        return "\n".join(map(line, [self.header, ["-" * width for width in widths], *self.rows]))

    def as_markdown(self) -> str:
        def line(cells: list[str]) -> str:
            escaped = (re.sub(r"([\\`*_\[\]<>|&~$])", r"\\\1", cell) for cell in cells)
            return f"| {' | '.join(escaped)} |"

        rule = ["---" if i < self.text_columns else "---:" for i in range(len(self.header))]
        return "\n".join(map(line, [self.header, rule, *self.rows]))


def stats_tables(stats: "Stats") -> list[Table]:
    """By family with the total, then by unit if the units are known."""

    def table(title: str, parts: "list[tuple[str, Size]]") -> Table:
        rows = [[name, *(f"{getattr(size, m):,}" for m in _HEADINGS)] for name, size in parts]
        return Table([title, *_HEADINGS.values()], rows)

    tables = [table("Family", [*stats.families.items(), ("total", stats)])]
    return [*tables, table("Unit", list(stats.units.items()))] if stats.units else tables


def diff_tables(diff: "Diff") -> list[Table]:
    """The totals, then the families, units and inputs that differ."""
    figures = ["A", "B", "Change", "%"]
    tables = [
        Table(["Total", *figures], [[_HEADINGS[m], *_change(c)] for m, c in diff.total.items()])
    ]
    for title, parts in [("Family", diff.families), ("Unit", diff.units)]:
        rows = [
            [name, _HEADINGS[measure].lower(), *_change(change)]
            for name, changes in parts.items()
            for measure, change in changes.items()
            if change.change
        ]
        if rows:
            tables.append(Table([title, "", *figures], rows, text_columns=2))
    if diff.inputs:
        rows = [[key, _value(a), _value(b)] for key, a, b in diff.inputs[:_MOST_INPUTS]]
        if (more := len(diff.inputs) - _MOST_INPUTS) > 0:
            rows.append([f"and {more:,} more (--json lists all)", "", ""])
        tables.append(Table(["Input", "A", "B"], rows, text_columns=3))
    return tables


def _change(change: "Change") -> list[str]:
    if not change.change:
        return [f"{change.a:,}", f"{change.b:,}", "0", "0.0%"]
    percent = "new" if change.percent is None else f"{change.percent:+,.1f}%"
    return [f"{change.a:,}", f"{change.b:,}", f"{change.change:+,}", percent]


def _value(value: Any) -> str:
    if isinstance(value, dict):
        return "{" + ", ".join(f"{key}: {_value(item)}" for key, item in value.items()) + "}"
    if isinstance(value, list):
        return f"[{', '.join(map(_value, value))}]"
    if value is None:
        return "(none)"
    return value if isinstance(value, str) else json.dumps(value)


def figure(value: float | None) -> str:
    if value is None:
        return "unknown"
    return f"{value:,.3f}".rstrip("0").rstrip(".") if abs(value) >= 1 else f"{value + 0:.4g}"


def percent(fraction: float | None) -> str:
    return "unknown" if fraction is None else f"{figure(100 * fraction)}%"


def _kpi_cells(kpis: "Kpis") -> list[str]:
    makespan = "" if kpis.average_makespan is None else f"{kpis.average_makespan:,.1f}"
    return [figure(kpis.throughput), f"{kpis.completed_orders:,}", makespan]


def period_table(periods: "Sequence[Period]") -> Table:
    """Periods in which nothing began its last step are left out of a long table."""
    shown = [period for period in periods if period.throughput or len(periods) <= 100]
    rows = [[str(p.period), figure(p.throughput), *_kpi_cells(p.kpis)] for p in shown]
    return Table(
        ["Period", "Throughput", "So far", "Completed orders", "Average makespan"], rows, 0
    )


def front_table(front: "Sequence[Schedule]") -> Table:
    rows = [
        [str(number), *map(figure, schedule.objectives.values()), *_kpi_cells(schedule.kpis)]
        for number, schedule in enumerate(front, 1)
    ]
    objectives = ["Throughput objective", "Makespan objective"]
    return Table(
        ["Point", *objectives, "Throughput", "Completed orders", "Average makespan"], rows, 0
    )


def schedule_summary(schedule: "Schedule", plant: "Plant") -> str:
    holds = {" holds for": schedule.model} if schedule.model else {}
    is_proven = schedule.status == "optimal"
    both = schedule.objectives if len(schedule.objectives) > 1 else {}
    facts = {
        "Status": schedule.status,
        **(holds if is_proven else {}),
        "Objective": figure(schedule.objective),
        **{_score(key): figure(value) for key, value in both.items()},
        "Bound": figure(schedule.bound),
        **(holds if not is_proven and schedule.bound is not None else {}),
        "Gap": percent(schedule.gap),
        **_kpi_facts(schedule.kpis),
        "Runs": f"{len(schedule.runs):,}",
    }
    beside: dict[str, str] = {}
    if rule := schedule.best_rule:
        missed = ", which misses a deadline" * (rule.meets_deadlines is False)
        beside = {"Status": f"Best rule: {rule.name}{missed}", **_kpi_facts(rule.kpis)}
        for key, value in rule.objectives.items():
            beside[_score(key) if both else "Objective"] = figure(value)
    width = 3 + max((len(facts[name]) for name in beside), default=0)
    lines = {
        name: f"{name:<18}{value:<{width}}{beside.get(name, '')}".rstrip()
        for name, value in facts.items()
    }
    notes = {name: note for name, note in _notes(schedule, plant).items() if name in lines}
    end = 3 + max((len(lines[name]) for name in notes), default=0)
    return "\n".join(
        f"{line:<{end}}({notes[name]})" if name in notes else line for name, line in lines.items()
    )


def _notes(schedule: "Schedule", plant: "Plant") -> dict[str, str]:
    """What a figure is, where its label does not say."""
    objective = plant.objective
    notes = {_score(side): str(getattr(objective, side)) for side in objective.sides}
    for name in objective.names:
        if note := weighted_note(plant, name):
            is_alone = len(objective.names) == 1
            notes["Objective" if is_alone else _score(objective.key_of(name))] = note
    if objective.preset:
        notes = {
            "Objective": "flow time: minutes from release to finish, times priority",
            _score("throughput"): "the objective 'early', only for comparison",
            _score("makespan"): "the flow time again",
        }
    if note := tardiness_note(schedule):
        notes["Tardiness"] = note
    if note := unproven_note(plant, schedule):
        notes["Gap"] = f"not optimal: {note}"
    if schedule.status == "optimal" and schedule.bound is None:
        notes["Gap"] = "no figure, but proven to be within the gap that was asked for"
    return notes


def weighted_note(plant: "Plant", name: str) -> str | None:
    """For an objective that priorities set apart from the plain figure of the same name."""
    is_weighted = name in ("tardiness", "late_orders", "flow_time")
    if is_weighted and any(order.priority != 1 for order in plant.orders):
        return f"{name.replace('_', ' ')}, weighted by priority"
    return None


def unproven_note(plant: "Plant", schedule: "Schedule") -> str | None:
    """Why a schedule that meets its bound is only `feasible`."""
    if schedule.status == "optimal" or schedule.gap is None or schedule.gap > plant.solver.gap:
        return None
    if plant.objective.preset:
        return "the bound is on flow time, and less tardiness may be possible"
    if len(plant.objective.in_order or ()) > 1:
        return "the bound is on the first objective, and the others are not proven"
    return None


def tardiness_note(schedule: "Schedule") -> str | None:
    if any(order.finish is None for order in schedule.lateness or ()):
        return "at least: a late order has no finish"
    return None


def _score(key: str) -> str:
    return f" {key} score" if key in ("throughput", "makespan") else f" {key}"


def _kpi_facts(kpis: "Kpis") -> dict[str, str]:
    makespan = kpis.average_makespan
    facts = {
        "Throughput": figure(kpis.throughput),
        "Completed orders": f"{kpis.completed_orders:,}",
        "Average makespan": "none is complete" if makespan is None else f"{makespan:,.1f} min",
    }
    if kpis.late_orders is not None:
        facts["Late orders"] = f"{kpis.late_orders:,}"
        facts["Tardiness"] = f"{figure(kpis.tardiness)} min"
    if kpis.changeover_time is not None:
        facts["Changeovers"] = f"{figure(kpis.changeover_time)} min"
    return facts
