"""Continuous time, in the compact form and in the thesis's."""

import pytest
from brute_force import optimum as by_brute_force
from helpers import (
    assert_file_equals,
    by_hand,
    file_optimum,
    highs_solution,
    matrix_of,
    plant,
    save,
)
from hypothesis import given, settings
from hypothesis import strategies as st
from random_plants import MAKESPANS, plants

import plantc

# A continuous model takes most of a second to build, however small it is.
few = settings(max_examples=settings().max_examples // 3)


def continuous(data, events):
    return data | {"horizon": data["horizon"] | {"time": "continuous", "events": events}}


@pytest.fixture(
    params=[False, pytest.param(True, marks=pytest.mark.long)], ids=["compact", "literal"]
)
def optimum(request):
    def solve(data, events):
        schedule = plantc.solve(continuous(data, events), "out", literal=request.param)
        assert schedule.status == "optimal"
        assert abs(file_optimum("out/model.mps")) == pytest.approx(schedule.objective, abs=1e-3)
        return schedule.objective

    return solve


@pytest.mark.parametrize(("events", "started"), [(1, 5), (3, 15), (6, 20)])
def test_each_instant_allows_one_more_run_while_there_is_time(optimum, events, started):
    # Runs of 17 minutes fit at 0, 17, 34 and the end, 60; one at 51 would block that last.
    assert (
        optimum(plant({"oven": {"capacity": 5, "time": 17}}, orders=[{"quantity": 99}]), events)
        == started
    )


def test_a_recipe_may_return_to_its_unit_in_another_mode(optimum):
    # The steps begin at 0, 7 and 60 exactly.
    units = {"oven": {"capacity": 1, "modes": {"a": 7, "b": 53}}}
    assert optimum(plant(units, {"r": ["oven:a", "oven:b", "oven:a"]}, [{"quantity": 1}]), 3) == 3


def test_modes_do_not_share_a_run(optimum):
    units = {"oven": {"capacity": 5, "modes": {"x": 100, "y": 100}}}
    orders = [{"quantity": 2}, {"quantity": 3, "recipe": "b"}]
    assert optimum(plant(units, {"a": ["oven:x"], "b": ["oven:y"]}, orders), 2) == 3


@pytest.mark.parametrize(("free_at", "started"), [(30, 10), (31, 5)])
def test_releases_and_busy_machines(optimum, free_at, started):
    # A run of 30 minutes must start by 30 to leave the machine free for another at 60.
    assert optimum(plant(orders=[{"quantity": 99, "release": free_at}]), 3) == started
    held = [{"unit": "oven", "until": free_at}]
    assert optimum(plant(orders=[{"quantity": 99}], running=held), 3) == started


def test_a_finished_run_cannot_hide_its_items(optimum):
    # The oven takes one of two items at each of 0 and 60, and nothing can enter the held press.
    # So one item waits there, at 10 minutes, which beats leaving one at the oven, at 70.
    units = {"oven": {"capacity": 1, "time": 60}, "press": {"capacity": 1, "time": 10}}
    data = plant(
        units, {"r": ["oven", "press"]}, [{"quantity": 2}], running=[{"unit": "press", "until": 99}]
    )
    assert optimum(data | {"objective": {"makespan": "waiting_quantity"}}, 2) == 10


def test_auto_adds_instants_until_nothing_is_gained():
    seen = []
    data = continuous(
        plant({"oven": {"capacity": 5, "time": 17}}, orders=[{"quantity": 99}]), "auto"
    )
    assert plantc.solve(data, progress=seen.append).objective == 20
    assert sorted({int(now.goal.split()[-2]) for now in seen}) == [2, 3, 4, 5, 6]
    assert by_hand(plantc.compile(data), highs_solution)[1] == 5


def test_auto_stops_when_time_is_up():
    seen = []
    data = continuous(plant(orders=[{"quantity": 99}]), "auto")
    assert plantc.solve(data, time_limit=1e-5, progress=seen.append).status == "feasible"
    assert {now.goal for now in seen} == {f"most throughput, {n} events" for n in (2, 3)}


@few
@given(plants(tiny=True, objectives=["position", *MAKESPANS]), st.integers(1, 3), st.booleans())
def test_the_optimum_is_that_of_brute_force(data, events, literal):
    data = continuous(data, events)
    found = plantc.solve(data, literal=literal).objective
    assert found == pytest.approx(by_brute_force(data), abs=1e-5)


@few
@given(plants(objectives=["work", *MAKESPANS]), st.sampled_from(["mps", "lp"]))
def test_the_two_forms_agree_through_their_files(data, format):
    data = continuous(data, 3)
    found = []
    for literal in (False, True):
        bundle = plantc.compile(data, literal=literal, format=format)
        assert (bundle.folder / "start.mst").exists()
        found.append(plantc.read(bundle, highs_solution(bundle)).objective)
    assert found[0] == pytest.approx(found[1], abs=1e-2)


@pytest.mark.parametrize("literal", [False, True])
def test_the_file_equals_the_matrix(literal):
    data = continuous(plant(orders=[{"quantity": 7, "release": 5}]), 3)
    bundle = plantc.compile(data, format="lp", literal=literal)
    assert_file_equals(bundle.model_file, matrix_of(data, literal))
    assert plantc.stats(data, literal=literal).units["oven"].columns > 0


def test_the_compact_form_does_not_grow_with_the_machines():
    def columns(machines):
        units = {"oven": {"machines": machines, "capacity": 1, "time": 9}}
        return plantc.stats(continuous(plant(units), 3)).columns

    assert columns(1) == columns(500)


def test_too_many_events_are_refused():
    with pytest.raises(plantc.InputError, match=r"Unit 'oven' .* 1000 events"):
        plantc.compile(continuous(plant(), 1000))


def test_an_unused_mode_does_not_forbid_an_instant(optimum):
    # The steps take 0-120, 120-180 and 180-240, so nothing is left open.
    units = {
        name: {"capacity": 1, "time": time} for name, time in zip("abc", [120, 60, 90], strict=True)
    }
    data = plant(units, {"r": ["a", "b", "b"]}, [{"quantity": 1}], 240)
    assert optimum(data | {"objective": {"makespan": "open_steps"}}, 4) == 0


@pytest.mark.long
def test_auto_grows_on_solutions_that_state_no_status():
    def plain_list(bundle):
        lines = highs_solution(bundle).read_text().partition("# Rows")[0].splitlines()
        return save("\n".join(line for line in lines if "(" in line), "list.sol")

    data = continuous(
        plant({"oven": {"capacity": 5, "time": 17}}, orders=[{"quantity": 99}]), "auto"
    )
    schedule, _ = by_hand(plantc.compile(data), plain_list)
    assert (schedule.status, schedule.objective, schedule.events) == ("feasible", 20, 5)


@pytest.mark.parametrize(
    ("quantity", "status", "objective"), [(6, "optimal", 0), (30, "feasible", 2)]
)
@pytest.mark.long
def test_auto_does_not_rest_on_a_plateau(quantity, status, objective):
    # Nothing is gained until there is an instant for every item.
    data = plant({"oven": {"capacity": 1, "time": 2}}, orders=[{"quantity": quantity}])
    schedule = plantc.solve(continuous(data, "auto") | {"objective": {"makespan": "waiting_steps"}})
    assert (schedule.status, schedule.objective) == (status, objective)
