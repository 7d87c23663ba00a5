"""The schedule as a workbook, and schedules that a spreadsheet has saved again."""

import csv
import zipfile
from datetime import datetime
from pathlib import Path

import openpyxl
import pytest
from helpers import output_of, plant, program

import plantc
from plantc.schedule import workbook
from plantc.schedule.storage import read_runs, write_schedule

KPIS = {"throughput": 5, "average_makespan": None, "completed_orders": 1}
XLSX, CSV = Path("schedule.xlsx"), Path("schedule.csv")


def run(unit="oven", order="a", start=0, quantity=5, **more):
    loads = [{"order": order, "step": 1, "quantity": quantity}]
    times = {"start": start, "end": start + 30}
    return {"unit": unit, "machine": 1, "mode": "default", "loads": loads, **times, **more}


def plant_of(runs):
    """One that has their names, and a clock if they have."""
    units = {name: {"capacity": 5, "time": 30} for name in [r["unit"] for r in runs] or ["oven"]}
    orders = [{"id": r["loads"][0]["order"], "quantity": 5} for r in runs]
    data = plant(
        units, {"r": [{"unit": next(iter(units))}]}, list({o["id"]: o for o in orders}.values())
    )
    return plantc.load(data)


def written(*runs, workbook=True, **more):
    head = {"status": "feasible", "objective": 5, "bound": None, "gap": None, "kpis": KPIS}
    schedule = plantc.Schedule(**head | more, objectives={"throughput": 5}, runs=runs)
    write_schedule(plant_of(runs), schedule, Path(), workbook=workbook)
    return schedule


def rows(sheet):
    return list(openpyxl.load_workbook(XLSX)[sheet].values)


def solve_a_night(note="Acme"):
    """Clocks go from 02:00 to 03:00 on Sunday. The oven is in use until 23:00 on Saturday."""
    oven = {"capacity": 5, "modes": {"hot": 120, "low": 60}, "changeovers": [{"time": 30}]}
    units = {"oven": oven, "rack": {"capacity": 9, "time": 10}}
    orders = [
        {"quantity": 1},
        {"quantity": 3, "priority": 2, "due": "2027-03-28 08:00", "notes": {"Client": note}},
        {"quantity": 1, "notes": {"step": "by hand"}},
        {"quantity": 2, "recipe": "dry", "release": 60},
    ]
    running = [{"unit": "oven", "until": 30, "loads": [{"order": "o1", "step": 1, "quantity": 1}]}]
    clock = {"start": "2027-03-27 22:30", "timezone": "Europe/Berlin"}
    recipes = {"bake": ["oven:hot", "rack"], "dry": ["oven:low"]}
    plantc.solve(plant(units, recipes, orders, "8h", running=running, **clock), ".", rule="oldest")


def test_a_work_list_has_days_runs_totals_and_room_for_what_happened():
    solve_a_night()
    title, header, *body = rows("oven")
    assert title[0] == "Work list: oven"
    assert [row[0] for row in body] == [
        "Under way: 1 run, quantity 1",
        None,
        "Saturday 27 March 2027: 1 run, quantity 4",
        1,
        None,
        "Sunday 28 March 2027: 1 run, quantity 2",
        2,
        "In all: 3 runs, quantity 7",
    ]
    filled = [{k: v for k, v in zip(header, row, strict=True) if v is not None} for row in body]
    times = {"start": datetime(2027, 3, 27, 23), "end": datetime(2027, 3, 28, 1)}
    load = {"machine": 1, "mode": "hot", **times, "recipe": "bake", "step": 1, "next unit": "rack"}
    first = {"run": 1, "run total": "4 of 5", "due": datetime(2027, 3, 28, 8), "Client": "Acme"}
    assert filled[3] == load | first | {"order": "o2", "quantity": 3, "priority": 2}
    assert filled[4] == load | {
        "order": "o3",
        "quantity": 1,
        "priority": 1,
        "notes": "step: by hand",
    }
    assert [filled[6][key] for key in ("changeover", "start", "end", "next unit")] == [
        "30 min first",
        datetime(2027, 3, 28, 1, 30),
        datetime(2027, 3, 28, 3, 30),
        "(finished)",
    ]
    assert header[-5:] == ("actual start", "actual end", "redo", "redo_from", "scrap")
    sheet = openpyxl.load_workbook(XLSX)["oven"]
    assert (sheet.page_setup.orientation, sheet.print_title_rows) == ("landscape", "$1:$2")
    assert (sheet.sheet_properties.pageSetUpPr.fitToPage, sheet.page_setup.fitToHeight) == (True, 0)


def test_libreoffice_shows_a_note_as_text(tmp_path):
    solve_a_night(note="=1+1")
    profile = f"-env:UserInstallation={(tmp_path / 'profile').as_uri()}"
    every_sheet = "csv:Text - txt - csv (StarCalc):44,34,76,1,,0,false,true,false,false,false,-1"
    output_of(program("soffice"), profile, "--headless", "--convert-to", every_sheet, XLSX)
    shown = Path("schedule-oven.csv").read_text("utf-8")
    assert "4 of 5,,o2,3,bake,1,2," in shown
    assert ",rack,=1+1," in shown


def test_the_summary_shows_what_the_schedule_has():
    rule = {"name": "fill", "objectives": {"throughput": 4}, "kpis": KPIS | {"late_orders": 2}}
    lateness = [{"order": "a", "due": 20, "finish": 30, "complete": True, "lateness": 10}]
    written(run(), best_rule=rule, lateness=lateness, kpis=KPIS | {"late_orders": 1}, model="UD30")
    summary = {row[0]: row[1:] for row in rows("Summary")}
    assert (summary["format"][0], summary["model"][0]) == (1, "UD30")
    assert summary["figure"] == ("this schedule", "best rule: fill")
    assert (summary["throughput objective"], summary["late orders"]) == ((5, 4), (1, 2))
    assert "tardiness" not in summary
    assert rows("Lateness")[1] == ("a", 20, 30, True, 10)


