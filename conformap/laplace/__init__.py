"""Laplace problems: boundary conditions, and the harmonic function that meets them."""

from conformap.laplace.conditions import Neumann
from conformap.laplace.harmonic import HarmonicFunction
from conformap.laplace.solve import solve_laplace

__all__ = ["HarmonicFunction", "Neumann", "solve_laplace"]
