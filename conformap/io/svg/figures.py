"""One shape of an SVG document, with its paint."""

from math import sqrt
from typing import Any

from svgelements import Close, Matrix, Move

from conformap.io.drawings.mending import size_of
from conformap.io.drawings.strokes import Strokes, transformed
from conformap.io.svg.context import Context
from conformap.io.svg.paths import segments_of, subpaths_of
from conformap.io.svg.pen import Pen
from conformap.io.svg.values import Colour, PageBox


class Figure:
    def __init__(
        self,
        segments: list[Any],
        context: Context,
        fill: Colour | None = None,
        stroke: Colour | None = None,
        pen_scales: bool = True,
    ) -> None:
        self.context, self._segments, self._pen_scales = context, segments, pen_scales
        self._matrix = context.matrix * "scale(1, -1)"
        self.subpaths = list(subpaths_of(segments, self._matrix))
        if self.subpaths:
            size_of(chain for chain, _ in self.subpaths)  # refuses coordinates that are not finite
        self.fill, self.stroke = fill, stroke
        self._width = context.distance(context.style, "stroke-width", "1") if self.stroke else 0.0
        self.is_shown = self.keyword("visibility") not in ("hidden", "collapse")

    def keyword(self, name: str) -> str:
        return self.context.style.get(name, "").lower()

    @property
    def stroke_width(self) -> float:
        """Roughly, in the units of the page."""
        return self._width * (sqrt(abs(self._matrix.determinant)) if self._pen_scales else 1)

    def stroke_outlines(self) -> list[Strokes]:
        """Loops that wind round what the stroke covers."""
        if self._width <= 0:
            return []
        limit = self.context.distance(self.context.style, "stroke-miterlimit", "4")
        pen = Pen(self._width / 2, self.keyword("stroke-linecap"), self.keyword("stroke-linejoin"), limit)
        # The pen is round in the figure's own coordinates, which the matrix may stretch.
        before, after = (Matrix(), self._matrix) if self._pen_scales else (self._matrix, Matrix())
        loops = [loop for subpath in subpaths_of(self._segments, before) for loop in pen.outlines(*subpath)]
        loops += [pen.dot(complex(before.point_in_matrix_space(point))) for point in self._dots()]
        frame = complex(after.e, after.f), complex(after.a, after.b), complex(after.c, after.d)
        return [image for loop in loops if (image := transformed(loop, *frame))]

    def _dots(self) -> list[Any]:
        """The subpaths of no length, which show as their caps."""
        triples = zip(self._segments, self._segments[1:], [*self._segments[2:], Move()])
        return [
            move.end
            for move, only, following in triples
            if isinstance(move, Move) and not isinstance(only, Move) and isinstance(following, Move | Close)
            if all(complex(point) == complex(move.end) for point in only)
        ]


def rectangle(box: PageBox, matrix: Matrix) -> Figure:
    x, y, width, height = box
    return Figure(segments_of(f"M{x},{y} H{x + width} V{y + height} H{x} Z"), Context(matrix, {}, box))
