"""Materials, Robin walls, floating conductors, sources and Poisson's equation, with exact answers."""

import itertools

import numpy as np

import conformap as cm

from .domains import domain_on_left, size_of
from .measures import compare, note_integrals
from .precision import PI, POINT_ROUNDING, cis, long, rounded
from .probes import probe_points
from .problem import Case

SQUARE = np.array([-1 - 1j, 1 - 1j, 1 + 1j, -1 + 1j])


def _against(u, z, exact):
    """Rounding a point may put it across an interface, where the slope is another."""
    z = np.asarray(z)
    steps = 2 * POINT_ROUNDING * np.maximum(abs(z), 1) * np.array([[1], [-1], [1j], [-1j]])
    values = exact(long(z))
    return compare(u, z, values, 2 * abs(exact(long(z) + steps) - values).max(axis=0))


def _near(rng, places, count=300):
    """Points at all distances from the places."""
    return rng.choice(places, count) + 10 ** rng.uniform(-9, 0, count) * np.exp(
        2j * np.pi * rng.random(count)
    )


def _modes(radii, ks, order):
    """(a, b) of a r^n + b r^-n in each ring, from the core outwards."""
    pairs = [(np.longdouble(1), np.longdouble(0))]
    for radius, inner, outer in zip(radii, ks, ks[1:]):
        (a, b), power = pairs[-1], np.longdouble(radius) ** order
        value, flux = a * power + b / power, np.longdouble(inner) / outer * (a * power - b / power)
        pairs.append(((value + flux) / 2 / power, (value - flux) / 2 * power))
    return np.array(pairs)


def _rings(radii, ks, sources=None):
    sources = sources or [None] * len(ks)
    return [cm.Material(cm.Circle(0, r), k, source) for r, k, source in zip(radii, ks, sources)][::-1]


def coated_rod(radii, ks, angle):
    """Concentric layers in a stream."""
    modes = _modes(radii, [*ks, 1], 1)

    def exact(z):
        j = np.searchsorted(np.array(radii, np.longdouble), abs(z))
        return (z / cis(angle)).real * (modes[j, 0] + modes[j, 1] / abs(z) ** 2) / modes[-1, 0]

    def solve(tol):
        return cm.solve_laplace(
            cm.Domain.outside(), [], materials=_rings(radii, ks), stream=np.exp(1j * angle), tol=tol
        )

    rng = np.random.default_rng(0)
    z = _near(rng, np.outer(radii, np.exp(1j * np.arange(40))).ravel())
    return Case(cm.Domain.outside(), solve, lambda u, tol: _against(u, z, exact))


def heated_cable(radii, ks, sources, coefficient, order):
    """Layers with their own sources, out to the radius 1, cooled by air whose temperature is cos(nθ)."""
    modes, (r, k, f) = (
        _modes(radii[:-1], ks, order),
        (np.array(x, np.longdouble) for x in (radii, ks, sources)),
    )
    within = np.append(0, r[:-1])
    heat = np.append(0, np.cumsum(f * (r**2 - within**2) / 2))  # over 2π, inside each radius
    logs = (heat[:-1] - f * within**2 / 2) / k
    (a, b), drops = modes[-1], f * (r**2 - within**2) / 4 / k + logs * np.log(r / np.where(within, within, 1))
    gain = coefficient / (coefficient * (a + b) + k[-1] * order * (a - b))
    outer = heat[-1] / coefficient + np.append(np.cumsum(drops[::-1])[::-1][1:], 0)

    def exact(z):
        j, size = np.searchsorted(r[:-1], abs(z)), abs(z)
        wave = gain * (z**order).real * (modes[j, 0] + modes[j, 1] / size ** (2 * order))
        return wave + outer[j] + f[j] * (r[j] ** 2 - size**2) / 4 / k[j] + logs[j] * np.log(r[j] / size)

    def solve(tol):
        air = cm.Robin(coefficient, lambda z: (z**order).real)
        return cm.solve_poisson(cm.Circle(), 0, air, materials=_rings(radii, ks, sources), tol=tol)

    z = _near(np.random.default_rng(0), np.outer(radii, np.exp(1j * np.arange(40))).ravel())
    return Case(cm.as_domain(cm.Circle()), solve, lambda u, tol: _against(u, z[abs(z) <= 1], exact))


