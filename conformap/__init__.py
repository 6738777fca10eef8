"""Conformal maps and planar Laplace problems, to ten digits, with an honest error."""

from conformap._errors import ConvergenceWarning, GeometryError

__version__ = "0.1.0"

__all__ = ["ConvergenceWarning", "GeometryError"]
