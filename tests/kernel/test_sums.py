"""The kernel's sums, against a plain NumPy sum of the same tables and against exact functions."""

import numpy as np
import pytest
from numpy.polynomial.chebyshev import chebval2d

import conformap as cm
from conformap.kernel import KIND, rows_in
from conformap.solver import Formula
from conformap.solver.basis.expansion import Chart, Expansion, tabulated
from conformap.solver.basis.families import Family
from conformap.solver.basis.logarithms import Branch
from conformap.solver.basis.term_tables import columns, logarithm
from conformap.solver.field.formula import Tables

L = cm.shapes.l_shape()
ORIGIN = Branch(0j, 1, 0, 1)


def plain_sum(tables, cell, z):
    """h in one cell whose cuts are straight."""
    basis, c = tables.basis, tables.coefficients[0]
    e, terms = basis["expansions"][cell], basis["terms"]
    s, own = e["scale"] * (z - e["center"]) ** (-1 if e["inverted"] else 1), rows_in(c, e["coefficients"])
    nodes = basis["nodes"][e["nodes"] :] if e["kind"] != KIND.MONOMIALS else 0 * own
    if e["kind"] == KIND.CAUCHY:
        kernel = 1 / (nodes[: len(own), None] - s)
        h = own @ kernel / (nodes[len(own) : 2 * len(own)] @ kernel)
    else:
        h = own @ np.cumprod([s**0, *(s - nodes[: len(own) - 1, None])], axis=0)
    for site in rows_in(terms["sites"], e["sites"]):
        log = np.log((z - site["position"]) * site["factor"]) + 1j * site["middle"]
        for f in rows_in(terms["families"], site["families"]):
            series = np.polyval(rows_in(c, f["coefficients"])[::-1], np.exp(f["step"] * log))
            nearly_log = np.expm1(f["excess"] * log) / f["excess"] if f["excess"] else log
            h += np.exp(f["start"] * log) * nearly_log ** f["logs"] * series
    for kind, position, width, height, first, size in rows_in(basis["known"], e["known"]).tolist():
        w, a = z - position, c[first : first + size * size].reshape(size, size)
        if kind == KIND.PARTICULAR:
            h += chebval2d(w.real / width, w.imag / height, a)
        else:
            h += a[0, 0] * {KIND.SOURCE: np.log(w), KIND.POLE: 1 / w, KIND.STREAM: w}[kind]
    return h


FIELDS = {
    "corners and a source": lambda: cm.disk_map(L, tol=1e-12)._field,
    "curved corners": lambda: cm.disk_map(cm.Circle() - cm.Circle(1, 0.7))._field,
    "a Cauchy cell": lambda: cm.disk_map(cm.shapes.blob())._field,
    "a pole": lambda: cm.circle_map(cm.Domain(cm.Circle(0, 2), [cm.Circle(1, 0.4)]), tol=1e-4)._field,
    "a stream": lambda: cm.solve_laplace(cm.Domain.outside([0, 1, 1j]), 0, stream=1j)._sum.first,
    "Poisson's equation": lambda: cm.solve_poisson(L, lambda z: np.exp(z.real))._sum.first,
}


@pytest.mark.parametrize("name", FIELDS)
def test_every_kind_of_cell_agrees_with_numpy(name):
    field, z = FIELDS[name](), cm.as_complex(np.random.default_rng(0).uniform(-3, 3, (3000, 2)))
    (h,) = field.h(z, 0, cells := np.empty(len(z), np.int64))
    assert (np.isnan(h) == (cells < 0)).all() and (cells >= 0).sum() > 100
    for cell in np.unique(cells[cells >= 0]):
        assert abs(h[cells == cell] - plain_sum(field.atlas.tables, cell, z[cells == cell])).max() < 1e-10


