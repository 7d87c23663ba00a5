"""Headless Chromium, with the driver on the PATH. Nothing is downloaded, and nothing is sent."""

import json
import os
from contextlib import contextmanager
from pathlib import Path

from helpers import program
from selenium import webdriver
from selenium.webdriver import ActionChains

FLAGS = """--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking
--disable-component-update --disable-sync --disable-dev-shm-usage --window-size=1300,1500"""


@contextmanager
def chromium():
    options = webdriver.ChromeOptions()
    options.binary_location = program("chromium")
    for flag in [*FLAGS.split(), "--host-resolver-rules=MAP * ~NOTFOUND"]:
        options.add_argument(flag)
    if os.geteuid() == 0:
        options.add_argument("--no-sandbox")  # without this it does not start as root
    options.set_capability("goog:loggingPrefs", {"browser": "ALL", "performance": "ALL"})
    # Given a driver, selenium does not run its manager, which would download and report.
    service = webdriver.ChromeService(program("chromedriver"))
    with webdriver.Chrome(options, service) as driver:
        yield Browser(driver)


class Browser:
    def __init__(self, driver):
        self.driver = driver
        self.run = driver.execute_script

    def open(self, page):
        self.driver.get("about:blank")
        self._url = Path(page).resolve().as_uri()
        self.complaints()
        self.driver.get(self._url)

    def complaints(self):
        """What the console has shown and what was requested since the last call."""
        events = [json.loads(e["message"])["message"] for e in self.driver.get_log("performance")]
        asked = [
            event["params"]["request"]["url"]
            for event in events
            if event["method"] == "Network.requestWillBeSent"
        ]
        said = [entry["message"] for entry in self.driver.get_log("browser")]
        return said + [url for url in asked if not url.startswith((self._url, "data:", "blob:"))]

    def find(self, selector):
        return self.driver.find_element("css selector", selector)

    def texts(self, selector):
        script = "return [...document.querySelectorAll(arguments[0])].map((e) => e.textContent)"
        return self.run(script, selector)

    def rows(self, selector):
        script = """return [...document.querySelectorAll(arguments[0] + " tbody tr")]
            .map((row) => [...row.cells].map((cell) => cell.textContent))"""
        return self.run(script, selector)

    def point(self, across, down, actions=None):
        """Move to shares of the Gantt chart's width and height, as plotly has laid it out."""
        script = """const area = document.querySelector("#gantt .nsewdrag");
            area.scrollIntoView({block: "nearest"});
            return area.getBoundingClientRect()"""
        area = self.run(script)
        actions = actions or ActionChains(self.driver, duration=0)
        actions.w3c_actions.pointer_action.move_to_location(
            round(area["x"] + across * area["width"]), round(area["y"] + down * area["height"])
        )
        return actions
