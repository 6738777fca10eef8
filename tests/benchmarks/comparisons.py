"""The sections that set conformap against what a Python user would otherwise do."""

from functools import partial
from importlib.util import find_spec
from itertools import product

import numpy as np
import shapely
from baseline_lightning import LightningMap, pole_counts
from baseline_nystrom import NystromMap
from contest import contest, tolerances
from domains import BLOBS, POLYGONS
from numpy.polynomial import Chebyshev, Polynomial
from references import blob_reference, polygon_reference
from report import heading, paragraph, table
from timing import best_seconds, duration, scientific

import conformap as cm

L_SHAPE = [0, 2, 2 + 1j, 1 + 1j, 1 + 2j, 2j]
L_POINT, L_VALUE = np.array([0.99 + 0.99j]), 1.0267919261073
TIE = [(0, 0.3, 1, 0.6, 0.03), (0.5, 0.1, 0.5005, 0.8, 50), (0.45, 0.8, 0.55, 0.8005, 50)]
OUTSIDE, INSIDE = (25, 0), (7.7, 20)
SOILS = 1.30507911008  # NGSolve at order 18
TIMED_POINTS = 20_000
MOST_LIGHTNING_TERMS = 700


def sizes(first, last, growth):
    """Whole numbers that grow by about the given factor."""
    count = 1 + round(np.log(last / first) / np.log(growth))
    return np.unique(np.geomspace(first, last, count).round().astype(int)).tolist()


def x_squared(z):
    return z.real**2


def fem_ladder(order, rings_per_division, grading):
    from baseline_fem import graded_mesh, solve

    def build(divisions):
        return solve(x_squared, order, graded_mesh(divisions, rings_per_division * divisions, grading))

    for divisions in sizes(1, 20 if order == 4 else 8, 1.2):
        triangles = 6 * divisions * (2 * rings_per_division * divisions - 1)
        yield f"P{order}, {triangles:,} triangles", partial(build, divisions)


def hp_ladders(solve):
    return [
        [(f"order {p}, {round(ratio * p)} layers", partial(solve, p, round(ratio * p))) for p in range(2, 21)]
        for ratio in (0.4, 0.7, 1, 1.3)
    ]


def microstrip(tol):
    box = cm.Domain([-5, 5, 5 + 5j, -5 + 5j], [cm.Slit([-0.5 + 1j, 0.5 + 1j])])
    return cm.capacitance_matrix(box, materials=[cm.Material([-5, 5, 5 + 1j, -5 + 1j], 9.8)], tol=tol).item()


def steel_tie(tol):
    boxes = [cm.Material(shapely.box(*bounds), k) for *bounds, k in TIE]
    data = [cm.Robin(*OUTSIDE), cm.Neumann(), cm.Robin(*INSIDE), cm.Neumann()]
    return cm.solve_laplace([0, 1, 1 + 1j, 1j], data, materials=boxes, tol=tol).flux(0, 2)


def soils(tol=1e-8):
    lens, wall = cm.Material([1, 1.5, 1.5 + 0.5j, 1 + 0.5j], (0.2, 0.05), angle=0.5), cm.Neumann()
    return cm.solve_laplace(
        [0, 2, 2 + 1j, 1j], [wall, 0, wall, 1], k=(4, 1), materials=[lens], tol=tol
    ).energy


def open_microstrip(tol):
    air = cm.Domain(cm.shapes.half_plane(), [cm.Slit([-0.5 + 1j, 0.5 + 1j])])
    substrate = cm.Material([0, cm.Infinity(1), 1j, cm.Infinity(-1)], 9.8)
    return cm.solve_laplace(air, [0, 1], materials=[substrate], tol=tol).energy


def media():
    heading("Endless and anisotropic media")
    paragraph("""
        The whole call, from building the shape to reading the energy. The open microstrip's value is from a
        Galerkin method in Fourier space, and that of the two anisotropic soils from NGSolve.
    """)
    cases = {
        "open microstrip": (open_microstrip, 1e-10, 19.59130271526),
        "anisotropic soils": (soils, 1e-8, SOILS),
    }
    table(
        {
            "Case": name,
            "`tol`": scientific(tol),
            "Time": duration(best_seconds(partial(solve, tol))),
            "Error": scientific(abs(solve(tol) / right - 1)),
        }
        for name, (solve, tol, right) in cases.items()
    )
    if find_spec("ngsolve"):
        import baseline_hp

        paragraph("The soils again, at equal true accuracy.")
        theirs = hp_ladders(baseline_hp.soils)
        table(
            contest(
                "soils",
                tolerances(soils),
                "NGSolve",
                theirs,
                lambda q: abs(q / SOILS - 1),
                [1e-4, 1e-6, 1e-8],
            )
        )


