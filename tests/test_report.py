"""report.html as a browser shows it, its figures, and the Gantt chart as an image."""

import json
import re
import sys
import time
from pathlib import Path
from xml.etree import ElementTree

import pytest
from browser import chromium
from helpers import CASES, highs_solution, output_of, plant, save

import plantc
from plantc.plant.work import Portion
from plantc.report.comparison import Case, Sweep, compared
from plantc.report.sweep_files import write_results
from plantc.report.timeline import make_timeline
from plantc.report.times import duration_text
from plantc.report.usage import bottleneck, usage_by_unit
from plantc.schedule.assembly import make_schedule
from plantc.schedule.schema import BestRule

pytestmark = pytest.mark.xdist_group("browser")

NASTY = "</script><b>"
LINK = "<a href=x>&amp;%{x}"


@pytest.fixture(scope="module")
def _chromium():
    with chromium() as started:
        yield started


@pytest.fixture
def browser(_chromium):
    yield _chromium
    assert _chromium.complaints() == []


def scheduled(data, starts):
    """The plant, and its schedule from (minute, order from 0, step, quantity)."""
    loaded = plantc.load(data)
    plan = [Portion(round(minute * 60_000_000), *rest) for minute, *rest in starts]
    return loaded, make_schedule(loaded, plan)


def bakery(**more):
    """The oven runs from 0 to 30 with 3 + 1 items, and to 60 with 2. The rack follows it."""
    data = plant(
        {LINK: {"capacity": 4, "time": 30}, "rack": {"machines": 2, "capacity": 10, "time": 20}},
        {f"r{NASTY}": [LINK, "rack"]},
        [{"id": NASTY, "quantity": 3, "due": 40}, {"id": "buns", "quantity": 3, "due": 90}],
        name=f"</title>{NASTY}",
        **more,
    )
    starts = [(0, 0, 1, 3), (0, 1, 1, 1), (30, 1, 1, 2), (30, 0, 2, 3), (60, 1, 2, 3)]
    return scheduled(data, starts)


def show(browser, *sources):
    browser.open(plantc.make_report(*sources, out="out"))


def view(browser):
    return browser.run("return document.getElementById('gantt').layout.xaxis.range")


def test_hovering_and_following_with_names_as_text(browser):
    show(browser, *bakery())
    assert browser.driver.title == browser.find("h1").text == f"</title>{NASTY}"
    assert not browser.find("#tip").is_displayed()

    # The chart has 80 minutes and three rows.
    browser.point(15 / 80, 0.5 / 3).perform()
    assert browser.find("#tip").text.splitlines() == [
        f"{LINK}, machine 1",
        "00:00 to 00:30 (30 min)",
        "100% full: 4 of 4",
        f"{NASTY}: 3 at step 1 of r{NASTY}",
        f"buns: 1 at step 1 of r{NASTY}",
    ]
    browser.point(45 / 80, 0.5 / 3).perform()
    assert "50% full: 2 of 4" in browser.find("#tip").text
    browser.point(55 / 80, 1.5 / 3).perform()
    assert not browser.find("#tip").is_displayed()

    assert {LINK, f"{NASTY}, buns", f"r{NASTY}"} <= set(browser.texts("#gantt text"))
    assert LINK in browser.texts("#busy text")
    assert browser.texts("#unit-detail .gtitle") == [f"{LINK}, the bottleneck"]
    assert browser.texts("main a") == []

    browser.point(15 / 80, 0.5 / 3).click().perform()
    assert browser.find("#following").text.startswith(f"Following {NASTY}: 3 of")
    assert browser.rows("#route") == [
        ["1", LINK, "1", "3", "00:00", "00:30"],
        ["2", "rack", "1", "3", "00:30", "00:50"],
    ]
    assert NASTY in browser.texts("#gantt .legendtext")
    # Nothing is left of the drawing before.
    assert len(browser.texts("#gantt .shape-group")) == browser.run(
        "return gantt.layout.shapes.length"
    )
    browser.point(15 / 80, 0.5 / 3).click().perform()
    assert browser.find("#following").text.startswith("Following buns")
    browser.find("#unfollow").click()
    browser.find("#orders tbody tr:last-child button").click()
    assert browser.rows("#route")[0] == ["1", LINK, "2", "3", "00:00", "01:00"]
    marked = "return gantt.layout.shapes.find((shape) => shape.name == 'followed')?.path ?? ''"
    assert browser.run(marked).count("M") == 3
    browser.find("#unfollow").click()
    assert (browser.rows("#route"), browser.run(marked)) == ([], "")
    browser.find("#follow").send_keys(NASTY)
    assert view(browser) == [0, 55]  # its 50 minutes, and a tenth


