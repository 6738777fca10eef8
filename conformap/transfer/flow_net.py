"""A flow net: level lines and field lines that make squares, in whole channels between the walls."""

import math
from typing import NamedTuple

import numpy as np
from contourpy import contour_generator
from numpy.typing import ArrayLike

from conformap.common import Complexes, Floats, as_complex, as_count
from conformap.geometry import boundary_of
from conformap.transfer.bending import unbroken
from conformap.transfer.field_lines import field_lines, outflow
from conformap.transfer.solution_view import SAMPLES, Raster, SolutionView, checked_levels, sampled
from conformap.transfer.windows import Window

_FEWEST_CHANNELS, _MOST_CHANNELS = 3, 200  # by default
_ACROSS = 100  # samples across the breadth of the domain
_MOST_DROPS = 2000


class FlowNet(NamedTuple):
    level_lines: list[Complexes]
    field_lines: list[Complexes]
    channels: int = 0
    drop: float = math.nan  # of u, from each level line to the next


def flow_net(u: SolutionView, view: Window, levels: ArrayLike, channels: int | None) -> FlowNet:
    """`levels` is about the number of drops, or else the levels themselves."""
    wanted, channels = checked_levels(levels), None if channels is None else as_count(channels, "lines", 0)
    if (raster := sampled(u, view, _samples(u, view))).constant:
        return FlowNet([], [])
    drop = (
        (raster.high - raster.low) / wanted if isinstance(wanted, int) else float(np.median(np.diff(wanted)))
    )
    net = FlowNet([], [], 0, drop)
    if u.potential and channels != 0 and (out := outflow(u, u.potential, view)).total:
        # Squares in one material are oblongs in another, so it is the one that covers most. Of two
        # that tie it is the better conductor, which needs fewer channels.
        seen = raster.z[np.isfinite(raster.values)]
        k = float(np.nanquantile(u.potential(seen[:: 1 + len(seen) // 1000])[2].real, 0.52, method="lower"))
        channels = channels or int(np.clip(round(out.total / (k * drop)), _FEWEST_CHANNELS, _MOST_CHANNELS))
        net = FlowNet(
            [],
            field_lines(u, out, out.total / channels, True),
            channels,
            out.total / (k * channels),
        )
    if not isinstance(wanted, int):
        return net._replace(level_lines=_level_lines(u, raster, wanted), drop=math.nan)
    if (drops := (raster.high - raster.low) / net.drop) > _MOST_DROPS:
        raise ValueError(f"squares would need {drops:,.0f} level lines; give the levels, or a smaller window")
    # They count from the wall that holds one value, since at a source there is none.
    top = np.nanmax(raster.values) < raster.high + 0.01 * (raster.high - raster.low)
    steps = net.drop * np.arange(1, drops - 0.02)
    return net._replace(
        level_lines=_level_lines(u, raster, raster.high - steps if top else raster.low + steps)
    )


def _samples(u: SolutionView, view: Window) -> int:
    """Contours are moved onto the true lines, so a raster need only find them, also round small things."""
    if not u.domain.bounded or u.domain.holes or u.sources or u.zoned.interfaces:
        return SAMPLES
    pixel = 2 * u.domain.area / boundary_of(u.domain).length / _ACROSS
    return int(np.clip(view.width * view.height / pixel**2, SAMPLES // 8, SAMPLES))


def _level_lines(u: SolutionView, raster: Raster, levels: Floats) -> list[Complexes]:
    """Contours of the raster, moved onto the true lines. Across a slit it has contours that are none."""
    contours = contour_generator(raster.z.real, raster.z.imag, np.ma.masked_invalid(raster.values))
    found = [
        (as_complex(np.asarray(line)), level) for level in levels.tolist() for line in contours.lines(level)
    ]
    if not found:
        return []
    counts, pixel = [len(line) for line, _ in found], abs(raster.z[1, 1] - raster.z[0, 0])
    z, sought = np.concatenate([line for line, _ in found]), np.repeat([level for _, level in found], counts)
    onto = boundary_of(u.domain).pulled_inside  # the points beyond a wall gather where their line meets it
    z = onto(z)
    with np.errstate(all="ignore"):
        for most in 2 * pixel, pixel, 0.1 * pixel:
            steps = (sought - u.values(z)) / u.gradient(z).conj()
            z = onto(np.where(np.abs(steps) < most, z + steps, np.nan))
    return [line for line in unbroken(np.split(z, np.cumsum(counts)[:-1])) if len(line) > 3]
