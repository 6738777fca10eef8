"""The series of the inverse, where the target is the disk, its exterior or an annulus.

A coefficient is Cauchy's integral round a circle, and the FFT gives them all. At a distance d from the
boundary, in log |w|, the error in the term of power p grows by exp(d |p|), and N points alias it by
exp(-d N). So the circle follows n: d = 1 / n costs a factor e, and 40 n points leave rounding.
"""

import math
from dataclasses import dataclass

import numpy as np

from conformap.common import Complexes, Indices, as_integer, place
from conformap.maps.solved import SolvedMap
from conformap.maps.targets import Round

_MOST_TERMS = 50_000
_MOST_POINTS = 1 << 21


@dataclass(frozen=True, eq=False, repr=False)
class RoundMap(SolvedMap):
    _target: Round

    def inverse_series(self, n: int) -> tuple[Indices, Complexes]:
        """The Taylor or Laurent series of the inverse: ``z`` is about ``sum(coefficients * w**powers)``.

        Parameters
        ----------
        n : int
            The powers run from 0 to `n` for the disk, from 1 down to ``-n`` for the exterior, and from ``-n``
            to `n` for an annulus.

        Returns
        -------
        powers : ndarray of int
        coefficients : ndarray of complex
            Throughout the target, each term is good to about `error` times the shape's size. What the series
            leaves out is apart from that, and falls slowly with `n` if the shape has corners.

        Examples
        --------
        >>> import conformap as cm
        >>> powers, coefficients = cm.exterior_map(cm.Ellipse(0, 2, 1)).inverse_series(2)
        >>> print(powers, abs(coefficients).round(6))
        [ 1  0 -1 -2] [1.5 0.  0.5 0. ]
        """
        n, inner, outer = (
            as_integer(n, "n", 0, _MOST_TERMS),
            self._target.inner,
            self._target.outer,
        )
        if self._at_infinity and outer < math.inf:
            raise ValueError(
                f"the inverse has no Laurent series in this annulus, since it has a pole at "
                f"{place(self._at_infinity[0])}, the image of infinity"
            )
        depth = min(1 / (n + 8), math.log(outer / inner) / 2 if inner else 1)
        count = 1 << math.ceil(math.log2(min(40 / depth, _MOST_POINTS)))

        def terms(radius: float, powers: Indices) -> Complexes:
            z = self._backward(np.asarray(radius * np.exp(2j * np.pi * np.arange(count) / count)))
            return np.asarray(np.fft.fft(z)[powers] / count * radius ** -powers.astype(float))

        if outer == math.inf:
            powers = np.arange(1, -n - 1, -1)
            return powers, terms(math.exp(depth), powers)
        powers = np.arange(-n if inner else 0, n + 1)
        falling = terms(inner * math.exp(depth), powers[:n]) if inner else np.empty(0)
        return powers, np.append(falling, terms(math.exp(-depth), powers[-n - 1 :]))
