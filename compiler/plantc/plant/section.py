"""What every mapping in the plant file has in common."""

from functools import cache
from typing import Any

from pydantic import (
    BaseModel,
    ConfigDict,
    model_validator,
)

_NAME_KEYS = frozenset({"id", "recipe", "name", "unit", "mode", "order"})


class Null(str):
    """An unquoted `null`, `~` or nothing: no value, except where a name is expected."""


class Section(BaseModel):
    """A mapping in the plant file: frozen, and with no room for an unknown key."""

    model_config = ConfigDict(
        frozen=True, extra="forbid", defer_build=True, serialize_by_alias=True
    )

    @classmethod
    @cache
    def file_keys(cls) -> dict[str, str]:
        """Each key as the file spells it, and what it means."""
        return {f.alias or name: f.description or "" for name, f in cls.model_fields.items()}

    @model_validator(mode="before")
    @classmethod
    def _leave_out_empty_keys(cls, given: Any) -> Any:
        if not isinstance(given, dict):
            return given
        return {
            key: value
            for key, value in given.items()
            if not isinstance(value, Null)
            or (value and key in _NAME_KEYS)
            or key not in cls.file_keys()
        }
