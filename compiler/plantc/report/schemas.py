"""JSON Schemas of the stored files, generated from the types that read them."""

import json
from fractions import Fraction
from typing import Any

from pydantic import BaseModel
from pydantic.json_schema import GenerateJsonSchema

from plantc.files.manifest import Manifest
from plantc.loading.sources import Source
from plantc.plant.durations import format_duration
from plantc.plant.schema import Plant
from plantc.plant.values import Grid
from plantc.plant.week import days_text, time_of_day_text
from plantc.schedule.schema import Schedule


class _Generator(GenerateJsonSchema):
    def encode_default(self, dft: Any) -> Any:
        """Defaults are shown as a user would write them."""
        if isinstance(dft, Fraction):
            return format_duration(dft)
        return str(dft) if isinstance(dft, Grid) else super().encode_default(dft)

    def get_default_value(self, schema: Any) -> Any:
        default, written = super().get_default_value(schema), schema["schema"].get("serialization")
        is_of_a_shift = written and written.get("function") in (days_text, time_of_day_text)
        return written["function"](default) if is_of_a_shift else default

    def field_title_should_be_set(self, schema: Any) -> bool:
        return False


def json_schemas() -> dict[str, str]:
    """The text of each schema, by its file name."""
    types: dict[str, type[BaseModel]] = {"plant": Plant, "manifest": Manifest, "schedule": Schedule}
    return {f"{name}.schema.json": _text(kind) for name, kind in types.items()}


def _text(kind: type[BaseModel]) -> str:
    schema = kind.model_json_schema(schema_generator=_Generator)
    if kind is Plant:
        _allow_files(schema)
    return json.dumps({"$schema": _Generator.schema_dialect, **schema}, indent=2) + "\n"


def _allow_files(schema: dict[str, Any]) -> None:
    """The loader opens included files before `Plant` sees them, so its types do not tell."""
    source = schema["$defs"]["Source"] = Source.model_json_schema(schema_generator=_Generator)
    source["properties"]["decimal"]["anyOf"].append({"type": "string", "pattern": "^[.,]$"})
    top, facility = schema["properties"], schema["$defs"]["Facility"]["properties"]
    file = [{"type": "string"}, {"$ref": "#/$defs/Source"}]
    facility["changeovers"] = {
        "anyOf": file,
        "description": "A table of all the units' changeovers, with a column `unit`.",
    }
    top["orders"]["items"] = {"anyOf": [top["orders"]["items"], *file]}
    for keys, key in [
        *((top, key) for key in ("facility", "recipes", "orders")),
        *((facility, key) for key in ("units", "crews", "holidays")),
        (schema["$defs"]["Unit"]["properties"], "changeovers"),
    ]:
        about = {
            word: keys[key].pop(word) for word in ("default", "description") if word in keys[key]
        }
        keys[key] = {"anyOf": [keys[key], *file], **about}
