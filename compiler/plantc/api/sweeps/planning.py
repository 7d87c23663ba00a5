"""From `--vary` and seeds to cases, each with its resolved plant."""

import hashlib
import json
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import product
from math import prod
from typing import Any

from plantc.api.arguments import PlantLike, checked
from plantc.api.generating import DEMAND_KEYS, generate, read_demand
from plantc.errors import InputError, suggest
from plantc.loading.generating import Demand
from plantc.loading.loader import dump, load
from plantc.plant.schema import Plant
from plantc.plant.values import read_count, read_seed
from plantc.report.comparison import Case, Outcome, main_objective
from plantc.system import folder_name

MOST_CASES = 10_000

_GENERATE = "generate."  # the keys that begin so are the keywords of `generate`

Vary = Mapping[str, Iterable[Any] | str] | Iterable[str]
Settings = Mapping[str, Any] | Iterable[str]


@dataclass(frozen=True)
class Planned:
    values: dict[str, str]
    seed: int | None
    plant: Plant | InputError

    @property
    def name(self) -> str:
        """Its folder's name: readable, and the same whatever other cases there are."""
        words = [*self.values.values(), *([] if self.seed is None else [f"seed{self.seed}"])]
        readable = re.sub(r"[^\w.]+", "-", " ".join(words), flags=re.ASCII)[:80].strip(".-")
        whole = json.dumps([sorted(self.values.items()), self.seed])
        checksum = hashlib.sha256(whole.encode()).hexdigest()[:8]
        return folder_name(f"{readable or 'case'}-{checksum}")

    def as_case(self, outcome: Outcome, folder: str = "") -> Case:
        aim = main_objective(self.plant) if isinstance(self.plant, Plant) else None
        return Case(**dict(outcome), values=self.values, seed=self.seed, folder=folder, aim=aim)


def read_vary(vary: Vary) -> dict[str, list[str]]:
    """Each key's values, as `--set` would be given them."""
    found: dict[str, list[str]] = {}
    for key, given in _pairs("vary", vary, "horizon.grid=UD60,NUD60"):
        if key in found:
            raise InputError(f"vary: {key} is given twice. List all its values in one place.")
        if key.startswith(_GENERATE) and key.removeprefix(_GENERATE) not in DEMAND_KEYS:
            mend = suggest(key, [_GENERATE + name for name in DEMAND_KEYS], "keys")
            raise InputError(f"vary: there is no {key}. {mend}")
        if isinstance(given, str):
            given = _split(given)
        values = [_as_text(value) for value in (given if isinstance(given, Iterable) else [given])]
        if not values or "" in values:
            raise InputError(f"vary: {key} lacks a value. Write null to leave the key out.")
        if len(set(values)) < len(values):
            raise InputError(f"vary: {key} has a value twice. Remove one.")
        found[key] = values
    return found


def read_baseline(given: Settings, vary: dict[str, list[str]]) -> dict[str, str]:
    """By default, each key's first value. Different order books are not set against each other."""
    chosen = {key: _as_text(v) for key, v in _pairs("baseline", given, "horizon.grid=UD60")}
    for key, value in chosen.items():
        if key not in vary:
            raise InputError(f"baseline: {key} is not varied. {suggest(key, vary, 'varied keys')}")
        if value not in vary[key]:
            mend = suggest(value, vary[key], "values")
            raise InputError(f"baseline: {key} never is {value!r}. {mend}")
    keys = [key for key in vary if not key.startswith(_GENERATE)] or list(vary)
    return chosen or {key: vary[key][0] for key in keys}


def read_overrides(overrides: Settings) -> list[str]:
    if isinstance(overrides, Mapping):
        return [f"{key}={json.dumps(value, default=str)}" for key, value in overrides.items()]
    return [overrides] if isinstance(overrides, str) else list(overrides)


def plan_cases(
    source: PlantLike,
    overrides: list[str],
    vary: dict[str, list[str]],
    seeds: int | Iterable[int] | None,
    demand: dict[str, Any],
) -> list[Planned]:
    """A combination that is no valid plant is a case too. If none is valid, that is raised."""
    numbers = _read_seeds(seeds)
    if (count := len(numbers) * prod(map(len, vary.values()))) > MOST_CASES:
        raise InputError(f"That is {count:,} cases; the limit is {MOST_CASES:,}. Split the sweep.")
    cases = [
        case
        for values in product(*vary.values())
        for case in _cases(source, overrides, dict(zip(vary, values, strict=True)), numbers, demand)
    ]
    errors = [case.plant for case in cases if isinstance(case.plant, InputError)]
    if len(errors) == len(cases):
        raise errors[0]
    return cases


def _cases(
    source: PlantLike,
    overrides: list[str],
    values: dict[str, str],
    seeds: Sequence[int | None],
    demand: dict[str, Any],
) -> list[Planned]:
    changes = [f"{key}={value}" for key, value in values.items() if not key.startswith(_GENERATE)]
    demand = demand | {
        key.removeprefix(_GENERATE): None if value == "null" else value
        for key, value in values.items()
        if key.startswith(_GENERATE)
    }
    try:
        file = dump(source, defaults=False) if isinstance(source, Plant) else source
        plant, wanted = load(file, overrides=overrides + changes), read_demand(**demand)
        if seeds != [None] and not (wanted.orders or wanted.days):
            raise InputError(
                "seeds: no orders are drawn. Give --orders or --days too. "
                "For the search's seeds, give --vary solver.seed=1,2,3 instead."
            )
        if wanted == Demand():
            return [Planned(values, None, plant)]
        return [
            Planned(values, seed, generate(plant, seed=1 if seed is None else seed, **demand))
            for seed in seeds
        ]
    except InputError as error:
        return [Planned(values, seed, error) for seed in seeds]


def _read_seeds(seeds: int | Iterable[int] | None) -> Sequence[int | None]:
    if seeds is None:
        return [None]
    if isinstance(seeds, str) or not isinstance(seeds, Iterable):
        return range(1, checked("seeds", seeds, read_count) + 1)
    if not (numbers := list(dict.fromkeys(checked("seeds", seed, read_seed) for seed in seeds))):
        raise InputError("seeds: the list is empty. Give at least one.")
    return numbers


def _pairs(what: str, given: Vary | Settings, example: str) -> Iterator[tuple[str, Any]]:
    if isinstance(given, Mapping):
        yield from given.items()
        return
    for text in [given] if isinstance(given, str) else given:
        key, equals, value = text.partition("=")
        if not equals or not key.strip():
            raise InputError(f"{what}: {text!r} names no key. Write it like {example}.")
        yield key.strip(), value


def _as_text(value: Any) -> str:
    text = value.strip() if isinstance(value, str) else json.dumps(value, default=str)
    if not text.isprintable():
        raise InputError(f"vary: {text!r} holds a line break or a control character. Remove it.")
    return text


def _split(text: str) -> list[str]:
    """At the commas that are outside brackets and quotes."""
    parts, depth = [""], 0
    for piece in re.findall(r"""(?s)(?<!\w)"(?:\\.|[^"\\])*"|(?<!\w)'[^']*'|.""", text):
        depth += (piece in ("[", "{")) - (piece in ("]", "}"))
        if piece == "," and depth <= 0:
            parts.append("")
        else:
            parts[-1] += piece
    return parts
