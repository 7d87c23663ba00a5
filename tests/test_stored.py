"""Files as each bundle format's release wrote them. They must open for ever: never regenerate."""

import json
import shutil
from pathlib import Path

import pytest
from helpers import ROOT

import plantc

STORED = ROOT / "tests/stored"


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
    assert {key: found[key] for key in expected} == expected
