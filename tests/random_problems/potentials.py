"""Laplace problems with exact solutions. Each adds an `offset` to its Dirichlet data."""

import numpy as np

import conformap as cm
from conformap.geometry.shape import boundary_of

from . import targets
from .domains import domain_on_left, size_of
from .measures import compare, note_integrals
from .precision import PI, POINT_ROUNDING, cis, long
from .probes import model_probes, probe_points, tight_bends, wall_points
from .problem import Case


def _laplace_case(domain, data, measure):
    def measure_without_offset(u, tol):
        """A constant in the data is no excuse for a larger error, down to twelve digits of that constant."""
        outcome, values = measure(u, tol), u(wall_points(domain, np.random.default_rng(0)))
        values = values[np.isfinite(values)]
        span = max(np.ptp(values), 1)  # the samples may miss a pulse or a step, but none is higher than 1
        outcome.converged &= bool(u.error <= max(2 * tol * span, 1e-12 * abs(values).max()))
        return outcome

    return Case(domain, lambda tol: cm.solve_laplace(domain, data, tol=tol), measure_without_offset)


def _compare_with_formula(u, z, value, slope):
    """`value` is u, and `slope` has the size of its gradient."""
    return compare(u, z, value(long(z)), abs(slope(z)) * POINT_ROUNDING * abs(z))


def _compare_in_model(u, shape, analytic, singular=()):
    """u is the real part of a function of the model point, by conformal invariance."""
    probes = model_probes(shape, np.random.default_rng(0), singular=singular)
    exact = analytic(probes.w)
    return compare(u, probes.z, exact.real, abs(analytic(probes.nudged) - exact))


def _bounded_analytic(domain):
    """A sine if the domain is bounded, plus a pole in each hole; and the derivative."""
    poles = [boundary_of(cm.as_domain(hole)).center for hole in domain.holes]
    rate, origin = (2 + 3j) * domain.bounded / size_of(domain), complex(*domain.bounds[:2])
    radii = [abs(hole.sample(50) - pole).min() for hole, pole in zip(domain.holes, poles)]

    def value(z):
        return np.sin(rate * (z - origin)) + sum(r / (z - pole) for r, pole in zip(radii, poles))

    def slope(z):
        return rate * np.cos(rate * (z - origin)) - sum(r / (z - pole) ** 2 for r, pole in zip(radii, poles))

    return value, slope


def analytic_data(domain, offset=0, neumann_share=0, seed=0):
    """The real part of an analytic function. `seed` picks the straight sides that get its normal slope."""
    rng, (value, slope) = np.random.default_rng(seed), _bounded_analytic(domain)

    def dirichlet(z):
        return offset + value(z).real

    def condition(curve, side):
        if not isinstance(side, cm.Line) or rng.random() >= neumann_share:
            return dirichlet
        turn = -1j if domain_on_left(domain, curve) else 1j
        normal = turn * (side.end - side.start) / side.length
        return cm.Neumann(lambda z: (slope(z) * normal).real)

    def measure(u, tol):
        z = np.r_[probe_points(domain, np.random.default_rng(seed)), tight_bends(domain)]
        return _compare_with_formula(u, z, dirichlet, slope)

    data = [[condition(curve, side) for side in curve.sides] for curve in domain.curves]
    data[0][0] = dirichlet
    return _laplace_case(domain, data if len(data) > 1 else data[0], measure)


def charged_holes(domain, offset):
    """The holes are 1 above the outer wall. A harmonic error is largest on the wall, where u is known.

    Numbers as data take another path through the solver than functions do.
    """

    def measure(u, tol):
        rng = np.random.default_rng(0)
        walls = [np.concatenate([side(rng.random(40)) for side in curve.sides]) for curve in domain.curves]
        z, exact = np.concatenate(walls), np.repeat(levels, [len(wall) for wall in walls])
        return compare(u, z, exact, np.nan_to_num(abs(u.gradient(z))) * POINT_ROUNDING * abs(z))

    levels = [offset] + [offset + 1] * len(domain.holes)
    return _laplace_case(domain, levels, measure)


