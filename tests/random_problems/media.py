"""Endless, anisotropic and periodic media, with exact answers from images, stretches and duality.

A continuous map that is affine in each zone carries an isotropic problem to an anisotropic one.
"""

import numpy as np

import conformap as cm

from .domains import size_of
from .measures import compare, note_integrals
from .physics import SQUARE, _against, _near
from .precision import PI, POINT_ROUNDING, cis, long
from .probes import probe_points
from .problem import Case

WALL, RNG = cm.Neumann(), np.random.default_rng


def tensor_of(k, stretch, shear, turn=0):
    """Of the medium in which x + shear y + i stretch y is isotropic, after a turn."""
    turned = np.array([[np.cos(turn), -np.sin(turn)], [np.sin(turn), np.cos(turn)]])
    if (stretch, shear) == (1, 0):
        return k
    tensor = turned @ np.array([[stretch**2 + shear**2, -shear], [-shear, 1]]) @ turned.T * k / stretch
    return (tensor + tensor.T) / 2


def sheared(z, stretch, shear):
    return z.real + (shear + 1j * np.longdouble(stretch)) * z.imag


def layer(bottom, top, turn):
    east = np.exp(1j * turn)
    if bottom == -np.inf:
        return cm.Polygon([1j * east * top, cm.Infinity(-east, east)])
    return cm.Polygon([1j * east * bottom, cm.Infinity(east), 1j * east * top, cm.Infinity(-east)])


def _up_to_a_level(u, z, exact):
    """Where the level is a convention, the one that suits best."""
    steps = 2 * POINT_ROUNDING * np.maximum(abs(z), 1) * np.array([[1], [-1], [1j], [-1j]])
    values = exact(long(z))
    allowance = 2 * abs(exact(long(z) + steps) - values).max(axis=0)
    level = np.nanmedian((u(z) - values)[allowance <= np.median(allowance)])
    return compare(u, z, values + level, allowance + np.median(allowance))


def _near_and_far(places, domain, reach=12):
    rng = RNG(0)
    z = np.append(_near(rng, places, 200), 10 ** rng.uniform(0, reach, 60) * np.exp(7j * rng.random(60)))
    return z[domain.contains(z)]


def sources_over_a_layer(places, below, k, thickness, tensors, turn):
    """Opposite sources at y ≥ 0, over a layer with open space or a wall below it, or over a half-plane."""
    east, depth = cis(turn), np.inf if below == "deep" else thickness
    bottom = sheared(long(-1j * thickness), *tensors[1])
    rho = (1 - np.longdouble(k)) / (1 + np.longdouble(k))
    mirror = {"open": -rho, "grounded": -1, "insulated": 1, "deep": 0}[below]
    count = 1 + int(45 / -np.log(max(abs(float(rho * mirror)), 1e-9)))
    weights, shifts = (-rho * mirror) ** np.arange(count), 2j * -bottom.imag * np.arange(count)
    ps = sheared(long(np.array(places)), *tensors[0])

    def exact(z):
        w = z / east
        zone = (w.imag < 0).astype(int) + (w.imag < -depth)
        zeta = np.choose(
            zone, [sheared(w, *t) for t in tensors[:2]] + [bottom + sheared(w + 1j * thickness, *tensors[2])]
        )

        def pair(images):
            return np.log(abs((zeta[..., None] - images[0]) / (zeta[..., None] - images[1]))) / (-2 * PI)

        with np.errstate(all="ignore"):
            up, down = ps[:, None] + shifts, ps.conj()[:, None] - shifts + 2j * bottom.imag
            direct, mirrored = pair(up), mirror * pair(down) @ weights
            above = direct[..., 0] + rho * pair(ps.conj()[:, None])[..., 0] + (1 - rho**2) * mirrored
            return np.choose(
                zone, [above, (1 + rho) * (direct @ weights + mirrored), (1 - rho**2) * direct @ weights]
            )

    ks, floor = [tensor_of(c, *t, turn) for c, t in zip((1, k, 1), tensors)], -1j * complex(east) * thickness
    open_below = below in ("open", "deep")
    domain = (
        cm.Domain.outside()
        if open_below
        else cm.as_domain([floor, cm.Infinity(complex(east), -complex(east))])
    )
    materials = [cm.Material(layer(-depth, 0, turn), ks[1])]
    materials += [cm.Material(layer(-np.inf, -depth, turn), ks[2])] if below == "open" else []
    sources = dict(zip(complex(east) * np.array(places), (1, -1)))

    def solve(tol):
        data = [] if open_below else 0 if below == "grounded" else WALL
        return cm.solve_laplace(domain, data, k=ks[0], materials=materials, sources=sources, tol=tol)

    z = _near_and_far([*sources, 0, floor, 30 * complex(east)], domain)
    return Case(
        domain, solve, lambda u, tol: (_up_to_a_level if below == "insulated" else _against)(u, z, exact)
    )