def test_figures_orders_zoom_and_export(browser, tmp_path):
    loaded, schedule = bakery()
    worse = schedule.kpis.model_copy(update={"throughput": 4, "average_makespan": 52})
    rule = BestRule(name="least_work", objectives={}, kpis=worse)
    show(browser, loaded, schedule.model_copy(update={"best_rule": rule}))
    # The orders end at 50 and 80, and are due at 40 and 90.
    assert browser.texts(".card .value") == ["6", "2", "1 h 5 min", "1", "10 min"]
    verdicts = ["50.0% better", "The same", "25.0% worse", "The same", "The same"]
    assert browser.texts(".card .rule b") == [f"{verdict} here" for verdict in verdicts]
    assert [[row[0], *row[5:]] for row in browser.rows("#orders")] == [
        [NASTY, "00:50", "50 min", "00:40", "10 min late"],
        ["buns", "01:20", "1 h 20 min", "01:30", "10 min early"],
    ]
    browser.find("#find").send_keys("BUN")
    assert len(browser.rows("#orders")) == 1

    drag = browser.point(0.25, 0.5).click_and_hold()
    browser.point(0.5, 0.5, drag).release().perform()
    assert view(browser) == pytest.approx([20, 40], abs=0.2)
    browser.find("#later").click()
    assert view(browser) == pytest.approx([30, 50], abs=0.3)
    browser.point(0.5, 1.5 / 3).perform()
    assert "rack, machine 1\n00:30 to 00:50" in browser.find("#tip").text
    browser.find("#whole").click()
    assert view(browser) == [0, 80]

    allow = {"behavior": "allow", "downloadPath": str(tmp_path)}
    browser.driver.execute_cdp_cmd("Browser.setDownloadBehavior", allow)
    for kind, sign in [("png", b"\x89PNG"), ("svg", b"rack")]:
        browser.find(f"#save-{kind}").click()
        image, deadline = Path(f"gantt.{kind}"), time.monotonic() + 60
        while not (image.exists() and sign in image.read_bytes()):
            assert time.monotonic() < deadline, f"there is no {image}"
            time.sleep(0.1)


def night_of_the_clock_change():
    """Clocks go from 02:00 to 03:00, two hours after the start. The shift ends at 05:00."""
    oven = {
        "machines": 2,
        "capacity": 2.5,
        "time": "3h",
        "shifts": [{"from": "00:00", "to": "05:00"}],
    }
    data = plant(
        {"oven": oven | {"down": [{"from": "1h", "to": "2h", "machines": 1}]}},
        orders=[{"quantity": 3.25}, {"quantity": 1, "release": "5h"}],
        length="6h",
        start="2027-03-28 00:00",
        timezone="Europe/Berlin",
        quantities="continuous",
        running=[
            {
                "unit": "oven",
                "machine": 2,
                "until": 30,
                "loads": [{"order": "o1", "step": 1, "quantity": 2}],
            }
        ],
    )
    return scheduled(data, [(0, 0, 1, 1.25)])


def test_shifts_downtime_and_a_clock_change(browser):
    loaded, schedule = night_of_the_clock_change()
    timeline = make_timeline(loaded, schedule)
    assert (timeline.closed, timeline.down) == ([[(240, 360)]], [(1, 60, 120)])

    # Whatever the reader's zone is, the page shows the plant's.
    browser.driver.execute_cdp_cmd("Emulation.setTimezoneOverride", {"timezoneId": "Asia/Tokyo"})
    show(browser, loaded, schedule)
    marks = browser.run("return gantt.layout.xaxis")
    labels = dict(zip(marks["tickvals"], marks["ticktext"], strict=True))
    assert [labels[minute] for minute in (60, 120, 360)] == ["01:00", "03:00", "07:00"]
    for minute, row, words in [
        (90, 0, "Sun 28 Mar 00:00 to Sun 28 Mar 04:00 (3 h)\n50% full: 1.25 of 2.5"),
        (15, 1, "Already under way, until Sun 28 Mar 00:30\n80% full"),
        (90, 1, "Down from Sun 28 Mar 01:00 to Sun 28 Mar 03:00 (1 h)"),
    ]:
        browser.point(minute / 360, (row + 0.5) / 2).perform()
        assert words in browser.find("#tip").text
    assert {"no starts", "down"} <= set(browser.texts("#gantt .legendtext"))
    assert [row[5] for row in browser.rows("#orders")] == ["Sun 28 Mar 04:00", "open"]