NAMES = ["=1+1", "{=A1}", "'=c", "007", " a ", "http://a.invalid", "<r>&</r>", "_x0041_", "#N/A"]


@pytest.mark.parametrize("name", NAMES)
def test_names_are_text_and_come_back_intact(name):
    schedule = written(run(name, name, 1 / 8))
    with zipfile.ZipFile(XLSX) as archive:
        sheets = b"".join(archive.read(n) for n in archive.namelist() if "worksheets/" in n)
    assert b"<f" not in sheets
    assert b"hyperlink" not in sheets
    assert openpyxl.load_workbook(XLSX)["Loads"]["F2"].data_type == "s"
    work_list = openpyxl.load_workbook(XLSX).worksheets[-1]
    assert (work_list["F2"].value, work_list["F4"].data_type) == ("order", "s")
    assert read_runs(XLSX)[0] == read_runs(CSV)[0] == schedule.runs


def test_verify_reads_the_workbook_of_a_solve():
    data = plant(orders=[{"id": "=1+1", "quantity": 5}], start="2027-01-04 06:00")
    plantc.solve(data, ".")
    assert plantc.verify(data, XLSX) == []
    book = openpyxl.load_workbook(XLSX)
    book["Loads"]["H2"] = 6
    book.save(XLSX)
    assert "capacity" in [violation.rule for violation in plantc.verify(data, XLSX)]


def test_sheet_names_are_legal_whatever_the_units_are_called():
    units = ["GC/MS", "GC:MS", "gc?ms", "Loads", "summary", "History", "'", "😀" * 40, "😀" * 41]
    schedule = written(*map(run, units))
    titles = openpyxl.load_workbook(XLSX).sheetnames
    assert len({title.lower() for title in titles} - {"history"}) == len(units) + 2
    assert all(len(title.encode("utf-16-le")) <= 62 for title in titles)
    assert {rows(title)[0][0] for title in titles[2:]} == {f"Work list: {unit}" for unit in units}
    assert read_runs(XLSX)[0] == schedule.runs


def test_excels_limits_lose_nothing(monkeypatch):
    monkeypatch.setattr(workbook, "MOST_ROWS", 3)
    monkeypatch.setattr(workbook, "MOST_WORK_LISTS", 1)
    schedule = written(*(run(start=30 * i) for i in range(3)), run("press", start=90))
    titles = openpyxl.load_workbook(XLSX).sheetnames
    assert titles == ["Summary", "Loads", "Loads (2)", "oven", "oven (2)"]
    assert rows("Summary")[-1][0].startswith("Only 1 of 2 units")
    assert read_runs(XLSX)[0] == schedule.runs


def test_no_runs():
    written()
    assert read_runs(XLSX)[0] == ()


def test_the_bytes_do_not_depend_on_when_they_are_written():
    written(run())
    first = XLSX.read_bytes()
    written(run())
    assert XLSX.read_bytes() == first
    with zipfile.ZipFile(XLSX) as archive:
        assert {entry.date_time[0] for entry in archive.infolist()} == {1980}
    assert openpyxl.load_workbook(XLSX).properties.modified.year == 2000


def test_leaving_the_workbook_out_removes_an_earlier_one():
    written(run())
    written(run(), workbook=False)
    assert sorted(path.name for path in Path().iterdir()) == ["schedule.csv", "schedule.json"]


def test_a_newer_workbook_is_refused():
    written(run())
    book = openpyxl.load_workbook(XLSX)
    book["Summary"]["B1"] = 2
    book.save(XLSX)
    with pytest.raises(plantc.InputError, match="Upgrade plantc"):
        read_runs(XLSX)


@pytest.mark.parametrize(("delimiter", "encoding"), [(";", "cp1252"), ("\t", "utf-16")])
def test_a_csv_saved_again_in_germany(delimiter, encoding):
    schedule = written(run("Öfen", "007", 0.125, 1.125))
    table = list(csv.reader(CSV.read_text("utf-8-sig").splitlines()))
    lines = ["Plan", "", *(delimiter.join(row) for row in table)]
    text = "\r\n".join(lines).replace(".", ",").replace("007", "7").replace("unit", "UNIT ")
    CSV.write_bytes(text.encode(encoding))
    data = plant(
        {"Öfen": {"capacity": 5, "time": 30}}, {"r": ["Öfen"]}, [{"id": "007", "quantity": 2}]
    )
    assert read_runs(CSV, plantc.load(data))[0] == schedule.runs


def test_zeros_are_not_restored_if_two_orders_could_be_meant():
    written(run(order="7"))
    data = plant(orders=[{"id": name, "quantity": 5} for name in ("07", "007")])
    assert read_runs(CSV, plantc.load(data))[0][0].loads[0].order == "7"


@pytest.mark.parametrize(("end", "minutes"), [("1.050", 1050), ("1,050", 1050), ("1,125", 1.125)])
def test_a_csv_that_was_formatted_and_added_up(end, minutes):
    head = "unit;machine;mode;start;end;order;step;quantity"
    CSV.write_text(f"{head}\noven;1E+00;default;0;{end};a;1;5\nTotal;;;;;;;5\n")
    assert [(run.machine, run.end) for run in read_runs(CSV)[0]] == [(1, minutes)]
