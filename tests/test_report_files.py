"""The report's figures, the Gantt chart as an image, and when each is written."""

import json
import re
import sys
from pathlib import Path
from xml.etree import ElementTree

import pytest
from helpers import highs_solution, output_of, plant, save
from report_plants import LINK, NASTY, bakery, night_of_the_clock_change

import plantc
from plantc.report.timeline import make_timeline
from plantc.report.times import duration_text
from plantc.report.usage import bottleneck, usage_by_unit


def test_utilisation_queues_and_the_bottleneck():
    loaded, schedule = bakery()
    oven, rack = usage_by_unit(loaded, make_timeline(loaded, schedule), [0, 20, 40, 60])
    # Two items wait until 30 for the oven. One waits from 30 to 60 for a rack, though one is free.
    assert (oven.busy, oven.fill, oven.peak_queue, oven.held_up) == (1, 0.75, 2, 60)
    assert (oven.queue_over_time, rack.queue_over_time) == ([2, 1, 0], [0, 0.5, 1])
    assert (rack.busy_over_time, rack.mean_queue, rack.held_up) == ([0, 0.25, 0.25], 0.5, 0)
    assert (bottleneck([rack, oven]), bottleneck([rack])) == (oven, None)


@pytest.mark.parametrize(
    ("minutes", "text"), [(0, "0 min"), (0.5, "30 s"), (119.7, "2 h"), (3755.5, "2 d 15 h")]
)
def test_durations(minutes, text):
    assert duration_text(minutes) == text


def test_the_image():
    def drawn(*sources):
        tree = ElementTree.parse(plantc.make_report(*sources, image="new/gantt.svg"))
        paths = {part.get("class"): part.get("d") for part in tree.iter()}
        return paths, {part.text: part.get("x") for part in tree.iter()}

    paths, texts = drawn(*bakery())
    assert {LINK, f"{NASTY}, buns"} <= texts.keys()
    boxes = re.findall(r"M([\d.]+),([\d.]+)H([\d.]+)V([\d.]+)", paths["runs"])
    assert len(boxes) == 4
    edges = [float(texts["30 min"]), float(texts["1 h"]) - 1]  # a pixel is left between runs
    assert [float(boxes[1][0]), float(boxes[1][2])] == pytest.approx(edges, abs=0.02)
    paths, texts = drawn(*night_of_the_clock_change())
    assert ("02:00" in texts, paths["down"].count("M")) == (False, 1)
    assert paths["closed"].startswith(f"M{texts['05:00']},")
    assert not Path("out").exists()


def test_solve_and_read_write_the_page_without_importing_plotly():
    bundle = plantc.compile(plant(), "read")
    assert not Path("read/report.html").exists()
    plantc.read(bundle, highs_solution(bundle))
    assert "proven to be the best" in Path("read/report.html").read_text()
    code = "import sys, plantc; plantc.solve(sys.argv[1], 'solved'); print('plotly' in sys.modules)"
    assert output_of(sys.executable, "-c", code, save(plant())) == "False\n"
    assert Path("solved/report.html").exists()


def test_a_failed_page_loses_no_schedule(monkeypatch):
    plantc.solve(plant(), "out")
    monkeypatch.setattr("plantc.report.schedule_page.make_timeline", lambda *_: 1 / 0)
    with pytest.warns(plantc.PlantcWarning, match="report.html is not"):
        plantc.solve(plant(orders=[{"quantity": 2}]), "out")
    assert json.loads(Path("out/schedule.json").read_text())["objective"] == 2
    assert not Path("out/report.html").exists()  # it showed the first schedule


def test_somebody_elses_page_is_left_alone():
    save("mine", "report.html")
    with pytest.warns(plantc.PlantcWarning, match="not plantc's"):
        plantc.solve(plant(), ".")
    assert Path("report.html").read_text() == "mine"


def test_any_valid_schedule_and_no_other(cli):
    def save_run(quantity):
        header = "unit,machine,mode,start,end,order,step,quantity"
        save(f"{header}\noven,7,default,1,31,o1,1,{quantity}\n", "theirs.csv")

    file = save(plant({"oven": {"machines": 10**6, "capacity": 5, "time": 30}}))
    save_run(4)
    assert cli("report", file, "theirs.csv").out == "Wrote out/plant/report.html\n"
    page = Path("out/plant/report.html").read_text()
    assert '"runs":[[6,1,31,"default",5,[[0,1,4]]]]' in page  # on their machine, in row 6 from 0
    assert "A better schedule may exist" in page
    save_run(6)
    plantc.compile(file, "bundle")
    for arguments, words in [
        ([file, "theirs.csv"], "not a valid schedule"),
        ([file], "Give a schedule"),
        (["bundle"], "no schedule yet"),
        (["out"], "not a bundle"),
        (["bundle", "--image", "gantt.png"], "name it .svg"),
    ]:
        ran = cli("report", *arguments)
        assert (ran.code, words in ran.err) == (2, True)
    assert Path("out/plant/report.html").read_text() == page


def test_the_summary_begins_with_late_and_open_orders(cli):
    orders = [{"quantity": 15}, {"id": "Status", "quantity": 5, "due": 100}, {"quantity": 5}]
    path = save(plant(orders=orders, start="2027-01-04 08:00"))
    assert cli("solve", path, "--rule", "oldest").out.splitlines()[:4] == [
        "1 order is late. 2 orders are still open when the schedule ends.",
        "  Status  20 min late  Mon 4 Jan 10:00 (forecast)  due Mon 4 Jan 09:40",
        "  o3      open         Mon 4 Jan 10:30 (forecast)",
        "",
    ]
