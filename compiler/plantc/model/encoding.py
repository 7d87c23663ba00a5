"""The discrete model's values for a plan: a solution, if the plan is valid and on the grid."""

import numpy as np
import polars as pl

from plantc.core.arrays import Floats, Ints
from plantc.core.plan import Plan
from plantc.core.window import machines_for
from plantc.model.estimates import Estimates
from plantc.model.index import Index, Values
from plantc.model.loads import LoadRanges
from plantc.model.objectives import last_family, open_family
from plantc.model.seating import changes_of
from plantc.model.stages import Work
from plantc.plant.amounts import DUST, LEAST
from plantc.plant.work import NEVER
from plantc.rules import changeovers, downtime
from plantc.rules.modelling import first_from

_RUN_SLOT = ["mode", "tick", "band"]


def encoded(work: Work, index: Index, plan: Plan) -> Values:
    encoder = _Encoder(work, index, plan)
    encoder.starts_and_runs()
    encoder.waits()
    # A family that the model does not have needs no values.
    for family, add in [
        ("open", encoder.open_stages),
        ("certain", encoder.finishes),
        ("ahead", encoder.waiting_limits),
        ("ended", encoder.completions),
        ("seat", encoder.seats),
        ("set_up", encoder.changes),
        ("on", encoder.machines),
    ]:
        if family in index:
            add()
    return encoder.values


