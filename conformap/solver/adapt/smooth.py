"""Given values on one smooth curve need no partition: the whole domain is a cell, and h a Cauchy integral.

With a real density μ, and the principal value on the curve,

    h(z) = μ(z) + (1/2πi) ∮ (μ(ζ) - μ(z)) / (ζ - z) dζ.

The integrand is smooth, so the trapezoidal rule converges geometrically, and the real part is a well
conditioned system for μ (Nyström's method). The misfit midway between the nodes gives the error, as in any
other cell. If a few hundred nodes will not do, the curve is left to the partition.
"""

import math
from collections.abc import Sequence

import numpy as np
from scipy.linalg.lapack import dgetrf, dgetrs

from conformap.common import EPSILON, Array, Complexes, Floats, Shortfall
from conformap.geometry import Edge, Span
from conformap.kernel import KIND
from conformap.solver.adapt.estimate import SAFETY
from conformap.solver.adapt.plan import settled_scales
from conformap.solver.adapt.sharpness import harmless_misfit, must_be_sharp
from conformap.solver.basis.expansion import Chart, Expansion, tabulated
from conformap.solver.conditions import GivenValue
from conformap.solver.field.field import Atlas, Field, Samples, tables_of
from conformap.solver.field.formula import Formula, Tables
from conformap.solver.known import KnownTerm, Paths, known_along
from conformap.solver.partition.tree import Partition
from conformap.solver.problem import Medium, Problem
from conformap.solver.system.mesh import Mesh

_FEWEST_NODES, _MOST_NODES = 64, 960  # with more, cells are quicker
_GRID = (np.arange(9) + 0.5371) / 9
_NODES_A_PANEL = 3  # in the shortest panel of the curve's series, so that none of its detail is missed


def solve_smooth(problem: Problem, tol: float, scales: Floats) -> list[Field]:
    """The fields, or none if the problem does not suit or `tol` is not met. See `Plan` for the scales."""
    if not (edge := _only_edge(problem)):
        return []
    count = max(_FEWEST_NODES, _NODES_A_PANEL / float(np.diff(edge.piece.panel_breaks).min()))
    count, before = max(count, 4 * len(problem.conditions[edge].details)), (0, 0.0)
    while count <= _MOST_NODES:
        trial = _Trial(problem, edge, count := 4 * math.ceil(count / 4), scales)
        goal = min(tol, max(trial.harmless, 3 * trial.floor)) if must_be_sharp(problem, tol) else tol
        if trial.error <= goal:
            return trial.fields()
        if not trial.floor < tol / 2:
            break
        # The digits grow in proportion to the nodes.
        digits, wanted = -math.log10(trial.error), 0.6 - math.log10(goal)
        rate = (digits - before[1]) / (count - before[0])
        needed = count + (wanted - digits) / rate if rate > 0 else math.inf
        before, sure = (count, digits), digits > 2 or (count > _MOST_NODES / 5 and needed < math.inf)
        count = max(needed, 1.1 * count) if sure else min(max(needed, 1.3 * count), 2.5 * count)
    return []


def _only_edge(problem: Problem) -> Edge | None:
    zone, (edge, *others) = problem.zones[0], problem.conditions or [None]
    if (
        not edge
        or others
        or problem.zones[1:]
        or zone.exterior
        or edge.smoothness < math.inf
        or problem.vertex_sources
    ):
        return None
    condition, medium = problem.conditions[edge], problem.media[zone.material]
    rough = condition.noisy or any(condition.roughness) or len(condition.kinks)
    plain = isinstance(condition, GivenValue) and not rough
    # Landmarks crowd round any narrow feature of the data, which equally spaced nodes would miss.
    gaps = np.diff(condition.landmarks, prepend=0, append=1)
    plain &= bool(gaps.min() > 0.7 * gaps.max())
    return (
        edge
        if plain
        and medium[1:] == Medium()[1:]
        and (medium.k == 1 or not problem.sources)
        and condition.jump_from(condition, problem.least_jump) is None
        else None
    )


