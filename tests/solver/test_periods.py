"""Kirchhoff's law on small networks, and the number of periods that a domain has."""

from itertools import product

import numpy as np
import pytest

import conformap as cm
from conformap.geometry.shape import boundary_of
from conformap.solver.conditions import GivenFlux, GivenValue
from conformap.solver.partition.tree import Partition
from conformap.solver.periods import Network
from conformap.solver.problem import Problem
from conformap.solver.system.mesh import Mesh


def test_known_flows_are_passed_along_a_wall():
    """Two cells, a seam from p to q, and a wall with a given flux on either side of q."""
    network = Network()
    network.ground("p", "left", "right")
    seam = network.link("p", "q", 0.0, 0.0, (0, 1))
    first, second = network.link("left", "q", 0.0, 2.0), network.link("q", "right", 0.5, 3.0)
    assert network.resolve() == 0 and network.free_constants == (False, False)
    assert (seam.constant, first.constant, second.constant) == (0, 0, 1.5)


def test_a_ring_of_cells_round_a_conductor_has_one_period():
    network = Network()
    steps = [network.link(("inner", k), ("outer", k), 0.0, 0.0, (k, (k + 1) % 4)) for k in range(4)]
    network.ground(*product(["inner", "outer"], range(4)))
    assert network.resolve() == 1 and network.free_constants == (False, True)
    assert sorted(len(step.periods) for step in steps) == [0, 0, 0, 1]


@pytest.mark.parametrize("kinds, periods", [("VVV", 2), ("VFV", 1), ("VFF", 0), ("FFF", 0), ("FVV", 1)])
def test_each_given_value_beyond_the_first_leaves_one_flux_unknown(kinds, periods):
    boundary = boundary_of(cm.Domain([0, 4, 4 + 2j, 2j], [cm.Circle(1 + 1j, 0.5), cm.Circle(3 + 1j, 0.4)]))
    chosen = [{"V": GivenValue, "F": GivenFlux}[kind].constant() for kind in kinds]
    problem = Problem(boundary, boundary.zones, {edge: chosen[edge.curve] for edge in boundary.edges})
    mesh = Mesh(problem, Partition(problem, 6))
    # Along each curve with a given flux but the first, the constant in v is unknown too.
    assert mesh.periods == periods + max(0, kinds.count("F") - 1)


def test_steps_round_a_source_are_whole_turns():
    problem = Problem.green(boundary_of(cm.shapes.koch(3)), 0.1j)
    turns = [np.sum(seam.step.constant) / (2 * np.pi) for seam in Mesh(problem, Partition(problem, 6)).seams]
    assert np.max(abs(turns - np.rint(turns))) < 1e-14 and np.any(np.rint(turns))
