"""Where to divide a region."""

import math
from bisect import bisect
from collections.abc import Iterator, Sequence
from itertools import islice, pairwise, product

import numpy as np

from conformap.solver import tuning
from conformap.solver.partition.corners import Corner
from conformap.solver.partition.regions import Region
from conformap.solver.partition.sites import Bay, Echo, Hole, Site

_MIDDLE = 0.5013  # which keeps lines off the axes of symmetric shapes, where curves have nodes
_SPREAD = [(0.15 + 0.7 * (0.6180339887 * k % 1), 0.01) for k in range(1, 17)]


def dividing_lines(region: Region, own: list[Site], foreign: list[Site]) -> Iterator[tuple[int, float]]:
    """Lines as (axis, value), best first: across the longer way, near the middle, and clear of corners.

    After the good lines come some that are merely spread evenly, so that there is always a way to go on.
    """
    left, bottom, right, top = bounds = region.bounds
    margin = 0.1 * region.radius
    near = [
        s.position
        for s in foreign
        if left - margin < s.position.real < right + margin
        and bottom - margin < s.position.imag < top + margin
    ]
    obstacles = near + [site.position for site in own]
    obstacles += [site.position + site.tangent * site.depth for site in own if isinstance(site, Bay)]
    whole = {ring[0].owner for ring in region.rings[1:]}
    holes = [site for site in own if isinstance(site, Hole) and site.edge in whole] if whole else []
    pinpoints = [site.position for site in (*own, *foreign) if _is_pinpoint(site, region)]
    longer = int(top - bottom > right - left)
    # Splitting a needle lengthwise gains nothing, and would never end.
    axes = [axis for axis in (longer, 1 - longer) if bounds[axis + 2] - bounds[axis] >= 0.05 * region.radius]
    for desperate, axis in product((False, True), axes):
        low, width = bounds[axis], bounds[axis + 2] - bounds[axis]
        places = [z.imag for z in obstacles] if axis else [z.real for z in obstacles]
        coordinates: list[float] = []
        for ring in region.rings:
            values = [leg.a.imag for leg in ring] if axis else [leg.a.real for leg in ring]
            coordinates += values
            # A line that grazes a turning point of the outline would cut off a sliver.
            triples = zip(values[-1:] + values, values, values[1:] + values[:1])
            places += [here for before, here, after in triples if (here > before) == (here >= after)]
        places = sorted({0.0, 1.0, *((place - low) / width for place in places if 0 < place - low < width)})
        vertices = np.array(coordinates)
        through = [
            (((hole.position.imag if axis else hole.position.real) - low) / width, hole.radius / width)
            for hole in holes
        ]
        aim = _peeling_fraction(pinpoints, bounds, axis)
        for fraction, room in (
            _SPREAD if desperate else [*_through_holes(through, places), *_clear_fractions(places, aim)]
        ):
            # Midway between two turning points of a symmetric curve lies one of its nodes, but for rounding.
            tries = (float(low + (fraction + share * room) * width) for share in (0, 0.0731, -0.1127))
            clear = (value for value in tries if np.abs(vertices - value).min() > 1e-12 * width)
            yield from islice(((axis, value) for value in clear), 1)


def _is_pinpoint(site: Site, region: Region) -> bool:
    """Such as the end of a thin layer or of a cooled wall. A polygon's short sides come in crowds instead."""
    if isinstance(site, Corner):
        lone = len(site.junction.sectors) > 1 or site.junction.exchanges
        if not (lone and tuning.PINPOINT * site.reach < region.radius):
            return False
    return isinstance(site, Corner | Echo) and region.gap(site.position) < tuning.PEEL * region.radius


def _peeling_fraction(pinpoints: list[complex], bounds: Sequence[float], axis: int) -> float:
    """Where to cut off the largest part that is clear of the points towards which the cells must shrink."""
    if not pinpoints:
        return _MIDDLE
    low, width, height = bounds[axis], bounds[axis + 2] - bounds[axis], bounds[3 - axis] - bounds[1 - axis]
    places = [((z.imag if axis else z.real) - low) / width for z in pinpoints]
    room, gap = max(min(places), 1 - max(places)), 0.0
    for _ in range(4):
        gap = tuning.PEEL * math.hypot(room - gap, height / width) / 2
    if not 0.2 < room - gap < 0.85:
        return _MIDDLE
    return room - gap if room == min(places) else 1 - (room - gap)


def _through_holes(holes: list[tuple[float, float]], places: list[float]) -> Iterator[tuple[float, float]]:
    """For the centres and radii of holes, as fractions of a width. The lines pass just beside the centres."""
    for center, radius in sorted(holes, key=lambda hole: abs(hole[0] - 0.5))[:6]:
        for fraction in (center + 0.37 * radius, center - 0.37 * radius) if abs(center - 0.5) < 0.3 else ():
            after = bisect(places, fraction, 1, len(places) - 1)
            if (room := min(fraction - places[after - 1], places[after] - fraction)) > 0.15 * radius:
                yield fraction, room


def _clear_fractions(places: list[float], aim: float) -> list[tuple[float, float]]:
    """The three best fractions of a width, each with its distance from the nearest place."""
    choices, most = [], tuning.ROOM
    for start, end in pairwise(places):
        room = half if (half := (end - start) / 2) < most else most
        fraction = start + room if start + room > aim else end - room if end - room < aim else aim
        centrality = 1 - 6 * (fraction - (0.5 if aim == _MIDDLE else aim)) ** 2
        choices.append((room * (centrality if centrality > 1e-3 else 1e-3), fraction, room))
    return [choice[1:] for choice in sorted(choices, reverse=True)[:3]]
