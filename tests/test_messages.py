"""What a newcomer is told of a slip in the plant file, and of a schedule that needs attention."""

from pathlib import Path

import pytest
from helpers import ignoring_warnings, plant, save

import plantc
from plantc.plant.objective import OBJECTIVE_WORDS
from plantc.report.tables import schedule_summary

pytestmark = ignoring_warnings


def oven(**keys):
    return {"units": {"oven": {"capacity": 5, "time": 30} | keys}}


@pytest.mark.parametrize(
    ("slip", "mend"),
    [
        (oven(changeovers=30), "write [{time: 30}]."),
        (oven(changeovers="1.5h"), "write [{time: 1.5h}]."),
        (oven(changeovers={"time": 30}), "like [{time: 30}]"),
        (oven(changeovers="gone.csv"), "there is no file"),
        (oven(needs="cook"), "like {cook: 1}"),
        (oven(needs=["cook", "crane"]), "like {cook: 1, crane: 1}"),
        (oven(max_wait=30), "on a recipe's step, like {unit: oven, max_wait: 2h}"),
        (oven(due=30), "It belongs on an order"),
        ({"objective": ["tardiness", "runs"]}, "write {in_order: [tardiness, runs]}"),
        ({"objective": "zzz"}, ", ".join(OBJECTIVE_WORDS) + "."),
        ({"recipes": {"bake": [["oven", "icp"]]}}, "write {any: [oven, icp]}"),
    ],
)
def test_a_slip_is_told_its_mend(slip, mend):
    with pytest.raises(plantc.PlantcError) as raised:
        plantc.load(save(plant(**slip)))
    assert mend in str(raised.value)


def line_of(label, text):
    return next(line for line in text.splitlines() if line.startswith(label))


@pytest.mark.parametrize("deadline", [1079, 1080])
def test_a_deadline_that_the_forecast_misses_comes_first(deadline, cli):
    # The slow order holds the oven from 420 to 1020, and the rush is released after the horizon.
    units = {"oven": {"capacity": 1, "modes": {"slow": 600, "quick": 60}}}
    orders = [
        {"quantity": 1, "release": 420, "due": 2880},
        {"id": "rush", "recipe": "quick", "quantity": 1, "release": 540, "deadline": deadline},
    ]
    recipes = {"slow": ["oven:slow"], "quick": ["oven:quick"]}
    said = cli("solve", save(plant(units, recipes, orders, 480)), "--rule", "oldest").out
    page, is_missed = Path("out/plant/report.html").read_text(encoding="utf-8"), deadline < 1080
    for text in said, page:
        assert ("1 order misses its deadline" in text) == is_missed
        assert ("No order is late" in text) != is_missed
    assert said.splitlines()[1].startswith("  rush  misses its deadline") == is_missed
    assert ('<p class="missed"><b>rush</b>' in page) == is_missed


def test_a_late_order_without_a_finish_is_explained(cli):
    path = save(plant(**oven(min_load=4), orders=[{"quantity": 2, "due": 600}]))
    said = cli("solve", path, "--rule", "oldest").out
    assert "minimum load" in line_of("  o1 has no finish", said)
    assert line_of("Tardiness", said).endswith("(at least: a late order has no finish)")


def test_the_objective_of_balanced_is_named(cli):
    said = cli("solve", save(plant(objective="balanced")), "--rule", "oldest").out
    assert line_of("Objective", said).split()[:4] == ["Objective", "30", "(flow", "time:"]
    assert "flow time" in line_of(" makespan score", said)


@pytest.mark.parametrize(
    ("status", "bound", "above"),
    [("optimal", 5, ["Status"]), ("feasible", 6, ["Bound"]), ("feasible", None, [])],
)
def test_holds_for_stands_under_what_was_proven(status, bound, above):
    loaded = plantc.load(plant())
    claims = {"status": status, "bound": bound, "model": "any start times"}
    schedule = plantc.solve(loaded, rule="oldest").model_copy(update=claims)
    labels = [line[:18].strip() for line in schedule_summary(schedule, loaded).split("\n")]
    assert [labels[i - 1] for i, label in enumerate(labels) if label == "holds for"] == above
