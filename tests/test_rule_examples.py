"""The worked examples of docs/rules.md end when they say. Each time follows from its comment."""

import re
from pathlib import Path

import pytest

import plantc
from plantc.plant.durations import nearest_tick

PAGE = (Path(__file__).parent.parent / "docs/rules.md").read_text(encoding="utf-8")
EXAMPLES = re.findall(r"(?s)```yaml\n#[^\n]* The last ends at ([^\n]*)\.\n(.*?)```", PAGE)


def test_only_the_opening_example_states_no_end():
    assert len(EXAMPLES) == PAGE.count("```yaml") - 1


@pytest.mark.parametrize(("ends", "text"), EXAMPLES, ids=[ends for ends, _ in EXAMPLES])
def test_an_example_ends_when_it_says(ends, text):
    Path("plant.yaml").write_text(text, encoding="utf-8")
    plant = plantc.check("plant.yaml")
    schedule = plantc.solve(plant, gap=0)
    assert plant.time_text(nearest_tick(max(run.end for run in schedule.runs))) == ends
