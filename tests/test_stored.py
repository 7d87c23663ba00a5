"""Files as format 1 wrote them. Every later release must open them: never regenerate them."""

import json
import shutil
from pathlib import Path

import pytest
from helpers import ROOT

import plantc

STORED = ROOT / "tests/stored/format-1"


@pytest.mark.parametrize("name", ["schedule.json", "schedule.csv"])
def test_a_plant_and_its_schedule(name):
    assert plantc.verify(STORED / "plant.yaml", STORED / name) == []


def test_a_bundle_in_the_middle_of_its_job():
    shutil.copytree(STORED / "bundle", "bundle")
    assert plantc.diff("bundle", STORED / "plant.yaml").inputs == ()
    plantc.read("bundle", "bundle/solution.sol")
    found, expected = (
        json.loads((at / "schedule.json").read_text()) for at in (Path("bundle"), STORED)
    )
    assert {key: found[key] for key in expected} == expected
