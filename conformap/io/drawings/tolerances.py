"""Try an overlay at coarser tolerances until it gives a sound shape."""

from collections.abc import Callable
from functools import cache, partial

from conformap.common import GeometryError
from conformap.geometry import Domain, TangleError
from conformap.io.drawings.mending import ROUNDING
from conformap.io.parts import Part

_TOLERANCES = (ROUNDING, 1e-7, 1e-6, 1e-5)  # of the drawing's size


def at_finest_tolerance(parts_at: Callable[[float, list[str]], list[Part]], notes: list[str]) -> list[Part]:
    """Curves that were meant to coincide may graze each other. A coarser graph takes them for one."""
    errors: list[GeometryError] = []

    @cache
    def attempt(tolerance: float) -> tuple[list[Part], list[str]] | None:
        own_notes: list[str] = []
        try:
            return parts_at(tolerance, own_notes), own_notes
        except TangleError:
            raise
        except GeometryError as error:
            errors.append(error)
            return None

    def build(index: int, area: float) -> Domain:
        for parts, own_notes in filter(None, map(attempt, _TOLERANCES)):
            try:
                if index < len(parts) and abs(parts[index].area - area) <= 1e-3 * area:
                    domain = parts[index].build()
                    notes.extend(own_notes)
                    return domain
            except GeometryError as error:
                errors.append(error)
        raise errors[0]

    first = next(filter(None, map(attempt, _TOLERANCES)), None)
    if first is None:
        raise errors[0]
    errors.clear()
    return [Part(part.area, partial(build, k, part.area)) for k, part in enumerate(first[0])]
