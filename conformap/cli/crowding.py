"""Warnings that a target crowds a part of the shape, each with the option that avoids it."""

import math
import warnings

import numpy as np

from conformap.cli.shape_input import from_plane, hole_count
from conformap.common import EPSILON, Complexes, Floats, place
from conformap.geometry import boundary_of
from conformap.maps.conformal_map import ConformalMap
from conformap.transfer.windows import scattered

_POINTS = 2000
_BLUR = 0.1  # of the shape's breadth: points that lie so far apart should have different images
_BLOWN_UP = 20  # times the mean magnification


def note_lost_points(g: ConformalMap, target: str) -> None:
    if not g.domain.bounded or target == "half-plane":
        return
    z, slopes = _slopes(g)
    lost = slopes * _BLUR * 2 * g.domain.area / boundary_of(g.domain).length < max(
        g._resolution / 20, EPSILON
    )
    if lost.mean() >= 0.005:
        where = place(complex(from_plane(g.domain, z[lost][lost.sum() // 2])))
        advice = "; --to strip keeps them apart along its length" * (
            target == "disk" and not hole_count(g.domain)
        )
        warnings.warn(
            f"the image cannot tell points apart in {lost.mean():.0%} of the shape, such as near {where}: "
            f"they are crowded together to within rounding or the error{advice}",
            stacklevel=1,
        )


def note_stretched_picture(g: ConformalMap) -> None:
    """For the map to the disk."""
    _, slopes = _slopes(g)
    if (share := np.mean(_BLOWN_UP * slopes < math.sqrt(math.pi / g.domain.area))) > 0.3:
        warnings.warn(
            f"the disk crowds {share:.0%} of this shape into its rim; "
            "--to rectangle spreads a picture along it",
            stacklevel=1,
        )


def _slopes(g: ConformalMap) -> tuple[Complexes, Floats]:
    return (z := scattered(g.domain, _POINTS)), np.abs(g.derivative(z))
