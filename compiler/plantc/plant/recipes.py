"""The plant file's keys under `recipes`. The loader spells every short form out to these."""

from typing import Annotated, Any

from pydantic import Field, WithJsonSchema, model_serializer

from plantc.plant.section import Section
from plantc.plant.values import Count, Name, Time


class Alternative(Section):
    """One of the places where a step can be done."""

    unit: Name
    mode: Name


class MaxWait(Section):
    """A limit on the time from the end of an earlier step to the start of this one."""

    time: Time = Field(description="The longest that an item may wait.")
    since: Count = Field(
        description="The step from whose end it counts. Without it, the step before."
    )


class Step(Section):
    """A visit to a unit, or to one of several."""

    unit: Name = Field(description="The unit.")  # with `any`, the first alternative's
    mode: Name = Field(description="Its mode, if it has several.")
    any: tuple[Alternative, ...] | None = Field(
        None, description="In place of `unit`: each item takes one of these, like `[old, new:hot]`."
    )
    min_wait: Time | None = Field(
        None, description="The least time from the end of the step before to this step's start."
    )
    max_wait: MaxWait | None = Field(
        None,
        description="The most time from the end of the step before to this step's start, or "
        "`{time, since}`.",
    )

    @property
    def places(self) -> tuple[tuple[str, str], ...]:
        """Each unit and mode in which the step can be done."""
        if self.any:
            return tuple((place.unit, place.mode) for place in self.any)
        return ((self.unit, self.mode),)

    @model_serializer(mode="wrap")
    def _as_written(self, as_mapping: Any) -> Any:
        keys = as_mapping(self)
        if self.any:
            del keys["unit"], keys["mode"]
        return keys


def _mapping(keys: dict[str, Any], required: str) -> dict[str, Any]:
    return {
        "type": "object",
        "properties": keys,
        "required": [required],
        "additionalProperties": False,
    }


_NAME: dict[str, Any] = {"type": ["string", "number", "boolean"]}
_TIME = {"type": ["number", "string"], "minimum": 0}
_UNIT = {"unit": _NAME, "mode": _NAME}
_UNIT_TO_MODE = {
    "type": "object",
    "additionalProperties": _NAME,
    "minProperties": 1,
    "maxProperties": 1,
}
_ANY = {
    "type": "array",
    "minItems": 1,
    "items": {"anyOf": [_NAME, _mapping(_UNIT, "unit"), _UNIT_TO_MODE]},
}
_SINCE = _mapping({"time": _TIME, "since": {"type": "integer", "minimum": 1}}, "time")
_WAITS = {"min_wait": _TIME, "max_wait": {"anyOf": [_TIME, _SINCE]}}
_STEP_FORMS = WithJsonSchema(
    {
        "description": "`unit`, `unit:mode`, `{unit: U, mode: M}`, `{U: M}` or `{any: [...]}`.",
        "anyOf": [
            _NAME,
            _mapping(_UNIT | _WAITS, "unit"),
            _mapping({"any": _ANY} | _WAITS, "any"),
            _UNIT_TO_MODE,
        ],
    }
)
Recipe = Annotated[tuple[Annotated[Step, _STEP_FORMS], ...], Field(min_length=1)]
