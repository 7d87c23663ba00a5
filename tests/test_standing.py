"""What a schedule's summary, page and progress say of how good it is."""

import random
import re
from pathlib import Path

import pytest
from helpers import highs_solution, plant, save

import plantc
from plantc.api.waiting import _collect
from plantc.cluster.records import ClusterJob, Submitted, write_record
from plantc.commands.progress import live_progress
from plantc.jobs.claims import _least_tardiness
from plantc.jobs.progress import Progress
from plantc.report.standing import grid_cost

REMEDIES = ["grid: adaptive", "objective: balanced", "--solver search"]


def two_steps(objective="last_finish", grid="UD60", **more):
    """It ends at 20 + 20 off the grid, and at 60 + 20 on it."""
    units = {name: {"capacity": 1, "time": 20} for name in ("saw", "drill")}
    orders = [{"quantity": 1, "due": 30}]
    return plant(units, {"r": [*units]}, orders, 240, grid, objective=objective, **more)


def queue(objective, priority=1):
    """Two runs of 30 and 20 minutes with a changeover of 100, which the cheap bound leaves out."""
    unit = {"capacity": 1, "modes": {"a": 30, "b": 20}, "changeovers": [{"time": 100}]}
    orders = [{"quantity": 1, "recipe": r, "due": 10, "priority": priority} for r in "ab"]
    recipes = {mode: [f"oven:{mode}"] for mode in "ab"}
    return plant({"oven": unit}, recipes, orders, 200, "adaptive", objective=objective)


def said(cli, data, *flags):
    """The summary and the page."""
    ran = cli("solve", save(data), *flags)
    assert (ran.code, "warning" in ran.err) == (0, False), ran.err
    return ran.out, Path("out/plant/report.html").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("data", "words"),
    [
        (two_steps(), "last finish: 40 against 80. That is the cost of the grid"),
        (two_steps({"in_order": ["late_orders", "tardiness"]}), "tardiness: 10 against 50."),
        (two_steps("flow_time", rolling={"periods": 2}), "40 against 80. That is likely to be"),
    ],
)
def test_the_grids_cost_is_named(cli, data, words):
    for text in said(cli, data):
        assert [part for part in [words, *REMEDIES] if part not in text] == []


@pytest.mark.parametrize(
    ("data", "flags"),
    [
        (two_steps(grid="UD20"), []),
        (two_steps(grid="adaptive"), []),
        (two_steps("balanced"), []),
        (two_steps(), ["--solver", "search"]),
        (two_steps("late_orders"), []),  # it is late either way
    ],
)
def test_a_grid_that_costs_nothing_is_not_blamed(cli, data, flags):
    assert not any("cost of the grid" in text for text in said(cli, data, *flags))


def test_a_rule_that_misses_a_deadline_is_not_better():
    loaded = plantc.load(two_steps())
    schedule = plantc.solve(loaded)
    rule = schedule.best_rule.model_copy(update={"meets_deadlines": False})
    assert grid_cost(loaded, schedule)
    assert not grid_cost(loaded, schedule.model_copy(update={"best_rule": rule}))


@pytest.mark.parametrize(("gap", "bound"), [(0, 80), (0.1, 72)])
def test_a_proof_without_a_bound_holds_within_the_gap(gap, bound):
    path = highs_solution(plantc.compile(two_steps(solver={"gap": gap}), "job"))
    schedule = plantc.read("job", save(re.sub("Objective_bound.*\n", "", path.read_text()), path))
    assert (schedule.status, schedule.objective) == ("optimal", 80)
    assert (schedule.bound, schedule.gap) == pytest.approx((bound, gap))


def test_in_order_has_a_bound_on_its_first_objective(cli):
    # Both are late whatever is done. The changeover keeps the flow time from its cheap bound.
    data = queue({"in_order": ["late_orders", "flow_time"]})
    for text in said(cli, data, "--solver", "search", "--time-limit", 1):
        assert "the bound is on the first objective" in text
    schedule = plantc.Schedule.model_validate_json(Path("out/plant/schedule.json").read_text())
    assert (schedule.status, schedule.objective, schedule.bound) == ("feasible", 2, 2)


def test_a_model_proves_the_tardiness_of_balanced():
    schedule = plantc.solve(queue("balanced"))
    assert (schedule.status, schedule.objective, schedule.bound) == ("optimal", 20 + 150, 170)


def test_the_least_tardiness_leaves_room_for_any_flow_time():
    # With tardiness T, the two flow times add up to at most T + 2 * 10.
    assert _least_tardiness(plantc.load(queue("balanced")), 1001 * 7 + 20) == 7


def test_balanced_keeps_its_bound_where_the_tardiness_is_not_proven(cli):
    data = queue("balanced")
    data["orders"].append({**data["orders"][1], "id": "o3", "due": 25})
    data["orders"][0]["due"] = 35
    data["facility"]["units"]["bench"] = {"capacity": 1, "time": 10}
    data["recipes"]["c"] = ["bench"]
    data["orders"].append({"id": "undated", "recipe": "c", "quantity": 1})
    # The oven's orders end at 20, 40 and 170, and the bench's at 10.
    summary, page = said(cli, data)
    rows = dict(line.split()[:2] for line in summary.splitlines() if line)
    assert [rows[key] for key in ("Status", "Bound", "Gap")] == ["feasible", "240", "0%"]
    assert all("less tardiness may be possible" in text for text in (summary, page))


@pytest.mark.parametrize("priority", [1, 2])
def test_a_weighted_objective_says_so(cli, priority):
    for text in said(cli, queue("tardiness", priority), "--rule", "oldest"):
        assert ("tardiness, weighted by priority" in text) == (priority != 1)


def test_a_log_names_the_measures_of_balanced_and_ends_with_the_result(cli):
    lines = cli("solve", save(queue("balanced"))).err.splitlines()
    assert " (tardiness)  bound" in lines[0]
    assert "150,170 (1,000 x tardiness + flow time)" in lines[-2]
    assert lines[-1] == "done  objective 170 (flow time)  bound 170  gap 0%"


def test_a_log_without_one_result_ends_with_its_latest_news(capsys):
    with live_progress(is_balanced=False) as (show, end):
        for value in (1, 2, 3):
            show(Progress(1, 1, "most throughput", "full", 0, value, None, None))
        end(None)
    assert "incumbent 3" in capsys.readouterr().err.splitlines()[-1]


def test_a_clusters_answer_never_costs_the_searchs_plan():
    """Most of this plan lies beyond the horizon, where a solver's answer holds nothing."""
    draw, times = random.Random(0), [10, 30, 60]
    units = {u: {"capacity": 1, "modes": {f"t{t}": t for t in times}} for u in "abc"}
    recipes = {
        f"r{i}": [f"{u}:t{draw.choice(times)}" for u in draw.sample("abc", 3)] for i in range(5)
    }
    orders = [{"quantity": 1, "recipe": r, "due": draw.randrange(60, 200)} for r in recipes]
    plantc.compile(plant(units, recipes, orders, 60, "UD10", objective="tardiness"), "job")
    write_record(Path("job"), Submitted(job="1", solution="their.sol", model=""))
    job = ClusterJob(Path("job"), "1", "completed", Path("job/their.sol"))
    with pytest.warns(plantc.PlantcWarning, match="began from is kept"):
        without_an_answer = _collect(job).objective
    save("junk", job.solution)
    with pytest.warns(plantc.PlantcWarning, match="began from is kept"):
        assert _collect(job).objective == without_an_answer
