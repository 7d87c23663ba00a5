"""`generate`: seeded order books, and the cap on run times."""

from collections import Counter, defaultdict
from pathlib import Path
from random import Random
from statistics import mean

import pytest
from helpers import ROOT, plant, save

import plantc
from plantc.core.goal import best_in
from plantc.core.window import make_window
from plantc.model.discrete.layout import make_layout
from plantc.model.discrete.points import even_grids
from plantc.model.stages import make_work

LABORATORY = ROOT / "models/laboratory.yaml"
TWO_RECIPES = plant(recipes={"once": ["oven"], "thrice": ["oven"] * 3})


def test_a_seed_always_gives_the_same_orders():
    # Seed 21 draws from Python's stream 42, which begins 0.639, 0.025, 0.275, 0.223, 0.736, 0.677.
    # So: recipe 2 of 2, 10 + 12 of 491 sizes, step 1 of 3; recipe 1, 10 + 361, step 1 of 1.
    assert Random(42).random() == 0.6394267984578837
    drawn = plantc.generate(TWO_RECIPES, seed=21, orders=2).orders
    assert [(o.id, o.recipe, o.quantity, o.step) for o in drawn] == [
        ("o1", "thrice", 22, 1),
        ("o2", "once", 371, 1),
    ]
    assert plantc.generate(TWO_RECIPES, seed=22, orders=2).orders != drawn


def test_every_size_recipe_and_step_is_as_likely_as_another():
    drawn = plantc.generate(TWO_RECIPES, orders=3000, sizes="4-6").orders
    sizes = Counter(order.quantity for order in drawn)
    assert sizes == pytest.approx({4: 1000, 5: 1000, 6: 1000}, abs=100)
    steps = Counter((order.recipe, order.step) for order in drawn)
    expected = {("once", 1): 1500} | {("thrice", step): 500 for step in (1, 2, 3)}
    assert steps == pytest.approx(expected, abs=100)


@pytest.mark.parametrize(
    ("rolling", "day"), [(None, 1440), ({"periods": 3}, 60), ({"periods": 3, "every": 90}, 90)]
)
def test_orders_arrive_each_day_until_the_total_is_reached(rolling, day):
    by_release = defaultdict(list)
    for order in plantc.generate(TWO_RECIPES | {"rolling": rolling}, days=3).orders:
        assert order.step == 1
        assert 1 <= order.quantity <= 100
        by_release[order.release].append(order.quantity)
    assert list(by_release) == [0, day, 2 * day]
    for sizes in by_release.values():
        assert sum(sizes[:-1]) < 4000 <= sum(sizes)


def test_asking_for_more_only_adds_orders():
    few = plantc.generate(TWO_RECIPES, orders=3, days=1, daily_total=200).orders
    more = plantc.generate(TWO_RECIPES, orders=5, days=2, daily_total=200).orders
    assert set(few) < set(more)


def test_the_cap_shortens_only_longer_runs():
    modes = {"a": "20s", "b": 500, "c": {"time": "1d", "capacity": 2}}
    units = {"oven": {"capacity": 5, "time": 401}, "kiln": {"capacity": 5, "modes": modes}}
    capped = plantc.generate(plant(units), max_time=400)
    assert capped.units["oven"].mode_times == {"default": 400}
    assert [time * 3 for time in capped.units["kiln"].mode_times.values()] == [1, 1200, 1200]
    assert capped.units["kiln"].mode_limits["c"].capacity == 2
    assert capped.orders == plantc.load(plant(units)).orders


def test_the_file_is_the_whole_plant_without_the_old_work(cli):
    running = [{"unit": "oven", "until": 9, "loads": [{"order": "o1", "step": 1, "quantity": 2}]}]
    file = save(plant(running=running))
    ran = cli(
        "generate", file, "-o", "new/p.yaml", "--orders", 4, "--sizes", 7, "--set", "name=010"
    )
    assert (ran.code, ran.out) == (0, "Wrote new/p.yaml. Orders: 4. Items: 28.\n")
    assert plantc.load("new/p.yaml") == plantc.generate(plant(name="010"), orders=4, sizes=(7, 7))


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        ("", "nothing to generate"),
        ("--orders 0", "orders: 0 is not a count"),
        ("--orders 5 --sizes 9-3", "smaller size first"),
        ("--orders 5 --sizes 1-2-3", "not a range"),
        ("--orders 5 --seed -1", "seed: -1 is negative"),
        ("--orders 5 --daily-total 9", "Give --days too"),
        ("--max-time 5 --sizes 9", "Give --orders or --days too"),
        ("--max-time soon", "max_time: 'soon' is not a duration"),
        ("--days 100000", "the limit is 1,000,000"),
        ("--orders 5 -o ./plant.yaml", "this is an input"),
    ],
)
def test_bad_flags(cli, flags, words):
    before = save(plant()).read_text()
    ran = cli("generate", "plant.yaml", "-o", "new.yaml", *flags.split())
    assert (ran.code, words in ran.err) == (2, True)
    assert not Path("new.yaml").exists()
    assert Path("plant.yaml").read_text() == before


GRIDS = ["NUD30", "NUD60", "UD10", "UD30", "UD60"]
TABLE_3_16 = {
    100: [116_866, 84_933, 255_501, 87_501, 45_501],
    200: [232_277, 168_636, 508_256, 174_061, 90_512],
}


def literal_columns(plant):
    """Counted without building: `start` and `wait` at each stage's points, `runs` at a mode's."""
    window = make_window(plant)
    work = make_work(plant, window, best_in("position"), True)
    layout = make_layout(work, even_grids(work))
    return 2 * len(layout.stage_slots) + len(layout.mode_slots)


@pytest.mark.parametrize("grid", GRIDS)
def test_unreduced_sizes_are_those_of_the_thesis(grid):
    laboratory = plantc.load(LABORATORY, overrides={"horizon.grid": grid, "horizon.length": "24h"})
    for orders, printed in TABLE_3_16.items():
        books = [plantc.generate(laboratory, seed=seed, orders=orders) for seed in range(1, 11)]
        found = mean(map(literal_columns, books))
        assert found == pytest.approx(printed[GRIDS.index(grid)], rel=0.06)


def test_that_count_is_the_built_models():
    book = plantc.generate(LABORATORY, orders=100)
    assert plantc.stats(book, literal=True).columns == literal_columns(book)
