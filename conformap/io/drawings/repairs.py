"""Make sound curves of a loop that meets itself: spurs, tiny loops, side lobes, keyholes and pinches."""

from collections.abc import Sequence
from contextlib import suppress
from typing import NamedTuple

from conformap.common import GeometryError
from conformap.geometry import MOST_VERTICES, Curve, Slit, TangleError, boundary_of, slit_along
from conformap.io.drawings.curves import curve_of
from conformap.io.drawings.mending import SLACK, without_tips
from conformap.io.drawings.overlay import LARGEST_LOBE, Overlay
from conformap.io.drawings.strokes import Strokes


class Repair(NamedTuple):
    curves: Sequence[Curve]
    spurs: Sequence[Slit] = ()  # retraced lines outside the curves, which are cracks if those are holes
    notes: Sequence[str] = ()


def repaired(loop: Strokes, size: float, keep_cracks: bool) -> Repair:
    """A loop that cannot be repaired, such as a bow tie, raises the error of its curve."""
    try:
        curve = curve_of(loop)
    except TangleError:
        raise
    except GeometryError as fault:
        if len(loop) <= MOST_VERTICES:
            for candidate in dict.fromkeys(map(tuple, (loop, without_tips(loop, SLACK * size)))):
                with suppress(GeometryError):
                    if repair := _untangled(list(candidate), size, keep_cracks, None):
                        return repair
        raise fault from None
    return (boundary_of(curve).has_banks and _untangled(loop, size, keep_cracks, curve)) or Repair([curve])


def _untangled(loop: Strokes, size: float, keep_cracks: bool, as_drawn: Curve | None) -> Repair | None:
    overlay = Overlay([loop], size)
    body, lobes = overlay.body_and_lobes(0)
    curls = {face for face in body if abs(face.winding[0]) > 1}
    if not body or overlay.area_of(lobes | curls) > LARGEST_LOBE * overlay.area_of(body):
        return None
    retraced = overlay.dead_ends() if keep_cracks else set()
    cracks = {dart for dart in retraced if dart.face in body}
    if as_drawn and all(dart in cracks for dart in overlay.graph.darts if len(dart.strands) > 1):
        return Repair([as_drawn])
    kept = overlay.without_slivers(body)
    curves = [curve for part in overlay.parts(kept, cracks.__contains__) for curve in part.build().curves]
    spurs = [slit_along(dart) for dart in overlay.graph.darts[::2] if dart in retraced and dart not in cracks]
    return Repair(
        [curve for curve in curves if not isinstance(curve, Slit)],
        [*spurs, *(curve for curve in curves if isinstance(curve, Slit))],
        overlay.dropped_note(lobes | curls | (kept ^ body)),
    )
