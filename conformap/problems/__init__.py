"""Boundary-value problems as users pose them, and their solutions."""

from conformap.problems.data import Neumann
from conformap.problems.laplace import solve_laplace
from conformap.problems.solution import HarmonicFunction

__all__ = ["HarmonicFunction", "Neumann", "solve_laplace"]