def gaussian_pulse(domain, offset, height, place, width):
    """A pulse `place` of the way round the first curve, whose `width` is a share of the perimeter.

    A harmonic error is largest on the wall, where the data are the exact answer.
    """
    samples = domain.curves[0].sample(4000)
    peak = samples[int(place * 4000) % 4000]
    radius = width * sum(curve.length for curve in domain.curves) / 2

    def data(z):
        return offset + height * np.exp(-(abs((z - peak) / radius) ** 2))

    def slope(z):
        return 2 * (data(z) - offset) * abs(z - peak) / radius**2

    def measure(u, tol):
        z = np.r_[wall_points(domain, np.random.default_rng(0)), samples[abs(samples - peak) < 6 * radius]]
        return _compare_with_formula(u, z, data, slope)

    return _laplace_case(domain, data, measure)


def step_on_circle(offset, height, start, width, tilt):
    """`height` on an arc of the unit circle, over the data tilt * x: a harmonic measure plus a plane."""
    ends = cis(np.longdouble(start) + np.array([0, width]))

    def data(z):
        return offset + tilt * z.real + height * ((np.angle(long(z)) - start) % (2 * PI) < width)

    def value(z):
        return offset + tilt * z.real + height * targets.harmonic_measure(z, *ends).real

    def slope(z):
        # Twice the gradient of the step, since the place of each jump is a rounded point too.
        return tilt + 2 * height * (1 / abs(z - ends[0]) + 1 / abs(z - ends[1])) / np.pi

    def measure(u, tol):
        rng = np.random.default_rng(0)
        moves = 10 ** rng.uniform(-11, 0, 400) * np.exp(1j * np.pi * rng.uniform(-0.5, 1.5, 400).clip(0, 1))
        z = np.r_[np.exp(1j * (start + rng.choice([0, width], 400) + moves)), probe_points(u.domain, rng)[1:]]
        return _compare_with_formula(u, z, value, slope)

    return _laplace_case(cm.as_domain(cm.Circle()), data, measure)


def constant_sides(shape, offset, levels):
    """A level on each side of an exact shape: a sum of harmonic measures."""
    corners, data = shape.formula.corners, [offset + level for level in levels]

    def analytic(w):
        arcs = zip(data, corners, np.roll(corners, -1))
        return offset + sum(
            (value - long(offset)) * targets.harmonic_measure(w, a, b) for value, a, b in arcs
        )

    return _laplace_case(
        shape.domain, data, lambda u, tol: _compare_in_model(u, shape, analytic, shape.vertices)
    )


def conductor(shape, offset, corners):
    """Two electrodes and two insulated arcs between these four vertices: u is x in the rectangle."""
    marks, count = [shape.formula.corners[k] for k in corners], len(shape.vertices)
    arc_of_side = (np.searchsorted(corners, np.arange(count), "right") - 1) % 4
    data = [[cm.Neumann(), offset + 1, cm.Neumann(), offset][arc] for arc in arc_of_side]

    def measure(u, tol):
        singular, conductance = [shape.vertices[corners[3]]], targets.modulus(*marks)
        outcome = _compare_in_model(u, shape, lambda w: offset + targets.rectangle(w, *marks), singular)
        flux = sum(u.flux(side=int(side)) for side in np.flatnonzero(arc_of_side == 1))
        shortest = min(side.length for side in shape.domain.curves[0].sides)
        rounding = POINT_ROUNDING * shape.grain / shortest
        note_integrals(outcome, tol, 1, rounding, energy=(u.energy, conductance), flux=(flux, conductance))
        return outcome

    return _laplace_case(shape.domain, data, measure)


def coax(shape, offset):
    """The hole of an exact ring is 1 above its outer wall: u is a logarithm of |w|."""
    inner, outer = np.longdouble(shape.formula.inner), shape.formula.outer
    thickness = np.log(outer / inner)

    def measure(u, tol):
        outcome = _compare_in_model(u, shape, lambda w: offset + np.log(outer / w) / thickness)
        # Moving a wall by its rounding changes the thickness by about the mean relative change of w.
        probes = model_probes(shape, np.random.default_rng(0))
        rounding = np.quantile(abs(probes.nudged / probes.w - 1), 0.9) / thickness
        capacitance = 2 * PI / thickness
        note_integrals(
            outcome, tol, 1, rounding, energy=(u.energy, capacitance), flux=(u.flux(1), capacitance)
        )
        return outcome

    return _laplace_case(shape.domain, [offset, offset + 1], measure)
