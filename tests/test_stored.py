"""Files as each bundle format's release wrote them. They must open for ever: never regenerate."""

import json
import shutil
from collections import Counter
from pathlib import Path

import pytest
from helpers import ROOT, by_hand, highs_solution, its_start, loads_of

import plantc
from plantc.plant.durations import TICKS_PER_MINUTE

STORED = ROOT / "tests/stored"
UNFINISHED = pytest.mark.parametrize(
    "stored", sorted(STORED.glob("unfinished/*/*")), ids=lambda at: f"{at.parent.name}/{at.name}"
)


@pytest.mark.parametrize(
    "file", sorted(STORED.glob("*/schedule.*")), ids=lambda file: f"{file.parent.name}/{file.name}"
)
def test_a_plant_and_its_schedule(file):
    assert plantc.verify(file.with_name("plant.yaml"), file) == []


@pytest.mark.parametrize("stored", sorted(STORED.glob("format-*")), ids=lambda folder: folder.name)
def test_a_bundle_in_the_middle_of_its_job(stored):
    shutil.copytree(stored / "bundle", "bundle")
    assert plantc.diff("bundle", stored / "plant.yaml").inputs == ()
    plantc.read("bundle", "bundle/solution.sol")
    found, expected = (
        json.loads((at / "schedule.json").read_text()) for at in (Path("bundle"), stored)
    )
    if stored.name == "format-2":
        # The objective of `balanced` was flow time plus ten times tardiness. Now it is flow time.
        expected["objective"] -= 10 * expected["kpis"]["tardiness"]
        for figures in (expected, expected["best_rule"]):
            figures["objectives"]["makespan"] -= 10 * figures["kpis"]["tardiness"]
    assert {key: found[key] for key in expected} == expected


def copied(stored):
    """Its plant, and the loads of its finished windows."""
    manifest = json.loads(Path(shutil.copytree(stored, "out"), "manifest.json").read_text())
    plant, past = plantc.load(manifest["plant"]), Counter()
    for tick, order, step, quantity in manifest["job"]["past"]:
        past[tick / TICKS_PER_MINUTE, plant.orders[order].id, step] += quantity
    return plant, past


def assert_keeps(schedule, plant, past):
    assert plantc.verify(plant, schedule) == []
    begun = Counter()
    for start, order, step, quantity in loads_of(schedule):
        begun[start, order, step] += quantity
    assert past <= begun
    assert begun.total() > past.total()


@UNFINISHED
def test_an_unfinished_job_takes_its_pending_solution_and_goes_on(stored):
    plant, past = copied(stored)
    result = plantc.read("out", "out/solution.sol")
    if isinstance(result, plantc.Bundle):
        is_slow = stored.name in ("continuous", "pareto")
        result, _ = by_hand(result, its_start if is_slow else highs_solution)
    assert_keeps(result, plant, past)


@pytest.mark.parametrize("name", ["format-1/rolling", "format-2/balanced"])
def test_solve_goes_on_with_an_unfinished_job(name):
    plant, past = copied(STORED / "unfinished" / name)
    with pytest.warns(plantc.PlantcWarning, match="Going on from solve 2"):
        assert_keeps(plantc.solve(plant, "out", time_limit=0.3), plant, past)
