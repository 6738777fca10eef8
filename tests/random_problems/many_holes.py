"""Images of known circle domains and slit domains."""

import numpy as np

import conformap as cm

from .measures import compare, note_error, note_inverse
from .precision import POINT_ROUNDING, cis, long, rounded
from .problem import Case


def _circles(rng, count, gap):
    """In the unit disk and clear of 0. Each is tiny, or else comes within `gap` of something."""
    found = []
    while len(found) < count:
        center = complex(*rng.uniform(-1, 1, 2))
        room = min(1 - abs(center), abs(center) - 0.03, *(abs(center - c) - r for c, r in found)) - gap
        if room > 0.02:
            found.append((center, room * rng.choice([1, 1, 1, 0.5, 1e-3])))
    return found


def _case(circles, forward, slope, bounded):
    def curve(center, radius):
        return lambda t: forward(center + radius * np.exp(1j * t))

    holes = [curve(*circle) for circle in circles]
    domain = cm.Domain(curve(0, 1), holes) if bounded else cm.Domain.outside(*holes)

    def measure(g, tol):
        rng = np.random.default_rng(0)
        centers, radii = np.array([(0, 1), *circles])[rng.integers(len(circles) + 1, size=600)].T
        moves = 10 ** rng.uniform(-9, 0.5, 600) * rng.choice([-1, 1], 600)
        w = centers + radii * cis(rng.uniform(0, 2 * np.pi, 600)) * np.exp(moves)
        w = w[np.all([abs(w - c) > r for c, r in circles], axis=0) & ((abs(w) < 1) | (not bounded))]
        outcome = compare(
            g, rounded(forward(w)), w, POINT_ROUNDING * np.maximum(1, abs(forward(w))) / abs(slope(w))
        )
        found = np.array([(circle.center, circle.radius) for circle in g.circles])
        note_error(outcome, abs(found - circles).max(), "in the circles")
        note_inverse(outcome, g, np.r_[rounded(w[::3]), *(circle.sample(20) for circle in g.circles)])
        return outcome

    return Case(domain, lambda tol: cm.circle_map(domain, 0 if bounded else None, tol=tol), measure)


def bent_disk(count, gap, seed, bend):
    """Under exp(bend w), which is univalent while bend < π."""
    circles, bend = _circles(np.random.default_rng(seed), count, gap), max(bend, 1e-3)
    return _case(circles, lambda w: np.expm1(bend * w) / bend, lambda w: np.exp(bend * w), True)


def flattened_circles(count, gap, seed, flatness):
    """Under Joukowski's map about the first circle."""
    circles = _circles(np.random.default_rng(seed), count, gap)
    center, strength = circles[0][0], flatness * circles[0][1] ** 2 * np.exp(1j * seed)
    return _case(
        circles, lambda w: w + strength / (w - center), lambda w: 1 - strength / (w - center) ** 2, False
    )


def moved_slits(count, kind, focus, seed):
    """A slit domain, under the Möbius map of the disk that sends 0 to `focus`."""
    rng, steps = np.random.default_rng(seed), np.linspace(0, 1, 3)
    levels = (rng.choice(16, count, replace=False) + rng.uniform(0.1, 0.9, count)) / 16
    starts, shares = rng.random((2, count, 1))
    if kind == "circular":
        slits = (0.1 + 0.88 * levels[:, None]) * cis(2 * np.pi * starts + (0.02 + 6 * shares) * steps)
    else:
        slits = (0.05 + 0.6 * starts + (0.01 + 0.33 * shares) * steps) * cis(2 * np.pi * levels[:, None])

    def forward(w):
        return (w + focus) / (1 + np.conj(focus) * long(w))

    domain = cm.Domain(cm.Circle(), [cm.Slit(cm.Arc(*rounded(forward(slit)))) for slit in slits])

    def measure(g, tol):
        w = rng.choice(slits.ravel(), 500) + 10 ** rng.uniform(-8, 0, 500) * cis(rng.uniform(0, 7, 500))
        w = w[abs(w) < 1]
        outcome = compare(g, rounded(forward(w)), w, 30 * POINT_ROUNDING)
        ends = np.array([(slit.sides[0].start, slit.sides[0].end) for slit in g.slits])
        note_error(outcome, abs(ends - slits[:, [0, 2]]).max(), "in the slits")
        note_inverse(outcome, g, np.r_[rounded(w), *(slit.sample(20) for slit in g.slits)])
        return outcome

    return Case(domain, lambda tol: cm.slit_map(domain, focus, kind=kind, tol=tol), measure)
