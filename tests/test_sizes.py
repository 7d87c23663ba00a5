"""`stats`, `diff` and the size limit."""

import json
import resource
import subprocess

import pytest
from helpers import PLANTC, plant, save

import plantc


def size(columns=0, integers=0, rows=0, nonzeros=0):
    return {"columns": columns, "integers": integers, "rows": rows, "nonzeros": nonzeros}


# One stage at three points. A flow row has start and wait, and the later two the wait before.
TOTAL = size(9, 6, 9, 17)
FAMILIES = {
    "start": size(3, 3),
    "wait": size(3, 0),
    "runs": size(3, 3),
    "flow": size(rows=3, nonzeros=8),
    "load": size(rows=3, nonzeros=6),
    "busy": size(rows=3, nonzeros=3),
}


def test_stats_of_a_plant_and_of_its_bundle(cli):
    for source in [save(plant()), plantc.compile(plant()).folder]:
        found = json.loads(cli("stats", source, "--json").out)
        assert found == TOTAL | {"families": FAMILIES, "units": {"oven": TOTAL}}


@pytest.mark.parametrize("gzip", [False, True])
@pytest.mark.parametrize("format", ["mps", "lp"])
def test_stats_of_a_model_file(format, gzip):
    file = plantc.compile(plant(), format=format, gzip=gzip).model_file
    assert plantc.stats(file).model_dump() == TOTAL | {"families": FAMILIES, "units": {}}


@pytest.mark.parametrize("name", ["junk.mps", "junk.lp"])
def test_a_file_that_is_no_model(cli, name):
    ran = cli("stats", save("some words\n", name))
    assert (ran.code, ran.out) == (2, "")
    assert "cannot be read as an MPS or LP model" in ran.err


def test_diff_of_a_plant_and_its_variant(cli):
    found = json.loads(cli("diff", save(plant()), "--set", "horizon.length=90", "--json").out)
    assert (found["a"]["columns"], found["b"]["columns"]) == (9, 12)
    change = {"a": 9, "b": 12, "change": 3, "percent": pytest.approx(100 / 3)}
    assert found["total"]["columns"] == found["units"]["oven"]["columns"] == change
    assert found["families"]["flow"]["nonzeros"]["change"] == 3
    assert found["inputs"] == [{"key": "horizon.length", "a": 60, "b": 90}]


def test_inputs_are_compared_by_meaning():
    a = plant(
        orders=[{"id": "x", "quantity": 1}, {"id": "y", "quantity": 2}, {"id": "z", "quantity": 3}]
    )
    b = plant(
        orders=[{"id": "y", "quantity": 4}, {"id": "x", "quantity": 1, "step": 1}], length="1h"
    )
    found = plantc.diff(plantc.compile(a, literal=True), b).inputs
    assert [(key, after) for key, _, after in found] == [
        ("orders.y.quantity", 4),
        ("orders.z", None),
        ("literal", False),
    ]


def test_diff_with_a_model_file_has_no_units_or_inputs():
    result = plantc.diff(plantc.compile(plant()).model_file, plant())
    assert (result.inputs, result.units, result.total["rows"].change) == (None, {}, 0)


def test_tables_show_names_as_text(cli):
    name = "[red]a|b"
    file = save(plant({name: {"capacity": 5, "time": 30}}, {"r": [name]}))
    table = cli("diff", file, "--set", "horizon.length=90").out
    assert f"{name} columns 9 12 +3 +33.3%".split() in [line.split() for line in table.splitlines()]
    markdown = cli("diff", file, "--set", "horizon.length=90", "--markdown").out
    assert r"| \[red\]a\|b | columns | 9 | 12 | +3 | +33.3% |" in markdown
    assert "| horizon.length | 60 | 90 |" in markdown


@pytest.mark.parametrize(
    ("length", "allowed", "code"),
    # Columns and rows grow by a third, and non-zeros from 17 to 23: 35.3%.
    [(90, "10%", 1), (90, "35%", 1), (90, "36%", 0), (60, "0", 0), (30, "0%", 0), (90, "lots", 2)],
)
def test_max_growth(cli, length, allowed, code):
    other = save(plant(length=length), "b.yaml")
    assert cli("diff", save(plant()), other, "--max-growth", allowed).code == code


def test_diff_needs_two_sides(cli):
    assert cli("diff", save(plant())).code == 2


def test_the_limit_is_exact_and_adjustable(cli):
    assert cli("compile", save(plant()), "--max-columns", 9).code == 0
    ran = cli("compile", "plant.yaml", "--max-columns", 8)
    assert ran.code == 2
    assert "9 columns; the limit is 8" in ran.err


@pytest.mark.parametrize(
    ("unit", "length", "grid", "words"),
    [
        ({"time": 30}, "36500d", "UD1s", "its grid UD1s has 3,153,600,001 points"),
        ({"time": 30}, "73000d", "UD0.000001s", "columns; the limit is 50,000,000"),
        ({"modes": {"a": 30, "b": 30.00001}}, "1d", "NUD60", "greatest common divisor"),
        ({"time": "1d"}, "1d", "UD1s", "non-zeros"),
    ],
)
def test_a_huge_model_is_refused_before_memory_is_taken(unit, length, grid, words):
    units = {"saw": {"capacity": 1, "time": 30, "grid": "UD10000"}, "oven": {"capacity": 1, **unit}}
    step = "oven:a" if "modes" in unit else "oven"
    done = subprocess.run(
        [*PLANTC, "compile", save(plant(units, {"r": [step, "saw"]}, None, length, grid))],
        capture_output=True,
        text=True,
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_DATA, (2**30, 2**30)),
    )
    assert done.returncode == 2
    assert "Unit 'oven' has the most" in done.stderr
    assert words in done.stderr
