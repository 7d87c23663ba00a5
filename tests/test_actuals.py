"""`advance --actuals`: logs of what really happened."""

import warnings
from collections import Counter
from pathlib import Path

import pytest
import yaml
from helpers import ROOT, save
from hypothesis import given
from hypothesis import strategies as st
from random_plants import plants_with_all_rules

import plantc

FAULTS = ROOT / "tests/cases/faults"
PLANT = FAULTS / "actuals.yaml"  # from 08:00; a and b, 10 each, go through dry (2 h) and fire (3 h)
HEADER = "order,step,quantity,start,end,redo,redo_from,scrap"

# Runs here have any length, and may end after --to. test_doubtful_actuals.py has those warnings.
pytestmark = pytest.mark.filterwarnings("ignore:.*(this run lasts|after --to[.,])")


def after(*rows, to=240, header=HEADER, plant=PLANT, **more):
    log = save("\n".join([header, *rows]) + "\n", "log.csv")
    plantc.advance(plant, log, to, "next.yaml", actuals=True, **more)
    return yaml.safe_load(Path("next.yaml").read_text())


def places(data):
    """Where each order's items are."""
    found = {order["id"]: Counter() for order in data.get("orders", ())}
    for run in data.get("running", ()):
        for load in run.get("loads", ()):
            found[load["order"]][f"in {run['unit']} for {run['until']}"] += load["quantity"]
    for order in data.get("orders", ()):
        own = found[order["id"]]
        own.update(order.get("waiting", {}))
        own[order.get("step", 1)] += order["quantity"] - own.total()
    return {id_: dict(+own) for id_, own in found.items()}


def test_an_overrun(cli):
    log = FAULTS / "actuals-overran.csv"
    arguments = ["advance", PLANT, log, "--to", "2027-01-04 12:00", "-o", "next.yaml"]
    assert "--actuals" in cli(*arguments).err
    assert cli(*arguments, "--actuals").code == 0
    found = places(yaml.safe_load(Path("next.yaml").read_text()))
    assert found == {"a": {"in fire for 80": 10}, "b": {"in dry for 20": 10}}
    assert plantc.solve("next.yaml", solver="dispatch").orders[1].finish_clock == (
        "2027-01-04 16:20+01:00"
    )


def test_an_open_deadline_and_runs_after_the_time_are_not_judged():
    log = FAULTS / "actuals-so-far.csv"
    assert len(plantc.advance(PLANT, log, "2027-01-04 11:00").running) == 2
    down = plantc.load(PLANT, overrides=["facility.units.fire.down=[{from: 2h, to: 4h}]"])
    assert len(plantc.advance(down, log, "1h").earlier) == 2


@pytest.mark.parametrize(
    ("rows", "right"),
    [
        (["a,1,10,30,50"], {2: 10}),  # late and short
        (["a,1,10,200,"], {"in dry for 80": 10}),
        (["a,1,10,0,"], {"in dry for 0": 10}),
        (["a,1,10,0,120,4"], {1: 4, 2: 6}),
        (["a,1,10,0,120,,,3"], {2: 7}),
        (["a,1,10,0,120,4,,1", "a,1,4,130,"], {"in dry for 10": 4, 2: 5}),
        (["a,1,10,0,20", "a,2,10,20,90,5,1"], {1: 5}),
        (["a,1,10,200,,10"], {1: 10}),  # taken out of a run that has stopped
        (["a,1,10,2027-01-04 08:30,04.01.2027 13:00"], {"in dry for 60": 10}),
        (["a,1,10,04/01/2027 08:30,04/01/2027 13:00"], {"in dry for 60": 10}),
        (["a,1,10,1/4/2027 08:30,1/4/2027 13:00"], {"in dry for 60": 10}),
        ([",-,pieces,min,min", "a,1,10,0,120", "Total,1,10"], {2: 10}),
        (["a,1,10,11:30,13:00"], {"in dry for 60": 10}),
        (["a,1,4,0,120", "a,1,6,300,420"], {1: 6, 2: 4}),
    ],
)
def test_where_a_log_leaves_the_items(rows, right):
    assert places(after(*rows))["a"] == right


def test_the_ordered_quantity_and_the_finished_ids_are_kept():
    found = after("a,1,10,0,20", "a,2,10,20,90", "b,1,10,20,40,,,3")
    assert found["done"] == ["a"]
    assert [(o["quantity"], o["ordered"]) for o in found["orders"]] == [(7, 10)]


def test_an_overfull_run_out_of_shift_is_a_fact():
    plant = plantc.load(PLANT, overrides=['facility.shifts=[{from: "12:00", to: "22:00"}]'])
    found = after("a,1,10,200,", "b,1,10,200,", plant=plant)
    assert places(found) == {id_: {"in dry for 80": 10} for id_ in "ab"}
    assert plantc.load("next.yaml").running[0].actual


def test_rows_without_a_machine_fill_one_after_another():
    plant = plantc.load(PLANT, overrides=["facility.units.dry.machines=2"])
    found = after("a,1,10,200,", "b,1,10,200,", plant=plant)
    assert [(run["machine"], len(run["loads"])) for run in found["running"]] == [(1, 1), (2, 1)]


