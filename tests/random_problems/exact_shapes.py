"""Domains as a user would give them, each with the exact map onto it from its model region."""

from dataclasses import dataclass

import numpy as np

import conformap as cm

from .formulas import Formula, automorphism, moved, recentered
from .precision import EPSILON, LONG_EPSILON, PI, POINT_ROUNDING, cis, long, rounded
from .probes import sharp_places
from .schwarz_christoffel import schwarz_christoffel


@dataclass(frozen=True)
class ExactShape:
    domain: cm.Domain
    formula: Formula
    grain: float = 1  # the wall is rounded like a number of this size, even where it passes the origin
    vertices: tuple = ()  # the images of formula.corners, if the domain was given them
    start: complex = 1  # the model point of the outer curve's first point
    model_rounding: float = 64 * LONG_EPSILON  # the formula's rounding, as a relative change of its argument


def traced(formula, phase, angle):
    """The formula's image, turned by `angle`, with each wall a function that starts at `phase`.

    The function works in double precision, as a user's would, unless that blurs the wall itself.
    """
    formula = moved(formula, np.exp(1j * angle))
    double = all(_is_sharp_in_double(formula, radius) for radius in formula.walls)

    def curve(radius):
        if double:
            return cm.ParametricCurve(lambda t: formula.value(radius * np.exp(1j * (t + phase))))
        return cm.ParametricCurve(lambda t: rounded(formula.value(radius * cis(long(t) + phase))))

    first, *holes = map(curve, formula.walls)
    domain = cm.Domain(first, holes) if formula.outer < np.inf else cm.Domain.outside(first)
    start = formula.walls[0] * cis(phase)
    return ExactShape(
        domain, formula, start=start, model_rounding=2 * EPSILON if double else 64 * LONG_EPSILON
    )


def _is_sharp_in_double(formula, radius):
    offsets = np.geomspace(1e-8, 1, 40)
    angles = np.r_[np.arange(0.01, 6.28, 0.05), np.add.outer(sharp_places(formula, radius), offsets).ravel()]
    w = radius * cis(angles)
    z, normal = formula.value(w), w * formula.slope(w)
    noise = formula.value(radius * np.exp(1j * angles.astype(float))) - z
    blur = abs((noise / normal).real * normal)
    few_ulps = POINT_ROUNDING * np.maximum(1, abs(z)) + 2 * EPSILON * abs(normal)
    return bool(np.all(blur <= np.minimum(few_ulps, 1e-13 * abs(z - z[0]).max())))


def polygon(angles, turns):
    formula, vertices = schwarz_christoffel(angles, turns)
    vertices = rounded(vertices)
    return ExactShape(cm.as_domain(vertices), formula, abs(vertices).max(), tuple(vertices))


def _lens_formula(opening, tilt):
    """(z + 1) / (1 - z) fills the wedge of angle opening * pi about the direction `tilt`."""

    def wedge(w):
        return cis(tilt) * ((1 + w) / (1 - w)) ** opening

    def slope(w):
        return 4 * wedge(w) * opening / ((wedge(w) + 1) ** 2 * (1 - w) * (1 + w))

    return Formula(lambda w: 1 - 2 / (wedge(w) + 1), slope, corners=(long(-1), long(1)))


def lens(opening, tilt, angle):
    """Two arcs that meet at the angle opening * pi: a lens, a crescent or two merged disks."""
    turn = np.exp(1j * angle)
    formula = moved(_lens_formula(opening, tilt), turn)
    below, above = rounded(formula.value(long([-1j, 1j])))
    return _of_arcs(formula, [(-turn, below, turn), (turn, above, -turn)])


def sector(opening, pole):
    """The image of the unit sector |arg s| < opening * pi / 2 under s / (1 - s / pole), for |pole| > 1."""

    def parts(w):
        quadrant = cis(PI / 4) * np.sqrt((1 + w) / (1 - w))
        return quadrant, (-1j * (quadrant - 1) / (quadrant + 1)) ** opening  # a power of the right half-disk

    def bent(s):
        return s / (1 - s / pole)

    def slope(w):
        quadrant, s = parts(w)
        return 2 * s * opening * quadrant / ((quadrant**2 - 1) * (1 - w) * (1 + w) * (1 - s / pole) ** 2)

    formula = Formula(lambda w: bent(parts(w)[1]), slope, corners=(long(-1), long(-1j), long(1)))
    t, half = np.linspace(0, 1, 65), opening * PI / 2
    sides = [rounded(bent(s)) for s in ((1 - t) * cis(half), t * cis(-half), cis(half * (2 * t - 1)))]
    # Three points fix an arc best when the middle one is equally far from the ends.
    return _of_arcs(formula, [(z[0], z[abs(abs(z - z[0]) - abs(z - z[-1])).argmin()], z[-1]) for z in sides])


def _of_arcs(formula, triples):
    domain = cm.as_domain(cm.PiecewiseCurve([cm.Arc(*triple) for triple in triples]))
    return ExactShape(domain, formula, np.abs(triples).max(), tuple(triple[0] for triple in triples))


def notched_circle(place, width, bulge):
    """The unit circle as a function, but for a small arc that takes `width` of the parameter.

    The arc turns by 2 * bulge, and is a bite if that is positive. The domain is a lens, whose corners
    are left for the solver to find.
    """
    half, bulge = np.longdouble(width) / 2, np.longdouble(bulge)
    factor, shift = 1j * np.sin(half) * cis(place), np.cos(half) * cis(place)
    opening, tilt = (PI - half - bulge) / PI, (PI - half + bulge) / 2
    origin = 1j * np.tan((PI - 2 * half - tilt) / opening / 2)
    formula = recentered(moved(_lens_formula(opening, tilt), factor, shift), origin)

    def curve(t):
        along = ((t - np.longdouble(place) + PI) % (2 * PI) - PI) / half
        arc = 1j * (cis(-bulge * along) - np.cos(bulge)) / np.sin(bulge)
        return rounded(np.where(abs(along) < 1, factor * arc + shift, cis(t)))

    return ExactShape(cm.as_domain(cm.ParametricCurve(curve)), formula)


def eccentric_circles(radius, gap, angle):
    """A hole `gap` from the unit circle. A Möbius map centres both on the point where their mirrors meet."""
    center = (1 - radius - gap) * np.exp(1j * angle)
    c, r = abs(long(center)), np.longdouble(radius)
    distance = 2 * c / (1 + c * c - r * r + np.sqrt((1 - c - r) * (1 + c + r) * (1 - c + r) * (1 + c - r)))
    focus = distance * long(center) / c
    formula = Formula(
        lambda w: automorphism(w, -focus),
        lambda w: (1 - distance**2) / (1 + np.conj(focus) * w) ** 2,
        inner=-automorphism(c - r, distance),
    )
    domain = cm.Domain(cm.Circle(), [cm.Circle(center, radius)])
    return ExactShape(domain, formula, grain=0, start=automorphism(long(1), focus))