class _Trial:
    """A solve on so many nodes. Its error, and the floor under that, are in units of the scales."""

    def __init__(self, problem: Problem, edge: Edge, count: int, scales: Floats) -> None:
        self._problem, piece, condition = problem, edge.piece, problem.conditions[edge]
        # The nodes, the points midway, and for varying data, points enough for all their detail.
        sets = (count, 0.25), (count, 0.75), (3 * len(condition.landmarks), 0.0)
        t = np.concatenate([(np.arange(size) + shift) / size for size, shift in sets])
        s, own, between = piece.offset(t), slice(count), slice(count, None)
        velocity, self._points = piece.derivative(t[own]), piece.start + s[between]
        known = _known(problem.sources, piece.start, s, t)
        given = condition.values(t, piece.start + s)
        data = given - known.real

        self._kernel = s[own] - s[own, None]
        np.fill_diagonal(self._kernel, 1)
        np.reciprocal(self._kernel, out=self._kernel)
        self._kernel *= (weights := velocity / (2j * np.pi * count))
        np.fill_diagonal(self._kernel, 0)
        np.fill_diagonal(self._kernel, 1 - self._kernel.sum(axis=1))
        self._factors = dgetrf(self._kernel.real.T)[:2]
        # A power of two scales the nodes without rounding them.
        chart, values = (
            Chart(piece.start, 2.0 ** -math.frexp(problem.boundary.size)[1], False),
            self._with_real_part(data[:, own]),
        )
        nodes = chart.scale * np.append(s[own], weights)
        self._expansion = Expansion(KIND.CAUCHY, chart, nodes, nodes[count:] * values, (), values[:, :0], ())

        basis, coefficients = tabulated([self._expansion], [1.0], np.zeros((1, len(data))))
        formulas = (Formula(Tables(basis, [row]), 0, KIND.FITTED) for row in coefficients)
        base = np.full(len(self._points), piece.start)
        fitted = np.concatenate([formula.in_cells(0, base, 0, s[between]) for formula in formulas])
        misfits, self._values = fitted.real - data[:, between], fitted + known[:, between]
        largest = np.abs(self._values.real).max(axis=1)
        largest += sum(np.abs(source.strength).ravel() for source in problem.sources) / 2
        self._scales = settled_scales(scales, largest)
        # Along a channel, small misfits add up in v. So do the shifts that the curve's doubt causes.
        rises = np.diff(self._values.imag[:, :count])[:, np.append(0, np.arange(count - 1))]
        shifts = rises * (count * piece.doubt(t[own]) / np.abs(velocity))
        response, to_doubt = np.split(self._with_real_part(np.vstack([misfits[:, :count], shifts])), 2)
        floors = np.abs(to_doubt).max(axis=1) + 8 * EPSILON * np.abs(self._values).max(axis=1)
        errors = SAFETY * np.abs(misfits).max(axis=1) + np.ptp(response.imag, axis=1) + floors
        self.error, self.floor = (float((each / self._scales).max()) for each in (errors, floors))
        slopes, sizes = np.abs(rises[0] / velocity) * count, np.abs(self._values[0, :count])
        self.harmless = SAFETY * float(harmless_misfit(problem, slopes, sizes, self._scales[0]).min())
        self._worst = complex(self._points[np.abs(misfits).max(axis=0).argmax()])
        # Where the rule cannot even find the curve's winding, the quotient may have poles in the domain.
        if not np.abs(self._kernel.diagonal() - 0.5 - _own_terms(velocity)).max() < 0.02:
            self.error = max(self.error, 0.1)

    def _with_real_part(self, data: Floats) -> Complexes:
        """The values at the nodes of analytic functions, whose imaginary parts have the mean 0."""
        density, count = dgetrs(*self._factors, data.T, trans=1)[0].T, data.shape[1]
        v = (density @ self._kernel.T).imag - _slope(density).real / (math.tau * count)
        return np.asarray(data + 1j * (v - v.mean(axis=1, keepdims=True)))

    def fields(self) -> list[Field]:
        problem, no_periods = self._problem, np.empty((0, len(self._scales)))
        mesh = Mesh(problem, partition := Partition(problem, 0, single=True))
        tables = tables_of(
            problem, partition, mesh, [self._expansion._replace(known=mesh.cells[0].known)], no_periods
        )
        # Some samples lie within, as those on seams do.
        left, bottom, right, top = problem.boundary.bounds
        grid = np.add.outer(left + (right - left) * _GRID, 1j * (bottom + (top - bottom) * _GRID)).ravel()
        values = np.concatenate([Formula(tables, k, KIND.PLAIN)(grid) for k in range(len(self._scales))])
        points = np.append(self._points, grid[within := np.isfinite(values[0])])
        samples = Samples(
            points, np.hstack([self._values, values[:, within]]), np.zeros(len(points), np.intp)
        )
        atlas = Atlas(problem, mesh, tables, no_periods, samples)
        return [
            Field(atlas, k, self.error * scale, Shortfall(self._worst), self.error * scale)
            for k, scale in enumerate(self._scales.tolist())
        ]


def _known(terms: Sequence[KnownTerm], start: complex, s: Complexes, t: Floats) -> Complexes:
    return known_along(
        terms, [Span(start, start, None, 0.0, 1.0)], Paths.of([(np.full(len(s), start), s, t)])
    )


def _slope(values: Array) -> Complexes:
    """The derivative of periodic functions of t, from their values at an even number of equal steps."""
    frequencies = np.fft.fftfreq(count := values.shape[-1], 1 / count)
    frequencies[count // 2] = 0
    return np.fft.ifft(2j * np.pi * frequencies * np.fft.fft(values))


def _own_terms(velocity: Complexes) -> Complexes:
    """What each node adds to the principal value of (1/2πi) ∮ dζ / (ζ - z), which is 1/2."""
    return _slope(velocity) / (4j * np.pi * len(velocity) * velocity)