def _isotropic(z, ratio, angle):
    """Where (k ratio, k / ratio), with its first axis at that angle, is isotropic."""
    w, root = z / cis(angle), np.sqrt(np.longdouble(ratio))
    return w.real / root + 1j * w.imag * root


def wedge_mode(shares, tensors, order, outside):
    """Re r^λ f(θ) among wedges of (k, ratio, angle), in a square or outside a circle. λ may be complex."""
    bounds = 2 * np.pi * np.append(0, np.cumsum(shares)) / np.sum(shares) + 0.1
    rays = np.exp(1j * np.append(bounds[:-1], bounds[0]))
    firsts, lasts = (
        np.array([_isotropic(long(e), *t[1:]) for e, t in zip(own, tensors)]) for own in (rays, rays[1:])
    )
    turns = np.angle(lasts / firsts) % (2 * PI)

    def transfers(power):
        """Of (u, k v) on a ray, at the distance 1 from the apex."""
        found = [np.eye(2, dtype=np.clongdouble)]
        for (k, *_), turn, scale in zip(tensors, turns, abs(lasts / firsts)):
            cos, sin = np.cos(power * turn), np.sin(power * turn)
            found.append(scale**power * np.array([[cos, -sin / k], [k * sin, cos]]) @ found[-1])
        return found

    def miss(power):
        (a, b), (c, d) = transfers(power)[-1]
        return ((a - 1) * (d - 1) - b * c) / power**2  # without the constant's double root

    def root_near(power):
        for _ in range(60):
            step = 2e-7 * miss(power) / (miss(power + 1e-7) - miss(power - 1e-7))
            power -= step / max(1, 5 * abs(step))
        return power if abs(step) < 1e-15 and abs(power) < 6 else None

    starts = (np.clongdouble(2 * PI * order / turns.sum() - (0.15 - 0.07j) * n) for n in range(1, 20))
    power = next(filter(None, map(root_near, starts)))
    power *= np.sign(power.real) * (-1 if outside else 1)
    matrices = transfers(power)
    (a, b), (c, d) = matrices[-1] - np.eye(2)
    start = max([b, -a], [d, -c], key=lambda pair: abs(pair[0]) + abs(pair[1]))
    states = [matrix @ start / (abs(start[0]) + abs(start[1]) / tensors[0][0]) for matrix in matrices]

    def exact(z):
        sector = np.searchsorted(bounds[1:-1], (np.angle(z) - 0.1) % (2 * PI) + 0.1)
        values = []
        for (k, *form), first, turn, (u, kv) in zip(tensors, firsts, turns, states):
            zeta = _isotropic(z, *form) / first
            theta = np.angle(zeta / cis(turn / 2)) + turn / 2
            values.append(
                (abs(zeta) ** power * (u * np.cos(power * theta) - kv / k * np.sin(power * theta))).real
            )
        return np.choose(sector, values)

    domain = cm.Domain.outside(cm.Circle()) if outside else cm.as_domain(SQUARE)
    materials = [
        cm.Material([0, cm.Infinity(a, b)], (k * ratio, k / ratio), angle=angle)
        for a, b, (k, ratio, angle) in zip(rays, rays[1:], tensors)
    ]

    def solve(tol):
        return cm.solve_laplace(domain, lambda z: exact(long(z)).astype(float), materials=materials, tol=tol)

    z = _near_and_far([0, *rays, *SQUARE], domain)
    return Case(domain, solve, lambda u, tol: _against(u, z, exact))


