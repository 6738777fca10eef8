"""High contrasts, thin parts and sums, with exact fluxes and energies."""

import itertools

import numpy as np

import conformap as cm

from .measures import compare, note_integrals
from .physics import SQUARE, _against, _near
from .precision import PI, long
from .problem import Case

WALL = cm.Neumann()


def sleeves(widths, ks, offset, core):
    """Layers between circles of Apollonius, which are level lines, so that their resistances add up.

    `widths` are those of the layers in log |w|, where w = (z - offset) / (1 - offset z).
    """
    rates, a = np.append(0, -np.cumsum(widths)), np.longdouble(offset)
    ends = [(a + np.array([-r, r])) / (1 + a * np.array([-r, r])) for r in np.exp(long(rates).real)]
    circles = [cm.Circle(float(pair.mean()), float(np.ptp(pair) / 2)) for pair in ends]
    domain, resistances = cm.Domain(circles[0], circles[-1:]), np.divide(widths, ks) / (2 * PI)
    flux, levels = 1 / resistances.sum(), np.append(0, np.cumsum(resistances)) / resistances.sum()

    def exact(z):
        depth = np.log(abs((z - a) / (1 - a * z)))
        j = np.searchsorted(-rates[1:-1], -depth)
        return levels[j] + flux * (rates[j] - depth) / (2 * PI * np.array(ks)[j])

    def solve(tol):
        materials = [cm.Material(*pair) for pair in zip(circles, ks)]
        data = [0, 1 if core == "held" else cm.Floating(float(flux))]
        return cm.solve_laplace(domain, data, materials=materials, tol=tol)

    def measure(u, tol):
        z = _near(np.random.default_rng(0), np.concatenate([circle.sample(20) for circle in circles]))
        outcome = _against(u, z[domain.contains(z)], exact)
        pairs = {"energy": (u.energy, flux), "flux": (u.flux(1), flux), "outer_flux": (-u.flux(0), flux)}
        note_integrals(outcome, tol / 2, 1, 1e-15 / min(widths) / (1 - offset) ** 2, **pairs)
        return outcome

    return Case(domain, solve, measure)


def bend(angles, ks, radius, coefficient):
    """A curved bar of wedges in series. Its ends are held, or cooled in proportion to 1 / r."""
    bounds = np.append(0, np.cumsum(angles))
    turn = np.exp(1j * bounds[-1] * np.array([0, 0.5, 1]))
    sides = [
        cm.Line(radius, 1),
        cm.Arc(*turn),
        cm.Line(turn[2], radius * turn[2]),
        cm.Arc(*radius * turn[::-1]),
    ]
    domain, contact = cm.as_domain(cm.PiecewiseCurve(sides)), 1 / coefficient if coefficient else 0
    drops = np.append(contact, np.divide(angles, ks))
    rate = 1 / (drops.sum() + contact)
    flux, levels = rate * np.log(1 / radius), rate * np.cumsum(drops)

    def exact(z):
        theta = np.angle(z / turn[1]) + bounds[-1] / 2
        j = np.searchsorted(bounds[1:-1], theta)
        return levels[j] + rate * (theta - bounds[j]) / np.array(ks)[j]

    def solve(tol):
        wedges = [
            [0, *3 * np.exp(1j * np.linspace(start, bounds[-1] + 0.1, 5))] for start in [-0.1, *bounds[1:-1]]
        ]
        first, last = (cm.Robin(lambda z: coefficient / abs(z), v) if coefficient else v for v in (0, 1))
        materials = [cm.Material(*pair) for pair in zip(wedges, ks)]
        return cm.solve_laplace(domain, [first, WALL, last, WALL], materials=materials, tol=tol)

    def measure(u, tol):
        z = _near(
            np.random.default_rng(0), np.outer([radius, (1 + radius) / 2, 1], np.exp(1j * bounds)).ravel()
        )
        outcome = _against(u, z[domain.contains(z)], exact)
        pairs = {"inflow": (u.flux(0, 2), flux), "outflow": (-u.flux(0, 0), flux)}
        if not coefficient:
            pairs["energy"] = u.energy, flux
        note_integrals(outcome, tol / 2, 1, 2e-15 / min(angles), **pairs)
        return outcome

    return Case(domain, solve, measure)


def scattered_parts(parts, seed):
    """Keller's duality, for boxes and disks that are given as (length, thickness, k)."""
    rng, patches = np.random.default_rng(seed), []
    for length, thickness, k in parts:
        center, turn = (
            complex(*rng.uniform(-0.8, 0.8, 2)),
            np.exp(1j * rng.choice([0, PI / 2, rng.uniform(0, 3)])),
        )
        box = center + complex(turn) * (length * SQUARE.real + 1j * thickness * SQUARE.imag) / 2
        patches.append((cm.Circle(center, length / 2) if thickness == length else box, k))

    def solve(tol, data=(WALL, 1, WALL, 0), power=1):
        materials = [cm.Material(shape, k**power) for shape, k in patches]
        return cm.solve_laplace(SQUARE, data, materials=materials, tol=tol)

    def measure(u, tol):
        dual = solve(max(tol / 100, 1e-10), (1, WALL, 0, WALL), -1)
        z, ends = rng.uniform(-1, 1, (500, 2)) @ [1, 1j], dual.conjugate([-1 + 0.123j, 1 + 0.123j])
        exact = (dual.conjugate(z) - ends[0]) / (ends[1] - ends[0])
        outcome, conductance = compare(u, z, exact, 20 * dual.error), 1 / dual.energy
        found = {"energy": u.energy, "inflow": u.flux(0, 1), "outflow": -u.flux(0, 3)}
        note_integrals(
            outcome, tol / 2, 1, 10 * dual.error, **{n: (v, conductance) for n, v in found.items()}
        )
        return outcome

    return Case(cm.as_domain(SQUARE), solve, measure)


def cancelling_sum(kind, order, place, k):
    """Two singular solutions that add up to Re zⁿ in the disk, or to Re z⁻ⁿ outside it."""
    outside = kind == "stream"
    domain = cm.Domain.outside(cm.Circle()) if outside else cm.as_domain(cm.Circle())
    materials = [] if outside else [cm.Material(cm.Circle(), k)]

    def exact(z):
        return (z ** (-order if outside else order)).real

    def solve(tol):
        def one(data, **options):
            return cm.solve_laplace(domain, data, materials=materials, tol=tol, **options)

        if kind == "jump":
            masks = (lambda z: (z.imag > place.imag) * exact(z), lambda z: (z.imag <= place.imag) * exact(z))
            return sum(map(one, masks))
        first, second = ({"stream": a * place} if outside else {"sources": {place: a * k}} for a in (1, 2))
        return one(exact, **first) - one(0, **second) / 2

    def measure(u, tol):
        z = np.array([r * np.exp(1j * t) for r, t in itertools.product([0.31, 0.87, 0.999], range(40))])
        z = 1 / z if outside else z
        outcome = compare(u, z, exact(long(z)), 1e-15)
        note_integrals(outcome, tol, 1, 1e-12, energy=(u.energy, PI * order * (1 if outside else k)))
        return outcome

    return Case(domain, solve, measure)
