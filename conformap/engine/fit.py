"""What the three kinds of fit have in common."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple, TypeVar

import numpy as np
from numpy.typing import ArrayLike
from scipy.linalg import norm

from conformap.common import Array, Floats, Mask, one_blas_thread
from conformap.engine.basis import FrozenArrays
from conformap.engine.samples import Samples, alike_columns
from conformap.engine.series import Series


class Spread(NamedTuple):
    """What errors of variance 1 / weight² in the data do to a fit."""

    variance: Callable[[Array], Floats]  # at a vector of points
    freedom: float  # the expected sum of the squares of the weighted misfits


class Scatter(NamedTuple):
    """What standard errors need of the data."""

    points: Array
    weights: Floats
    unit: float  # of the weights
    present: Mask
    norms: Floats  # of the weighted misfits in each column


@dataclass(frozen=True, eq=False, repr=False)
class Fit(FrozenArrays, ABC):
    """A series, and how far it is from the data that it was fitted to."""

    _series: Series  # it stops short of the degree if the last polynomials are of no use
    degree: int
    residual: float
    _scatter: Scatter | None = field(default=None, kw_only=True)

    def __repr__(self) -> str:
        return f"{type(self).__name__}(degree={self.degree}, residual={self.residual:.2g})"

    def standard_error(self, x: ArrayLike, *, absolute_sigma: bool = False) -> Array:
        """The standard deviation of the fit's value, if the data have independent random errors.

        It says how well the data fix the fit. It leaves out the error of a degree that is too low,
        and the scatter of a new measurement.

        Parameters
        ----------
        x : array_like
            Points, as for the fit itself.
        absolute_sigma : bool, default False
            Whether the weights were ``1 / sigma`` of known errors, as in ``scipy.optimize.curve_fit``.
            Otherwise the size of the errors is estimated from the misfits.

        Returns
        -------
        numpy.ndarray
            In the shape of the fit's values.

        Examples
        --------
        That of a mean:

        >>> import conformap as cm
        >>> print(cm.polyfit([0, 1, 2, 3], [1, 3, 1, 3], 0).standard_error(1.5).round(4))
        0.5774
        """
        if not (scatter := self._scatter):
            raise ValueError("a derivative or an integral was fitted to nothing, so it has no standard error")
        points = self._checked(x)
        errors = np.empty((points.size, len(scatter.norms)))
        with one_blas_thread():
            for columns, (variance, freedom) in self._spreads:
                if not (absolute_sigma or freedom > 0.5):
                    raise ValueError(
                        "the fit passes through all its points, which leaves no misfit to estimate their "
                        "errors from; lower the degree, or give weights and absolute_sigma=True"
                    )
                sigma = 1 / scatter.unit if absolute_sigma else scatter.norms[columns] / freedom**0.5
                errors[:, columns] = np.sqrt(variance(points.ravel()))[:, None] * sigma
        return np.asarray(errors.reshape(points.shape + self._columns))[()]

    @cached_property
    def _spreads(self) -> list[tuple[Array, Spread]]:
        assert self._scatter
        points, weights, _, present, _ = self._scatter
        return [
            (columns, self._spread(points[rows], weights[rows])) for rows, columns in alike_columns(present)
        ]

    @property
    def _columns(self) -> tuple[int, ...]:
        """The shape that the data's columns add to that of the points."""
        return self._series.coefficients.shape[1:]

    @abstractmethod
    def _checked(self, x: ArrayLike) -> Array:
        """The user's points."""

    @abstractmethod
    def _spread(self, points: Array, weights: Floats) -> Spread: ...

    if not TYPE_CHECKING:  # which would take every misspelt name for an attribute

        def __getattr__(self, name: str) -> None:
            if name in ("coef", "coeffs", "coefficients", "c"):
                instead = (
                    "use to_numpy().coef for those of the powers of x"
                    if hasattr(self, "to_numpy")
                    else "call it"
                )
                raise AttributeError(
                    f"a fit has no {name}, since its basis is orthogonal on its own data; {instead}"
                )
            raise AttributeError(
                f"{type(self).__name__!r} object has no attribute {name!r}", name=name, obj=self
            )


_Fit = TypeVar("_Fit", bound=Fit)


def measured(fit: _Fit, samples: Samples, fitted: Array) -> _Fit:
    """The fit with its residual, from its values at the samples."""
    misfits = np.abs(samples.misfits(fitted))
    norms = np.array([norm(samples.weights * column, check_finite=False) for column in misfits.T])
    scatter = Scatter(samples.points, samples.weights, samples.unit, samples.present, norms)
    return replace(fit, residual=float(misfits.max()), _scatter=scatter)
