"""Rerun the thesis's studies with `sweep`, and print our figures beside its own, as Markdown."""

import argparse
import sys
import tempfile
import time
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import thesis_figures as thesis
from measure import warm_up
from thesis_figures import CONTINUOUS, GRIDS

import plantc
from plantc.report.comparison import Mean, Variant
from plantc.report.sweep_files import mean_text
from plantc.report.tables import Table

MODELS = Path(__file__).resolve().parent.parent / "models"
METHODS = ["compromise", "mod_epsilon", "compromise_epsilon"]


@dataclass(frozen=True)
class Scale:
    """Most solves end at their limit at the latest, which bounds the time of the whole."""

    seeds: int = 3
    seeds_of_five_orders: int = 5
    grids: Sequence[str] = tuple(GRIDS)
    orders: Sequence[int] = (100, 200)
    caps: Sequence[int] = (400, 1000)
    seconds: float = 7  # for a laboratory's solve, and twice that for five orders
    fabs: Sequence[str] = tuple(thesis.FABS)
    objectives: Sequence[str] = tuple(thesis.FABS["semiconductor-1"])
    methods: Sequence[str] = tuple(METHODS)
    days: int = 15
    seconds_a_day: float = 1


TINY = Scale(
    seeds=1,
    seeds_of_five_orders=1,
    grids=["UD60", "NUD60"],
    orders=[100],
    caps=[400],
    seconds=0.2,
    fabs=["semiconductor-1"],
    objectives=["count"],
    methods=["compromise"],
    days=3,
    seconds_a_day=0.1,
)


@dataclass(frozen=True)
class Studies:
    scale: Scale
    folder: Path
    scheduler: str | None

    def sweep(self, name: str, model: str, settings: list[str], **more: Any) -> list[Variant]:
        print(f"Running {name}", file=sys.stderr, flush=True)
        result = plantc.sweep(
            MODELS / f"{model}.yaml",
            self.folder / name,
            overrides=["solver={name: highs, gap: 0.001}", *settings],
            scheduler=self.scheduler,
            **more,
        )
        for case in result.cases:
            if not case.has_result:
                sys.exit(f"{name}: {case.values}, seed {case.seed}: {case.message}")
        return result.variants

    def laboratory(self, name: str, key: str, values: Sequence[int], **more: Any) -> list[Variant]:
        """Each of the values on each grid."""
        vary = {key: values, "horizon.grid": self.scale.grids}
        settings = ["objective=position", "horizon={length: 24h}"]
        return self.sweep(name, "laboratory", settings, vary=vary, seeds=self.scale.seeds, **more)

    def sizes(self) -> Table:
        literal, reduced = (
            self.laboratory(
                name, "generate.orders", self.scale.orders, compile_only=True, literal=is_literal
            )
            for name, is_literal in [("sizes-literal", True), ("sizes", False)]
        )
        rows = []
        for ours, smaller in zip(literal, reduced, strict=True):
            orders, grid = ours.values.values()
            row = [orders, grid]
            for figure, printed in [("columns", thesis.COLUMNS), ("rows", thesis.ROWS)]:
                found, theirs = value(ours, figure), printed[int(orders)][GRIDS.index(grid)]
                row += [f"{found:,.0f}", f"{theirs:,}", percent(found / theirs - 1)]
            rows.append([*row, f"{value(smaller, 'columns'):,.0f}"])
        header = ["Columns", "Thesis", "Difference", "Rows", "Thesis", "Difference"]
        return Table(["Orders", "Grid", *header, "Columns, reduced"], rows, 2)

    def grids(self) -> Table:
        limit = self.scale.seconds
        rows = []
        for variant in self.laboratory(
            "grids", "generate.orders", self.scale.orders, time_limit=limit
        ):
            orders, grid = variant.values.values()
            rows.append([orders, grid, *measures(variant), *printed_measures(int(orders), grid)])
        return Table(["Orders", "Grid", *MEASURES, *PRINTED], rows, 2)

    def continuous_time(self) -> Table:
        horizons = {grid: f"{{length: 8h, grid: {grid}}}" for grid in self.scale.grids}
        horizons[CONTINUOUS] = "{length: 8h, time: continuous, events: 6}"
        variants = self.sweep(
            "continuous",
            "laboratory",
            ["objective=position"],
            vary={"horizon": list(horizons.values())},
            seeds=self.scale.seeds_of_five_orders,
            orders=5,
            time_limit=2 * self.scale.seconds,
        )
        rows = [
            [name, *measures(variant), *printed_measures(5, name)]
            for name, variant in zip(horizons, variants, strict=True)
        ]
        return Table(["Time model", *MEASURES, *PRINTED], rows)

    def caps(self) -> Table:
        variants = self.laboratory(
            "caps", "generate.max_time", self.scale.caps, orders=100, time_limit=self.scale.seconds
        )
        rows = [[*variant.values.values(), *measures(variant)] for variant in variants]
        return Table(["Longest run, min", "Grid", *MEASURES], rows, 2)

    def fab(self, plant: str) -> Table:
        scale = self.scale
        objectives = {name: name for name in scale.objectives} | {
            name: f"{{throughput: count, makespan: open_steps, method: {name}}}"
            for name in scale.methods
        }
        variants = self.sweep(
            plant,
            plant,
            ["horizon={length: 24h, grid: NUD60}", f"rolling={{periods: {scale.days}}}"],
            vary={"objective": list(objectives.values())},
            time_limit=scale.seconds_a_day,
        )
        cases = {name: v.cases[0] for name, v in zip(objectives, variants, strict=True)}
        ours = {name: (case.throughput, case.average_makespan) for name, case in cases.items()}
        alone = [ours[name] for name in scale.objectives]
        printed = thesis.FABS[plant]
        rows = []
        for name, case in cases.items():
            row = [name, f"{case.completed_orders}", f"{(case.seconds or 0) / scale.days:.1f}"]
            row += [*map(whole, ours[name]), *map(percent, against_best(ours[name], alone))]
            if name in printed:
                theirs = against_best(printed[name], list(printed.values()))
                row += [*map(whole, printed[name]), *map(percent, theirs)]
            else:
                row += ["", "", *map(percent, thesis.METHODS.get((plant, name), (None, None)))]
            rows.append(row)
        figures = ["Lots", "Makespan", "Lots vs best", "Makespan vs best"]
        theirs_too = [*figures, *(f"Thesis: {figure.lower()}" for figure in figures)]
        return Table(["Objective", "Complete orders", "Seconds a day", *theirs_too], rows)

    def all(self) -> Iterator[tuple[str, Table]]:
        yield "Model sizes", self.sizes()
        yield "Grids", self.grids()
        yield "Continuous time", self.continuous_time()
        yield "Shorter runs", self.caps()
        for plant in self.scale.fabs:
            yield f"{plant}, at day {self.scale.days}", self.fab(plant)