def stretched_wave(domain, tensor, waves):
    """Re exp(ζ), in an anisotropic material that covers the domain."""
    domain, (k, ratio, angle) = cm.as_domain(domain), tensor
    middle, rate = complex(*domain.bounds[:2]), waves / size_of(domain) / max(ratio, 1 / ratio) ** 0.5

    def exact(z):
        return np.exp((0.3 + 1j) * rate * _isotropic(z - middle, ratio, angle)).real

    def solve(tol):
        soil = cm.Material(cm.Domain.outside(), (k * ratio, k / ratio), angle=angle)
        return cm.solve_laplace(domain, lambda z: exact(long(z)).astype(float), materials=[soil], tol=tol)

    return Case(domain, solve, lambda u, tol: _against(u, probe_points(domain, RNG(0)), exact))


def anisotropic_rod(tensor, angle):
    """In a stream. The field inside is uniform, and outside there is a dipole."""
    k, ratio, axis = tensor
    stream = cis(angle) / cis(axis)
    inner = 2 * (
        stream.real / (1 + k * np.longdouble(ratio)) + 1j * stream.imag / (1 + k / np.longdouble(ratio))
    )

    def exact(z):
        w = z / cis(axis)
        return np.where(abs(w) < 1, inner.conj() * w, stream.conj() * w + (inner - stream) / w).real

    def measure(u, tol):
        outcome = _against(u, _near(RNG(0), np.exp(1j * np.arange(40))), exact)
        energy = PI * k * (ratio * inner.real**2 + inner.imag**2 / ratio)
        note_integrals(outcome, tol / min(1, energy), 1, 1e-13, energy=(u.energies[0], energy))
        return outcome

    rod, domain = cm.Material(cm.Circle(), (k * ratio, k / ratio), angle=axis), cm.Domain.outside()
    return Case(
        domain,
        lambda tol: cm.solve_laplace(domain, [], materials=[rod], stream=np.exp(1j * angle), tol=tol),
        measure,
    )


def lattice(period, places, bulge, jumps, tensor):
    """Opposite sources in a cell with the periods 1 and `period`, by Jacobi's theta function."""
    tau, n = sheared(long(period), *tensor), np.arange(14).reshape(-1, 1, 1)
    a, b = sheared(long(np.array(places)), *tensor)

    def theta(zeta):
        return (np.exp(1j * PI * (tau * (n + 0.5) ** 2 + n)) * np.sin((2 * n + 1) * PI * zeta)).sum(axis=0)

    def exact(z):
        zeta = np.atleast_2d(sheared(z, *tensor))
        rise = jumps[0] + (a - b).imag * -1 + jumps[1] * tau.real
        logs = np.log(abs(theta(zeta - a) / theta(zeta - b))) / (-2 * PI)
        return (logs - jumps[1] * zeta.real + rise * zeta.imag / tau.imag).reshape(np.shape(z))

    corners = np.array([0, 1, 1 + period, period]) - (1 + period) / 2
    middles = (corners + np.roll(corners, -1)) / 2 + bulge * np.array([1j, 1, 1j, 1])
    domain = cm.as_domain(
        cm.PiecewiseCurve(
            map(cm.Arc if bulge else lambda a, _, b: cm.Line(a, b), corners, middles, np.roll(corners, -1))
        )
    )

    def solve(tol):
        pairs = list(map(cm.Periodic, jumps))
        sources = {z: q for z, q in zip(places, (1, -1)) if domain.contains(z)}
        if len(sources) < 2:
            sources = {z - np.sign(z.real) * (not domain.contains(z)): q for z, q in zip(places, (1, -1))}
        return cm.solve_laplace(domain, pairs * 2, k=tensor_of(1, *tensor), sources=sources, tol=tol)

    z = _near_and_far([*places, *corners, *middles], domain)
    return Case(domain, solve, lambda u, tol: _up_to_a_level(u, z, exact))


def grating(slant, places, stream, jump, turn):
    """Opposite sources in a strip whose sides differ by the shift slant + i, with a stream along it."""
    east, shift = np.exp(1j * turn), complex(slant, 1)
    domain = cm.as_domain([-shift * east / 2, cm.Infinity(east), shift * east / 2, cm.Infinity(-east)])

    def exact(z):
        w, (a, b) = z / long(east), long(np.array(places))
        logs = np.log(abs(np.sin(PI * (w - a) / long(shift)) / np.sin(PI * (w - b) / long(shift)))) / (
            -2 * PI
        )
        return logs + stream * w.real + (jump - stream * slant) * w.imag

    def solve(tol):
        sources = dict(zip(east * np.array(places), (1, -1)))
        return cm.solve_laplace(domain, cm.Periodic(jump), sources=sources, stream=stream * east, tol=tol)

    z = _near(RNG(0), east * np.array([*places, 0.5j, -0.5j, 3, -40]))
    return Case(domain, solve, lambda u, tol: _up_to_a_level(u, z[domain.contains(z)], exact))