@pytest.mark.parametrize("orders", [[], [{"quantity": 5}]])
def test_an_empty_schedule(browser, orders):
    loaded, schedule = scheduled(plant(orders=orders), [])
    show(browser, loaded, schedule)
    assert browser.find("#bottleneck").text == "No run starts in this schedule."
    assert len(browser.rows("#orders")) == len(orders)
    ElementTree.parse(plantc.make_report(loaded, schedule, image="empty.svg"))


def test_a_large_rolling_plant_takes_few_elements(browser):
    units = {f"u{i}": {"capacity": 1, "time": 10} for i in range(120)}
    recipes = {f"r{i}": [f"u{5 * i + step}" for step in range(5)] for i in range(24)}
    orders = [{"recipe": f"r{i % 24}", "quantity": 1} for i in range(3000)]
    data = plant(units, recipes, orders, length=500, rolling={"periods": 3})
    starts = [(10 * (i // 24 + step), i, step + 1, 1) for i in range(3000) for step in range(5)]
    loaded, schedule = scheduled(data, starts)
    assert len(schedule.runs) == 15_000
    show(browser, loaded, schedule)
    outlines = "return gantt.layout.shapes.find((shape) => shape.name == 'runs').path"
    assert browser.run(outlines).count("M") == 15_000
    assert len(browser.texts("#gantt *")) < 2000
    assert len(browser.rows("#orders")) == 100
    # Each of 24 lines begins a last step every 10 minutes from 40 on: 47, 50 and the other 28.
    bars = browser.run("return document.getElementById('period-throughput').data[0].y")
    assert bars == [24 * 47, 24 * 50, 24 * 28]

    browser.run("dispatchEvent(new Event('beforeprint'))")
    assert browser.run("return gantt.layout.width") == 700


def test_the_front(browser):
    front = plantc.pareto(CASES / "fronts/front-114.yaml", "out", points=2)
    written = Path("out/report.html").read_bytes()
    assert plantc.make_report("out").read_bytes() == written
    browser.open("out/report.html")
    points = browser.run("return document.getElementById('front').data[0]")
    assert points["y"] == [point.objectives["throughput"] for point in front]
    assert points["marker"]["symbol"].count("star") == 1
    assert len(browser.rows("#front-table")) == len(front) > 1


@pytest.mark.parametrize("compile_only", [False, True])
def test_the_page_of_a_sweep(browser, cli, compile_only):
    def case(value, seed, score):
        figures = dict.fromkeys(["throughput_objective", "seconds", "columns"], score)
        aim = ("throughput", "count")
        return Case(status="optimal", values={"name": value}, seed=seed, aim=aim, **figures)

    cases = [case("a", 1, 10), case("a", 2, 20), case(NASTY, 1, 11), case(NASTY, 2, 26)]
    cases.append(Case(status="failed", values={"name": "c"}, seed=1, message=LINK))
    cases = compared(cases, baseline := {"name": "a"})
    sweep = Sweep(name="p", compile_only=compile_only, baseline=baseline, cases=cases)
    write_results(sweep, Path("out"))
    assert cli("report", "out").out == "Wrote out/report.html\n"
    browser.open("out/report.html")
    assert browser.rows("#relative")[1][:2] == [NASTY, "+20.0 ± 10.0%"]
    assert browser.rows("#failures") == [["name=c, seed 1", "failed", LINK]]
    if compile_only:
        assert NASTY in browser.texts("#sizes text")
    else:
        mean = browser.run("return quality.data.at(-1)")
        assert [*mean["x"], *mean["y"], *mean["error_y"]["array"]] == pytest.approx([1.2, 0.2, 0.1])
        assert f"■ {NASTY}" in browser.texts(".key")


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
