"""Tables, and the records through which the kernel finds them."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from conformap.common import Array
from conformap.kernel.interface import DTYPES, MEMBERS


def table(kind: str, rows: Any) -> Array:
    """Rows of a type that the kernel's interface declares, side by side in memory."""
    array: Array = np.asarray(rows, DTYPES[kind], order="C")
    return array if array.flags.aligned else array.copy()


def blank(kind: str, count: int) -> Array:
    return np.zeros(count, DTYPES[kind])


def appended(rows: list[Any], more: Sequence[Any]) -> tuple[int, int]:
    """Add rows to a table that is being written, and return their range."""
    rows += more
    return len(rows) - len(more), len(more)


def rows_in(rows: Array, chosen: Any) -> Array:
    """Those in a `Range`."""
    return rows[chosen["first"] : chosen["first"] + chosen["count"]]


class Record:
    """A struct of the kernel's interface. It keeps alive the tables and records that it points to.

    A pointer is given as the rows of a table, as another record or a list of them, or as None.
    """

    def __init__(self, kind: str, /, **members: Any) -> None:
        self._kind, self._members, self._lists, row = kind, members, [], []
        for name, target, pointer, _ in MEMBERS[kind]:
            value = members[name]
            if pointer and isinstance(value, list) and target in _WITH_POINTERS:
                self._lists.append(value := table(target, [record._packed.item() for record in value]))
            elif pointer and value is not None and not isinstance(value, Record):
                value = members[name] = table(target, value)
            row.append(address_of(value) if pointer else value)
        self._packed = table(kind, [tuple(row)])
        self.address = address_of(self._packed)

    def __getitem__(self, name: str) -> Any:
        return self._members[name]

    def __reduce__(self) -> tuple[Any, ...]:
        """Addresses do not survive a copy."""
        return _rebuilt, (self._kind, self._members)


def raster(side: int, box: tuple[float, float, float, float]) -> Record:
    return Record("Raster", bins=blank("int32_t", side * side), side=side, box=box)


def _rebuilt(kind: str, members: dict[str, Any]) -> Record:
    return Record(kind, **members)


def address_of(value: Array | Record | None) -> int:
    return 0 if value is None else value.address if isinstance(value, Record) else int(value.ctypes.data)


_WITH_POINTERS = {name for name, members in MEMBERS.items() if any(member.pointer for member in members)}
