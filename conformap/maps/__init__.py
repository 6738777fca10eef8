"""Conformal maps. Each is a short formula in one solved field."""

from conformap.maps.annulus import annulus_map
from conformap.maps.between import map_between
from conformap.maps.circles import circle_map
from conformap.maps.conformal_map import ConformalMap
from conformap.maps.disk import disk_map
from conformap.maps.exterior import capacity, exterior_map
from conformap.maps.half_plane import half_plane_map
from conformap.maps.rectangle import rectangle_map
from conformap.maps.slits import slit_map
from conformap.maps.strip import strip_map

__all__ = [
    "ConformalMap",
    "annulus_map",
    "capacity",
    "circle_map",
    "disk_map",
    "exterior_map",
    "half_plane_map",
    "map_between",
    "rectangle_map",
    "slit_map",
    "strip_map",
]
