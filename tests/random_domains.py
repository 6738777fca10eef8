"""Seeded families of awkward domains, and measurements of the true error on them."""

import string

import numpy as np
import shapely

import conformap as cm


def spiky(rng):
    count = rng.integers(5, 30)
    angles = 2 * np.pi * (np.arange(count) + rng.random(count)) / count
    return cm.Polygon(np.exp(1j * angles) * 10 ** rng.uniform(-1.3, 0, count))


def tangled(rng):
    """Random points, joined in an order without crossings."""
    z = rng.random(rng.integers(6, 25)) + 0j
    z += 1j * rng.random(len(z))
    while not shapely.LinearRing(np.c_[z.real, z.imag]).is_simple:
        i, j = np.sort(rng.choice(len(z), 2, replace=False))
        if abs(z[i - 1] - z[j]) + abs(z[i] - z[(j + 1) % len(z)]) < abs(z[i - 1] - z[i]) + abs(
            z[j] - z[(j + 1) % len(z)]
        ):
            z[i : j + 1] = z[i : j + 1][::-1].copy()
    return cm.Polygon(z)


def nearly_touching(rng):
    """A slit, a neck or two jaws, with a gap from 1e-2 down to 1e-8."""
    gap = 10 ** rng.uniform(-8, -2)
    shapes = [
        [0, 2, 2 + 2j, 1 + gap + 2j, 1 + gap + 1j, 1 + 1j, 1 + 2j, 2j],
        [0, 2, 2 + 2j, 1 + gap + 2j, 1 + 0.7j, 1 + 2j, 2j],
        [0, 2, 2 + 1j, 1 + gap * 1j, 1j],
        [0, 3, 3 + 3j, 1.5 + gap + 2.5j, 2 + 1j, 1 + 1j, 1.5 + 2.5j, 3j],
    ]
    return cm.Polygon(np.array(shapes[rng.integers(4)]) * _turn(rng))


def staircase(rng):
    """The largest piece of a random set of pixels."""
    size = rng.choice([4, 8, 12])
    pixels = [shapely.box(x, y, x + 1, y + 1) for x, y in np.argwhere(rng.random((size, size)) < 0.7)]
    # Shrinking by a quarter parts the pixels that meet only at a corner, and keeps the edges on a grid.
    return _largest(shapely.union_all(pixels).buffer(-0.25, join_style="mitre"))


def buffered(rng):
    line = shapely.LineString(rng.random((rng.integers(2, 6), 2)))
    return _largest(line.buffer(rng.uniform(0.02, 0.15), quad_segs=int(rng.integers(2, 9))))


def union(rng):
    discs = shapely.buffer(shapely.points(rng.random((5, 2))), rng.uniform(0.15, 0.3, 5), quad_segs=5)
    return _largest(shapely.union_all([*discs, shapely.box(0.1, 0.4, 0.9, 0.5)]))


LETTERS = [letter for letter in string.ascii_letters + string.digits + "&@" if letter not in "ij"]


def letter(rng):
    return cm.shapes.text(rng.choice(LETTERS))


def blob(rng):
    modes = np.arange(2, rng.integers(4, 12))
    amplitudes = rng.normal(size=len(modes)) * rng.uniform(0.1, 0.7) / modes
    phases, twist = rng.uniform(0, 2 * np.pi, len(modes)), rng.uniform(0, 0.8)

    def curve(t):
        radius = np.exp(np.cos(t[..., None] * modes + phases) @ amplitudes)
        return radius * np.exp(1j * (t + twist * radius))

    return cm.ParametricCurve(curve)


def spline(rng):
    points = blob(rng).sample(rng.integers(25, 60))
    return cm.Spline(points, corners=rng.choice(len(points), rng.integers(3), replace=False))


