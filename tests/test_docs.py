"""The examples in the README and the docs work as they stand."""

import re
import shlex

import pytest
import yaml
from helpers import ROOT, save

import plantc

PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]


def blocks(page, language):
    return re.findall(rf"(?s)```{language}\n(.*?)```", (ROOT / page).read_text(encoding="utf-8"))


def test_the_commands_in_the_readme(cli):
    for line in blocks("README.md", "sh")[1].splitlines():
        words = shlex.split(line, comments=True)
        assert cli(*(words[1:] if words[0] == "plantc" else words)).code == 0


def test_the_plant_in_the_readme():
    assert plantc.solve(save(blocks("README.md", "yaml")[0])).kpis.completed_orders == 2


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
