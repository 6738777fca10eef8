"""A map and its target, as grids, geometry and pictures need them."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from conformap.common import Complexes, Floats, pointwise
from conformap.geometry import Domain
from conformap.transfer.spacing import through
from conformap.transfer.windows import Window, scattered

Images = Callable[[], Complexes]  # of points spread evenly over the domain; only unbounded targets call it
FEWEST_GRID_CELLS, MOST_GRID_CELLS = 4, 128  # in one direction
_CELLS = 400  # in a Cartesian grid, if that leaves enough across it


class Range(NamedTuple):
    """Of one coordinate of a grid, with the number of cells that suits it."""

    low: float
    high: float
    cells: float
    geometric: bool = False
    between: tuple[float, ...] = ()  # where lines must lie,
    fewest: tuple[int, ...] = (1,)  # and the cells that each gap must have

    @property
    def stops(self) -> Floats:
        return np.array([self.low, *self.between, self.high], float)

    def lines(self, cells: float) -> Floats:
        if self.between:
            return through(self.stops, round(cells), self.fewest)
        spaced = np.geomspace if self.geometric else np.linspace
        return np.asarray(spaced(self.low, self.high, max(1, round(cells)) + 1))


class Target(ABC):
    """A region that maps go to."""

    @property
    @abstractmethod
    def name(self) -> str:
        """As in "a map to ..."."""

    @abstractmethod
    def nearest(self, w: Complexes) -> Complexes:
        """The points themselves if they lie in the region, and otherwise the nearest of its boundary."""

    @abstractmethod
    def window(self, images: Images) -> Window:
        """The bounding box, or the part of an unbounded region that is worth showing."""

    @abstractmethod
    def region(self, window: Window) -> Domain:
        """A domain that looks the same in and around the window."""

    @abstractmethod
    def scale(self, w: Complexes) -> Floats | float:
        """The length against which a distance near these points is large or small."""

    def holds(self, w: complex) -> bool:
        """True only if it is quick to see that the point lies in the region."""
        return False

    @property
    def relative(self) -> bool:
        """Whether errors are relative to max(1, |w|)."""
        return False

    @property
    def ringed(self) -> bool:
        """Whether it surrounds the origin without holding it."""
        return False

    def polar_ranges(self, images: Images) -> tuple[Range, Range] | None:
        """The radii and the angles of its polar grid, if it has one."""
        return None

    def cartesian_ranges(self, images: Images) -> tuple[Range, Range]:
        """Im w and Re w, for cells that are about square."""
        window = self.grid_window(images)
        short = min(window.width, window.height)
        across = max(FEWEST_GRID_CELLS, 2 * round(math.sqrt(_CELLS * short / window.size) / 2))
        rows, columns = (
            min(MOST_GRID_CELLS, across * side / short) for side in (window.height, window.width)
        )
        return Range(window.bottom, window.top, rows), Range(window.left, window.right, columns)

    def grid_window(self, images: Images) -> Window:
        """What its Cartesian grid covers."""
        return self.window(images)


@dataclass(frozen=True, eq=False)
class MapView:
    domain: Domain
    target: Target
    error: float
    resolution: float  # where it crowds, images that are this far apart are told apart
    forward: Callable[[Complexes, int], Complexes]  # images, and derivatives up to an order
    backward: Callable[[Complexes], Complexes]
    # The map to the disk of as much of a domain as holds some points, about the first of them.
    close_up: Callable[[Domain, Complexes], "MapView"]
    # Points near which a short stretch can have a long image, and whether each goes to infinity.
    hot_spots: Sequence[tuple[complex, bool]] = ()
    # If the map passes through the disk, the maps of its two regions to it. Its error is then measured there.
    halves: Sequence["MapView"] = ()
    expands: bool = False  # whether it may spread a part that is smaller than its error over a whole inlet

    def __call__(self, z: Complexes) -> Complexes:
        return np.asarray(pointwise(lambda points: self.forward(points, 0)[0], z))

    def inverse(self, w: Complexes) -> Complexes:
        return np.asarray(pointwise(self.backward, np.asarray(w, complex)))

    @cached_property
    def crowd(self) -> tuple[Complexes, Complexes]:
        """Points spread evenly over the domain, and their images, which show where its area goes."""
        w = self(z := scattered(self.domain, 20_000))
        return z[np.isfinite(w)], w[np.isfinite(w)]

    def images(self) -> Complexes:
        return self.crowd[1]

    def sure_inverse(self, w: Complexes, tolerance: Callable[[Complexes], Floats]) -> Complexes:
        """Preimages, with NaN where a rough map or a deep inlet leaves their place in more doubt."""
        z = self.inverse(w)
        with np.errstate(all="ignore"):
            image, slope = self.forward(z, 1)
            doubt = (np.abs(image - w) + np.spacing(np.abs(w))) / np.abs(slope)
        return np.where(doubt > 10 * tolerance(z), np.nan, z)

    @property
    def windows(self) -> tuple[Window, Window]:
        """What pictures show of the domain and of the target."""
        return Window.of(self.domain), self.target.window(self.images)
