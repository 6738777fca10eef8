"""Follow the images of many lines at once, adding points where they bend."""

from collections.abc import Callable, Iterable
from typing import NamedTuple

import numpy as np

from conformap.common import Complexes, Floats, Indices
from conformap.geometry import foot_on_chord

_PARTS = 4  # of a division; more would mean fewer rounds, but more points
_MOST_ADDED = 2_000_000


class Nodes(NamedTuple):
    """Points on numbered lines, sorted by line and then by parameter."""

    line: Indices
    t: Floats
    image: Complexes


def follow(
    image_of: Callable[[Indices, Floats], Complexes],
    nodes: Nodes,
    tolerance: Callable[[Indices, Complexes], Floats | float],
    shortest: Floats,
) -> Nodes:
    """Divide the intervals between the nodes until each image is within the tolerance of its chord.

    On line k no interval below ``shortest[k]`` is divided. Each round calls `image_of` once.
    """
    found, added = [nodes], 0
    first = np.flatnonzero(nodes.line[1:] == nodes.line[:-1])
    line, ends = nodes.line[first], np.column_stack([first, first + 1])
    t, w = nodes.t[ends], nodes.image[ends]
    while (wide := (t[:, 1] - t[:, 0] > shortest[line]) & ~np.isnan(w).all(axis=1)).any():
        line, w = line[wide], w[wide]
        t = np.linspace(t[wide, 0], t[wide, 1], _PARTS + 1, axis=1)
        inner = image_of(np.repeat(line, _PARTS - 1), t[:, 1:-1].ravel()).reshape(-1, _PARTS - 1)
        w = np.column_stack([w[:, 0], inner, w[:, 1]])
        allowed = tolerance(line, w[:, _PARTS // 2])
        bent = foot_on_chord(inner, w[:, :1], w[:, -1:])[1].max(axis=1) > 0.8 * allowed
        # Where the images bunch at the ends, they say nothing about the way between.
        steps = np.abs(np.diff(w))
        bunched = steps.max(axis=1) > np.maximum(0.6 * steps.sum(axis=1), allowed)
        breaks_off = np.isnan(w).any(axis=1)
        line, t, w = (array[bent | bunched | breaks_off] for array in (line, t, w))
        found.append(Nodes(np.repeat(line, _PARTS - 1), t[:, 1:-1].ravel(), w[:, 1:-1].ravel()))
        if (added := added + len(found[-1].t)) > _MOST_ADDED:
            raise ValueError(f"the lines need over {_MOST_ADDED:,} more points; give a larger tolerance")
        line = np.repeat(line, _PARTS)
        t = np.column_stack([t[:, :-1].ravel(), t[:, 1:].ravel()])
        w = np.column_stack([w[:, :-1].ravel(), w[:, 1:].ravel()])
    line, t, w = map(np.concatenate, zip(*found))
    order = np.lexsort((t, line))
    return Nodes(line[order], t[order], w[order])


def traced(
    image_of: Callable[[Indices, Floats], Complexes],
    seeds: Nodes,
    tolerance: Callable[[Complexes], Floats],
    shortest: Floats,
) -> list[Complexes]:
    """Each line's image for a picture, with NaN where it breaks off."""
    nodes = follow(image_of, seeds, lambda _, z: tolerance(z), shortest.clip(1e-14, 0.1))
    # Where a line breaks off in doubt, it stays broken: the points that turn up beyond are flukes.
    runs = nodes.line + np.cumsum(np.isnan(nodes.image))
    first, last = np.searchsorted(runs, runs), np.searchsorted(runs, runs, "right") - 1
    images = np.where(nodes.t[last] - nodes.t[first] < 1e-3, np.nan, nodes.image)
    return np.split(images, np.flatnonzero(np.diff(nodes.line)) + 1)


def unbroken(lines: Iterable[Complexes]) -> list[Complexes]:
    """The runs of two or more finite points."""
    runs = (run for line in lines for run in np.split(line, np.flatnonzero(~np.isfinite(line))))
    return [finite for run in runs if len(finite := run[np.isfinite(run)]) > 1]
