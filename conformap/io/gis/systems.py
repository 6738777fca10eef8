"""What a file's reference system says of its coordinates. No datum is ever shifted."""

import math
import re
from enum import Enum
from functools import lru_cache
from typing import Any, NamedTuple

from conformap.io.projection import import_pyproj

_CODE = re.compile(r"\b(EPSG|ESRI|IGNF|IAU_2015)\W+(?:code\W+|[\d.]+[:/])?(\w+)", re.IGNORECASE)
_DEFINITION = re.compile(r"(GEO[GD]|PROJ|COMP|BOUND)\w+\[")
_NAMES_FILES = re.compile(r"EXTENSION|PARAMETERFILE|PROJ4", re.IGNORECASE)


class Angles(NamedTuple):
    """Longitude and latitude: their unit and their prime meridian, both in degrees."""

    unit: float = 1.0
    meridian: float = 0.0

    def in_degrees(self, xy: Any) -> Any:
        return xy * self.unit + [self.meridian, 0]


class Lengths(Enum):
    PROJECTED = "its coordinates are already projected, and not in degrees"
    ELSEWHERE = "its coordinates are not those of the Earth"


System = Angles | Lengths | None  # None if the file does not say


@lru_cache(64)
def system_of(name: str | None) -> System:
    """By a code such as EPSG:4326 in any of its spellings, or by a definition in WKT."""
    if not name or "ndefined" in name[:40]:
        return None
    if _DEFINITION.match(name):
        usual = Angles() if name.startswith("GEO") else Lengths.PROJECTED
        return usual if _NAMES_FILES.search(name) else _looked_up(name, usual)
    if re.search(r"CRS:?(84|83|27)|\b4326\b", name, re.IGNORECASE):
        return Angles()
    if code := _CODE.search(name):
        # EPSG numbers most of the systems in degrees from 4000 to 4999.
        usual = Angles() if re.fullmatch(r"4\d{3}", code[2]) else Lengths.PROJECTED
        return _looked_up(f"{code[1].upper()}:{code[2]}", usual)
    return None


def _looked_up(name: str, usual: System) -> System:
    """GeoJSON and WKT are read without pyproj too."""
    try:
        pyproj = import_pyproj()
    except ImportError:
        return usual
    try:
        system = pyproj.CRS(name)
    except pyproj.exceptions.CRSError:
        return usual if isinstance(usual, Angles) else None
    if not system.is_geographic:
        return Lengths.PROJECTED
    if abs(system.ellipsoid.semi_major_metre / 6_378_137 - 1) > 0.01:
        return Lengths.ELSEWHERE
    meridian = system.prime_meridian
    unit = math.degrees(system.geodetic_crs.axis_info[0].unit_conversion_factor)
    return Angles(round(unit, 12), math.degrees(meridian.longitude * meridian.unit_conversion_factor))
