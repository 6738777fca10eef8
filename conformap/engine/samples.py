"""Check the points, values and weights of a fit against each other."""

from collections.abc import Callable, Iterator
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from conformap.common import Array, Floats, Indices, Mask, as_finite, as_numbers, as_reals, unmasked

NanPolicy = Literal["raise", "omit"]


class Samples(NamedTuple):
    """Those that count. There is at least one in each column."""

    points: Array
    values: Array  # of shape (m,) or (m, k), with 0 where one is missing
    present: Mask  # of shape (m, k)
    weights: Floats  # positive, and at most 1
    unit: float  # of the weights
    holder: str  # the name of the points, for a message about their number

    def completed(self, fit: Callable[["Samples"], Callable[[Array], Array]]) -> Array:
        """The values, with each that is missing replaced by the fit to the rest of its column.

        A least-squares fit does not notice a point that it passes through. So all the columns can then
        share one basis, and each still gets the fit to its own points.
        """
        values = self.values.copy()
        for rows, columns in alike_columns(self.present):
            if not rows.all():
                own = Samples(
                    self.points[rows],
                    self.values[rows][:, columns],
                    self.present[rows][:, columns],
                    self.weights[rows],
                    self.unit,
                    f"column {columns[0]}, without its missing values,",
                )
                gaps = fit(own)(self.points[~rows])
                values = values.astype(np.result_type(values, gaps), copy=False)
                values[np.ix_(~rows, columns)] = gaps
        return values

    def misfits(self, fitted: Array) -> Array:
        """A column for each."""
        return np.where(self.present, (fitted - self.values).reshape(self.present.shape), 0)


def alike_columns(present: Mask) -> Iterator[tuple[Mask, Indices]]:
    """Each set of rows that occurs, with the columns that have just those."""
    if present.all():
        yield present[:, 0], np.arange(present.shape[1])
        return
    patterns, kinds = np.unique(present, axis=1, return_inverse=True)
    yield from ((rows, np.flatnonzero(kinds.ravel() == k)) for k, rows in enumerate(patterns.T))


def as_samples(
    points: ArrayLike,
    values: ArrayLike,
    names: tuple[str, str],
    nan_policy: str,
    weights: ArrayLike | None = None,
) -> Samples:
    """Whatever a sample of weight 0 holds is left out, and with "omit", whatever is NaN or masked."""
    if nan_policy not in ("raise", "omit"):
        raise ValueError(f"nan_policy must be 'raise' or 'omit', not {nan_policy!r}")
    omit, given = nan_policy == "omit", (points, values)
    x, y = (
        as_numbers(unmasked(each) if np.ma.isMA(each) else each, name) for each, name in zip(given, names)
    )
    _require_shapes(x, y, names)
    w = np.ones(len(x)) if weights is None else _as_weights(weights, len(x), omit)
    present = np.broadcast_to((w / w.max()) ** 2 > 0, y.T.shape).T
    if omit:
        present = present & ~np.isnan(y) & np.broadcast_to(~np.isnan(x), y.T.shape).T
    used = present.reshape(len(x), -1).any(axis=1)
    x, y = (
        as_finite(np.ma.array(np.where(counts, array, 0), mask=counts & np.ma.getmask(each)), name)
        for array, counts, each, name in zip((x, y), (used, present), given, names)
    )
    if not (present := present.reshape(len(x), -1)).any(axis=0).all():
        which = f" in column {present.any(axis=0).argmin()}" * (y.ndim > 1)
        raise ValueError(f"every sample{which} has a NaN: there are 0 points to fit")
    left_out = "its missing values" if omit else "the points of weight 0"
    holder, unit = names[0] if used.all() else f"{names[0]}, without {left_out},", float(w[used].max())
    return Samples(x[used], y[used], present[used], w[used] / unit, unit, holder)


def _require_shapes(x: Array, y: Array, names: tuple[str, str]) -> None:
    if x.ndim != 1:
        hint = "; as_complex turns (x, y) pairs into points" if x.shape[1:] == (2,) else ""
        raise ValueError(f"{names[0]} must be one-dimensional, not of shape {x.shape}{hint}")
    if len(x) == 0:
        raise ValueError(f"{names[0]} is empty: there are 0 points to fit")
    if y.ndim not in (1, 2) or 0 in y.shape[1:]:
        raise ValueError(f"{names[1]} must have shape ({len(x)},) or ({len(x)}, k), not {y.shape}")
    if len(y) != len(x):
        raise ValueError(f"{names[0]} and {names[1]} must have the same length, not {len(x)} and {len(y)}")


def _as_weights(weights: ArrayLike, count: int, omit: bool) -> Floats:
    if omit:
        weights = np.where(np.isnan(given := as_numbers(unmasked(weights), "weights")), 0, given)
    w = as_reals(as_finite(weights, "weights"), "weights")
    if w.shape != (count,):
        raise ValueError(f"weights must have shape ({count},), one for each point, not {w.shape}")
    if w.min() < 0:
        raise ValueError(f"weights must not be negative, but weights[{w.argmin()}] is {w.min()}")
    if not w.any():
        raise ValueError("weights are all zero: there are 0 points to fit")
    return w


def require_points(distinct: int, needed: int, degree: int, holder: str) -> None:
    if distinct < needed:
        raise ValueError(f"degree {degree} needs {needed} distinct points, but {holder} has only {distinct}")
