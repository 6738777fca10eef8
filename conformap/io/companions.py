"""The files that belong to a shapefile or a GeoPackage."""

from pathlib import Path

SHAPEFILE_START = b"\0\0\x27\x0a"
GEOPACKAGE_START = b"SQLite format 3\0"

SHAPEFILE_SUFFIXES = (".shx", ".dbf", ".prj", ".cpg")
_INDEXES = (".qix", ".sbn", ".sbx", ".qpj", ".shp.xml")  # never read, but other programs need them


def companions(path: Path) -> list[Path]:
    """The other files of a shapefile or a GeoPackage, whether or not they exist."""
    if not path.is_file():  # a pipe must not be read twice
        return []
    with path.open("rb") as file:
        start = file.read(len(GEOPACKAGE_START))
    if start == GEOPACKAGE_START:
        return [beside_database(path, ending) for ending in ("-wal", "-shm", "-journal")]
    suffixes = SHAPEFILE_SUFFIXES + _INDEXES if start.startswith(SHAPEFILE_START) else ()
    return [path.with_suffix(case(suffix)) for suffix in suffixes for case in (str.lower, str.upper)]


def beside_database(path: Path, ending: str) -> Path:
    return Path(f"{path.resolve()}{ending}")
