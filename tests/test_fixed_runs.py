"""Fixed runs, `advance --freeze`, and the earlier plan."""

import warnings

import pytest
from helpers import ROOT, highs_solution, plant, program, save
from hypothesis import given
from hypothesis import strategies as st
from random_plants import plants_with_all_rules

import plantc
from plantc.core.plan import Plan

TWO_STEPS = ROOT / "tests/cases/faults/actuals.yaml"


def run(start, order, quantity=1, **more):
    loads = [{"order": order, "step": 1, "quantity": quantity}]
    return {"unit": "oven", "start": start, "end": start + 30, "loads": loads} | more


def oven(*fixed, objective="flow_time", **more):
    """Left alone, it would take the urgent order first."""
    orders = [
        {"id": "slow", "recipe": "r", "quantity": 1},
        {"id": "urgent", "recipe": "r", "quantity": 2, "priority": 10},
    ]
    units = {"oven": {"capacity": 2, "time": 30}}
    return plant(
        units, {"r": ["oven"]}, orders, 120, fixed=list(fixed), objective=objective, **more
    )


def starts(schedule):
    return [(run.start, run.loads[0].order) for run in schedule.runs]


@pytest.mark.parametrize("solver", ["highs", "cbc", "glpk", "dispatch", "search"])
@pytest.mark.parametrize("more", [{}, {"objective": "balanced"}, {"rolling": {"periods": 2}}])
def test_they_stay_under_any_solver(solver, more):
    if name := {"cbc": "cbc", "glpk": "glpsol"}.get(solver):
        program(name)
    limit = 0.3 if solver == "search" else 10
    schedule = plantc.solve(oven(run(0, "slow"), **more), solver=solver, time_limit=limit)
    assert starts(schedule) == [(0, "slow"), (30, "urgent")]


@pytest.mark.parametrize(
    ("objective", "best"), [("flow_time", 30 + 10 * 60), ("count", 1 + 2 * 10), ("runs", 2)]
)
def test_they_stay_from_the_model_file_alone_and_count_in_the_bound(objective, best):
    data = oven(run(0, "slow"), objective=objective)
    bundle = plantc.compile(data, "bundle")
    assert starts(plantc.read("bundle", highs_solution(bundle)))[0] == (0, "slow")
    schedule = plantc.solve(data)
    assert (schedule.status, schedule.objective, schedule.bound) == ("optimal", best, best)


def test_nothing_is_claimed_if_a_run_would_fit_before_a_fixed_one():
    schedule = plantc.solve(oven(run(60, "slow")))
    assert (starts(schedule)[0], schedule.status, schedule.bound) == (
        (60, "slow"),
        "feasible",
        None,
    )


def test_a_start_may_have_them_too():
    data = oven(run(0, "slow"))
    assert len(plantc.solve(data, start=plantc.solve(data, solver="dispatch")).runs) == 2


@pytest.mark.parametrize(
    ("runs", "words"),
    [([run(30, "slow")], "does not have it"), ([run(0, "urgent", 2)], "but has 0")],
)
def test_verify_wants_each_as_written(runs, words):
    text = "unit,machine,mode,start,end,order,step,quantity\n" + "".join(
        f"oven,1,default,{r['start']},{r['end']},{','.join(map(str, r['loads'][0].values()))}\n"
        for r in runs
    )
    broken = plantc.verify(oven(run(0, "slow")), save(text, "schedule.csv"))
    assert {violation.rule for violation in broken} == {"fixed"}
    assert words in broken[0].message


@pytest.mark.parametrize(
    "second",
    [
        run(10, "urgent"),
        run(30, "slow"),
        run(30, "nobody"),
        run(30, "urgent", end=45),
        run(500, "urgent"),
    ],
)
def test_one_that_cannot_be_is_an_error_with_its_place(second):
    with pytest.raises(plantc.PlantError, match=r"^plant.yaml:\d+:\d+: fixed\[1\]: [^\n]*$"):
        plantc.load(save(oven(run(0, "slow"), second)))


def test_the_earlier_plan_passes_over_what_no_longer_fits():
    earlier = [run(0, "nobody"), run(0, "slow", unit="gone"), run(-5, "slow", 7, machine=9)]
    loaded = plantc.load(oven(earlier=earlier))
    assert [run.loads for run in Plan.earlier_in(loaded)] == [[(0, 1, 7)]]
    assert plantc.solve(loaded, solver="dispatch").kpis.completed_orders == 2


def times(runs):
    return [(run.unit, run.start) for run in runs]


def test_freezing_and_what_goes_along():
    schedule = plantc.solve(TWO_STEPS, solver="dispatch")
    frozen = plantc.advance(TWO_STEPS, schedule, "1h", freeze="2h")
    assert times(frozen.fixed) == [("dry", 60), ("fire", 60)]
    assert times(frozen.earlier) == [("fire", 240)]
    later = plantc.advance(frozen, plantc.solve(frozen, "later", solver="dispatch"), 30)
    assert times(later.fixed) == [("dry", 30), ("fire", 30)]


def test_what_the_facts_have_made_impossible_is_released():
    schedule = plantc.solve(TWO_STEPS, solver="dispatch")
    log = save("order,step,quantity,start,end\na,1,10,20,\n", "log.csv")
    with pytest.warns(plantc.PlantcWarning, match="released") as caught:
        after = plantc.advance(TWO_STEPS, log, "1h", actuals=True, freeze="2h", plan=schedule)
    assert "'dry' machine 1 at 2027-01-04 10:00" in str(caught[0].message)
    assert (len(caught), after.fixed, len(after.earlier)) == (2, (), 3)


@given(plants_with_all_rules(), st.sampled_from([10, 35]), st.sampled_from(["dispatch", "highs"]))
def test_any_frozen_runs_stay(data, now, solver):
    with warnings.catch_warnings(action="ignore", category=plantc.PlantcWarning):
        schedule = plantc.solve(data, solver="dispatch")
        after = plantc.advance(data, schedule, now, freeze=40)
        wanted = {(r.unit, r.machine, r.start) for r in schedule.runs if now <= r.start < now + 40}
        again = plantc.solve(after, solver=solver, time_limit=0.3)
    assert wanted <= {(run.unit, run.machine, run.start + now) for run in again.runs}
