"""Shapes on which the error or the inverse is hard to get right, and the limits of a solve."""

import tracemalloc
from functools import partial

import numpy as np
import pytest
import shapely
from random_problems.domains import domain_on_left
from random_problems.probes import probe_points
from random_problems.tighter_solves import distance, natural_solution, round_trip_excess

import conformap as cm
from conformap.common import memory
from conformap.solver.adapt import plan
from conformap.solver.partition import tree


def cycloid(power, angle):
    return cm.ParametricCurve(lambda t: np.exp(1j * angle) * (4 * np.exp(1j * t) + np.exp(1j * power * t)))


def three_arcs(through, r):
    return cm.PiecewiseCurve(
        [cm.Arc(1, through, 0), cm.Arc(0, r / 2 * (1 + 1j), r), cm.Arc(r, (1 + r + (1 - r) * 1j) / 2, 1)]
    )


def tight_bend():
    a, b, c, d = 0.6315 + 0.1124j, -0.102 + 0.7083j, -0.6747 - 0.5407j, 0.5492 - 0.6882j
    sides = [
        cm.Bezier(a, 0.4742 + 0.3684j, 0.1724 + 0.5964j, b),
        cm.Bezier(b, -0.4051 + 0.3938j, -0.4195 - 0.2042j, c),
        cm.Bezier(c, c, 0.1506 - 0.9048j, d),
        cm.Arc(d, 0.8031 - 0.3098j, a),
    ]
    return cm.Domain.outside(sides)


# fmt: off
TANGLE = [
    0.7362+0.8735j, 0.9483+0.8498j, 0.7871+0.7027j, 0.8886+0.6257j, 0.9698+0.3757j, 0.9074+0.3299j,
    0.5769+0.5494j, 0.5639+0.5507j, 0.6262+0.3947j, 0.738+0.1709j, 0.6252+0.1257j, 0.7174+0.0074j,
    0.6376+0.017j, 0.0827+0.1306j, 0.0254+0.1198j, 0.1263+0.1907j, 0.4754+0.3877j, 0.3136+0.3966j,
    0.1224+0.8803j, 0.2808+0.921j, 0.6443+0.6083j, 0.6726+0.7283j,
]
SPIKES_WITH_A_TINY_EDGE = [
    0.1138848631206+0.017253725754j, 0.1138848630657+0.0172537265759j, 0.8126+0.3264j, 0.0838+0.0897j,
    0.0811+0.2562j, 0.0282+0.1673j, -0.035+0.0673j, -0.1161+0.108j, -0.3891+0.3164j, -0.1724+0.0119j,
    -0.3821-0.0247j, -0.2374-0.1596j, -0.046-0.0431j, -0.124-0.4279j, 0.0601-0.372j, 0.2739-0.4801j,
    0.0536-0.057j, 0.7426-0.5541j, 0.6579-0.1411j,
]
POCKETS = [(0.27, 0.041), (0.017, 0.813), (0.913, 0.607), (0.729, 0.544), (0.935, 0.816)]
# fmt: on

# The shape, where its marks lie in 997ths of its length, and the tolerance.
HARD = {
    "a cusp that points nearly along an axis": (lambda: cycloid(-4, 0.27505), [44, 400], 1e-3),
    "inward cusps": (lambda: cycloid(4, 1.62177), [122, 258, 663], 1e-8),
    "v at the very tip of an inward cusp": (lambda: three_arcs(0.5 - 0.5j, 0.60944), [470, 562], 1e-10),
    "a misfit that hides in a tight bend": (tight_bend, [76, 224], 1e-3),
    "the inverse beside a curved cusp": (
        lambda: cm.Domain.outside(three_arcs(0.5 + 0.5j, 0.5092)),
        [23, 667, 801],
        1e-8,
    ),
    "the inverse where a corner is a poor guide": (lambda: TANGLE, [213, 397, 715, 888], 1e-3),
    "the inverse where a wall meets a seam": (lambda: SPIKES_WITH_A_TINY_EDGE, [430, 535], 1e-10),
    "the inverse in a pocket of a tall rectangle": (
        lambda: shapely.LineString(POCKETS).buffer(0.0204, quad_segs=6).exterior,
        [269, 509, 634, 845],
        1e-8,
    ),
    "marks on a thin ellipse": (lambda: cm.Ellipse(0, 1000, 1, 2.15683), [342, 442, 516, 535], 1e-8),
}


