"""An analytic function from its values on a smooth closed curve, by the barycentric form of Cauchy's formula:

    h(s) = Σ w_j h_j / (s_j - s)  /  Σ w_j / (s_j - s),     w_j = s'(t_j) / (2πi n).

Both sums are the trapezoidal rule. Near the curve they have the same large error, which cancels.
"""

from typing import NamedTuple

import numpy as np

from conformap.common import Complexes, groups
from conformap.engine.horner import products

_CACHED = 30_000  # pairs of a node and a point at a time
_AT_A_NODE = 30  # the lower sum is about 1, and passes this only next to a node
_NEAR, _TERMS = 2.6, 34  # the nodes beyond so many radii of a box are summed as so many terms of a series
_BOX_COST = 9000  # in pairs


class CauchySum(NamedTuple):
    nodes: Complexes
    weights: Complexes
    values: Complexes  # in a row for each set of data

    def __call__(self, s: Complexes, rows: int, sets: slice) -> Complexes:
        """For h, and if `rows` is 2 for h', a row for each set."""
        charges = np.vstack([self.weights, self.weights * self.values[sets]])
        side = int((len(s) * len(self.nodes) / _BOX_COST) ** (1 / 3))
        with np.errstate(all="ignore"):
            sums = (
                _by_boxes(self.nodes, charges, s, rows, side)
                if side > 3
                else _sums(self.nodes, charges, s, rows)
            )
            scale, h = 1 / sums[0, 0], sums[:, 1:]
            h[0] *= scale
            h[1:] = (h[1:] - h[0] * sums[1:, :1]) * scale
            for start in range(0, len(close := (~(np.abs(sums[0, 0]) < _AT_A_NODE)).nonzero()[0]), 64):
                some = close[start : start + 64]
                h[..., some] = self._beside_nodes(s[some], sets, charges)[:rows]
        return h

    def inside(self, s: Complexes) -> Complexes:
        """Those of the points that lie well within the curve."""
        return s.compress(np.abs(_sums(self.nodes, self.weights[None], s, 1)[0, 0] - 1) < 1e-3)

    def _beside_nodes(self, s: Complexes, sets: slice, charges: Complexes) -> Complexes:
        """The same, less the nearest node's value and cleared of its fraction."""
        gaps = self.nodes[:, None] - s
        nearest = (k := np.abs(gaps).argmin(axis=0)), np.arange(len(s))
        d, own, kernel = gaps[nearest], self.values[sets, k], 1 / gaps
        kernel[nearest] = 0
        sums = np.array([charges @ kernel, charges @ kernel**2])
        (a, a_slope), (b, b_slope) = sums[:, 1:] - own * sums[:, :1], sums[:, 0]
        rise = d * a / (below := self.weights[k] + d * b)
        return np.array([own + rise, (d * a_slope - a - rise * (d * b_slope - b)) / below])


def _sums(nodes: Complexes, charges: Complexes, s: Complexes, rows: int) -> Complexes:
    """Σ charge / (node - s) for each row of charges, and if `rows` is 2, its derivative."""
    sums, step = np.empty((rows, len(charges), len(s)), complex), _CACHED // (len(nodes) + 1) + 1
    for start in range(0, len(s), step):
        kernel = nodes[:, None] - s[start : start + step]
        sums[0, :, start : start + step] = charges @ np.reciprocal(kernel, out=kernel)
        if rows > 1:
            sums[1, :, start : start + step] = charges @ np.square(kernel, out=kernel)
    return sums


def _by_boxes(nodes: Complexes, charges: Complexes, s: Complexes, rows: int, side: int) -> Complexes:
    """The same sums, on a grid of about side × side boxes."""
    corner = complex(nodes.real.min(), nodes.imag.min())
    width = float(np.sqrt(np.ptp(nodes.real) * np.ptp(nodes.imag))) / side
    radius, column = width * 0.5**0.5, int(np.ptp(nodes.imag) / width) + 2
    x, y = (np.nan_to_num(part / width).astype(np.int16) for part in ((s - corner).real, (s - corner).imag))
    parts, boxes = [], list(groups(x * np.int16(column) + y))
    for box, at in boxes:
        center = corner + width * complex(box // column + 0.5, box % column + 0.5)
        near = np.abs(nodes - center) < _NEAR * radius
        powers = products(radius / (nodes[~near] - center), _TERMS + 1, None)[1:]
        series = np.zeros((rows, len(charges), _TERMS), complex)
        series[0] = charges[:, ~near] @ powers.T / radius
        series[1:, :, :-1] = series[0, :, 1:] * (np.arange(1, _TERMS) / radius)
        for start in range(0, len(at), step := _CACHED // _TERMS):
            points = s.take(at[start : start + step])
            total = series.reshape(-1, _TERMS) @ products((points - center) * (1 / radius), _TERMS, None)
            if near.any():
                total += _sums(nodes[near], charges[:, near], points, rows).reshape(total.shape)
            parts.append(total)
    places = np.empty(len(s), np.intp)
    places[np.concatenate([at for _, at in boxes])] = np.arange(len(s))
    return np.hstack(parts).take(places, axis=1).reshape(rows, len(charges), -1)
