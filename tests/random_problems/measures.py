"""Compare a result with the exact answer, and a map with its own inverse."""

import warnings

import numpy as np

import conformap as cm

from .precision import POINT_ROUNDING, VALUE_ROUNDING
from .problem import INTEGRAL_WRONG, INVERSE_MISSED, NAN, TOO_LOW, Outcome


def compare(result, z, exact, allowance):
    """The outcome at points of the domain. `allowance` is what their rounding may do to the value."""
    values = result(z)
    misfit = (abs(values - exact) - allowance - VALUE_ROUNDING * abs(exact)) / error_scale(result, exact)
    misfit = np.where(np.isnan(values), 0, misfit)
    outcome = Outcome(0.0, result.error, result.converged)
    note_error(outcome, misfit.max(), f"at z = {z[misfit.argmax()]}")
    _note_nans(outcome, "z", z, values)
    printed = np.array([complex(f"{point:.15g}") for point in z[::4]])
    _note_nans(outcome, "z printed to 15 digits", printed, result(printed))
    return outcome


def error_scale(result, values):
    """What `error` is relative to."""
    return np.maximum(1, abs(values)) if "exterior" in repr(result) or "half-plane" in repr(result) else 1


def note_error(outcome, true_error, where):
    if not true_error <= outcome.true_error:
        outcome.true_error = float(true_error)
        if not true_error <= outcome.error:
            outcome.faults[TOO_LOW] = where


def _note_nans(outcome, name, points, values):
    if (lost := np.isnan(values)).any():
        outcome.faults.setdefault(NAN, f"{lost.sum()} of {len(points)}, first at {name} = {points[lost][0]}")


def any_preimage(g, w):
    with warnings.catch_warnings(action="ignore", category=cm.CrowdingWarning):
        return g.inverse(w)


def note_inverse(outcome, g, w, ends=()):
    """`ends` are the points of the wall that go to infinity."""
    back = any_preimage(g, w)
    _note_nans(outcome, "w of the inverse", w, back)
    # Far out, the end itself is the nearest point that has a double.
    rounding = 2 * POINT_ROUNDING * max(map(abs, g.domain.bounds))
    at_end = (abs(w) > 5) & np.any(abs(back[:, None] - np.array(ends, complex)) <= rounding, axis=1)
    kept = ~np.isnan(back) & ~at_end
    excess = inverse_excess(g, w[kept], back[kept])
    if not np.all(excess <= 1):
        outcome.faults[INVERSE_MISSED] = f"by {excess.max():.2g} times at w = {w[kept][excess.argmax()]}"


def inverse_excess(g, w, back):
    """The misfit of the inverse, over what `error` and the rounding of the point allow."""
    image = g(back)
    allowed = np.full(len(w), g.error) * error_scale(g, w)
    doubtful = abs(image - w) > allowed
    shifts = 8e-16 * max(map(abs, g.domain.bounds)) * np.exp(2j * np.pi * np.arange(8) / 8)
    with np.errstate(invalid="ignore", over="ignore"):
        moves = abs(g(back[doubtful, None] + shifts) - image[doubtful, None])
        allowed[doubtful] += 4 * np.nan_to_num(moves).max(axis=1)
        return abs(image - w) / allowed


def note_integrals(outcome, tol, span, rounding, **pairs):
    """Energies and fluxes, as pairs (found, exact), for data that range over `span`.

    `error` does not cover them, so they get ten times `tol`, or ten times `error` if `tol` was missed.
    A constant in the data earns them nothing.
    """
    limit = 10 * max(tol, 0 if outcome.converged else outcome.error / span) + rounding
    for name, (found, exact) in pairs.items():
        if not abs(found / exact - 1) <= limit:
            outcome.faults.setdefault(INTEGRAL_WRONG, f"{name} is {found:.15g}, not {float(exact):.15g}")
