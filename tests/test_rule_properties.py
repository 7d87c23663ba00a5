"""What holds for any plant with operating rules, whichever way its schedule is made."""

from pathlib import Path
from typing import get_args

import highspy
import numpy as np
import pytest
from brute_force import optimum
from helpers import by_hand, highs_solution, highs_with, ignoring_warnings, loads_of
from hypothesis import assume, given
from hypothesis import strategies as st
from modelled import Modelled
from random_plants import plants_with_rules

import plantc
from plantc.core.goal import best_in
from plantc.jobs.by_rules import by_rules
from plantc.plant.schema import Rule
from plantc.schedule.assembly import make_runs
from plantc.verifier.replay import violations

pytestmark = ignoring_warnings

ROLLING = st.sampled_from(
    [{"periods": 3}, {"periods": 2, "every": 200}, {"periods": 3, "every": 40}]
)


def modelled(data, literal=False):
    """The optimum of its model, or None if that has no solution."""
    plant = plantc.load(data)
    cost, _ = Modelled(plant, best_in(plant.objective.names[0]), literal=literal).solve()
    return cost and abs(cost)


def assert_reaches(schedule, data, optimum):
    """A model only estimates open orders, so for finish times its optimum is a bound."""
    if data["objective"].get("makespan") in ("flow_time", "tardiness"):
        assert schedule.objective >= optimum - 2e-3
        assert (schedule.status == "optimal") >= (schedule.objective <= optimum + 1e-6)
    else:
        assert (schedule.status, schedule.objective) == (
            "optimal",
            pytest.approx(optimum, abs=2e-3),
        )


@given(plants_with_rules(tiny=True))
def test_the_optimum_is_that_of_brute_force(data):
    if (expected := optimum(data)) is None:
        with pytest.raises(plantc.NoScheduleError):
            plantc.solve(data)
    else:
        assert_reaches(plantc.solve(data), data, expected)


@given(plants_with_rules())
def test_reduced_and_literal_optima_agree(data):
    if (expected := modelled(data, literal=True)) is None:
        with pytest.raises(plantc.NoScheduleError):
            plantc.solve(data)
    else:
        assert modelled(data) == pytest.approx(expected, abs=2e-3)
        assert_reaches(plantc.solve(data, "out"), data, expected)
        assert plantc.verify(data, "out/schedule.csv") == []


@given(
    plants_with_rules(deadlines=False),
    st.booleans(),
    st.sampled_from([None, "adaptive", "balanced"]),
)
def test_the_start_file_is_a_solution_of_the_model(data, literal, variant):
    if variant == "adaptive":
        data["horizon"]["grid"] = variant
    elif variant:
        data["objective"] = variant
    bundle = plantc.compile(data, literal=literal)
    highs = highs_with(bundle.model_file)
    (_, stated), *lines = map(str.split, Path(bundle.folder, "start.mst").read_text().splitlines())
    values, model = np.array([float(value) for _, value in lines]), highs.getLp()
    assert np.all(
        (values >= np.array(model.col_lower_)) & (values <= np.add(model.col_upper_, 1e-7))
    )
    highs.changeColsBounds(len(values), np.arange(len(values)), values, values)
    highs.run()
    assert highs.getModelStatus() == highspy.HighsModelStatus.kOptimal
    assert highs.getObjectiveValue() == pytest.approx(float(stated), abs=1e-5)


@given(plants_with_rules(deadlines=False), st.one_of(st.none(), ROLLING))
def test_every_rule_keeps_the_plants_rules(data, rolling):
    plant = plantc.load(data | {"rolling": rolling})
    for rule in get_args(Rule):
        assert violations(plant, make_runs(plant, by_rules(plant, rule).plan)) == []


@given(plants_with_rules(deadlines=False, objectives=["count", "early"]))
def test_tightening_verifies_and_delays_nothing(data):
    bundle = plantc.compile(data)
    solution = highs_solution(bundle)
    loose, tight = (plantc.read(bundle, solution, tighten=tighten) for tighten in [False, True])
    assert plantc.verify(data, tight) == []

    def begun(schedule, by, *stage):
        return sum(q for t, *where, q in loads_of(schedule) if t <= by and tuple(where) == stage)

    for time, *stage, _ in loads_of(loose):
        assert begun(tight, time, *stage) >= begun(loose, time, *stage) - 1e-6
    assert tight.kpis.throughput == pytest.approx(loose.kpis.throughput)


@given(plants_with_rules(deadlines=False), ROLLING, st.booleans())
def test_a_rolling_schedule_verifies(data, rolling, tighten):
    data["rolling"] = rolling
    for order in data["orders"]:
        order["release"] = min(order["release"], 35)  # so the first window knows them all
    # Deadlines that bind, and are known to be met on the grid. Windows that overlap have two grids.
    overlaps = rolling.get("every", 200) < data["horizon"]["length"]
    for order, found in zip(data["orders"][:2], plantc.solve(data).orders, strict=False):
        order |= {"deadline": found.finish} if found.complete and not overlaps else {}
    assert plantc.verify(data, plantc.solve(data, tighten=tighten)) == []


@given(plants_with_rules(deadlines=False), st.one_of(st.none(), ROLLING))
def test_balanced_verifies(data, rolling):
    data |= {"objective": "balanced", "rolling": rolling}
    assert plantc.verify(data, plantc.solve(data, time_limit=0.1)) == []


@given(plants_with_rules(tiny=True, deadlines=False, objectives=["early", "flow_time"]))
def test_an_adaptive_grid_by_hand_is_no_worse_than_the_best_rule(data):
    data["horizon"]["grid"] = "adaptive"
    for unit in data["facility"]["units"].values():
        del unit["grid"]
    schedule, _ = by_hand(plantc.compile(data), highs_solution)
    [(side, value)] = schedule.objectives.items()
    gain = value - schedule.best_rule.objectives[side]
    assert gain * (1 if side == "throughput" else -1) >= -1e-6


@given(plants_with_rules(deadlines=False), st.sampled_from([10, 35, 60]))
def test_the_rest_of_a_schedule_keeps_the_rules_of_the_advanced_plant(data, now):
    schedule = plantc.solve(data, solver="dispatch")
    assume(now < data["horizon"]["length"])
    tomorrow = plantc.advance(data, schedule, now)
    rest = [
        run.model_copy(update={"start": run.start - now, "end": run.end - now})
        for run in schedule.runs
        if run.start >= now
    ]
    assert violations(tomorrow, rest) == []
    plantc.solve(tomorrow, solver="dispatch")