def strata(domain, levels, ks, angle, source, robin, seed):
    """Parallel layers across any domain. u is linear along them, and piecewise quadratic across.

    The levels are shares of the domain's size. Straight sides get the Robin coefficient `robin`, or if that
    is 0, half of them get the flux.
    """
    size, (left, bottom, right, top) = size_of(domain), domain.bounds
    center, turn = complex(left + right, bottom + top) / 2, np.exp(1j * angle)
    y, k = np.array([-2, *levels, 2], np.longdouble), np.array(ks, np.longdouble)
    least, rng = k.min(), np.random.default_rng(seed)

    def rise(j, to):
        return least / k[j] * ((to - y[j]) - source * (to**2 - y[j] ** 2) / 2)

    starts = np.append(0, np.cumsum(rise(np.arange(len(k)), y[1:])))

    def seen(z):
        w = (long(z) - center) / turn / size
        return w, np.searchsorted(y[1:-1], w.imag)

    def exact(z):
        w, j = seen(z)
        return w.real + starts[j] - starts[1] + rise(j, w.imag)

    def condition(curve, side):
        if not isinstance(side, cm.Line) or (not robin and rng.random() < 0.5):
            return lambda z: exact(z).astype(float)
        normal = (-1j if domain_on_left(domain, curve) else 1j) * (side.end - side.start) / side.length / turn

        def flux(z):
            w, j = seen(z)
            return (k[j] * normal.real + least * (1 - source * w.imag) * normal.imag) / size

        if robin:
            return cm.Robin(robin, lambda z: (exact(z) + flux(z) / robin).astype(float))
        return cm.Neumann(lambda z: flux(z).astype(float))

    data = [[condition(curve, side) for side in curve.sides] for curve in domain.curves]
    data[0][0] = lambda z: exact(z).astype(float)
    bands = [
        center + size * turn * np.array([-2 + 1j * a, 2 + 1j * a, 2 + 3j, -2 + 3j]) for a in [-2, *levels]
    ]
    options = {"materials": [cm.Material(*pair) for pair in zip(bands, ks)]}
    data = data if len(data) > 1 else data[0]

    def solve(tol):
        if source:
            return cm.solve_poisson(domain, float(source * least / size**2), data, tol=tol, **options)
        return cm.solve_laplace(domain, data, tol=tol, **options)

    return Case(domain, solve, lambda u, tol: _against(u, probe_points(domain, rng), exact))