@pytest.mark.parametrize("first", ["a,1,10,200,", "a,1,10,0,"])
def test_the_next_log_tells_how_a_run_under_way_ended(first):
    after(first)
    plant = plantc.load("next.yaml")
    found = after("a,1,10,2027-01-04 11:20,2027-01-04 14:00,,,2", to="3h", plant=plant)
    assert places(found)["a"] == {2: 8}


def test_a_run_under_way_that_nobody_reports_gives_way():
    after("a,1,10,200,")
    with pytest.warns(plantc.PlantcWarning, match="row 2: .*12:30.*could have ended"):
        found = after("a,2,10,30,", to=60, plant=plantc.load("next.yaml"))
    assert places(found)["a"] == {"in fire for 150": 10}


@pytest.mark.parametrize(
    ("row", "words"),
    [
        ("c,1,10,0,120", "no order 'c'"),
        ("a,1,1,130,140", "only 0 are there"),
        ("a,2,11,130,140", "only 10 are there"),
        ("a,2,10,100,140", "has not ended"),
        ("a,3,10,130,140", "steps 1 to 2"),
        ("b,1,10,130,120", "before the run's start"),
        ("b,1,10,130,140,6,,5", "has only 10"),
        ("b,1,10,130,140,6,2", "only go back"),
        ("b,1,10,130,140,,1", "nothing is sent back"),
        ("b,1,2.5,130,140", "not a whole number"),
        ("b,1,10,,140", "start: this is empty"),
        ("b,,10,130,140", "step: this is empty"),
        ("b,1,10,soon,", "start: 'soon'"),
        ("b,1,10,2027-01-04,", "no time of day"),
        ("b,1,10,46391.4,", "spreadsheet's date"),
        ("b,1,10,#REF!,", "#REF!"),
    ],
)
def test_what_cannot_be_is_refused_by_its_row(cli, row, words):
    after("a,1,10,0,120")
    before = Path("next.yaml").read_bytes()
    save(f"{HEADER}\na,1,10,0,120\n{row}\n", "log.csv")
    ran = cli("advance", PLANT, "log.csv", "--actuals", "--to", "4h", "-o", "next.yaml")
    assert (ran.code, Path("next.yaml").read_bytes()) == (2, before)
    assert "log.csv, row 3" in ran.err
    assert words in ran.err


def test_a_machine_has_one_run_under_way():
    with pytest.raises(plantc.InputError, match=r"row 3: .*row 2 is still going"):
        after("a,1,10,200,", "b,1,10,210,")


def test_a_log_without_rows_gets_a_warning():
    with pytest.warns(plantc.PlantcWarning, match="no rows"):
        after()


def test_a_column_that_is_not_read_is_named():
    with pytest.warns(plantc.PlantcWarning, match="not read: 'scrapped'"):
        after("a,1,10,0,120,3", header="order,step,quantity,start,end,scrapped")


def test_a_run_on_a_machine_that_has_broken_down_gets_a_warning():
    plant = plantc.load(PLANT, overrides=["facility.units.dry.down=[{from: 220, to: 1d}]"])
    with pytest.warns(plantc.PlantcWarning, match="'a' is in a run on 'dry'.*send its items back"):
        after("a,1,10,200,", plant=plant)


def random_log(plant, random, now):
    """Runs that keep no rule but that items must be there. Returns the rows and the items left."""
    rows, left, free = [], Counter(), Counter()
    for run in plant.running:
        free[run.unit, run.machine] = float(run.until)
    for order in plant.orders:
        steps, left[order.id] = plant.recipes[order.recipe], order.quantity
        in_runs = [(r, x) for r in plant.running for x in r.loads if x.order == order.id]
        lots = [(x.step + 1, x.quantity, float(r.until)) for r, x in in_runs]
        lots += [(step, amount, 0) for step, amount in (order.waiting or {}).items()]
        lots += [(part.step, part.quantity, 0) for part in order.ready or ()]
        lots.append((order.step, order.quantity - sum(lot[1] for lot in lots), 0))
        while lots:
            step, amount, there = lots.pop()
            if step > len(steps):
                left[order.id] -= amount * (there <= now)
                continue
            unit, mode = random.choice(steps[step - 1].places)
            machine = random.randint(1, plant.units[unit].machines)
            start = max(there, free[unit, machine]) + random.randint(0, 9)
            if amount < 1 or start >= now:
                continue
            end = free[unit, machine] = start + random.randint(1, 30)
            taken = random.randint(1, int(amount))
            redo = random.choice([0, 0, random.randint(0, taken)])
            scrap, back = (
                random.choice([0, 0, random.randint(0, taken - redo)]),
                random.randint(1, step),
            )
            cells = [
                unit,
                machine,
                mode,
                order.id,
                step,
                taken,
                start,
                end,
                redo,
                back if redo else "",
                scrap,
            ]
            rows.append(",".join(map(str, cells)))
            left[order.id] -= scrap
            lots += [(step, amount - taken, there), (back, redo, end)]
            lots.append((step + 1, taken - redo - scrap, end))
    random.shuffle(rows)
    return rows, +left


