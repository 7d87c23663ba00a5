"""New orders, periods on the wall clock, and ten working days of a laboratory."""

import csv
import json
from collections import Counter
from datetime import datetime, timedelta
from pathlib import Path

import pytest
from helpers import ROOT, save

import plantc

FAULTS = ROOT / "tests/cases/faults"


def starts(schedule):
    return [run.start_clock[5:16] for run in schedule.runs]


@pytest.mark.parametrize("first", ["2027-03-26", "2027-10-29"])
@pytest.mark.parametrize(
    "settings", [[], ["objective=count"], ["objective=count", "rolling.periods=all"]]
)
@pytest.mark.parametrize("solver", ["dispatch", "highs"])
def test_daily_periods_follow_the_wall_clock(first, settings, solver):
    plant = plantc.load(FAULTS / "clock-change.yaml", overrides=[f"start={first} 06:00", *settings])
    schedule = plantc.solve(plant, solver=solver, time_limit=0.2)
    days = [datetime.fromisoformat(first) + timedelta(days=n) for n in range(4)]
    assert starts(schedule) == [
        f"{day:%m-%d} {hour:02}:00" for day in days for hour in range(6, 14)
    ]


def test_so_does_the_forecast():
    plant = plantc.load(FAULTS / "clock-change.yaml", overrides=["rolling.periods=1"])
    assert plantc.solve(plant, solver="dispatch").orders[0].finish_clock == "2027-03-29 14:00+02:00"


@pytest.mark.parametrize(
    ("to", "first"),
    [
        ("8h", ["01-05 06:00", "01-05 08:00"]),
        ("12h", ["01-05 06:00", "01-05 08:00"]),
        ("5h", ["01-04 12:00", "01-04 14:00", "01-05 06:00"]),
    ],
)
def test_advance_keeps_the_working_day(to, first):
    today = FAULTS / "working-day.yaml"
    plantc.advance(today, plantc.solve(today, solver="dispatch"), to, "next.yaml")
    assert starts(plantc.solve("next.yaml", "next", solver="dispatch"))[: len(first)] == first


@pytest.fixture
def tuesday(cli):
    """Order a is done. Order b is in the furnace, until 16:00."""
    cli("solve", FAULTS / "actuals.yaml", "--solver", "dispatch", "-o", "plan")

    def advance(export):
        arguments = ["plan", "--to", "6h", "--add-orders", save(export, "new.csv")]
        return cli("advance", FAULTS / "actuals.yaml", *arguments, "-o", "next.yaml")

    return advance


def test_an_export_joins_the_work_in_progress(tuesday):
    ran = tuesday(
        "id,recipe,quantity,due,priority,after,Client\n"
        "a,r,10,,,,\nb,r,10,2027-01-04 18:00,5,,Acme\nc,r,3,2027-01-05 14:00,,a;b,Bolt\n"
    )
    assert "1 added, 1 updated, 1 already done, 0 cancelled" in ran.out
    plant = plantc.load("next.yaml")
    b, c = plant.orders
    assert (b.due, b.deadline, b.priority, b.notes) == (240, 150, 5, {"Client": "Acme"})
    assert (c.due, c.after, c.notes) == (1440, ("b",), {"Client": "Bolt"})
    assert (plant.running[0].loads[0].order, plant.done) == ("b", ("a",))


def test_more_of_a_finished_order_is_named(tuesday):
    assert "done by this plant: 2 of 'a'" in tuesday("id,recipe,quantity\na,r,12\n").err
    assert not tuesday("id,recipe,quantity\na,r,10\n").err


def test_the_runs_that_are_assumed_are_counted(cli, tuesday):
    facts = ["plan/schedule.xlsx", "--actuals", "--to", "3h", "-o", "next.yaml"]
    assert "taken to have begun: 3." in cli("advance", FAULTS / "actuals.yaml", *facts).out


def test_a_cancelled_order_leaves_but_its_machine_stays_busy(tuesday):
    assert "1 cancelled" in tuesday("id,recipe,quantity,status\nb,r,10,cancelled\n").out
    plant = plantc.load("next.yaml")
    assert (plant.orders, plant.running[0].until, plant.running[0].loads) == ((), 120, ())


def test_mistakes_in_an_export_are_named_by_row(tuesday):
    ran = tuesday("id,recipe,quantity\nc,r,1\nd,q,1\n")
    assert (ran.code, Path("next.yaml").exists()) == (2, False)
    assert "new.csv, row 3" in ran.err
    assert "differs for 'b'" in tuesday("id,recipe,quantity\nb,r,12\n").err


def test_replacing_the_orders_warns_of_work_in_progress():
    plantc.advance(today := FAULTS / "working-day.yaml", plantc.solve(today), "8h", "next.yaml")
    save("id,recipe,quantity\na,r,12\n", "new.csv")
    with pytest.warns(plantc.PlantcWarning, match="drops the work in progress of 'a'"):
        plantc.load("next.yaml", overrides=["orders=new.csv"])


def test_orders_may_be_a_list_of_files_and_orders():
    save("id,recipe,quantity\nx,r,1\n", "one.csv")
    save("Nr,recipe,quantity\ny,r,2\n", "two.csv")
    listed = "[one.csv, {id: z, recipe: r, quantity: 3}, {file: two.csv, columns: {Nr: id}}]"
    text = (FAULTS / "working-day.yaml").read_text()
    path = save(text.replace("[{id: a, recipe: r, quantity: 12}]", listed))
    plant = plantc.load(path, overrides=["orders.y.quantity=5"])
    assert [(o.id, o.quantity) for o in plant.orders] == [("x", 1), ("z", 3), ("y", 5)]


