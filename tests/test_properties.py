"""What holds for any plant. For a longer search: pytest --hypothesis-profile deep"""

from pathlib import Path

import numpy as np
import pytest
from brute_force import optimum
from helpers import assert_file_equals, file_optimum, highs_solution, matrix_of
from hypothesis import given
from hypothesis import strategies as st
from random_plants import MAKESPANS, THROUGHPUTS, plants

import plantc
from plantc.core.window import Busy, Window, make_window
from plantc.files.bundle import write_model
from plantc.plant.durations import TICKS_PER_MINUTE

ANY = THROUGHPUTS + MAKESPANS


@given(plants(tiny=True, objectives=ANY))
def test_the_optimum_is_that_of_brute_force(data):
    assert plantc.solve(data).objective == pytest.approx(optimum(data), abs=1e-5)


@given(plants(objectives=ANY))
def test_reduced_and_literal_optima_agree_and_every_schedule_verifies(data):
    schedule = plantc.solve(data, "out")
    literal = plantc.compile(data, "literal", literal=True)
    assert schedule.status == "optimal"
    assert schedule.objective == pytest.approx(abs(file_optimum(literal.model_file)), abs=1e-3)
    for stored in ["out/schedule.json", "out/schedule.csv"]:
        assert plantc.verify(data, stored) == []


@given(plants(objectives=ANY), st.booleans(), st.sampled_from([0, 1, 4]))
def test_a_solution_file_gives_a_schedule_of_its_objective(data, literal, style):
    bundle = plantc.compile(data, literal=literal)
    schedule = plantc.read(bundle, highs_solution(bundle, style))
    assert schedule.objective == pytest.approx(abs(file_optimum(bundle.model_file)), abs=2e-3)
    assert plantc.verify(data, schedule) == []


@given(plants(objectives=ANY), st.booleans(), st.sampled_from([0, 25]))
def test_files_read_back_equal_the_matrix(data, literal, later):
    plant = plantc.load(data)
    window = make_window(plant)
    if shift := later * TICKS_PER_MINUTE:
        busy = (Busy(unit=0, machine=1, mode=-1, since=0, until=2 * shift),)
        window = Window(shift, window.end + shift, window.arrivals, busy)
    matrix = matrix_of(data, literal, window)
    for name in ["model.mps", "model.lp", "model.mps.gz", "model.lp.gz"]:
        with Path(name).open("wb") as file:
            write_model(file, matrix, name)
        assert_file_equals(name, matrix)


@given(plants(objectives=ANY), st.booleans())
def test_the_start_file_is_a_solution_of_the_model(data, literal):
    bundle = plantc.compile(data, literal=literal)
    matrix = matrix_of(data, literal)
    lines = [line.split() for line in (bundle.folder / "start.mst").read_text().splitlines()]
    assert [name for name, _ in lines] == ["=obj=", *matrix.columns["name"]]
    values = np.array([float(value) for _, value in lines[1:]])
    over = matrix.entries @ values - matrix.right
    assert np.all(np.where(matrix.sense == "=", np.abs(over), over) < 1e-7)
    assert np.all((values >= 0) & (values <= matrix.upper + 1e-7))
    assert np.all(values[matrix.whole] % 1 == 0)


@given(plants(), st.randoms())
def test_the_order_of_the_order_book_does_not_change_the_model(data, random):
    data["orders"] = [order | {"quantity": 1 + i} for i, order in enumerate(data["orders"])]
    before = plantc.compile(data).model_file.read_bytes()
    random.shuffle(data["orders"])
    assert plantc.compile(data).model_file.read_bytes() == before