def meeting_sectors(angles, ks):
    """Kellogg's problem: materials that meet at the centre of a square, and a singular mode of theirs."""
    from scipy.optimize import brentq

    bounds = np.array([*angles, angles[0] + 2 * PI], np.longdouble)

    def transfers(power):
        """Of (u, k du/dθ / power), from the first ray to each."""
        found = [np.eye(2, dtype=np.longdouble)]
        for angle, k in zip(power * np.diff(bounds), ks):
            found.append(
                [[np.cos(angle), np.sin(angle) / k], [-k * np.sin(angle), np.cos(angle)]] @ found[-1]
            )
        return np.array(found)

    def excess(power):
        return np.trace(transfers(np.longdouble(power))[-1]) - 2

    grid = np.linspace(1e-4, 2, 2000)
    high = next(x for x in grid if excess(x) > 0)
    power = np.longdouble(brentq(lambda x: float(excess(x)), high - 1e-3, high, xtol=1e-17))
    power -= excess(power) / ((excess(power + 1e-9) - excess(power - 1e-9)) / 2e-9)
    (a, b), (c, d) = transfers(power)[-1]
    states = transfers(power) @ (
        np.array([b, 1 - a]) if abs(b * min(ks) * max(ks)) > abs(c) else np.array([1 - d, c])
    )
    states /= abs(states[:, 0]).max()

    def exact(z):
        theta = (np.angle(z) - bounds[0]) % (2 * PI) + bounds[0]
        j = np.searchsorted(bounds[1:-1], theta)
        phase = power * (theta - bounds[j])
        return abs(z) ** power * (
            states[j, 0] * np.cos(phase) + states[j, 1] / np.array(ks)[j] * np.sin(phase)
        )

    def solve(tol):
        wedges = [[0, *rounded(3 * cis(np.linspace(*pair, 7)))] for pair in itertools.pairwise(bounds)]
        materials = [cm.Material(*pair) for pair in zip(wedges, ks)]
        return cm.solve_laplace(SQUARE, lambda z: exact(long(z)).astype(float), materials=materials, tol=tol)

    z = _near(np.random.default_rng(0), [0, 0, *(0.5 * np.exp(1j * np.array(angles)))])
    return Case(
        cm.as_domain(SQUARE),
        solve,
        lambda u, tol: _against(u, z[np.maximum(abs(z.real), abs(z.imag)) < 1], exact),
    )


def patchwork(count, contrast, curved, seed):
    """Keller's duality: with 1/k and the electrodes turned, the potential is the stream function."""
    rng, patches, wall = np.random.default_rng(seed), [], cm.Neumann()
    for _ in range(count):
        z, (a, b) = complex(*rng.integers(-4, 3, 2)) / 4, rng.integers(1, 6, 2) / 4
        box = z + np.array([0, a, complex(a, b), 1j * b])
        options = [box, box[:3], z + (box - z) * np.exp(0.4j), cm.Circle(z, a), cm.Ellipse(z, a, b / 2)]
        patches.append((options[rng.integers(5 if curved else 3)], contrast ** rng.uniform(-0.5, 0.5)))

    def solve(tol, data=(wall, 1, wall, 0), power=1):
        materials = [cm.Material(shape, k**power) for shape, k in patches]
        return cm.solve_laplace(SQUARE, data, materials=materials, tol=tol)

    def measure(u, tol):
        dual = solve(max(tol / 100, 1e-11), (1, wall, 0, wall), -1)
        z = np.r_[
            rng.uniform(-1, 1, (300, 2)) @ [1, 1j], _near(rng, (rng.integers(-3, 4, (40, 2)) @ [1, 1j]) / 4)
        ]
        z = z[np.maximum(abs(z.real), abs(z.imag)) < 1]
        ends = dual.conjugate([-1 + 0.123j, 1 + 0.123j])
        allowance = 4 * dual.error * max(1, *(1 / k for _, k in patches)) / abs(ends[1] - ends[0])
        outcome = compare(u, z, (dual.conjugate(z) - ends[0]) / (ends[1] - ends[0]), allowance)
        spread = max(1, *(k for _, k in patches)) * dual.energy
        note_integrals(outcome, tol * spread, 1 / spread, allowance, energy=(u.energy, 1 / dual.energy))
        return outcome

    return Case(cm.as_domain(SQUARE), solve, measure)


def cooled_fin(length, coefficient, k, held):
    """The first mode of a fin with cooled flanks. Its root is held, or else heated."""
    from scipy.optimize import brentq

    ratio = coefficient / k
    rate = np.longdouble(
        brentq(lambda m: m * np.sin(m) - ratio * np.cos(m), 0, np.pi / 2 + 1e-15, xtol=1e-300, rtol=1e-15)
    )

    def exact(z):
        return np.cos(rate * z.imag) * np.cosh(rate * (length - z.real)) / np.cosh(rate * length)

    def root(z):
        return (np.cos(rate * z.imag) * (1 if held else k * rate * np.tanh(rate * length))).astype(float)

    fin, air = cm.as_domain([-1j, length - 1j, length + 1j, 1j]), cm.Robin(coefficient)

    def solve(tol):
        data = [air, cm.Neumann(), air, root if held else cm.Neumann(root)]
        return cm.solve_laplace(fin, data, materials=[cm.Material(fin, k)], tol=tol)

    return Case(fin, solve, lambda u, tol: _against(u, probe_points(fin, np.random.default_rng(0)), exact))


