"""Conformal maps and planar Laplace problems, to ten digits, with an estimate of the error."""

from conformap import shapes
from conformap.common import ConvergenceWarning, CrowdingWarning, GeometryError, as_complex
from conformap.engine import ArnoldiPolynomial, fourier_extension, harmonic_fit, polyfit
from conformap.explorer import explore
from conformap.geometry import (
    Arc,
    Bezier,
    Circle,
    Curve,
    Domain,
    Ellipse,
    Infinity,
    Line,
    ParametricCurve,
    PiecewiseCurve,
    Polygon,
    Side,
    Slit,
    Spline,
    as_domain,
)
from conformap.io import read_domain
from conformap.maps import (
    ConformalMap,
    annulus_map,
    capacity,
    circle_map,
    disk_map,
    exterior_map,
    half_plane_map,
    map_between,
    rectangle_map,
    slit_map,
    strip_map,
)
from conformap.problems.data import Floating, Neumann, Robin
from conformap.problems.laplace import capacitance_matrix, solve_laplace, solve_laplace_batch, solve_poisson
from conformap.problems.materials import Material
from conformap.problems.solution import HarmonicFunction

__version__ = "0.1.0"

__all__ = [
    "Arc",
    "ArnoldiPolynomial",
    "Bezier",
    "Circle",
    "ConformalMap",
    "ConvergenceWarning",
    "CrowdingWarning",
    "Curve",
    "Domain",
    "Ellipse",
    "Floating",
    "GeometryError",
    "HarmonicFunction",
    "Infinity",
    "Line",
    "Material",
    "Neumann",
    "ParametricCurve",
    "PiecewiseCurve",
    "Polygon",
    "Robin",
    "Side",
    "Slit",
    "Spline",
    "annulus_map",
    "as_complex",
    "as_domain",
    "capacitance_matrix",
    "capacity",
    "circle_map",
    "disk_map",
    "explore",
    "exterior_map",
    "fourier_extension",
    "half_plane_map",
    "harmonic_fit",
    "map_between",
    "polyfit",
    "read_domain",
    "rectangle_map",
    "shapes",
    "slit_map",
    "solve_laplace",
    "solve_laplace_batch",
    "solve_poisson",
    "strip_map",
]
