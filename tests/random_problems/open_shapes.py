"""Slits, sides that run to infinity, and shapes built from shapes."""

import numpy as np
import shapely

import conformap as cm

from .measures import compare, note_inverse
from .precision import PI, POINT_ROUNDING, cis, long, rounded
from .problem import INTEGRAL_WRONG, Case


def _model_points(rng):
    """Of the unit disk, at all depths."""
    return cis(rng.uniform(0, 2 * np.pi, 500)) * np.exp(-(10 ** rng.uniform(-9, 0.7, 500)))


def _half_plane_points(rng, places, far=6):
    """Round the given real places, and far out."""
    radii = 10 ** np.r_[rng.uniform(-5, 0, 300), rng.uniform(0, far, 200)]
    angles = PI * np.where(rng.random(500) < 0.3, 10 ** rng.uniform(-6, 0, 500), rng.random(500))
    return rng.choice(places, 500) + radii * cis(np.where(rng.random(500) < 0.5, angles, PI - angles))


def _map_case(domain, solve, forward, w, image, rim, gain=1):
    """The exact map sends forward(w) to image(w). The inverse is tried at the points `rim` too."""

    def measure(g, tol):
        z, step = forward(w), 1e-9 * abs(w.imag) + 1e-9 * abs(1 - abs(w))
        with np.errstate(all="ignore"):
            slope = abs(image(w + step) - image(w)) / abs(forward(w + step) - z)
        allowance = np.nan_to_num(gain * slope * POINT_ROUNDING * np.maximum(1, abs(z)), nan=np.inf)
        clear = allowance < 0.01 * np.minimum(abs(w.imag), abs(1 - abs(w)))
        outcome = compare(g, rounded(z[clear]), image(w[clear]), allowance[clear])
        note_inverse(outcome, g, np.r_[rounded(image(w[clear][::3])), rim])
        return outcome

    return Case(domain, solve, measure)


def arc_slit(bulge, angle):
    """Joukowski's map of a circle through ±1 is an arc that is traced twice."""
    turn, radius = np.exp(1j * angle), np.hypot(np.longdouble(1), bulge)
    slit = cm.Slit(cm.Arc(-2 * turn, 2j * bulge * turn, 2 * turn) if bulge else [-2 * turn, 2 * turn])

    def forward(w):
        return turn * ((s := 1j * bulge + radius * w / turn) + 1 / s)

    w, rim = 1 / _model_points(np.random.default_rng(0)), np.exp(1j * np.arange(60))
    return _map_case(
        cm.Domain.outside(slit), lambda tol: cm.exterior_map(slit, tol=tol), forward, w, long, rim
    )


