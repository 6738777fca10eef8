"""The adaptive cell-by-cell solver. It finds an analytic h = u + iv and knows nothing of maps."""

from conformap.solver.adapt import solve
from conformap.solver.field import Field
from conformap.solver.problem import Problem, Stretch

__all__ = ["Field", "Problem", "Stretch", "solve"]
