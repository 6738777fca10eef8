"""Ways from one domain to another: by the map of each to the disk, or to the strip.

The disk crowds a sharp corner or an arm into a speck. A strip with an end there spreads it out instead, like
a logarithm, and so keeps the digits of the distance from that end.
"""

import cmath
import math
from dataclasses import dataclass

import numpy as np

from conformap.common import Complexes, Mask
from conformap.maps.solved import SolvedMap
from conformap.maps.strip import StripMap

_AT_END = 1e-8  # of the way to the next vertex: so near its end, a strip is a logarithm to as many digits


@dataclass(frozen=True, eq=False)
class Route:
    """Both maps go to one region."""

    first: SolvedMap
    second: SolvedMap

    def reversed(self) -> "Route":
        return type(self)(self.second, self.first)

    def middle(self, z: Complexes, order: int = 0) -> Complexes:
        """The images in the region between."""
        values = self.first._forward(z, order)
        values[0] = self.first._target.nearest(values[0])
        return values

    def onward(self, z: Complexes, values: Complexes) -> Complexes:
        """From what `middle` gives for z, the same in the second domain."""
        w = self.second._backward(values[0])
        if len(values) == 1:
            return w[None]
        second = self.second._forward(w, len(values) - 1)
        slope = values[1] / second[1]
        return np.vstack([w, slope, (values[2:] - second[2:] * slope**2) / second[1]])

    def lost(self, middle: Complexes) -> Mask:
        """Whether the points that come out are in doubt."""
        return self.second._lost(middle)


@dataclass(frozen=True, eq=False)
class StripRoute(Route):
    first: StripMap
    second: StripMap

    def onward(self, z: Complexes, values: Complexes) -> Complexes:
        """Next to an end, w is rounded too coarsely to give a slope. There w - end is like exp(±angle s)."""
        images, s = super().onward(z, values), values[0]
        for sign, ours, theirs in zip((1, -1), self.first._gates, self.second._gates):
            if len(values) == 1 or cmath.isinf(theirs.end):
                continue
            rate, tip = sign * theirs.angle, theirs.point - theirs.end
            close = rate * (s.real - theirs.image.real) < math.log(max(1, _AT_END * theirs.reach / abs(tip)))
            slope = rate * tip * np.exp(rate * (s[close] - theirs.image))
            images[1, close] = slope * values[1, close]
            images[2:, close] = slope * (values[2:, close] + rate * values[1, close] ** 2)
            for n in range(1, len(values)) if cmath.isfinite(ours.end) else ():
                # At the end itself, w - end is a multiple of this power of z - end.
                power = theirs.angle / ours.angle
                limit = 0j if power > n else complex(math.nan)
                if abs(power - n) < 1e-9:
                    limit = (
                        n * tip / (ours.point - ours.end) ** n * cmath.exp(rate * (ours.image - theirs.image))
                    )
                images[n, z == ours.end] = limit
        images[1:, self._too_deep(s)] = math.nan
        return images

    def lost(self, middle: Complexes) -> Mask:
        return super().lost(middle) | self._too_deep(middle)

    def _too_deep(self, s: Complexes) -> Mask:
        left, right = self.second._gates
        return (s.real < left.horizon) | (s.real > right.horizon)
