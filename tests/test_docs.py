"""The examples in the README and the docs work as they stand."""

import json
import re
import shlex
import textwrap
from pathlib import Path

import pytest
import yaml
from helpers import ROOT, output_of, program, save

import plantc

PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]


def blocks(page, language):
    return re.findall(rf"(?s)```{language}\n(.*?)```", (ROOT / page).read_text(encoding="utf-8"))


def follow(page, cli):
    """Do as the page says: save each block that has a title, and run each command and snippet."""
    text = (ROOT / page).read_text(encoding="utf-8")
    for language, title, block in re.findall(r'(?s)```(\w+)(?: title="(.*?)")?\n(.*?)```', text):
        if title:
            save(block, title)
        elif language == "python":
            exec(block, {})
        elif language != "text":  # that is what a command prints
            for words in (shlex.split(line, comments=True) for line in block.splitlines()):
                if words[0] == "make":  # those run the tests, and .ci/run runs them
                    assert f"make {words[1]}" in (ROOT / ".ci/run").read_text()
                elif words[0] in ("plantc", "compile"):
                    ran = cli(*words[words[0] == "plantc" :])
                    assert ran.code == 0, ran.err
                else:
                    output_of(program(words[0]), *words[1:])


def test_the_readme(cli):
    follow("README.md", cli)
    # The furnace can begin at 90, and has three fusions and two cupellations to do.
    runs = json.loads(Path("out/plant/schedule.json").read_text())["runs"]
    assert max(run["end"] for run in runs) == 90 + 3 * 60 + 2 * 45
    assert Path("schedule.svg").read_text().startswith("<svg")


def test_the_tutorial(cli, capsys):
    follow("docs/tutorial.md", cli)
    assert "A-102 is on time" in capsys.readouterr().out


def test_a_planners_day(cli):
    said = []

    def command(*words):
        said.append(ran := cli(*words))
        return ran

    follow("docs/daily.md", command)
    for shown in blocks("docs/daily.md", "text"):
        assert shown in [ran.out for ran in said]
    assert Path("daily.svg").read_text().startswith("<svg")


def test_the_plant_in_tables(cli):
    follow("docs/tables.md", cli)
    ran = cli("check", "site.yaml")
    assert ran.err + ran.out == blocks("docs/tables.md", "text")[0]


def test_the_plant_with_operating_rules():
    schedule = plantc.solve(save(blocks("docs/rules.md", "yaml")[0]), solver="dispatch")
    assert schedule.kpis.completed_orders == 2


def test_the_rule_that_the_architecture_shows_is_the_real_one():
    shown = textwrap.dedent(blocks("docs/architecture.md", "python")[0]).strip()
    assert shown in (ROOT / "compiler/plantc/model/discrete/model.py").read_text()


def test_the_plant_and_its_work_in_progress_in_the_reference():
    whole, under_way = map(yaml.safe_load, blocks("docs/plant-file.md", "yaml"))
    assert plantc.solve(whole).runs
    assert plantc.solve(whole | under_way).runs


def test_the_python_example(capsys):
    exec(blocks("docs/python.md", "python")[0], {})
    assert capsys.readouterr().out.startswith("optimal")


def test_every_public_name_is_in_the_docs():
    text = (ROOT / "docs/python.md").read_text(encoding="utf-8")
    assert [name for name in plantc.__all__ if f"`{name}" not in text] == ["__version__"]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    links = re.findall(r"\]\(([^)#]*)#?([^)]*)\)", page.read_text(encoding="utf-8"))
    for target, anchor in links:
        file = page.parent / target if target else page
        assert file.exists(), target
        if anchor:
            headings = re.findall(r"(?m)^#+ (.*)", file.read_text(encoding="utf-8"))
            assert anchor in [re.sub(r"[^\w -]", "", h.lower()).replace(" ", "-") for h in headings]
