"""Exponents at corners, and the terms that have them."""

import numpy as np
import pytest

import conformap as cm
from conformap.geometry.pieces.spans import Span
from conformap.geometry.shape import boundary_of
from conformap.solver.adapt.loop import solve
from conformap.solver.basis import exponents
from conformap.solver.basis.families import Family
from conformap.solver.basis.junctions import distinct_powers, junction_powers
from conformap.solver.basis.logarithms import Branch
from conformap.solver.basis.term_tables import columns, logarithm
from conformap.solver.conditions import GivenValue, Profile
from conformap.solver.known import Paths, Points, Source
from conformap.solver.problem import Problem

W = np.array([0.3 + 0.1j, -0.5 + 0.2j, -0.2 - 0.7j])


def powers(families):
    return sorted((round(f.start + j * f.step, 9), f.logs) for f in families for j in f.rungs)


def test_reentrant_corner_has_thirds_and_leaves_whole_powers_to_the_polynomial():
    found = powers(exponents.straight_corner(2 / 3, 2 / 3, False, 2))
    assert found == [(round(k / 3, 9), 0) for k in (2, 4, 8, 10)]


def test_rough_data_have_terms_at_the_fewest_digits():
    assert all(family.rungs for family in exponents.rough_data(0.5, 0.5))


def test_right_angle_has_terms_only_if_the_data_vary():
    assert exponents.straight_corner(2, 2, False, 8) == ()
    assert powers(exponents.straight_corner(2, 2, True, 3)) == [(2, 1), (4, 1)]


def test_curved_corner_begins_as_lehman_says():
    found = powers(exponents.curved_corner(2 / 3, 1, 1.5 * np.pi, 8))
    assert next(power for power, logs in found if logs) == 2  # where three steps first make a whole power
    assert found[:3] == [(0.666666667, 0), (1.333333333, 0), (1.666666667, 0)]


def test_a_break_in_curvature_brings_a_logarithm_at_the_second_power():
    assert powers(exponents.smooth_joint(1, False, 4))[0] == (2, 1)
    assert powers(exponents.smooth_joint(2, False, 4))[0] == (3, 1)


@pytest.mark.parametrize("excess", [0, 1e-13, 0.03])
def test_nearly_equal_powers_pass_into_a_logarithm(excess):
    quotient = np.log(W) if excess < 1e-9 else (W**excess - 1) / excess
    rows = columns([(Branch(0j, 1, 0, 1), [Family(2, logs=1, excess=excess)])], W)
    assert np.allclose(rows, W**2 * quotient, rtol=1e-12, atol=0)


def test_a_branch_is_continuous_round_a_reentrant_corner():
    angles = np.linspace(0, 1.9 * np.pi, 50)
    log = logarithm(Branch(0j, 1j, 0.95 * np.pi, 2), 0.5j * np.exp(1j * angles))
    assert np.allclose(log, np.log(0.25) + 1j * angles)


def test_a_source_is_continued_along_its_path():
    angles = np.linspace(2, 9, 30)
    z = 1 + 2 * np.exp(1j * angles)
    assert np.allclose(
        Source(1, 3).along([Span(z[0], z[-1], None, 0, 1)], Paths.of([Points(z, 0 * z, angles)])),
        3 * (np.log(2) + 1j * angles),
    )


def test_several_sets_of_data_share_one_operator():
    boundary = boundary_of(cm.shapes.l_shape())

    def profile(edge, k):
        ends = (edge.piece.start**k).real, (edge.piece.end**k).real
        return Profile(ends, lambda t, z: (z**k).real)

    conditions = {edge: GivenValue(profile(edge, 1), profile(edge, 3)) for edge in boundary.edges}
    fields, z = (
        solve(Problem(boundary, boundary.zones, conditions, data_sets=2), 1e-10),
        np.array([0.3 + 1.7j, 1 + 1j]),
    )
    assert all(np.max(abs(f.h(z)[0].real - (z**k).real)) <= f.error <= 1e-10 for f, k in zip(fields, (1, 3)))


@pytest.mark.parametrize("k", [1e-12, 1e-6, 7, 1e12])
def test_exponents_at_any_contrast(k):
    """Kellogg's checkerboard, and a thin cusp, which leaves the half-plane's whole powers as they are."""
    quarter = np.pi / 2
    first = junction_powers(((quarter, k), (quarter, 1.0)) * 2, None, 4)[0]
    assert first == pytest.approx(4 / np.pi * np.arctan(min(k, 1 / k) ** 0.5), 1e-9)
    cusps = ((1e-9, 1.0), (np.pi - 2e-9, k), (1e-9, 1.0))
    assert junction_powers(cusps, (k < 1, k < 1), 3.5) == pytest.approx([1, 2, 3], 1e-8)


@pytest.mark.parametrize("twist", np.linspace(0.01, 3, 40))
def test_exponents_of_a_periodic_strip_at_a_slant(twist):
    """They are those of exp(2πi n z / shift), and none is the constant's."""
    powers = distinct_powers(((np.pi, 7.0),), None, 12, twist)
    first = 2 * np.pi / complex(np.pi, twist)
    right = [n * each for n in range(1, int(12 / first.real) + 1) for each in (first, first.conjugate())]
    assert powers == pytest.approx(right, 1e-12)