def wells(places, strengths, setting, k):
    """Sources with images: in a disk, beside a river, in a channel, or outside a rod in the plane."""
    at, q = long(places), np.array(strengths)
    domain = {
        "disk": cm.as_domain(cm.Circle()),
        "river": cm.as_domain(cm.shapes.half_plane()),
        "channel": cm.as_domain([0, cm.Infinity(1), 1j, cm.Infinity(-1)]),
        "rod": cm.Domain.outside(),
    }[setting]

    def exact(z):
        z, share = z[..., None], (1 - np.longdouble(k)) / (1 + k)
        if setting == "disk":
            logs = np.log(abs((z - at) / (1 - at.conj() * z)))
        elif setting == "river":
            logs = np.log(abs((z - at) / (z - at.conj())))
        elif setting == "channel":
            logs = np.log(abs(np.sinh(PI / 2 * (z - at)) / np.sinh(PI / 2 * (z - at.conj()))))
        else:
            image = np.where(abs(z) > 1, 1 - 1 / (at.conj() * z), 1 - z / at)
            logs = np.log(abs(z - at)) + share * np.log(abs(image))
        return -(logs @ q) / (2 * PI)

    def solve(tol):
        materials = [cm.Material(cm.Circle(), k)] * (setting == "rod")
        return cm.solve_laplace(domain, 0, sources=dict(zip(places, strengths)), materials=materials, tol=tol)

    z = _near(np.random.default_rng(0), [*places, *(3 * np.array(places)), *np.real(places)])
    return Case(domain, solve, lambda u, tol: _against(u, z[domain.contains(z)], exact))


def spinning_ellipse(thickness, angle, flux):
    """A floating ellipse or plate in a stream, by Joukowski's map."""
    body = cm.Ellipse(0, 1, thickness) if thickness else cm.Slit([-1, 1])
    a, b = (1 + np.longdouble(thickness)) / 2, (1 - np.longdouble(thickness)) / 2

    def measure(u, tol):
        rng = np.random.default_rng(0)
        w = cis(rng.uniform(0, 2 * np.pi, 400)) * np.exp(10 ** rng.uniform(-8, 0.5, 400))
        z, exact = (
            a * w + b / w,
            a * (w / cis(angle) - cis(angle) / w).real - flux * np.log(abs(a * w)) / (2 * PI),
        )
        return compare(
            u, rounded(z), exact, 8 * POINT_ROUNDING * abs(z) * (2 + abs(flux)) / abs(a - b / w**2)
        )

    domain = cm.Domain.outside(body)
    return Case(
        domain,
        lambda tol: cm.solve_laplace(domain, cm.Floating(flux), stream=np.exp(1j * angle), tol=tol),
        measure,
    )


def smooth_source(domain, waves, seed):
    """A product of waves. Its source is NaN well outside the domain, where it must not be called."""
    rate, origin = waves / size_of(domain), complex(*domain.bounds[:2])

    def exact(z):
        return np.sin(rate * (z - origin).real) * np.cos(rate * (z - origin).imag / 2 + 1)

    def source(z):
        return np.where(domain.contains(z), 1.25 * rate**2 * exact(z), np.nan)

    z = probe_points(domain, np.random.default_rng(seed))
    return Case(
        domain,
        lambda tol: cm.solve_poisson(domain, source, exact, tol=tol),
        lambda u, tol: _against(u, z, exact),
    )
