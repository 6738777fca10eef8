"""Dividing regions by lines, and the partition that comes of it."""

from itertools import pairwise

import numpy as np
import pytest

import conformap as cm
from conformap.geometry.shape import boundary_of
from conformap.solver.known import Source
from conformap.solver.partition.corners import Corner
from conformap.solver.partition.regions import Region, ring_of
from conformap.solver.partition.tree import Partition
from conformap.solver.problem import Problem

U = [0, 3, 3 + 2j, 2 + 2j, 2 + 1j, 1 + 1j, 1 + 2j, 2j]
PLATE = cm.Domain([0, 4, 4 + 2j, 2j], [cm.Circle(1 + 1j, 0.5), [2.5 + 0.5j, 3.5 + 0.5j, 3 + 1.5j]])


def region_of(shape):
    return Region([ring_of(loop, {}) for loop in boundary_of(cm.as_domain(shape)).loops])


def area(region):
    """Of the chords."""
    return sum((leg.a.conjugate() * leg.b).imag for ring in region.rings for leg in ring) / 2


def test_a_line_across_two_arms_leaves_three_parts():
    parts = region_of(U).divided(1, 1.5, 0)
    assert sorted(map(area, parts)) == [0.5, 0.5, 4]
    assert all(a.b == b.a for part in parts for ring in part.rings for a, b in pairwise([*ring, ring[0]]))


def test_a_line_opens_the_hole_that_it_crosses_and_hands_on_the_other():
    left, right = region_of(PLATE).divided(0, 1.1, 0)
    assert (len(left.rings), len(right.rings)) == (1, 2) and left.bounds == (0, 0, 1.1, 2)


def test_a_seam_that_is_too_short_rules_its_line_out():
    wedge = region_of([0, 1 - 0.1j, 1 + 0.1j])
    assert wedge.divided(0, 1e-3, 1e-3) == [] and len(wedge.divided(0, 1e-2, 1e-3)) == 2


@pytest.mark.parametrize("shape", [U, PLATE, cm.shapes.spiral(), cm.Domain.outside(U)])
def test_legs_that_meet_agree_on_the_identity_of_the_point(shape):
    boundary = boundary_of(cm.as_domain(shape))
    partition = Partition(Problem.green(boundary, boundary.center if boundary.bounded else np.inf), 8)
    for cell in partition.cells():
        (ring,) = cell.region.rings
        assert all(a.owner.place(a.t1) == b.owner.place(b.t0) for a, b in pairwise([*ring, ring[0]]))


def test_cells_tile_the_domain_and_one_holds_the_source():
    snowflake = cm.shapes.koch(2)
    cells = Partition(Problem.green(boundary_of(snowflake), 0.1j), 8).cells()
    assert sum(area(cell.region) for cell in cells) == pytest.approx(snowflake.area, rel=1e-14)
    assert sum(isinstance(site, Source) for cell in cells for site in cell.own) == 1
    assert sum(isinstance(site, Corner) for cell in cells for site in cell.own) == 48
