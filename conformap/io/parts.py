"""A file's shapes, and the user's choice among them."""

import unicodedata
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import NamedTuple

from conformap.geometry import Domain
from conformap.io.input_file import quoted

Label = float | tuple[int, ...]  # a pixel's number, or its red, green and blue

_MOST_LISTED = 30


class Part(NamedTuple):
    """A shape that is built, and so can fail or leave notes, only if it is the one chosen."""

    area: float
    build: Callable[[], Domain]


@dataclass(frozen=True)
class Request:
    """How the user wants a file to be read."""

    name: str | None = None
    smooth: bool = False
    painted: bool = False
    slits: bool = False
    project: bool | None = None
    label: Label | None = None
    ink: str | None = None
    pixels: bool = False
    extent: tuple[float, float, float, float] | None = None
    center: complex | None = None  # of the projection, if that is not each shape's own

    def is_among(self, names: Iterable[str]) -> bool:
        """Whether something with these names is wanted."""
        return self.name is None or folded(self.name) in map(folded, names)

    def no_match(self, kind: str, names: Iterable[str]) -> ValueError:
        """The error for a name that nothing has. Of many names, the most alike are listed."""
        from difflib import SequenceMatcher

        wanted, known = self.name or "", sorted(set(names), key=folded)
        if not known:
            return ValueError(f"no {kind} in it has a name, so part must be a number, not {quoted(wanted)}")
        rest = len(known) - _MOST_LISTED
        if rest > 0:
            known.sort(key=lambda name: -SequenceMatcher(None, folded(name)[:80], folded(wanted)).ratio())
        listed = ", ".join(map(quoted, known[:_MOST_LISTED])) + f" and {rest} more" * (rest > 0)
        return ValueError(f"no {kind} is named {quoted(wanted)}; the names are {listed}")


def largest_first(parts: Iterable[Part]) -> list[Part]:
    return sorted(parts, key=lambda part: -part.area)


def folded(name: str) -> str:
    return unicodedata.normalize("NFKC", name).casefold().strip()