class _Encoder:
    def __init__(self, work: Work, index: Index, plan: Plan) -> None:
        self.values = np.zeros(len(index))
        self._work, self._index, self._plan = work, index, plan
        # By load.
        self._stage = work.stages.first[plan.loads["order"]] + plan.loads["step"] - 1
        self._quantity, self._end = plan.loads["quantity"].copy(), plan.by_load("end")
        self._ready = self._end + work.stages.wait_after[self._stage]

        self._runs = self._with_bands(
            pl.DataFrame({name: plan.runs[name].copy() for name in ("unit", "mode")}).with_columns(
                tick=plan.runs["start"].copy(),
                load=np.bincount(plan.loads["run"], self._quantity, len(plan)).astype(float),
            )
        )
        self._loads = self._runs[plan.loads["run"].copy()].with_columns(
            pool=work.stages.pool[self._stage],
            step=work.stages.step[self._stage],
            run=plan.loads["run"].copy(),
            value=self._quantity,
        )

    def starts_and_runs(self) -> None:
        """Runs are as few as will hold the items, unless it matters which items share one."""
        self._put("start", self._loads, "pool", "step", *_RUN_SLOT)
        work, (stage, mode) = self._work, self._work.places
        as_planned = changeovers.least_loads(work.plant) > 0
        as_planned[mode[work.stages.together[stage] > 0]] = True
        slots = self._runs.group_by(_RUN_SLOT).agg(pl.len(), pl.sum("load"), pl.first("most"))
        counts = [
            count if as_planned[each] else min(count, machines_for(load, most))
            for each, count, load, most in slots.select("mode", "len", "load", "most").rows()
        ]
        self._put("runs", slots.with_columns(value=np.array(counts, dtype=float)), *_RUN_SLOT)

    def waits(self) -> None:
        arrivals, goes_on = self._work.arrivals, ~self._work.stages.is_last[self._stage]
        column, stage, tick = self._stage_slots("wait")
        self.values[column] = _so_far(
            stage,
            tick,
            (arrivals.stage, arrivals.tick, arrivals.quantity),
            (self._stage[goes_on] + 1, self._ready[goes_on], self._quantity[goes_on]),
            (self._stage, self._plan.by_load("start"), -self._quantity),
        ).clip(0)

    def open_stages(self) -> None:
        work = self._work
        column, stage, tick = self._stage_slots("wait")
        waiting = stage[(tick == work.window.end) & (self.values[column] >= LEAST)]
        running = self._stage[self._ready > work.window.end]
        for name, left in [("waiting_steps", waiting), ("open_steps", np.append(waiting, running))]:
            if name in work.goal.names:
                column, stage, _ = self._stage_slots(open_family(work.goal, name))
                self.values[column] = np.isin(stage, left)

    def finishes(self) -> None:
        index, (exits, finish) = self._index, Estimates(self._work).of_plan(self._plan)
        self.values[index.family("certain")] = 1
        pool, tick, column = index.of("later", "pool", "tick").to_numpy().T
        # Backwards in time, `later` is a running total.
        leaving = len(finish) - exits.pool, -exits.finish, exits.quantity
        self.values[column[::-1]] = _so_far(len(finish) - pool[::-1], -tick[::-1], leaving)
        for family in {"unfinished", last_family(self._work.goal)}:
            pool, tick, column = index.of(family, "pool", "tick").fill_null(-1).to_numpy().T
            self.values[column] = np.append(finish, finish.max())[pool] >= tick

    def waiting_limits(self) -> None:
        work, stages, steps = self._work, self._work.stages, self._work.instance.steps
        column, stage, tick = self._stage_slots("ahead")
        changes = [(self._stage, self._plan.by_load("start"), self._quantity)]
        done = stages.number[self._stage]
        for limited in np.flatnonzero(np.isin(steps.since, done)).tolist():
            own = done == steps.since[limited]
            bound = self._stage[own] + limited - steps.since[limited]
            changes.append((bound, self._end[own] + steps.max_wait[limited], -self._quantity[own]))
        # A limit counts at the last point before it runs out.
        until = np.where(tick == work.window.end, tick, np.roll(tick, -1) - 1)
        self.values[column] = _so_far(stage, until, *changes)
        if "caught_up" in self._index:
            by, order, step, quantity = map(np.array, zip(*work.window.clocks, strict=True))
            first = stages.first[order]
            overdue = first[first >= 0] + step[first >= 0] - 1, by[first >= 0], quantity[first >= 0]
            is_clear = self.values[column] >= _so_far(stage, until, overdue) - 10 * DUST
            late, at, when = self._stage_slots("caught_up")
            self.values[late] = is_clear[first_from(stage, tick, at, when)]

    def completions(self) -> None:
        stages, is_last = self._work.stages, self._work.stages.is_last[self._stage]
        pool, tick, column = self._index.of("ended", "pool", "tick").to_numpy().T
        ending = stages.pool[self._stage], self._end, self._quantity * is_last
        self.values[column] = ended = _so_far(pool, tick, ending)
        quantity = stages.quantity[stages.is_last][pool]
        self.values[self._index.family("complete")] = ended >= quantity - 10 * DUST

    def seats(self) -> None:
        size = self._work.stages.together[self._stage]
        seated = (
            self._loads.with_columns(size=size)
            .filter(size > 0)
            .with_columns(lane=pl.col("run").rank("dense").over(_RUN_SLOT).cast(pl.Int64) - 1)
        )
        counts = seated.with_columns((pl.col("value") / pl.col("size")).round())
        self._put("seat", counts, "pool", "step", "lane", *_RUN_SLOT)
        lanes = seated.group_by("lane", *_RUN_SLOT).agg(pl.sum("value"), pl.first("least"))
        self._put("lane", lanes.with_columns(value=1.0), "lane", *_RUN_SLOT)
        surplus = (pl.col("value") - pl.col("least")).clip(0)
        self._put("surplus", lanes.with_columns(surplus), "lane", *_RUN_SLOT)

    def changes(self) -> None:
        work, made, plan = self._work, [], self._with_the_ends_of_bands()
        nodes = self._index.of("set_up", "unit", "lane", "before", "tick")
        for (unit, fleet), own in nodes.group_by("unit", "lane"):
            flows = changeovers.fleets(work.plant, work.window, unit)[fleet]
            for before, after, start, end, gap in changes_of(work, plan, unit, fleet):
                made.append((unit, fleet, before, after, start, 1.0))
                flows += [(before, start - gap, -1), (after, end, 1)]
            family, tick, column = own.select(pl.col("before") + 1, "tick", "column").to_numpy().T
            was, when, count = np.array(flows).T
            come, go = ((was + 1, when, count * kept * 1.0) for kept in (count > 0, count < 0))
            # A change leaves from the last entry before it, so it counts until the next one.
            until = np.where(np.diff(family, append=-1) != 0, NEVER, np.roll(tick, -1) - 1)
            self.values[column] = _so_far(family, tick, come) + _so_far(family, until, go)
        schema = dict.fromkeys(["unit", "lane", "before", "after", "tick"], pl.Int64)
        table = pl.DataFrame(made, pl.Schema({**schema, "value": pl.Float64}), orient="row")
        self._put("change", table, *schema)

    def _with_the_ends_of_bands(self) -> Plan:
        """In the model, a machine comes free as the fullest run of its band would end."""
        runs, ranges = self._plan.runs.copy(), LoadRanges(self._work)
        most = self._runs["most"].to_numpy()
        for mode in np.flatnonzero(self._work.modes.time_per_item).tolist():
            own = runs["mode"] == mode
            runs["end"][own] = ranges.end(mode, runs["start"][own], most[own])
        return Plan(runs, self._plan.loads)

    def machines(self) -> None:
        work, runs = self._work, self._plan.runs
        seated = self._runs.with_columns(lane=runs["machine"].copy(), value=1.0)
        self._put("on", seated, "lane", *_RUN_SLOT)
        for (unit,), own in self._index.of("in_use", "unit", "lane", "before").group_by("unit"):
            quotas = downtime.quotas(work.plant, work.window, unit)
            for _, machine, number, column in own.rows():
                its = runs[(runs["unit"] == unit) & (runs["machine"] == machine)]
                touches = (its["start"] < quotas[number].end) & (its["end"] > quotas[number].begin)
                self.values[column] = touches.any()

    def _with_bands(self, runs: pl.DataFrame) -> pl.DataFrame:
        """And each run's `least` and `most`."""
        work, mode = self._work, runs["mode"].to_numpy()
        if "most" not in self._index.table.columns:
            least = np.maximum(work.modes.min_load, changeovers.least_loads(work.plant))[mode]
            band = pl.lit(0, pl.Int64)
            return runs.with_columns(band=band, least=least, most=work.modes.capacity[mode])
        ranges, bands = LoadRanges(work), self._index.of("runs", *_RUN_SLOT, "least", "most")
        longest = ranges.ticks(bands["mode"].to_numpy(), bands["most"].to_numpy())
        return (
            runs.with_columns(length=ranges.ticks(mode, runs["load"].to_numpy()))
            .with_row_index()
            .sort("length")
            .join_asof(
                bands.with_columns(length=longest).unique(
                    ["mode", "tick", "length"], keep="first", maintain_order=True
                ),
                on="length",
                by=["mode", "tick"],
                strategy="forward",
                check_sortedness=False,
            )
            .sort("index")
            .drop("column")
            .with_columns(pl.col("most").fill_null(pl.col("load")))
        )

    def _put(self, family: str, table: pl.DataFrame, *keys: str) -> None:
        """Each column of the family gets the sum of the table's `value` for its keys."""
        if family in self._index:
            sums = table.group_by(keys).agg(pl.sum("value"))
            found = self._index.of(family, *keys).join(sums, on=keys)
            self.values[found["column"]] = found["value"]

    def _stage_slots(self, family: str) -> tuple[Ints, Ints, Ints]:
        """The number, the stage and the tick of each of a family's columns."""
        table = self._index.of(family, "pool", "step", "tick").fill_null(0)
        pool, step, tick, column = table.to_numpy().T
        return column, np.searchsorted(self._work.stages.pool, pool) + step - 1, tick


def _so_far(owners: Ints, ticks: Ints, *changes: tuple[Ints, Ints, Floats]) -> Floats:
    """For entries in order of owner and tick, the sum of that owner's changes up to then."""
    owner, tick, amount = map(np.concatenate, zip(*changes, strict=True))
    entry = first_from(owners, ticks, owner, tick)
    steps = pl.DataFrame(
        {"owner": owners, "step": np.bincount(entry + 1, amount, len(owners) + 1)[1:]}
    )
    totals = steps.select(pl.col("step").cast(pl.Float64).cum_sum().over("owner").round(9))
    return totals.to_series().to_numpy()