def _sector(angle):
    end = np.exp(1j * angle)
    return cm.as_domain(
        cm.PiecewiseCurve([cm.Line(0, 1), cm.Arc(1, np.exp(0.5j * angle), end), cm.Line(end, 0)])
    )


def machine_sector(count, radius, jump):
    """One of so many equal sources in a grounded disk. The jump adds a multiple of the angle."""
    domain, place = _sector(angle := 2 * np.pi / count), radius * np.exp(0.7j * np.pi / count)

    def winding(z):
        return jump * (np.angle(z * np.exp(-0.5j * angle)) / angle + 0.5)

    def exact(z):
        w, a = z**count, long(place) ** count
        return np.log(abs((w - a) / (1 - a.conj() * w))) / (-2 * PI) + winding(z)

    def solve(tol):
        pair = cm.Periodic(jump)
        return cm.solve_laplace(domain, [pair, winding, pair], sources={place: 1}, tol=tol)

    z = _near_and_far([0, 1, place, np.exp(1j * angle)], domain)
    return Case(domain, solve, lambda u, tol: _against(u, z, exact))


def composite(parts, seed):
    """Keller and Mendelson's duality: with each k inverted, the effective tensor is K / det K."""
    rng, patches = RNG(seed), []
    for size, round_, k in parts:
        center = complex(*rng.uniform(-1, 1, 2))
        shape = (
            cm.Circle(center, size)
            if round_
            else cm.Polygon(
                center + size * np.exp(2j * rng.random()) * (SQUARE.real / 1.5 + 0.3j * SQUARE.imag)
            )
        )
        copies = [shape.moved(2 * complex(x, y)) for x in (-1, 0, 1) for y in (-1, 0, 1)]
        patches.append(
            ([copy for copy in copies if max(map(abs, np.clip(0, copy.bounds[:2], copy.bounds[2:]))) < 1], k)
        )

    def batch(tol, power):
        materials = [cm.Material(shapes, k**power) for shapes, k in patches]
        datasets = [[cm.Periodic(a), cm.Periodic(b)] * 2 for a, b in ((0, -1), (1, 0))]
        return cm.solve_laplace_batch(SQUARE, datasets, materials=materials, tol=tol)

    def measure(u, tol):
        duals = batch(max(tol / 100, 1e-10), -1)
        dual = np.array([[each.flux(0, 1), each.flux(0, 2)] for each in duals])
        conductance, z = dual[0, 0] / np.linalg.det(dual), rng.uniform(-1, 1, (300, 2)) @ [1, 1j]
        # u is the stream function of the dual flow that has no net flux along x.
        mix = np.linalg.solve(dual.T, [0, 1])
        exact = -(mix[0] * duals[0].conjugate(z) + mix[1] * duals[1].conjugate(z))
        exact += np.round(u(z) - exact - (u(z[0]) - exact[0]))  # across its cuts it steps by 1
        allowance = 40 * max(each.error for each in duals) * np.abs(mix).sum() * np.abs(dual).max()
        outcome = compare(u, z, exact + np.median(u(z) - exact), allowance)
        found = {"energy": u.energy, "flux": u.flux(0, 1), "shares": u.energies.sum()}
        note_integrals(outcome, tol / 2, 1, allowance, **{n: (v, conductance) for n, v in found.items()})
        return outcome

    return Case(cm.as_domain(SQUARE), lambda tol: batch(tol, 1)[0], measure)


