"""report.html as a browser shows it."""

import time
from pathlib import Path
from xml.etree import ElementTree

import pytest
from browser import chromium
from helpers import CASES, plant
from report_plants import LINK, NASTY, bakery, night_of_the_clock_change, scheduled

import plantc
from plantc.report.comparison import Case, Sweep, compared
from plantc.report.sweep_files import write_results
from plantc.report.timeline import make_timeline
from plantc.schedule.schema import BestRule

pytestmark = pytest.mark.xdist_group("browser")


@pytest.fixture(scope="module")
def _chromium():
    with chromium() as started:
        yield started


@pytest.fixture
def browser(_chromium):
    yield _chromium
    assert _chromium.complaints() == []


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
    assert [row[5] for row in browser.rows("#orders")] == [
        "Sun 28 Mar 04:00",
        "Mon 29 Mar 03:00 (forecast)",
    ]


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


def test_the_page_begins_with_what_why_says(browser, cli):
    orders = [{"id": LINK, "quantity": 15}, {"id": NASTY, "quantity": 5, "due": 100}]
    plantc.solve(plant(orders=[*orders, {"quantity": 5}]), "solved", rule="oldest")
    said = cli("why", "solved", NASTY).out.split("\n\n")[0]
    for page in (Path("solved/report.html"), plantc.make_report("solved", out="again")):
        browser.open(page)
        assert browser.find("h2").text.startswith("1 order is late. 2 orders are still open")
        assert browser.find(".late-order p").text == " ".join(said.splitlines())
        cause = f"machines busy, with {LINK}"
        wait = ["1", "oven", "minute 0", "minute 90", "1 h 30 min", cause]
        assert browser.rows(".late-order") == [wait]
        assert browser.find("#open").text == "Open, and not late: o3 minute 150 (forecast)."
        assert browser.texts("main a") == []


def test_folds_changeovers_pauses_and_crews(browser):
    # Run a goes from 08:00 to 09:00. After a changeover, b works an hour today and one tomorrow.
    unit = {"capacity": 1, "modes": {"a": 60, "b": 120}, "changeovers": [{"time": 60}]}
    recipes = {"a": ["bench:a"], "b": ["bench:b"]}
    orders = [{"quantity": 1}, {"quantity": 1, "recipe": "b"}]
    units = {"bench": unit | {"needs": {NASTY: 1}}}
    data = plant(units, recipes, orders, "2d", start="2027-01-04 08:00")
    hours = {"shifts": [{"from": "08:00", "to": "11:00"}], "at_shift_end": "pause"}
    data["facility"] |= hours | {"crews": {NASTY: 2}}
    plantc.solve(data, "out", rule="oldest")
    browser.open("out/report.html")

    def tip_at(minute, row):
        place = browser.run(f"return placeOf({minute})")
        browser.point(place / view(browser)[1], (row + 0.5) / 2).perform()
        return browser.find("#tip").text

    assert 240 < view(browser)[1] < 250
    assert "08:00<br>Tue 5 Jan" in browser.run("return gantt.layout.xaxis.ticktext")
    for _ in ("folded", "unfolded"):
        assert "Changeover from Mon 4 Jan 09:00 to Mon 4 Jan 10:00" in tip_at(90, 0)
        assert "Paused from Mon 4 Jan 11:00 to Tue 5 Jan 08:00" in tip_at(1470, 0)
        assert tip_at(30, 1).startswith(f"Crew {NASTY}")
        assert ["1 of 2" in tip_at(minute, 1) for minute in (30, 90, 1470)] == [True, False, True]
        last = view(browser)
        browser.find("#fold").click()
    assert last == [0, 1500]
    # Of 4 open hours, one is the changeover.
    assert browser.rows("#units")[0][3] == "75%"


def test_a_fab_begins_with_one_unit(browser):
    units = {
        "wash": {"machines": 300, "capacity": 1, "time": 5},
        "oven": {"capacity": 1, "time": 5},
    }
    data = plant(units, {"r": ["wash", "oven"]}, [{"quantity": 1}] * 300)
    plantc.solve(data, "out", rule="oldest")
    browser.open("out/report.html")
    rows = "return gantt.layout.yaxis.range[0]"
    assert browser.run(rows) == 1
    browser.find("#orders tbody button").click()
    assert browser.run(rows) == 2