def star_of_slits(arms, angle):
    """w (1 + w^-n)^(2/n). With an even number of arms, whole slits cross at the centre."""
    tips = 4 ** (1 / arms) * np.exp(1j * (angle + 2 * np.pi * np.arange(arms) / arms))
    ends = zip(tips[: arms // 2], tips[arms // 2 :]) if arms % 2 == 0 else [(0, tip) for tip in tips]
    domain = cm.Domain.outside(*(cm.Slit(pair) for pair in ends))

    def forward(w):
        return w * (1 + (w / cis(angle)) ** -arms) ** (np.longdouble(2) / arms)

    w, rim = 1 / _model_points(np.random.default_rng(0)), np.exp(1j * np.arange(60))
    return _map_case(domain, lambda tol: cm.exterior_map(domain, tol=tol), forward, w, long, rim)


def cut_disk(tip, focus):
    """Pick's map onto the disk less [-1, -tip], bent by a Möbius map of the disk that sends 0 to `focus`."""
    factor = 4 * np.longdouble(tip) / (1 + np.longdouble(tip)) ** 2

    def bent(s):
        return (s + focus) / (1 + np.conj(focus) * s)

    def forward(w):
        root = np.sqrt(1 + 4 * factor * w / (1 - w) ** 2)
        return bent((root - 1) / (root + 1))

    slit = cm.Slit(cm.Arc(*rounded(bent(long([-1, -(1 + tip) / 2, -tip])))))
    domain = cm.Domain(cm.Circle(), [slit])
    w, rim = _model_points(np.random.default_rng(0)), np.exp(1j * np.arange(60))
    return _map_case(domain, lambda tol: cm.disk_map(domain, focus, tol=tol), forward, w, long, rim, gain=3)


def parallel_rays(poles, strengths, angle):
    """w + Σ c log(w - x) maps the half-plane onto channels between rays that end where it stops."""
    turn, poles, strengths = np.exp(1j * angle), np.array(poles), np.array(strengths)

    def forward(w):
        return turn * (w + np.log(long(w)[..., None] - poles + 0j) @ long(strengths))

    numerator = np.poly(poles)
    for k, strength in enumerate(strengths):
        numerator = np.polyadd(numerator, strength * np.poly(np.delete(poles, k)))
    stops = np.sort(np.roots(numerator).real).astype(np.longdouble)
    for _ in range(3):
        gaps = stops[:, None] - poles
        stops += (1 + (strengths / gaps).sum(axis=1)) / (strengths / gaps**2).sum(axis=1)
    anchor = poles[-1] + 1
    tips = rounded(forward(long(stops)))
    vertices = [cm.Infinity(turn, -turn), *(v for tip in tips for v in (tip, cm.Infinity(-turn)))]
    domain = cm.as_domain([*vertices, rounded(forward(long(anchor)))])
    marks = [tips[0], rounded(forward(long(anchor))), vertices[0]]

    def image(w):
        return (w - stops[0]) / (anchor - stops[0])

    w = _half_plane_points(np.random.default_rng(0), np.r_[poles, stops.astype(float)])
    rim = np.linspace(-3, 3, 41) + 0.013
    return _map_case(
        domain, lambda tol: cm.half_plane_map(domain, marks, tol=tol), forward, w, image, rim, gain=4
    )


def blunt_wedge(opening, angle, insulated, hole):
    """A wedge or a channel with its finite end broken off, and data from the first term that decays in it.

    `insulated` says which of its two rays are so. `hole` is None, "slit" or "circle".
    """
    turn, alpha = np.exp(1j * angle), np.longdouble(opening) * PI
    share = 0.5 if insulated[0] != insulated[1] else 1

    def to_plane(s):
        """From the half-strip 0 < Im s < 1."""
        return turn * (np.exp(alpha * s) if opening else s)

    def from_plane(z):
        half = cis(alpha / 2)
        return np.log(long(z) / turn / half) / alpha + 0.5j if opening else long(z) / turn

    def exact(s):
        return 2 + (np.exp(-PI * share * s) * (1 if insulated[0] else 1j)).real

    def data(z):
        return exact(from_plane(z)).astype(float)

    unit = 1 / max(1, float(alpha))
    corners = rounded(to_plane(long(1j * np.linspace(1, 0, 8) + 0.1 * unit * np.sin(np.arange(8) * 2.0))))
    far = cm.Infinity(turn, turn * np.exp(1j * np.pi * opening) if opening % 2 else turn)
    a, b = rounded(to_plane(long([0.8 * unit + 0.4j, 0.9 * unit + 0.5j])))
    holes = {None: [], "slit": [cm.Slit([a, b])], "circle": [cm.Circle(a, abs(b - a) / 3)]}[hole]
    domain = cm.Domain([*corners, far], holes)
    sides = [data] * 7 + [cm.Neumann() if wall else 2 for wall in insulated]

    def measure(u, tol):
        rng = np.random.default_rng(0)
        s = (
            10 ** rng.uniform(-1, np.log10(min(1e6, 20 / max(alpha, 1e-9))), 400)
            + 1j * rng.uniform(0, 1, 400) ** 3
        )
        z = rounded(to_plane(long(np.where(rng.random(400) < 0.5, s, s.conj() + 1j))))
        z = z[(abs(from_plane(z).imag - 0.5) < 0.5 - 1e-9) & ((s.real > 2) | domain.contains(z))]
        return compare(u, z, exact(from_plane(z)), 30 * POINT_ROUNDING / max(opening, 0.01 if opening else 1))

    return Case(
        domain, lambda tol: cm.solve_laplace(domain, [sides, data] if holes else sides, tol=tol), measure
    )


def cracks(count, curved, bounded, seed):
    """A domain with random slits that cross, branch and end on its wall, as long as it stays connected."""
    rng, slits = np.random.default_rng(seed), []
    while len(slits) < count:
        z = np.round(rng.uniform(-1.2, 1.2, (4, 2)) @ [1, 1j], rng.choice([1, 3]))
        if slits and rng.random() < 0.3:
            z[0] = slits[-1].sides[0](rng.choice([0, 0.5]))
        try:
            options = [z[:2], z[:3], cm.Arc(*z[:3]), cm.Bezier(*z)]
            trial = [*slits, cm.Slit(options[rng.integers(4 if curved else 2)])]
            domain = (
                cm.Domain([-1 - 1j, 1 - 1j, 1 + 1j, -1 + 1j], trial) if bounded else cm.Domain.outside(*trial)
            )
        except cm.GeometryError:
            continue
        slits = trial
    return domain


def set_operations(count, seed):
    """Shapes on a coarse grid, where they share edges and touch. The area is checked against shapely."""
    rng = np.random.default_rng(seed)

    def shape():
        z, (a, b) = complex(*rng.integers(0, 5, 2)) / 2, rng.integers(1, 5, 2) / 2
        box, leaf = z + np.array([0, a, complex(a, b), 1j * b]), cm.Bezier(z, z + a, z + a + 1j * b)
        options = [
            lambda: cm.Polygon(box),
            lambda: cm.Polygon(box[:3]),
            lambda: cm.Circle(z, a),
            lambda: cm.Ellipse(z, a, b),
            lambda: cm.PiecewiseCurve([leaf, cm.Line(leaf.end, z)]),
        ]
        return options[rng.integers(5)]()

    domain, fault = cm.as_domain(shape()), None
    for _ in range(count):
        other, (operator, name) = (
            shape(),
            [("or", "union"), ("or", "union"), ("and", "intersection"), ("sub", "difference")][
                rng.integers(4)
            ],
        )
        expected = getattr(shapely, name)(domain.to_shapely(), other.to_shapely())
        try:
            domain = getattr(domain, f"__{operator}__")(other)
        except cm.GeometryError as error:
            # Chords blur a point of contact, which a slight erosion parts again.
            if len([part for part in shapely.get_parts(expected.buffer(-2e-5)) if part.area > 1e-5]) == 1:
                fault = str(error)
            continue
        if abs(domain.area - expected.area) > 1e-4:
            fault = f"the area is {domain.area}, not {expected.area}"

    def measure(u, tol):
        z = np.concatenate([curve.sample(200) for curve in domain.curves])
        outcome = compare(u, z, z.real * z.imag, POINT_ROUNDING * abs(z) ** 2)
        if fault:
            outcome.faults[INTEGRAL_WRONG] = fault
        return outcome

    return Case(domain, lambda tol: cm.solve_laplace(domain, lambda x, y: x * y, tol=tol), measure)