def test_a_solve_for_another_start_keeps_the_schedule(cli, tuesday):
    monday = Path("plan/schedule.json").read_bytes()
    tuesday("id,recipe,quantity\nc,r,1\n")
    for _ in range(2):
        cli("solve", "next.yaml", "--solver", "dispatch", "-o", "plan")
    [kept] = Path("plan/earlier").iterdir()
    assert (kept.name, (kept / "schedule.json").read_bytes()) == ("2027-01-04_0800", monday)
    assert (kept / "schedule.xlsx").is_file()


# Summer time ends on Sunday 31 October, and the Monday after it is a holiday.
DAYS = [f"2027-10-{day} 07:00" for day in range(25, 30)]
DAYS += [f"2027-11-0{day} 07:00" for day in (2, 3, 4, 5, 8, 9)]
STEPS = {"water-metals": 4, "soil-metals": 6, "soil-organics": 4, "asbestos": 3}


def write_table(name, rows):
    with Path(name).open("w", newline="") as file:
        table = csv.DictWriter(file, rows[0])
        table.writeheader()
        table.writerows(rows)


def days_orders(day):
    """The last is cancelled the next day, long before its release."""
    later = DAYS[min(day + 3, 10)]
    listed = [
        ("W", "water-metals", 20, 1, ""),
        ("S", "soil-metals", 12, 1, ""),
        ("O", "soil-organics", 6, 1, ""),
        ("A", "asbestos", 2, 1, ""),
        ("rush", "water-metals", 5, 10, ""),
        ("gone", "water-metals", 9, 1, "2027-12-01 08:00"),
    ]
    return [
        {"id": f"{name}-{day}", "recipe": recipe, "quantity": quantity, "priority": priority}
        | {
            "release": release,
            "due": DAYS[min(day + 1, 10)] if priority > 1 else later,
            "status": "open",
        }
        for name, recipe, quantity, priority, release in listed
    ]


def days_log(day):
    """The day's plan, all of it a fiftieth slower. The last loads of two orders go wrong."""
    with Path("out/schedule.csv").open() as file:
        planned = [row for row in csv.DictReader(file) if float(row["start"]) < 1400]
    under_way = max((run.until for run in plantc.load(f"{day}.yaml").running), default=0)
    rows = [
        {key: row[key] for key in ("unit", "machine", "order", "step", "quantity")}
        | {
            key: round(float(row[key]) * 1.02 + float(under_way) / 100, 3)
            for key in ("start", "end")
        }
        | {"redo": 0, "scrap": 0}
        for row in planned
    ]
    last = list({row["order"]: row for row in rows}.values())
    last[0]["redo"] = last[1]["scrap"] = 1
    return rows


def test_ten_working_days_of_the_testing_laboratory(cli, compiled_kernel):
    def do(*arguments):
        ran = cli(*arguments)
        assert ran.code == 0, ran.err
        return ran.out

    export, made, scrapped = days_orders(0), Counter(), Counter()
    write_table("export.csv", export)
    save("order,step,quantity,start\n", "log.csv")
    lab = [ROOT / "models/testing-laboratory.yaml", "--set", "running=[]", "--set", "orders=[]"]
    lab += ["--set", f"start={DAYS[0]}", "--set", "facility.holidays=[2027-11-01]"]
    facts = ["log.csv", "--actuals", "--add-orders", "export.csv"]
    do("advance", *lab, *facts, "--to", 0, "-o", "0.yaml")
    for day in range(10):
        do("solve", f"{day}.yaml", "--solver", "dispatch", "-o", "out")
        do("verify", f"{day}.yaml", "out/schedule.json")
        write_table("log.csv", log := days_log(day))
        steps = {order["id"]: STEPS[order["recipe"]] for order in export}
        for row in log:
            good = int(row["quantity"]) - row["redo"] - row["scrap"]
            made[row["order"]] += good * (int(row["step"]) == steps[row["order"]])
            scrapped[row["order"]] += row["scrap"]
        export[-1]["status"] = "cancelled"
        write_table("export.csv", export := export + days_orders(day + 1))
        down = f"facility.units.icp-ms.down=[{{from: {DAYS[3]}, to: {DAYS[4]}}}]"
        more = ["--plan", "out", "--freeze", "1h", *["--set", down] * (day == 2)]
        said = do(
            "advance", f"{day}.yaml", *facts, *more, "--to", DAYS[day + 1], "-o", f"{day + 1}.yaml"
        )
        assert "6 added" in said
        assert "1 cancelled" in said

    do("solve", "10.yaml", "--set", "rolling.periods=all", "--solver", "dispatch", "-o", "out")
    steps = {order["id"]: STEPS[order["recipe"]] for order in export}
    for run in json.loads(Path("out/schedule.json").read_text())["runs"]:
        for load in run["loads"]:
            made[load["order"]] += load["quantity"] * (load["step"] == steps[load["order"]])
    assert scrapped.total() == len(list(Path("out/earlier").iterdir())) == 10
    assert made + scrapped == {o["id"]: o["quantity"] for o in export if o["status"] == "open"}
