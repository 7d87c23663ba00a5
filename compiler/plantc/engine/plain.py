"""Running the kernel as ordinary Python, on objects that stand in for its tables' rows."""

from operator import attrgetter
from typing import Any, get_args

from numpy.typing import NDArray

from plantc.core.floor import Floor
from plantc.core.records import Tables
from plantc.engine.kernel.entry import TABLES, run


class _Rows(dict[int, Any]):
    """A row becomes an object when it is first used, so a large table costs nothing."""

    def __init__(self, array: NDArray[Any], record: type) -> None:
        self._array, self._record = array, record

    def __missing__(self, number: int) -> Any:
        if number < 0:  # compiled, this would read outside the table
            raise IndexError(f"row {number} of {self._record.__name__}")
        row = self[number] = self._record(*self._array.item(number))
        return row

    def write_back(self) -> None:
        if self:
            fields = self._array.dtype.names or ()
            rows = map(attrgetter(*fields), self.values())
            self._array[list(self)] = list(rows if len(fields) > 1 else zip(rows))


def run_plain(tables: Tables, commands: int) -> None:
    floor, opened = Floor(), []
    for name, array in tables.items():
        listed = get_args(TABLES[name])
        opened.append(rows := _Rows(array, listed[0] if listed else TABLES[name]))
        setattr(floor, name, rows if listed else rows[0])
    run(floor, commands)
    for rows in opened:
        rows.write_back()
