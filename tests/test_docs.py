"""The examples in the README and the docs work as they stand."""

import json
import re
import shlex
import shutil
import sys
import textwrap
import tomllib
from pathlib import Path

import pytest
import yaml
from helpers import ROOT, output_of, plant, program, save
from slurm_cluster import one_node

import plantc

PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
BLOCK = r'(?s)```(\w+)(?: title="(.*?)")?( part)?\n(.*?)```'

slurm = pytest.fixture(one_node)


def blocks(page, language):
    return re.findall(rf"(?s)```{language}\n(.*?)```", (ROOT / page).read_text(encoding="utf-8"))


def run(line, cli):
    """Returns what the command prints."""
    words = shlex.split(line, comments=True)
    if words[0] == "make":  # those run the tests, and .ci/run runs them
        assert f"make {words[1]}" in (ROOT / ".ci/run").read_text()
        return ""
    if words[0] not in ("plantc", "compile"):
        return output_of(program(words[0]), *words[1:])
    ran = cli(*words[words[0] == "plantc" :])
    assert ran.code == 0, ran.err
    return ran.out


def assert_prints(shown, printed):
    """A line of three dots stands for any lines."""
    pattern = "".join(
        r"(?:.*\n)*" if line == "..." else re.escape(line) + r" *\n" for line in shown.splitlines()
    )
    assert re.fullmatch(pattern, printed), f"The page shows:\n{shown}\nIt prints:\n{printed}"


def replace_part(file, part):
    key = part.split(":")[0]
    text, count = re.subn(rf"(?m)^{key}:.*\n(?: .*\n)*", lambda _: part, Path(file).read_text())
    assert count == 1
    save(text, file)


def follow(page, cli, varying=()):
    """Do as the page says: save each block that has a title, and run each command and snippet.

    Returns all that its `sh` blocks print. Commands that begin as in `varying` may print anything.
    """
    text, printed = (ROOT / page).read_text(encoding="utf-8"), ""
    for language, title, is_part, block in re.findall(BLOCK, text):
        if is_part:
            replace_part(title, block)
        elif title:
            save(block, title)
        elif language == "python":
            exec(block, {})
        elif language == "console":
            for command, shown in re.findall(r"(?m)^\$ (.*)\n((?:(?!\$ ).*\n)*)", block):
                assert_prints("..." if command.startswith(varying) else shown, run(command, cli))
        elif language == "sh":
            printed += "".join(run(line, cli) for line in block.splitlines())
    return printed


def test_the_readme(cli):
    follow("README.md", cli)
    # The furnace can begin at 90, and has three fusions and two cupellations to do.
    runs = json.loads(Path("out/plant/schedule.json").read_text())["runs"]
    assert max(run["end"] for run in runs) == 90 + 3 * 60 + 2 * 45


def test_the_planners_path(cli):
    follow("docs/tutorial.md", cli)
    assert Path("schedule.svg").read_text().startswith("<svg")


def test_the_planners_day(cli):
    printed = follow("docs/daily.md", cli)
    assert [shown for shown in blocks("docs/daily.md", "text") if shown not in printed] == []


def test_the_questions(cli):
    Path("models").symlink_to(ROOT / "models")
    follow("docs/questions.md", cli, varying=("plantc promise",))  # it searches by the clock


@pytest.mark.parametrize("page", ["commands", "dispatch", "jobs", "report", "solvers"])
def test_the_commands_of_the_reference(page, cli):
    """They speak of a plant, its schedule and its bundle."""
    program("cbc")
    save(plant(objective={"throughput": "position", "makespan": "waiting_steps"}))
    plantc.compile("plant.yaml", "base")
    plantc.solve("plant.yaml", solver="dispatch")
    shutil.copy("out/plant/schedule.csv", "theirs.csv")
    lines = "".join(blocks(f"docs/{page}.md", "sh")).splitlines()
    # The solver of the template is made up.
    commands = [line for line in lines if line.startswith("plantc") and "mysolver" not in line]
    assert commands
    assert all(run(line, cli) for line in commands)