def bulged(rng):
    """Lines, arcs and Béziers that meet at random angles."""
    count = rng.integers(3, 8)
    z = np.exp(2j * np.pi * (np.arange(count) + 0.5 * rng.random(count)) / count) * rng.uniform(0.6, 1, count)
    sides = []
    for a, b in zip(z, np.roll(z, -1)):
        near, far = a + (b - a) * (np.array([0.3, 0.7]) + 1j * rng.uniform(-0.25, 0.08, 2))
        options = [cm.Line(a, b), cm.Arc(a, near, b), cm.Bezier(a, near, far, b), cm.Bezier(a, a, far, b)]
        sides.append(options[rng.integers(4)])
    return cm.PiecewiseCurve(sides)


def cusped(rng):
    """Outward cusps (hypocycloids, an arbelos) and inward ones (epicycloids, tangent arcs)."""
    turn, count, r = _turn(rng), rng.integers(2, 6), rng.uniform(0.2, 0.8)
    kind = rng.integers(4)
    if kind < 2:
        power = count if kind else -count
        return cm.ParametricCurve(lambda t: turn * (count * np.exp(1j * t) + np.exp(1j * power * t)))
    arbelos = [(1, 0.5 + 0.5j, 0), (0, r / 2 * (1 + 1j), r), (r, (1 + r) / 2 + (1 - r) / 2 * 1j, 1)]
    arcs = arbelos if kind == 2 else [(1, 0.5 - 0.5j, 0), *arbelos[1:]]
    return cm.PiecewiseCurve([cm.Arc(*(turn * np.array(arc))) for arc in arcs])


def tiny_edge(rng):
    """A corner cut off by an edge 1e-9 of the diameter."""
    z = np.array(spiky(rng).corners)
    size = 1e-9 * np.ptp(z.real)
    return cm.Polygon([z[0] + size * np.sign(z[-1] - z[0]), z[0] + size * np.sign(z[1] - z[0]), *z[1:]])


def slender(rng):
    """Aspect ratio 1,000."""
    turn = _turn(rng)
    polygons = [[0, 1000, 1000 + 1j, 1j], [0, 1000, 400 + 1j], [0, 500, 500 + 500j, 499 + 500j, 499 + 1j, 1j]]
    kind = rng.integers(4)
    return cm.Polygon(turn * np.array(polygons[kind])) if kind < 3 else cm.Ellipse(0, 1000, 1, np.angle(turn))


def holed(rng, rows=None):
    rows = rows or rng.integers(1, 4)
    centers = (np.arange(rows) + 0.5 + 1j * (np.arange(rows)[:, None] + 0.5)).ravel()
    holes = []
    for center in centers:
        radius, kind = 0.499 * 10 ** rng.uniform(-1, 0), rng.integers(3)
        polygon = center + radius * _turn(rng) * np.exp(2j * np.pi * np.arange(3 + kind) / (3 + kind))
        holes.append(cm.Polygon(polygon) if kind else cm.Circle(center, radius))
    outer = rows * np.array([0, 1, 1 + 1j, 1j])
    return cm.Domain(outer, holes) if rng.random() < 0.7 else cm.Domain.outside(*holes)


def outside(rng):
    return cm.Domain.outside(cm.as_domain(rng.choice([spiky, blob, bulged, cusped, tangled])(rng)).curves[0])


FAMILIES = [
    spiky, tangled, nearly_touching, staircase, buffered, union, letter, blob, spline, bulged, cusped,
    tiny_edge, slender, holed, outside,
]  # fmt: skip


def _turn(rng):
    return np.exp(2j * np.pi * rng.random()) if rng.random() < 0.7 else 1


def _largest(geometry):
    return max(shapely.get_parts(geometry), key=lambda part: part.area)


