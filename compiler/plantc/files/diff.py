"""Two models' sizes side by side, and the inputs in which they differ."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

from plantc.files.stats import MEASURES, Size, Stats


class Change(NamedTuple):
    a: int
    b: int

    @property
    def change(self) -> int:
        return self.b - self.a

    @property
    def percent(self) -> float | None:
        """None for growth from nothing."""
        if not self.a:
            return None if self.b else 0.0
        return 100 * self.change / self.a


class Input(NamedTuple):
    """A key whose value differs. The value is None on a side that lacks the key."""

    key: str
    a: Any
    b: Any


Changes = dict[str, Change]  # by measure


@dataclass(frozen=True)
class Diff:
    a: Stats
    b: Stats
    inputs: tuple[Input, ...] | None  # None if a side is a bare model file, which has no inputs

    @property
    def total(self) -> Changes:
        return _changes(self.a, self.b)

    @property
    def families(self) -> dict[str, Changes]:
        return _by_part(self.a.families, self.b.families)

    @property
    def units(self) -> dict[str, Changes]:
        """Empty if a side is a bare model file, whose units are not known."""
        return {} if self.inputs is None else _by_part(self.a.units, self.b.units)

    def grown_beyond(self, percent: float) -> list[str]:
        """The totals that grew by more than `percent`."""
        return [
            measure
            for measure, total in self.total.items()
            if total.percent is None or total.percent > percent + 1e-9
        ]

    def to_dict(self) -> dict[str, Any]:
        def plain(changes: Changes) -> dict[str, Any]:
            return {
                measure: {"a": c.a, "b": c.b, "change": c.change, "percent": c.percent}
                for measure, c in changes.items()
            }

        return {
            "a": self.a.model_dump(),
            "b": self.b.model_dump(),
            "total": plain(self.total),
            "families": {name: plain(changes) for name, changes in self.families.items()},
            "units": {name: plain(changes) for name, changes in self.units.items()},
            "inputs": None if self.inputs is None else [item._asdict() for item in self.inputs],
        }


def _changes(a: Size, b: Size) -> Changes:
    return {measure: Change(getattr(a, measure), getattr(b, measure)) for measure in MEASURES}


def _by_part(a: dict[str, Size], b: dict[str, Size]) -> dict[str, Changes]:
    return {name: _changes(a.get(name, Size()), b.get(name, Size())) for name in a | b}


def differing_inputs(a: dict[str, Any], b: dict[str, Any]) -> tuple[Input, ...]:
    """Compare two resolved plants. Orders are matched by id, so their order does not matter."""
    return tuple(_differences("", _comparable(a), _comparable(b)))


def _comparable(plant: dict[str, Any]) -> dict[str, Any]:
    def step(keys: dict[str, Any]) -> object:
        """As briefly as a plant file can have it."""
        if keys.keys() == {"unit", "mode"}:
            return keys["unit"] if keys["mode"] == "default" else f"{keys['unit']}:{keys['mode']}"
        return keys

    return plant | {
        "recipes": {name: [step(s) for s in steps] for name, steps in plant["recipes"].items()},
        "orders": {
            order["id"]: {key: value for key, value in order.items() if key != "id"}
            for order in plant["orders"]
        },
    }


def _differences(key: str, a: Any, b: Any) -> Iterator[Input]:
    if a == b:
        return
    if isinstance(a, dict) and isinstance(b, dict):
        for name in a | b:
            yield from _differences(f"{key}.{name}" if key else name, a.get(name), b.get(name))
    else:
        yield Input(key, a, b)
