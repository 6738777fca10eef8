"""The constants, tables and signatures that `c/interface.h` declares, as NumPy types.

Both languages take them from that one file, so they cannot disagree.
"""

import re
from types import SimpleNamespace
from typing import Any, NamedTuple

import numpy as np

from conformap.kernel.sources import SOURCES


class Declared(NamedTuple):
    """A member of a record, or a parameter of a function."""

    name: str
    type: str
    pointer: bool
    const: bool


def _declared(text: str) -> list[Declared]:
    """From a text such as 'const Span *spans' or 'double t0, t1'."""
    words = text.replace(",", " ").split()
    kind, *names = words[(const := words[0] == "const") :]
    return [Declared(name.lstrip("*"), kind, name[0] == "*", const) for name in names]


_TEXT = re.sub(r"/\*.*?\*/", "", (SOURCES / "interface.h").read_text("utf-8"), flags=re.DOTALL)

KIND = SimpleNamespace(
    **{
        name: value
        for body in re.findall(r"enum \{(.*?)\}", _TEXT)
        for value, name in enumerate(re.findall(r"\w+", body))
    }
)
MEMBERS = {
    name: [member for line in body.split(";")[:-1] for member in _declared(line)]
    for body, name in re.findall(r"struct \{(.*?)\} (\w+);", _TEXT, re.DOTALL)
}
FUNCTIONS = {
    name: (result, [each for text in parameters.split(",") for each in _declared(text)])
    for result, name, parameters in re.findall(r"^(\w+) (\w+)\((.*?)\);", _TEXT, re.DOTALL | re.MULTILINE)
}

DTYPES: dict[str, np.dtype[Any]] = {
    "Index": np.dtype(np.int64),
    "double": np.dtype(float),
    "Complex": np.dtype(complex),
    "float": np.dtype(np.float32),
    "int32_t": np.dtype(np.int32),
    "uint8_t": np.dtype(np.uint8),
}
for _name, _members in MEMBERS.items():
    DTYPES[_name] = np.dtype(
        [(m.name, np.uintp if m.pointer else DTYPES[m.type]) for m in _members], align=True
    )