@given(plants_with_all_rules(), st.randoms(use_true_random=False))
def test_any_log_accounts_for_every_item(data, random):
    plant, header = plantc.load(data), f"unit,machine,mode,{HEADER}"
    with warnings.catch_warnings(action="ignore", category=plantc.PlantcWarning):
        for _ in range(3):
            rows, left = random_log(plant, random, now := random.choice([25, 45, 70]))
            if rows:
                cells = rows[0].split(",")
                false = ",".join([*cells[:5], "1000", *cells[6:]])
                with pytest.raises(plantc.InputError, match="row 2:"):
                    after(false, *rows[1:], to=now, header=header, plant=plant)
            after(*rows, to=now, header=header, plant=plant)
            plant = plantc.load("next.yaml")
            assert {order.id: order.quantity for order in plant.orders} == pytest.approx(left)
            assert plantc.verify(plant, plantc.solve(plant, solver="dispatch")) == []


def test_a_log_with_actual_times_names_its_unread_columns_too():
    with pytest.warns(plantc.PlantcWarning, match="not read: 'actual finish', 'scrapped'"):
        after("a,1,10,0,120,3", header="order,step,quantity,actual start,actual finish,scrapped")


def test_an_old_row_of_a_logbook_is_not_taken_for_the_run_under_way():
    plant = plantc.load(PLANT, overrides=["orders=[{id: a, recipe: r, quantity: 20}]"])
    rows = ["a,1,10,2027-01-04 08:00,2027-01-04 10:00,,,3", "a,1,10,2027-01-04 11:00,"]
    after(*rows, plant=plant)
    with pytest.warns(plantc.PlantcWarning, match="row 2: this ended before the plant's start"):
        found = after(*rows, to=30, plant=plantc.load("next.yaml"))
    assert places(found) == {"a": {2: 7, "in dry for 30": 10}}


def test_a_logbook_may_still_list_orders_that_are_done():
    rows = [f"a,{step},10,2027-01-04 0{7 + step}:00,2027-01-04 0{7 + step}:50" for step in (1, 2)]
    after(*rows)
    plant = plantc.load("next.yaml")
    with pytest.warns(plantc.PlantcWarning, match="ended before the plant's start.*1 more"):
        found = after(*rows, "b,1,10,2027-01-04 12:00,", to=30, plant=plant)
    assert places(found) == {"b": {"in dry for 90": 10}}
    with pytest.raises(plantc.InputError, match="'a' was finished before"):
        after("a,2,10,2027-01-04 12:00,2027-01-04 12:20", plant=plant)


def test_an_order_that_is_all_scrap_does_not_pass_for_finished():
    with pytest.warns(plantc.PlantcWarning, match="'a' is closed.*scrapped"):
        assert after("a,1,10,0,120,,,10")["done"] == ["a"]


@pytest.mark.parametrize(
    ("row", "words"),
    [("0b,r,10,", "'0b' beside 'b'"), ("b,r,10,2027-01-06 08:00", "release differs for 'b'")],
)
def test_an_export_that_may_not_do_what_it_seems_gets_a_warning(row, words):
    export = save(f"id,recipe,quantity,release\n{row}\n", "export.csv")
    with pytest.warns(plantc.PlantcWarning, match=words):
        after("a,1,10,0,120", add_orders=export)


@pytest.mark.parametrize(
    ("row", "words"),
    [
        ("a,r,10,4", None),
        ("a,r,10,2", None),  # the export lags
        ("a,r,12,4", "differs for 'a'"),
        ("a,r,14,4", "differs for 'a'"),
        ("a,r,9,1", "differs for 'a'"),
        ("b,r,10,0", None),
        ("b,r,15,10", "still to be made, but done by this plant: 5 of 'b'"),
    ],
)
def test_a_changed_quantity_does_not_hide_behind_what_is_made(row, words):
    export = save(f"id,recipe,quantity,Produced Qty\n{row}\n", "export.csv")
    rows = ["a,1,4,0,20", "a,2,4,20,40", "b,1,10,20,40", "b,2,10,40,60"]
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        after(*rows, add_orders=export)
    said = [text for each in caught if "For more items" in (text := str(each.message))]
    assert [words in text for text in said] == [True] * bool(words)


def test_an_order_that_is_added_half_made_keeps_its_whole_quantity():
    export = save('id,recipe,quantity,Produced Qty\nc,r,"1,200.0",200\n', "export.csv")
    with pytest.warns(plantc.PlantcWarning, match="taken off"):
        added = after("a,1,10,0,120", add_orders=export)["orders"][-1]
    assert (added["quantity"], added["ordered"]) == (1000, 1200)


def test_an_export_that_repeats_a_release_gets_no_warning():
    export = save("id,recipe,quantity,release\nc,r,10,2027-01-06 08:00\n", "export.csv")
    after("a,1,10,0,120", add_orders=export)
    for _ in range(2):
        found = after("b,1,1,0,5", to=10, plant=plantc.load("next.yaml"), add_orders=export)
    assert found["orders"][-1]["release"] == 44 * 60 - 20