@pytest.mark.parametrize("name", HARD)
def test_error_and_inverse_hold(name):
    make, places, tol = HARD[name]
    domain = cm.as_domain(make())
    curve = domain.curves[0]
    marks = curve.sample(997)[places][:: 1 if domain_on_left(cm.as_domain(curve), curve) else -1]

    def marked(tol):
        if len(marks) == 2:
            return cm.strip_map(curve, *marks, tol=tol)
        return (cm.half_plane_map if len(marks) == 3 else cm.rectangle_map)(curve, marks, tol=tol)

    for solve in (partial(natural_solution, domain), marked):
        g = solve(tol)
        z = probe_points(g.domain, np.random.default_rng(0))
        assert distance(g, solve(max(tol / 100, 1e-11)), z) <= g.error and round_trip_excess(g, z) <= 1


def test_thin_airfoil_with_a_blunt_edge_needs_few_cells():
    def airfoil(t):
        s = -0.028 + 1.0284 * np.exp(1j * t)
        return 1.788 * (1 + (q := ((s - 1) / (s + 1)) ** 1.788)) / (1 - q)

    g = cm.exterior_map(airfoil, tol=1e-6)
    assert abs(g.capacity - 1.0284) <= g.error and len(g._field.atlas.rings) < 300


def test_misfit_at_the_tip_of_an_insulated_wedge():
    """It acts as a source, and the wedge magnifies it."""
    given, flux = (lambda z: np.exp(z).real), cm.Neumann(lambda z: (np.exp(z) * 1j * np.exp(0.1j)).real)
    wedge = [2e-9, 1, np.exp(0.1j), 2e-9 * np.exp(0.1j)]
    u = cm.solve_laplace(wedge, [cm.Neumann(), given, flux, given])
    z = np.geomspace(2e-9, 1, 50)
    assert np.max(abs(u(z) - np.exp(z))) <= u.error


def test_lack_of_memory_costs_digits_and_warns(monkeypatch):
    snowflake = cm.shapes.koch(2)
    reference = cm.disk_map(snowflake, tol=1e-10)
    monkeypatch.setattr(plan, "MOST_BYTES", 1e7)
    with pytest.warns(cm.ConvergenceWarning):
        g = cm.disk_map(snowflake, tol=1e-12)
    assert distance(g, reference, snowflake.sample(999)) <= g.error < 1e-2


@pytest.mark.parametrize(
    "solve",
    [
        lambda: cm.disk_map(cm.shapes.koch(3), tol=1e-12),
        lambda: cm.capacity(*(cm.Circle(x + 1j * y, 0.3) for x in range(5) for y in range(5)), tol=1e-12),
    ],
)
def test_the_limit_on_memory_holds(monkeypatch, solve):
    monkeypatch.setattr(plan, "MOST_BYTES", 4e7)
    monkeypatch.setattr(memory, "_SLAB", 1 << 20)
    tracemalloc.start()
    try:
        with pytest.warns(cm.ConvergenceWarning):
            solve()
        assert tracemalloc.get_traced_memory()[1] < 4e7
    finally:
        tracemalloc.stop()


def test_a_domain_that_fits_at_no_tolerance_is_refused(monkeypatch):
    monkeypatch.setattr(plan, "MOST_BYTES", 1e5)
    with pytest.raises(cm.GeometryError, match="even for two digits; simplify"):
        cm.disk_map(cm.shapes.koch(2))


def test_too_many_cells_are_refused(monkeypatch):
    monkeypatch.setattr(tree, "MOST_CELLS", 5)
    with pytest.raises(cm.GeometryError, match="simplify"):
        cm.disk_map(cm.shapes.koch(4))