def step_in_a_wall(height, insulated, tensor):
    """A stream along it or square to it. ζ = (h / π) (sqrt(w² - 1) + arccosh w), and u is linear in w."""
    stretch, shear = tensor
    top = complex(-shear * height / stretch, height / stretch)
    domain = cm.as_domain([top, 0, cm.Infinity(1, -1)])
    w = long(_near(RNG(0), [1, -1, 0, 30], 300) * 10 ** RNG(1).choice([0, 0, 3], 300))
    w = w.real + 1j * abs(w.imag)
    root = np.sqrt(w - 1) * np.sqrt(w + 1)
    zeta = height / PI * (root + np.log(w + root))
    z = (zeta.real - shear * zeta.imag / stretch + 1j * zeta.imag / stretch).astype(complex)

    def solve(tol):
        stream = complex(1, shear) if insulated else 1j * stretch
        return cm.solve_laplace(
            domain, WALL if insulated else 0, k=tensor_of(1, *tensor), stream=stream, tol=tol
        )

    def measure(u, tol):
        values = height / PI * (w.real if insulated else w.imag)
        allowance = (
            16 * POINT_ROUNDING * (abs(z) + height) * (1 + stretch + abs(shear)) * (1 + abs(root / (w + 1)))
        )
        level = np.nanmedian((u(z) - values)[allowance <= np.median(allowance)]) * insulated
        return compare(u, z, values + level, allowance + np.median(allowance))

    return Case(domain, solve, measure)


def layered_channel(ks, tensors, turn):
    """A stream along layers of equal width, past a plate that lies along it and so leaves it as it is."""
    east, count = np.exp(1j * turn), len(ks)
    domain = cm.Domain(layer(0, count, turn), [cm.Slit(east * (0.4j + np.array([-1, 1])))])
    shears = np.array([shear for _, shear in tensors])
    materials = [
        cm.Material(layer(n, n + 1, turn), tensor_of(k, *t, turn))
        for n, (k, t) in enumerate(zip(ks, tensors))
    ]

    def exact(z):
        w = z / long(east)
        return w.real + np.clip(w.imag[..., None] - np.arange(count), 0, 1) @ shears

    def measure(u, tol):
        z = _near(RNG(0), east * np.array([0, 1 + 0.4j, 1j, 30 + 1j, -500 + 0.5j]))
        outcome = _up_to_a_level(u, z[domain.contains(z)], exact)
        flux = sum(k * stretch for k, (stretch, _) in zip(ks, tensors))
        note_integrals(outcome, tol * 5, 1, 1e-13, flux=(u.along([0, 1j * east * count]).flux, flux))
        return outcome

    return Case(
        domain, lambda tol: cm.solve_laplace(domain, WALL, materials=materials, stream=east, tol=tol), measure
    )


def contacts_on_a_sector(angle, shares, k):
    """Opposite sources on an insulated sector, at these shares of the way round: 0 is its apex."""
    domain, power = _sector(angle), PI / angle
    stops = [0, 0.25, 0.75, 1]
    places = [
        np.interp(s, stops, [0, 1, 1, 0]) * np.exp(1j * np.interp(s, stops, [0, 0, angle, angle]))
        for s in shares
    ]

    def opened(z):
        return np.exp(power * np.log(z / cis(angle / 2)) + 0.5j * PI)

    def exact(z):
        w, values = opened(z), []
        for a in (opened(long(place)) if place else 0 for place in places):
            values.append(np.log(abs((w - a) * (w - np.conj(a)) * (1 - a * w) * (1 - np.conj(a) * w))))
        return (values[0] - values[1]) / (-2 * PI * k)

    def measure(u, tol):
        z = _near_and_far([*places, *domain.curves[0].corners], domain)
        outcome = _up_to_a_level(u, z, exact)
        note_integrals(outcome, tol, 1, 1e-13, **{f"side{n}": (1 + u.flux(0, n), 1) for n in range(3)})
        return outcome

    return Case(
        domain,
        lambda tol: cm.solve_laplace(domain, WALL, k=k, sources=dict(zip(places, (1, -1))), tol=tol),
        measure,
    )


def fed_core(radius, coefficient, k):
    """A core with contact resistance, fed the flux k, inside a wall at cos θ."""
    domain, r, c = cm.Domain(cm.Circle(), [cm.Circle(0, radius)]), np.longdouble(radius), coefficient
    mirror = r**2 * (1 - c * r) / (1 + c * r)

    def exact(z):
        return (z + mirror / z).real / (1 + mirror) - np.log(abs(z)) / (2 * PI)

    def measure(u, tol):
        outcome = _against(u, probe_points(domain, RNG(0)), exact)
        note_integrals(outcome, tol, 1, 1e-13, core=(u.flux(1), k), wall=(-u.flux(0), k))
        return outcome

    data = [lambda z: z.real, cm.Robin(c * k, cm.Floating(k))]
    return Case(domain, lambda tol: cm.solve_laplace(domain, data, k=k, tol=tol), measure)