def probe_points(domain, rng):
    """The corners, points on every side that crowd towards them, and points inside."""
    t = np.r_[0, 1e-6, 1e-3, rng.random(max(4, 600 // sum(len(c.sides) for c in domain.curves))), 1 - 1e-4]
    edge = np.concatenate([side(t) for curve in domain.curves for side in curve.sides])
    moves = rng.normal(size=len(edge)) + 1j * rng.normal(size=len(edge))
    near = edge + moves * _size(domain) * 10 ** rng.uniform(-5, 0, len(edge))
    return np.r_[edge, near[domain.contains(near)]]


def _size(domain):
    left, bottom, right, top = domain.bounds
    return np.hypot(right - left, top - bottom)


def exact_solution(domain):
    """An analytic function that is bounded on the domain, and its derivative."""
    poles = [cm.as_domain(hole)._default_center() for hole in domain.holes]
    rate, origin = (2 + 3j) * domain.bounded / _size(domain), complex(*domain.bounds[:2])
    radii = [abs(hole.sample(50) - pole).min() for hole, pole in zip(domain.holes, poles)]

    def value(z):
        return np.sin(rate * (z - origin)) + sum(r / (z - pole) for r, pole in zip(radii, poles))

    def slope(z):
        return rate * np.cos(rate * (z - origin)) - sum(r / (z - pole) ** 2 for r, pole in zip(radii, poles))

    return value, slope


def known_laplace(domain, rng, tol, neumann_share=0.0):
    """Solve a problem whose answer is known, and return the solution with its true error."""
    value, slope = exact_solution(domain)

    def dirichlet(z):
        return value(z).real

    def condition(curve, side):
        if not isinstance(side, cm.Line) or rng.random() >= neumann_share:
            return dirichlet
        turn = -1j if _domain_on_left(domain, curve) else 1j
        normal = turn * (side.end - side.start) / side.length
        return cm.Neumann(lambda z: (slope(z) * normal).real)

    data = [[condition(curve, side) for side in curve.sides] for curve in domain.curves]
    data[0][0] = dirichlet
    u = cm.solve_laplace(domain, data if len(data) > 1 else data[0], tol=tol)
    z = probe_points(domain, rng)
    return u, np.max(abs(u(z) - dirichlet(z)))


def _domain_on_left(domain, curve):
    z = np.concatenate([side(np.linspace(0, 1, 20)) for side in curve.sides])
    counter_clockwise = np.sum((z.conj() * np.roll(z, -1)).imag) > 0
    return counter_clockwise == (domain.bounded and curve is domain.curves[0])


def natural_solution(domain, tol):
    """The domain's own map, or if it has none, the potential of its curves."""
    if len(domain.curves) == 1:
        return cm.disk_map(domain, tol=tol) if domain.bounded else cm.exterior_map(domain, tol=tol)
    if len(domain.curves) == 2 and domain.bounded:
        return cm.annulus_map(domain, tol=tol)
    return cm.solve_laplace(domain, np.cos(np.arange(len(domain.curves))), tol=tol)


def _scale(result, w):
    """What `error` is relative to."""
    return np.maximum(1, abs(w)) if "exterior" in repr(result) or "half-plane" in repr(result) else 1


def distance(result, reference, z):
    exact = reference(z)
    return np.max(abs(result(z) - exact) / _scale(result, exact))


def round_trip_excess(g, z):
    """The misfit of the inverse, over what `error` and the rounding of the point allow."""
    w = g(z)
    back = g.inverse(w)
    shifts = 8e-16 * max(map(abs, g.domain.bounds)) * np.exp(2j * np.pi * np.arange(8) / 8)
    rounding = np.nan_to_num(abs(g(back[:, None] + shifts) - g(back)[:, None])).max(axis=1)
    return np.max(abs(g(back) - w) / (g.error * _scale(g, w) + 4 * rounding))


def marked_map(domain, seed, tol):
    """The outer curve's map to the rectangle, the strip or the half-plane, with random marks."""
    rng, curve = np.random.default_rng(seed), domain.curves[0]
    marks = curve.sample(997)[np.sort(rng.choice(np.arange(1, 997), 4, replace=False))]
    marks = marks if _domain_on_left(cm.as_domain(curve), curve) else marks[::-1]
    if seed % 3 == 0:
        return cm.rectangle_map(curve, marks, tol=tol)
    if seed % 3 == 1:
        return cm.strip_map(curve, *marks[:2], tol=tol)
    return cm.half_plane_map(curve, marks[:3], tol=tol)