def test_the_logarithm_and_powers_are_good_to_rounding_on_every_scale():
    rng = np.random.default_rng(0)
    z = 10 ** rng.uniform(-140, 300, 5000) * np.exp(1j * rng.uniform(-np.pi, np.pi, 5000))
    z = np.concatenate([z, z / abs(z) * rng.uniform(0.5, 2, 5000), [1, -1, 1j, -1j, 1 + 1j]])
    log = np.log(z)
    assert (abs(logarithm(ORIGIN, z) - log) <= 5e-16 * np.maximum(1, abs(log))).all()
    (powers,) = columns([(ORIGIN, [Family(0.75)])], z)
    assert (abs(powers / np.exp(0.75 * log) - 1) <= 1e-15 * np.maximum(1, abs(log))).all()


def test_powers_overflow_and_underflow_cleanly():
    (powers,) = columns([(ORIGIN, [Family(30)])], np.array([1e-20, 0, 1e20]))
    assert powers[:2].tolist() == [0, 0] and not np.isfinite(powers[2])


def test_derivatives_of_the_singular_terms():
    families, w = (
        [Family(1.3, 1, (0, 1), 2, 0.02), Family(0.5, 0.5, (0, 2)), Family(0.1)],
        np.array([0.3 + 0.1j, -0.7j]),
    )
    c = np.array([[1, 2j, 3, 0, 4 + 1j, 5]])
    cell = Expansion(KIND.MONOMIALS, Chart(0j, 1, False), c[0, :0], 0 * c, [(ORIGIN, families)], c, ())
    found = Formula(Tables(*tabulated([cell], [1], np.zeros((1, 1)))), 0, KIND.PLAIN).in_cells(0, w, 2)
    # Cauchy's integrals for the derivatives, on a small circle.
    steps = 0.05 * np.exp(2j * np.pi * np.arange(32) / 32)[:, None]
    z = w + steps
    exact = (1 + 2j * z) * z**1.3 * ((z**0.02 - 1) / 0.02) ** 2 + 3 * z**0.5 + (4 + 1j) * z**1.5 + 5 * z**0.1
    assert abs(found - [(exact / steps**n).mean(axis=0) * max(n, 1) for n in range(3)]).max() < 1e-10


def joukowski(z):
    return (z + np.sqrt(z - 2) * np.sqrt(z + 2)) / 2


@pytest.mark.parametrize(
    ("make", "exact", "z"),
    [
        (lambda: cm.disk_map(cm.Circle(), 0.5), lambda z: (z - 0.5) / (1 - z / 2), [0.5, 0.1j, -0.8]),
        (lambda: cm.exterior_map(cm.Slit([-2, 2])), joukowski, [2.3, 0.2j, 1 - 0.5j, 9 + 5j]),
        (
            lambda: cm.half_plane_map([0, cm.Infinity(1, 1j)], [0, 1, cm.Infinity(1, 1j)]),
            np.square,
            [1 + 1j, 40 + 9j],
        ),
        (
            lambda: cm.circle_map(cm.Domain(cm.Circle(), [cm.Circle(0, 0.2)]), 0.5),
            lambda z: (z - 0.5) / (1 - z / 2),
            [0.5, 0.6j],
        ),
        (
            lambda: cm.map_between(cm.Circle(), cm.Circle(), (0.5, 0)),
            lambda z: (z - 0.5) / (1 - z / 2),
            [0.2, -0.6j],
        ),
    ],
)
def test_second_derivatives_of_exact_maps(make, exact, z):
    steps = 0.05 * np.exp(2j * np.pi * np.arange(32) / 32)[:, None]
    assert abs(make().derivative(z, order=2) - 2 * (exact(z + steps) / steps**2).mean(axis=0)).max() < 1e-5


def test_the_second_derivative_at_corners():
    g = cm.disk_map([0, 2, 2 + 1j, 1 + 1j, 0.5 + 2j, 2j])
    assert np.isinf(g.derivative([1 + 1j, 0.5 + 2j], order=2)).all() and np.isfinite(g.derivative(0, order=2))
    with pytest.raises(ValueError, match="order"):
        g.derivative(0.5j, order=3)
