"""The one place that opens an input file and decodes its text."""

import codecs
import os
import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path

import numpy as np

from conformap.common import GeometryError

MAX_BYTES = 50_000_000
MAX_NESTING = 100

# Code pages agree on digits and signs, so the wrong one garbles only titles and labels.
_CODE_PAGE = "cp1252"
# UTF-32 comes first, because its little-endian mark starts with that of UTF-16.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}


class LimitError(ValueError):
    """Too large or too deep. It ends the reading, whereas a faulty element may just be left out."""


@dataclass
class InputFile:
    """A file's content, and the notes that its reader has for the user."""

    path: Path
    data: bytes
    notes: list[str] = field(default_factory=list)

    @property
    def is_in_a_code_page(self) -> bool:
        """Whether the letters beyond ASCII are a guess."""
        return _encoding_of(self.data) == _CODE_PAGE

    @cached_property
    def text(self) -> str:
        """The content as text, with every line ending in a plain newline."""
        text = decoded(self.data).replace("\ufeff", "").rstrip("\x1a\0")
        if re.search(r"[\0-\x08]", text):
            raise ValueError("this is a binary file of a kind that conformap does not read")
        return text.replace("\r\n", "\n").replace("\r", "\n")


@contextmanager
def opened(path: str | os.PathLike[str], stacklevel: int = 2) -> Iterator[InputFile]:
    """Load a file. Faults found inside the block, and the notes, reach the user under its name."""
    if not isinstance(path, str | os.PathLike):
        raise TypeError(f"path must be a file name, not {type(path).__name__}")
    with reported(os.fspath(path), stacklevel + 2) as notes:
        source = InputFile(Path(path), content_of(path), notes)
        if not source.data.strip():
            raise ValueError("the file is empty")
        yield source


@contextmanager
def reported(name: str, stacklevel: int) -> Iterator[list[str]]:
    """Yield a list for notes, which become warnings. `stacklevel` counts from the block, as in `warn`."""
    notes: list[str] = []
    try:
        yield notes
    except ValueError as error:
        raise GeometryError(f"{name}: {error}") from error
    for note in dict.fromkeys(notes):
        warnings.warn(f"{name}: {note}", stacklevel=stacklevel + 2)


def content_of(path: str | os.PathLike[str], called: str = "the file") -> bytes:
    with open(path, "rb") as file:
        data = file.read(MAX_BYTES + 1)
    if len(data) > MAX_BYTES:
        raise LimitError(f"{called} is larger than the limit of {MAX_BYTES // 10**6} MB")
    return data


def check_brackets(text: str) -> None:
    """Parsers recurse, and not all of them have a guard of their own."""
    characters = np.frombuffer(text.encode(errors="replace").translate(None, b"0123456789.,- \n"), np.uint8)
    steps = np.isin(characters, list(b"([{")).astype(np.int8) - np.isin(characters, list(b")]}"))
    depths = np.cumsum(steps, dtype=np.int32)
    # Stray closing brackets must not hide the depth of what follows them.
    if (depths - np.minimum.accumulate(np.minimum(depths, 0))).max(initial=0) > MAX_NESTING:
        raise LimitError(f"brackets are nested deeper than the limit of {MAX_NESTING}")


def quoted(text: str) -> str:
    """A piece of the user's file, cut to fit in a message."""
    text = text.strip()
    return repr(text if len(text) <= 40 else text[:37] + "...")


def decoded(data: bytes) -> str:
    return data.decode(_encoding_of(data), "replace")


def _encoding_of(data: bytes) -> str:
    for mark, encoding in _MARKS.items():
        if data.startswith(mark):
            return encoding
    start = data[:4000]
    for offset, encoding in ((1, "utf-16-le"), (0, "utf-16-be")):
        if start[offset::2].count(0) > 0.3 * len(start):
            return encoding
    try:
        data.decode()
    except UnicodeDecodeError:
        return _CODE_PAGE
    return "utf-8"