MEASURES = ["Proven", "Objective", "Seconds", "Benefit", "Extra time"]
PRINTED = ["Thesis: benefit", "Thesis: extra time"]

Pair = tuple[float | None, float | None]  # lots, and average makespan


def measures(variant: Variant) -> list[str]:
    proven = sum(case.status == "optimal" for case in variant.cases)
    return [
        f"{proven} of {len(variant.cases)}",
        whole(value(variant, "objective")),
        f"{value(variant, 'seconds'):.1f}",
        *(mean_text(variant.mean(name), True) for name in ["objective_benefit", "relative_time"]),
    ]


def printed_measures(orders: int, grid: str) -> list[str]:
    place = [*GRIDS, CONTINUOUS].index(grid)
    return [f"{t[orders][place]:+,.0%}" for t in (thesis.OBJECTIVE_BENEFIT, thesis.RELATIVE_TIME)]


def against_best(pair: Pair, alone: Sequence[Pair]) -> Pair:
    """Equations 4.15 and 4.16: relative to the best that any single objective reaches."""
    most = max(lots or 0 for lots, _ in alone)
    least = min((makespan for _, makespan in alone if makespan), default=None)
    lots, makespan = pair
    return (
        lots or 0
    ) / most - 1 if most else None, makespan / least - 1 if makespan and least else None


def value(variant: Variant, figure: str) -> float:
    mean = variant.mean(figure)
    assert mean is not None, f"no case has {figure}"
    return mean.value


def whole(number: float | None) -> str:
    return "" if number is None else f"{number:,.0f}"


def percent(share: float | None) -> str:
    return "" if share is None else mean_text(Mean(share, None), relative=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--tiny", action="store_true", help="only to see that it runs")
    parser.add_argument("-o", type=Path, metavar="DIR", help="keep the sweeps here, and resume")
    parser.add_argument("--scheduler", metavar="ADDRESS", help="as for `plantc sweep`")
    flags = parser.parse_args()
    if not flags.tiny:
        warm_up()
    began = time.monotonic()
    with tempfile.TemporaryDirectory() as scratch:
        studies = Studies(
            TINY if flags.tiny else Scale(), flags.o or Path(scratch), flags.scheduler
        )
        for title, table in studies.all():
            print(f"### {title}\n\n{table.as_markdown()}\n", flush=True)
    print(f"The studies took {(time.monotonic() - began) / 60:.1f} min.")


if __name__ == "__main__":
    main()