def fem():
    heading("Against finite elements")
    if not (find_spec("skfem") and find_spec("ngsolve")):
        paragraph(
            "Skipped: scikit-fem or NGSolve is missing. Install them with `pip install '.[benchmark]'`."
        )
        return
    paragraph(f"""
        Laplace's equation on the L of three unit squares, with boundary data x². The error is that at
        `0.99+0.99j`, where the help text of Trefethen's lightning solver, `laplace.m`, gives {L_VALUE}.
        At a single point either side can gain from a lucky cancellation. scikit-fem has Lagrange
        triangles of order 2 to 4, on meshes graded towards the re-entrant corner. NGSolve has hp elements,
        and its times include meshing.
    """)
    ours = tolerances(partial(cm.solve_laplace, L_SHAPE, x_squared))
    theirs = [fem_ladder(*design) for design in [(2, 4, 5), (3, 4, 6), (4, 3, 5), (4, 6, 6)]]
    targets = [1e-4, 1e-6, 1e-8, 1e-10]
    import baseline_hp

    def at_point(u):
        return abs(u(L_POINT)[0] - L_VALUE)

    table(contest("L", ours, "scikit-fem", theirs, at_point, targets))
    theirs = hp_ladders(partial(baseline_hp.polygon_with_x_squared, L_SHAPE))
    table(contest("L", ours, "NGSolve", theirs, at_point, targets))
    right = baseline_hp.microstrip(9.8, 22, 20)
    paragraph(f"""
        The capacitance of a strip of no thickness on alumina, in a box. The error is relative to
        {right:.10f}, from NGSolve at order 22. conformap's time includes building the shape.
    """)
    theirs = hp_ladders(partial(baseline_hp.microstrip, 9.8))
    table(
        contest(
            "microstrip", tolerances(microstrip), "NGSolve", theirs, lambda c: abs(c / right - 1), targets
        )
    )
    section = partial(baseline_hp.wall_section, TIE, OUTSIDE, INSIDE)
    flow = section(9, 7)
    paragraph(f"""
        The heat flow through an insulated wall with a steel tie 1/2000 of its thickness across. The error is
        relative to {flow:.8f}, from NGSolve at order 9 on a graded tensor-product mesh.
    """)
    theirs = hp_ladders(section)
    table(
        contest(
            "steel tie", tolerances(steel_tie), "NGSolve", theirs, lambda q: abs(q / flow - 1), targets[:2]
        )
    )


def map_contest(case, reference, name, ladders, targets):
    ours = tolerances(partial(cm.disk_map, reference.domain, 0))
    points = reference.scatter(TIMED_POINTS)
    return contest(case, ours, name, ladders, reference.error, targets, points)


def lightning_ladder(vertices, degree_share, least_share):
    for most in sizes(2, 200, 1.15):
        counts, degree = pole_counts(vertices, most, least_share * most), round(degree_share * most)
        if counts.sum() + degree <= MOST_LIGHTNING_TERMS:
            yield f"{counts.sum()} poles, degree {degree}", partial(LightningMap, vertices, counts, degree)


def lightning_rows():
    for case, vertices in POLYGONS.items():
        reference = polygon_reference(vertices)
        ladders = [lightning_ladder(reference.domain, *s) for s in product([0.5, 1, 2], [0, 0.2])]
        yield from map_contest(case, reference, "Lightning", ladders, [1e-4, 1e-7, 1e-10])


def lightning():
    heading("Against a lightning solver")
    paragraph(f"""
        Disk maps of polygons. The error is the largest against the Schwarz–Christoffel integral, on points
        from the middle to the boundary and close to every corner. The lightning solver tries six ways
        to share up to {MOST_LIGHTNING_TERMS} terms among its corners and its polynomial. Evaluation is
        timed on {TIMED_POINTS:,} scattered points.
    """)
    table(lightning_rows())


def nystrom_rows():
    for case, curve in BLOBS.items():
        reference = blob_reference(curve)
        for target in (1e-6, 1e-10):
            ladders = [
                [
                    (f"{n} points, {name}", partial(NystromMap, curve, n, residual))
                    for n in sizes(16, 1200, 1.03)
                ]
                for name, residual in [("LU", None), ("GMRES", target / 100)]
            ]
            yield from map_contest(case, reference, "Nyström", ladders, [target])


def nystrom():
    heading("Against a Nyström solver")
    paragraph(f"""
        Disk maps of smooth curves. The error is the largest, on points from the middle to the boundary,
        against a Nyström solution refined until it settles to 1e-13. The baseline has the least number of
        points that reaches the target, to within 3%. Evaluation is timed on {TIMED_POINTS:,} scattered
        points.
    """)
    table(nystrom_rows())


def interval(count):
    return np.cos(np.pi * (np.arange(count) + 0.5) / count)


def two_intervals(count):
    half = (2 + interval(count // 2)) / 3
    return np.r_[-half, half]


def half_circle(count):
    return np.exp(0.5j * np.pi * interval(count))


def monomial_fit(x, y, degree):
    """`Polynomial.fit` would first move complex points as if they lay on a line."""
    return Polynomial(np.polynomial.polynomial.polyfit(x, y, degree))


def fit_contest(case, sample, count, function, degrees):
    x, fresh = sample(count), sample(3001)
    y = function(x)

    def ladder(label, fit):
        return [(f"{label}degree {degree}", partial(fit, x, y, degree)) for degree in degrees]

    def error(fit):
        return abs(fit(fresh) - function(fresh)).max()

    theirs = [ladder("Chebyshev, ", Chebyshev.fit), ladder("monomials, ", monomial_fit)]
    ours = ladder("", cm.polyfit)
    return contest(f"{case}, {count:,} points", ours, "NumPy", theirs, error, [1e-10], sample(200_000))


def fits():
    heading("Against NumPy's fits")
    paragraph("""
        Least-squares polynomials of the least sufficient degree, in NumPy's Chebyshev or monomial basis,
        whichever is quicker. The error is the largest against the function itself, at fresh points.
        Evaluation is timed on 200,000 points.
    """)
    cases = [
        ("exp(x)", interval, 100, np.exp, range(5, 20)),
        ("sin(20x)", interval, 2000, lambda x: np.sin(20 * x), range(35, 50)),
        ("sin(150x)", interval, 20_000, lambda x: np.sin(150 * x), range(187, 199, 2)),
        ("sign(x) on two intervals", two_intervals, 1000, np.sign, range(45, 120, 2)),
        ("1 / (z − 1.3) on a half circle", half_circle, 1000, lambda z: 1 / (z - 1.3), range(40, 120)),
        ("1 / z on a half circle", half_circle, 1000, np.reciprocal, range(40, 120)),
    ]
    table(row for case in cases for row in fit_contest(*case))
