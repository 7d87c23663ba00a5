"""`--set key=value`: changing one key of the tree before it is validated."""

import re
from typing import Any

from plantc.errors import suggest
from plantc.loading.document import Items, Table, from_python
from plantc.plant.diagnostics import Place
from plantc.plant.objective import OBJECTIVE_WORDS
from plantc.plant.section import Null


def with_value(tree: Any, key: str, value: Any, place: Place) -> Any:
    """A copy of `tree` in which the dotted `key` has `value`. Raises ValueError.

    Everything on the way to the key is copied, so other users of an anchor keep their value.
    """
    if not key:
        return value
    if isinstance(tree, Items):
        index, rest = _find_item(tree, key)
        items = Items()
        items.extend(tree)
        items.places.extend(tree.places)
        items[index] = with_value(tree[index], rest, value, place)
        if not rest:
            items.places[index] = place
            if isinstance(value, Null):
                del items[index], items.places[index]
        return items

    table = Table()
    if isinstance(tree, Table):
        table.take_from(tree)
    elif not isinstance(tree, Null):
        raise ValueError(f"{tree!r} is a single value, with no {key!r} inside. Shorten the key.")
    name = _longest_name(key, list(table)) or re.split(r"\.|\[(?=\d+\])", key)[0]
    rest = key[len(name) :].removeprefix(".")
    inside = table.get(name, Null())
    if rest and name == "objective" and isinstance(inside, str) and inside in OBJECTIVE_WORDS:
        # One objective's name stands for its key. A preset gives way to whatever is set.
        side = OBJECTIVE_WORDS[inside]
        inside = table[name] = from_python({} if side == "preset" else {side: inside}, place)
    changed = with_value(inside, rest, value, place)
    if rest and name in table:
        table[name] = changed
    else:
        table.put(name, changed, place, place)
    if isinstance(changed, Null) and name in tree:
        del table[name]
    return table


def _find_item(items: Items, key: str) -> tuple[int, str]:
    """An item by its id (`a17`) or by its position from 0 (`[2]`, or `2` if that is no id)."""
    ids = {
        item["id"]: index
        for index, item in enumerate(items)
        if isinstance(item, Table) and isinstance(item.get("id"), str)
    }
    if name := _longest_name(key, list(ids)):
        return ids[name], key[len(name) :].removeprefix(".")
    if not (match := re.match(r"(?:\[(\d{1,9})\]|(\d{1,9}))(?:\.|$)", key)):
        name = key.split(".")[0]
        mend = suggest(name, ids, "ids") if ids else "Give a position, such as [0]."
        raise ValueError(f"the list has no item {name!r}. {mend}")
    index = int(match[1] or match[2])
    if index >= len(items):
        raise ValueError(f"the list has {len(items)} items, so no [{index}]. Count from 0.")
    return index, key[match.end() :]


def _longest_name(key: str, names: list[str]) -> str | None:
    """The name that `key` begins with. Names may hold dots themselves, so the longest wins."""
    found = (n for n in names if key.startswith(n) and key[len(n) : len(n) + 1] in ("", ".", "["))
    return max(found, key=len, default=None)
