"""What an element takes over from those round it."""

from dataclasses import dataclass
from math import hypot
from typing import Any

from svgelements import Matrix

from conformap.io.svg.values import FONT_SIZE, Groups, PageBox, Style, length


@dataclass(frozen=True)
class Context:
    matrix: Matrix
    style: Style
    viewport: PageBox  # what percentages refer to
    em: float = FONT_SIZE
    groups: Groups = ()
    names: tuple[str, ...] = ()
    clips: tuple[tuple[Any, ...], ...] = ()  # the figures of each clip path
    in_clip: bool = False
    depth: int = 0

    def pair(self, style: Style, across: str, down: str, default: str = "0") -> tuple[float, float]:
        """A horizontal and a vertical length."""
        width, height = self.viewport[2:]
        return self._length(style, across, default, width), self._length(style, down, default, height)

    def distance(self, style: Style, name: str, default: str) -> float:
        """A length that has no direction."""
        return self._length(style, name, default, hypot(*self.viewport[2:]) / 2**0.5)

    def _length(self, style: Style, name: str, default: str, whole: float) -> float:
        text = style.get(name, "")
        try:
            return length(default if text in ("", "auto") else text, whole, self.em)
        except ValueError as fault:
            raise ValueError(f"its {name} {fault}") from None
