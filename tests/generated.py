"""Files that are generated from the code. Run this to refresh them."""

import json
import re
from pathlib import Path

from plantc.plant.recipes import MaxWait, Step
from plantc.report.rendering import render
from plantc.report.schemas import json_schemas

ROOT = Path(__file__).parent.parent
SECTIONS = {
    "Plant": "Top level",
    "Facility": "`facility`",
    "Unit": "A unit, under `facility.units`",
    "Mode": "A mode that is a mapping",
    "Shift": "A shift, under `facility.shifts` or a unit's `shifts`",
    "Downtime": "A downtime, under a unit's `down`",
    "Changeover": "A changeover, under a unit's `changeovers`",
    "Holiday": "Several days off, under `facility.holidays`",
    "Crew": "A crew, under `facility.crews`",
    "CrewShift": "A crew's shift",
    "Need": "A need that is a mapping, under `needs`",
    "Step": "A step that is a mapping",
    "MaxWait": "A `max_wait` that is a mapping",
    "Order": "An order",
    "Ready": "An entry of an order's `ready`",
    "StartBy": "An entry of an order's `start_by`",
    "Running": "A run under way, under `running`",
    "PlannedRun": "A run under `fixed` or `earlier`",
    "Horizon": "`horizon`",
    "Objective": "`objective`",
    "Rolling": "`rolling`",
    "SolverSettings": "`solver`",
    "Source": "A part in another file, in the long form",
}


def key_tables():
    schema = json.loads(json_schemas()["plant.schema.json"])
    # The plant's schema has the short forms of a step in place of these.
    schema["$defs"] |= {kind.__name__: kind.model_json_schema() for kind in (Step, MaxWait)}
    del schema["$defs"]["Step"]["required"]
    schema["$defs"]["MaxWait"]["required"] = ["time"]
    lines = []
    for name, title in SECTIONS.items():
        section = schema["$defs"].get(name, schema)
        lines += ["", f"### {title}", "", "| Key | Default | Meaning |", "|---|---|---|"]
        for key, about in section["properties"].items():
            default = "" if about.get("default") in (None, [], "plant") else f"`{about['default']}`"
            choices = [c for form in [about, *about.get("anyOf", [])] for c in form.get("enum", [])]
            meaning = about["description"].replace("\n", " ")
            if choices:
                meaning += f" One of {', '.join(f'`{choice}`' for choice in choices)}."
            needed = key in section.get("required", [])
            lines.append(f"| `{key}` | {'required' if needed else default} | {meaning} |")
    return "\n".join(lines)


def generated_files():
    files = {f"schemas/{name}": text for name, text in json_schemas().items()}
    files["models/first.yaml"] = render("plant.yaml.j2", schema="../schemas/plant.schema.json")
    files["docs/plant-file.md"] = re.sub(
        r"(?s)(<!-- generated: make generated -->).*(<!-- end generated -->)",
        lambda match: f"{match[1]}\n{key_tables()}\n\n{match[2]}",
        (ROOT / "docs/plant-file.md").read_text(encoding="utf-8"),
    )
    return files


if __name__ == "__main__":
    for name, text in generated_files().items():
        (ROOT / name).write_text(text, encoding="utf-8")