def test_the_lines_that_the_starter_offers_can_be_switched_on():
    text = plantc.init("first.yaml").read_text(encoding="utf-8")
    offered = plantc.load(save(re.sub(r"(?m)^( +)# (\w+: )", r"\1\2", text)))
    assert offered.facility.shifts
    assert offered.units["furnace"].needs
    assert offered.units["furnace"].changeovers


@pytest.mark.xdist_group("slurm")
def test_the_engineers_path(slurm, cli):
    follow("docs/models.md", cli)
    model = plantc.compile("plant.yaml", "readable", format="lp").model_file.read_text()
    assert blocks("docs/models.md", "text")[0] in model


def test_a_job_by_hand(cli):
    program("cbc")
    save(plant(orders=[{"quantity": 20}], rolling={"periods": 2}))
    commands = f'plantc() {{ {shlex.quote(sys.executable)} -m plantc "$@"; }}\n'
    output_of("bash", "-c", commands + blocks("docs/jobs.md", "sh")[0])
    assert plantc.verify("plant.yaml", "job/schedule.json") == []


def test_the_plant_in_tables(cli):
    follow("docs/tables.md", cli)
    ran = cli("check", "site.yaml")
    assert ran.err + ran.out == blocks("docs/tables.md", "text")[0]


def test_the_plant_with_operating_rules():
    schedule = plantc.solve(save(blocks("docs/rules.md", "yaml")[0]), solver="dispatch")
    assert schedule.kpis.completed_orders == 2


def test_the_rule_that_the_architecture_shows_is_the_real_one():
    shown = textwrap.dedent(blocks("docs/architecture.md", "python")[0]).strip()
    assert shown in (ROOT / "compiler/plantc/rules/deadline.py").read_text()


def test_the_packages_that_the_architecture_lists_are_the_layers():
    settings = tomllib.loads((ROOT / "pyproject.toml").read_text())
    table = (ROOT / "docs/architecture.md").read_text().split("| Package |")[1].split("\n\n")[0]
    listed = [" : ".join(re.findall(r"\w+", cell)) for cell in re.findall(r"\n\| (`.*?) \|", table)]
    assert listed == settings["tool"]["importlinter"]["contracts"][0]["layers"]


def test_the_commands_for_sweeps(cli):
    """The sweeps are cut down to seconds, and stay on this machine."""
    Path("models").symlink_to(ROOT / "models")
    plantc.init("plant.yaml")
    for line in "".join(blocks("docs/sweeps.md", "sh")).splitlines():
        if line.startswith("plantc sweep"):
            line = line.replace(" --slurm", "").replace(
                "--seeds 5 --orders 100", "--seeds 1 --orders 2"
            )
            line += " --time-limit 0.2 --workers 1" + " --solver dispatch" * ("search" not in line)
        assert run(line, cli)


def test_the_commands_for_a_cluster(cli):
    """Gurobi needs a licence, so the job is only written."""
    save(plant())
    compiling, submitting = blocks("docs/clusters.md", "sh")[0].splitlines()
    run(compiling, cli)
    assert "module load gurobi" in run(submitting.replace("--wait", "--dry-run"), cli)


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
    links = re.findall(r'(?:\]\(|src=")([^)#"]*)#?([^)"]*)', page.read_text(encoding="utf-8"))
    assert [link for link in links if not leads_somewhere(page, *link)] == []


def leads_somewhere(page, target, anchor):
    file = page.parent / target if target else page
    if not (anchor and file.exists()):
        return file.exists()
    headings = re.findall(r"(?m)^#+ (.*)", file.read_text(encoding="utf-8"))
    return anchor in [re.sub(r"[^\w -]", "", h.lower()).replace(" ", "-") for h in headings]


def test_the_readme_leads_to_every_page():
    text = (ROOT / "README.md").read_text(encoding="utf-8")
    assert [page.name for page in PAGES[1:] if f"(docs/{page.name})" not in text] == []
