"""Awkward domains with no known map: seeded families, and shapes built from parameters."""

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


AWKWARD = [
    spiky, tangled, nearly_touching, staircase, buffered, union, letter, blob, spline, bulged, cusped,
    tiny_edge, slender, holed, outside,
]  # fmt: skip


def awkward(name, seed):
    family = {family.__name__: family for family in AWKWARD}[name]
    return cm.as_domain(family(np.random.default_rng(seed)))


SQUARE = np.array([-1 - 1j, 1 - 1j, 1 + 1j, -1 + 1j])


def regular_polygon(count, angle):
    return cm.as_domain(np.exp(1j * (angle + 2 * np.pi * np.arange(count) / count)))


def regular_array(columns, rows, radius, hole):
    """A plate with a "circle" or a "square" in the middle of each unit cell."""
    centers = [complex(x + 0.5, y + 0.5) for x in range(columns) for y in range(rows)]
    holes = [cm.Circle(c, radius) if hole == "circle" else c + radius * SQUARE for c in centers]
    return cm.Domain([0, columns, complex(columns, rows), 1j * rows], holes)


def pinhole(center, radius, hole):
    return cm.Domain(SQUARE, [cm.Circle(center, radius) if hole == "circle" else center + radius * SQUARE])


def close_holes(radius, gap, angle):
    """One hole lies `gap` from the wall of the unit circle, and another as far from the first."""
    centers = np.exp(1j * angle) * np.array([1 - gap - radius, 1 - 2 * gap - 2 * radius - 0.2])
    return cm.Domain(cm.Circle(), [cm.Circle(centers[0], radius), cm.Circle(centers[1], 0.2)])


def short_handles(count, handle, swing, angle):
    """Béziers as tracing programs write them: at every other joint the handles are `handle` of the chord.

    Those handles are in line, and turned by `swing` from the circle's tangent, so the curve bends sharply.
    """
    joints = np.exp(1j * (angle + 2 * np.pi * np.arange(count) / count))
    lengths = np.where(np.arange(count) % 2, 1 / 3, handle * np.exp(1j * swing))
    handles = 1j * joints * abs(joints[1] - joints[0]) * lengths
    controls = zip(joints, joints + handles, np.roll(joints - handles, -1), np.roll(joints, -1))
    return cm.as_domain(cm.PiecewiseCurve([cm.Bezier(*points) for points in controls]))


def single_precision_ring(count, width, height, phase):
    """The last row repeats the first, but only to the rounding of float32."""
    t = np.linspace(phase, phase + 2 * np.pi, count + 1, dtype=np.float32)
    return cm.as_domain(np.c_[width * np.cos(t), height * np.sin(t)])


def size_of(domain):
    left, bottom, right, top = domain.bounds
    return np.hypot(right - left, top - bottom)


def domain_on_left(domain, curve):
    z = np.concatenate([side(np.linspace(0, 1, 20)) for side in curve.sides])
    counter_clockwise = np.sum((z.conj() * np.roll(z, -1)).imag) > 0
    return counter_clockwise == (domain.bounded and curve is domain.curves[0])


def _turn(rng):
    return np.exp(2j * np.pi * rng.random()) if rng.random() < 0.7 else 1


def _largest(geometry):
    return max(shapely.get_parts(geometry), key=lambda part: part.area)
