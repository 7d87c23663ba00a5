"""Absurd input is refused by a real process that has little memory."""

import os
import subprocess
import sys
import zipfile
from pathlib import Path

import openpyxl
import pytest
from helpers import plant, save

import plantc

# The cap is on data, because libraries reserve far more address space than they ever touch.
CAPPED = (
    "import resource; resource.setrlimit(resource.RLIMIT_DATA, (10**9, 10**9));"
    "from plantc.commands.main import main; main()"
)


def refusal(file, command="check"):
    done = subprocess.run(
        [sys.executable, "-c", CAPPED, command, str(file)],
        capture_output=True,
        text=True,
        timeout=120,  # against a hang
        env=os.environ | {"OPENBLAS_NUM_THREADS": "1", "POLARS_MAX_THREADS": "1"},
    )
    assert done.returncode == 2, done.stderr
    return done.stderr


def test_an_alias_bomb():
    levels = "".join(f"x-{i + 1}: &a{i + 1} [{f'*a{i}, ' * 9}]\n" for i in range(9))
    assert "aliases expand" in refusal(save(f"x-0: &a0 [a]\n{levels}orders: *a9"))


def test_a_flat_alias_bomb_in_an_included_file():
    recipes = "".join(f"r{i}: *steps\n" for i in range(4000))
    save(f"bake: &steps [{'oven, ' * 4000}]\n{recipes}", "recipes.yaml")
    assert "aliases expand" in refusal(save(plant() | {"recipes": "recipes.yaml"}))


@pytest.mark.parametrize("opening", ["[", "{a: ", "- "])
def test_ten_thousand_levels(opening):
    assert "nested more than 100 deep" in refusal(save(f"orders:\n {opening * 10_000}"))


def test_a_century_on_a_grid_of_one_second():
    file = save(plant(length="36500d", grid="UD1s"))
    assert "the limit is 50,000,000" in refusal(file, "compile")


@pytest.mark.parametrize("form", ["yaml", "csv", "xlsx"])
def test_absurd_quantities(form):
    quantities = [float("nan"), float("inf"), -1, 1e30]
    rows = [["id", "recipe", "quantity"], *([i, "bake", q] for i, q in enumerate(quantities))]
    save([dict(zip(rows[0], row, strict=True)) for row in rows[1:]], "o.yaml")
    save("\n".join(",".join(map(str, row)) for row in rows), "o.csv")
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append([str(cell) if str(cell) in ("nan", "inf") else cell for cell in row])
    book.save("o.xlsx")
    lines = refusal(save(plant() | {"orders": f"o.{form}"})).splitlines()
    for line, words in zip(lines, ["not a number"] * 2 + ["negative", "too large"], strict=True):
        assert words in line


def test_a_huge_file():
    with Path("plant.yaml").open("wb") as file:
        file.truncate(5 * 10**9)  # a hole, which takes no room on the disk
    assert "larger than the limit of 100 MB" in refusal("plant.yaml")


def test_an_endless_file():
    assert "larger than the limit of 100 MB" in refusal("/dev/zero")


def test_a_workbook_that_unpacks_to_too_much():
    with (
        zipfile.ZipFile("o.xlsx", "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive,
        archive.open("xl/sharedStrings.xml", "w") as part,
    ):
        for _ in range(251):
            part.write(bytes(10**6))
    assert "limit of 250 MB" in refusal(save(plant() | {"orders": "o.xlsx"}))


def test_a_stray_cell_in_the_far_corner_of_a_sheet_does_no_harm():
    book = openpyxl.Workbook()
    book.active.append(["id", "recipe", "quantity"])
    book.active.append(["a", "bake", -1])
    book.active["XFD100000"] = "oops"
    book.save("o.xlsx")
    assert "negative" in refusal(save(plant() | {"orders": "o.xlsx"}))


def test_includes_that_never_end():
    def problem(name):
        with pytest.raises(plantc.PlantError) as caught:
            plantc.load(save(plant() | {"orders": name}))
        return str(caught.value)

    save("b.yaml", "a.yaml"), save("orders: ./a.yaml", "b.yaml")
    assert "cycle: a.yaml -> b.yaml -> a.yaml" in problem("a.yaml")
    assert "cycle" in problem("plant.yaml")
    for i in range(11):
        save(f"{i + 1}.yaml", f"{i}.yaml")
    assert "more than 10 files" in problem("0.yaml")
    os.mkfifo("pipe.csv")  # opening it would wait for ever
    assert "Give an ordinary file" in problem("pipe.csv")


def test_nesting_by_other_ways():
    with pytest.raises(plantc.PlantError, match="nested more than 100"):
        plantc.load(plant(), overrides=["a." * 10_000 + "a=1"])
    chain = "".join(f"x-{i + 1}: &a{i + 1} [*a{i}]\n" for i in range(990))
    shifts = "facility: {shifts: [{days: *a990, from: *a990}]}"
    with pytest.raises(plantc.PlantError, match="not a set of days"):
        plantc.load(save(f"x-0: &a0 []\n{chain}{shifts}"))
