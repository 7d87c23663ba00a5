import json
from pathlib import Path

import jsonschema
import pytest
import yaml
from generated import generated_files
from helpers import CASES, ROOT, plant

import plantc


def validate(data, kind):
    jsonschema.validate(data, json.loads((ROOT / f"schemas/{kind}.schema.json").read_text()))


def test_generated_files_are_fresh():
    for name, text in generated_files().items():
        assert (ROOT / name).read_text(encoding="utf-8") == text, "run `make generated`"


@pytest.mark.parametrize(
    "file",
    [*sorted(ROOT.glob("models/*.yaml")), CASES / "discrete/small-00.yaml"],
    ids=lambda p: p.stem,
)
def test_the_schema_accepts_the_examples(file):
    validate(yaml.safe_load(file.read_text()), "plant")


def test_the_schema_accepts_every_form_of_step():
    steps = ["oven", "oven:default", {"oven": "default"}, {"unit": "oven", "mode": "default"}]
    validate(plant(recipes={"r": steps}) | {"x-anchors": [1]}, "plant")


@pytest.mark.parametrize(
    "change", [{"horizn": {}}, {"orders": [{"id": "a"}]}, {"objective": {"throughput": "most"}}]
)
def test_the_schema_rejects_mistakes(change):
    with pytest.raises(jsonschema.ValidationError):
        validate(plant() | change, "plant")


def test_written_files_follow_their_schemas():
    plantc.solve(ROOT / "models/first.yaml", "out")
    manifest = json.loads(Path("out/manifest.json").read_text())
    validate(manifest, "manifest")
    validate(manifest["plant"], "plant")
    validate(json.loads(Path("out/schedule.json").read_text()), "schedule")
