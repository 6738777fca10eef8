"""The inverse of a solved map: the points that Newton's method starts from, and those that rounding loses."""

import numpy as np

from conformap.common import EPSILON, Complexes, ConvergenceWarning, Mask, place, warn
from conformap.geometry import bounds_of
from conformap.kernel import KIND, Record, blank, call, library, raster, run
from conformap.maps.crowding import LostImages
from conformap.solver import Field, Formula

_INNER_RINGS = (0.8, 2), (0.55, 3), (0.25, 7)  # how far from a cell's centre, and from one sample in how many
_NEIGHBOURS = np.outer([0.03, 0.3, 0.003], np.exp(2j * np.pi * np.arange(5) / 5 + 0.3j)).ravel()


def slack_of(error: float) -> float:
    """How far outside the target a point may lie, and still count as on its boundary."""
    return min(max(error, 1e-10), 1e-2)


class Inverse:
    def __init__(self, field: Field, formula: Formula, error: float, relative: bool = False) -> None:
        """With `relative`, the error is in proportion to max(1, |w|)."""
        self._formula, self._boundary, self._error = formula, field.atlas.boundary, error
        self._corners, (z, _, cells) = field.atlas.corners, field.samples
        own = formula.record["layout"]["cells"][["kind", "center"]][cells]
        centers = np.where(own["kind"] == KIND.BOUNDED, own["center"], np.nan)
        inner = np.concatenate(
            [(centers + share * (z - centers))[::stride] for share, stride in _INNER_RINGS]
        )
        more = np.empty(len(inner), np.int64)
        with np.errstate(all="ignore"):
            images, slopes, bends = np.hstack([formula.in_cells(cells, z, 2), formula(inner, 2, more)])
            columns = np.append(z, inner), images, slopes, bends / (2 * slopes), np.append(cells, more)
        usable = np.isfinite(images) & np.isfinite(slopes)
        starts = blank("Start", int(usable.sum()))
        for name, column in zip(("z", "image", "slope", "kappa", "cell"), columns):
            starts[name] = column[usable]
        self.lost = LostImages(starts["z"], starts["image"], starts["slope"], self._boundary.size)
        images, side = (
            images[usable] if len(starts) else np.ones(1, complex),
            32 if len(starts) < 5000 else 128,
        )
        self._record = Record(
            "Inverse",
            formula=formula.record,
            starts=starts,
            count=len(starts),
            raster=raster(side, bounds_of(images)),
            error=error,
            allowed=error + slack_of(error),
            relative=relative,
            typical=np.abs(images).mean(),
            largest=np.abs(images).max(),
        )
        call("index_starts", self._record)

    def __call__(self, w: Complexes, guesses: Complexes | None = None) -> Complexes:
        """For points of the closed target, or NaN. A finite guess is tried first."""
        z = self.found(w, guesses)
        if len(lost := w[np.isnan(z) & np.isfinite(w)]):
            message = f"no preimage was found for {len(lost)} points, such as {place(lost[0])}; they give NaN"
            warn(message, ConvergenceWarning)
        return z

    def found(self, w: Complexes, guesses: Complexes | None = None) -> Complexes:
        """The same, with no warning."""
        z = self._solved(w, guesses)
        missed = np.flatnonzero(np.isnan(z) & np.isfinite(w))
        # The samples may all lie on the wrong side of a slit. A neighbour's preimage then shows the way.
        for offset in self._record["typical"] * _NEIGHBOURS if len(missed) else ():
            z[missed] = self._solved(w[missed], self._solved(w[missed] + offset, None))
            if not len(missed := missed[np.isnan(z[missed])]):
                break
        if len(missed):
            z[missed] = self._corners_at(w[missed])
        if self._boundary.has_banks:
            self._put_on_right_side(z, w)
        return z

    def _corners_at(self, w: Complexes) -> Complexes:
        """A corner where the map is steep is the nearest double to the preimages of a neighbourhood."""
        z = np.full(len(w), complex(np.nan, np.nan))
        for corner in (each for each in self._corners if each.power < 1 and not each.after.piece.endless):
            hair = self._boundary.rounding * corner.after.piece.tangents[0] * np.exp(0.5j * corner.angle)
            at, beside = self._formula(corner.position + np.array([0, hair]))[0]
            if abs(beside - at) < 1e-2:  # and so not at a logarithm, or across a slit
                z[np.abs(w - at) <= abs(beside - at)] = corner.position
        return z

    def _solved(self, w: Complexes, guesses: Complexes | None) -> Complexes:
        z = np.empty(len(w), complex)
        run("invert", len(w), self._record, w, guesses, z, chunk=4096)
        return z

    def at_point(self, w: complex) -> complex:
        """NaN if the point needs the care that arrays get."""
        if self._boundary.has_banks or self.lost.holds_point(w):
            return complex(np.nan)
        found = library().invert_point(self._record.address, w.real, w.imag)
        return complex(found.x, found.y)

    def _put_on_right_side(self, z: Complexes, w: Complexes) -> None:
        """Where slits meet, one point has several images. Move it a hair, to where it has the one sought."""
        misfits, size = np.abs(self._formula(z)[0] - w), np.maximum(1, np.abs(w))
        astray: Mask = misfits > self._error * (size if self._record["relative"] else 1) + 32 * EPSILON * size
        if len(wrong := np.flatnonzero(astray)):
            hairs = np.outer(
                self._boundary.rounding * np.array([0.5, 4, 32, 256]), np.exp(2j * np.pi * np.arange(97) / 97)
            )
            for some in np.array_split(wrong, len(wrong) // 1000 + 1):
                trials = z[some, None] + hairs.ravel()
                others = np.abs(self._formula(trials.ravel())[0].reshape(trials.shape) - w[some, None])
                best = np.arange(len(some)), np.nan_to_num(others, nan=np.inf).argmin(axis=1)
                z[some] = np.where(others[best] < 0.1 * misfits[some], trials[best], z[some])
