"""Conformal maps and planar Laplace problems, to ten digits, with an estimate of the error."""

from typing import TYPE_CHECKING

from conformap import shapes
from conformap.common import ConvergenceWarning, CrowdingWarning, GeometryError, as_complex, on_demand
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

# These are imported when they are first used, so that a program pays only for what it calls.
if TYPE_CHECKING:
    from conformap.engine.polynomial import ArnoldiPolynomial
    from conformap.engine.polynomial_fit import polyfit
    from conformap.engine.real_part_fits import fourier_extension, harmonic_fit
    from conformap.explorer import explore
    from conformap.io.formats import read_domain, read_domains
    from conformap.maps.annulus import annulus_map
    from conformap.maps.between import map_between
    from conformap.maps.circles import circle_map
    from conformap.maps.conformal_map import ConformalMap
    from conformap.maps.disk import disk_map
    from conformap.maps.exterior import capacity, exterior_map
    from conformap.maps.half_plane import half_plane_map
    from conformap.maps.rectangle import rectangle_map
    from conformap.maps.rectilinear import rectilinear_map
    from conformap.maps.slits import slit_map
    from conformap.maps.strip import strip_map
    from conformap.problems.data import Floating, Neumann, Periodic, Robin
    from conformap.problems.interpolated import Interpolated
    from conformap.problems.laplace import (
        capacitance_matrix,
        solve_laplace,
        solve_laplace_batch,
        solve_poisson,
    )
    from conformap.problems.materials import Material
    from conformap.problems.solution import HarmonicFunction
else:
    __getattr__, __dir__ = on_demand(
        __name__,
        {
            "engine.polynomial": "ArnoldiPolynomial",
            "engine.polynomial_fit": "polyfit",
            "engine.real_part_fits": "fourier_extension harmonic_fit",
            "explorer": "explore",
            "io.formats": "read_domain read_domains",
            "maps.annulus": "annulus_map",
            "maps.between": "map_between",
            "maps.circles": "circle_map",
            "maps.conformal_map": "ConformalMap",
            "maps.disk": "disk_map",
            "maps.exterior": "capacity exterior_map",
            "maps.half_plane": "half_plane_map",
            "maps.rectangle": "rectangle_map",
            "maps.rectilinear": "rectilinear_map",
            "maps.slits": "slit_map",
            "maps.strip": "strip_map",
            "problems.data": "Floating Neumann Periodic Robin",
            "problems.interpolated": "Interpolated",
            "problems.laplace": "capacitance_matrix solve_laplace solve_laplace_batch solve_poisson",
            "problems.materials": "Material",
            "problems.solution": "HarmonicFunction",
        },
    )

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
    "Interpolated",
    "Line",
    "Material",
    "Neumann",
    "ParametricCurve",
    "Periodic",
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
    "read_domains",
    "rectangle_map",
    "rectilinear_map",
    "shapes",
    "slit_map",
    "solve_laplace",
    "solve_laplace_batch",
    "solve_poisson",
    "strip_map",
]
