"""Shapefiles and GeoPackages, through pyogrio.

GDAL follows references to other files and to the network, and picks its driver by the content. So it
never sees the user's file, but a copy with a fixed name in an empty folder, from which they are gone.
"""

import sqlite3
import struct
import tempfile
import warnings
from collections.abc import Callable, Iterator
from contextlib import closing
from functools import cache
from pathlib import Path
from typing import Any

import shapely

from conformap.io.companions import SHAPEFILE_SUFFIXES, beside_database
from conformap.io.gis.features import Feature, feature_parts
from conformap.io.gis.systems import system_of
from conformap.io.input_file import InputFile, content_of, decoded, quoted
from conformap.io.parts import Part, Request

_ON_INVALID = "ignore" if shapely.__version__.startswith("2.0.") else "fix"  # which closes an open ring


def read_shapefile(source: InputFile, request: Request) -> list[Part]:
    return feature_parts(read_features(source, "shapefile", _copy_shapefile), request, source.notes)


def read_geopackage(source: InputFile, request: Request) -> list[Part]:
    return feature_parts(read_features(source, "GeoPackage", _copy_geopackage), request, source.notes)


def read_features(source: InputFile, kind: str, copy: Callable[[InputFile, Path], Path]) -> list[Feature]:
    try:
        import pyogrio
    except ImportError:
        raise ImportError(
            f"reading a {kind} file needs the package pyogrio: pip install 'conformap[gis]'"
        ) from None
    errors = (pyogrio.errors.DataSourceError, pyogrio.errors.DataLayerError, sqlite3.Error)
    with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings(record=True) as remarks:
        warnings.simplefilter("always")
        try:
            path = copy(source, Path(folder))
            layers = [name for name, geometry_type in pyogrio.list_layers(path) if geometry_type]
            features = [f for name in layers for f in _layer(path, name, len(layers) > 1)]
        except UnicodeError:
            raise ValueError(f"broken {kind}: its text is not in the encoding that it declares") from None
        except (*errors, shapely.errors.ShapelyError, NotImplementedError) as error:
            reason = str(error).replace(folder, "").partition(" It might help")[0]
            raise ValueError(f"broken {kind}: {reason}") from None
    doubts = [
        str(remark.message).replace(folder, "") for remark in remarks if remark.category is RuntimeWarning
    ]
    source.notes += [doubt for doubt in doubts if "Non closed ring" not in doubt][:1]  # it was closed
    return features


def _layer(path: Path, name: str, is_one_of_many: bool) -> Iterator[Feature]:
    """Only the attributes that may be names are read, so that a broken date or number does no harm."""
    import pyogrio

    def read(**options: str) -> tuple[Any, Any, list[list[Any]]]:
        info = pyogrio.read_info(path, layer=name, **options)
        keys = [k for k, kind in zip(info["fields"], info["dtypes"]) if kind == "object" or k.lower() == "id"]
        meta, _, blobs, columns = pyogrio.raw.read(path, layer=name, columns=keys, **options)
        return meta, blobs, [column.tolist() for column in columns]

    try:
        meta, blobs, rows = read()
    except UnicodeError:  # a text was cut off in mid-letter, or is not in the encoding that is declared
        meta, blobs, rows = read(encoding="latin1")
        rows = [[decoded(v.encode("latin1")) if isinstance(v, str) else v for v in row] for row in rows]
    geometries, system = shapely.from_wkb(blobs, on_invalid=_ON_INVALID), system_of(meta["crs"])
    bounds = cache(lambda: pyogrio.read_bounds(path, layer=name)[1])
    for k, (blob, geometry) in enumerate(zip(blobs, geometries)):
        properties = {str(key): row[k] for key, row in zip(meta["fields"], rows)}
        properties |= {"(layer)": name} if is_one_of_many else {}
        if geometry is not None:
            yield Feature(geometry, properties, system)
        elif blob is not None:
            fault = f"feature {k + 1} is broken: it has an open ring, or a ring or a line of too few points"
            yield Feature(shapely.box(*bounds()[:, k]), properties, system, fault)


def _copy_shapefile(source: InputFile, folder: Path) -> Path:
    if 2 * int.from_bytes(source.data[24:28]) > len(source.data) or len(source.data) < 100:
        raise ValueError("broken shapefile: it ends too early")
    if source.path.suffix.lower() == ".shx":
        raise ValueError("this is the index of a shapefile; give the .shp file")
    for suffix in SHAPEFILE_SUFFIXES:
        for companion in map(source.path.with_suffix, (suffix.upper(), suffix)):
            if companion.is_file():
                (folder / f"shapes{suffix}").write_bytes(content_of(companion, f"its {suffix} file"))
    if not (folder / "shapes.shx").exists():
        raise ValueError(
            f"a shapefile needs its index {quoted(source.path.with_suffix('.shx').name)} beside it"
        )
    table, count = folder / "shapes.dbf", ((folder / "shapes.shx").stat().st_size - 100) // 8
    if table.exists() and _record_count(table.read_bytes()) < count:  # GDAL would stop at its last record
        source.notes.append("its .dbf file has fewer records than there are shapes, and was not read")
        table.unlink()
    (folder / "shapes.shp").write_bytes(source.data)
    return folder / "shapes.shp"


def _record_count(dbf: bytes) -> int:
    count, head, size = struct.unpack("<4xIHH", dbf[:12].ljust(12, b"\0"))
    return int(min(count, (len(dbf) - head) // max(size, 1)))


def _copy_geopackage(source: InputFile, folder: Path) -> Path:
    """Views, triggers and virtual tables are programs, so the copy has only the plain tables."""
    path = folder / "shapes.gpkg"
    path.write_bytes(source.data)
    log, journal = (beside_database(source.path, ending) for ending in ("-wal", "-journal"))
    if log.is_file():  # the edits that a program has saved while it keeps the file open
        beside_database(path, "-wal").write_bytes(content_of(log, "its log"))
    # A journal may name other files, which SQLite would open.
    if journal.is_file() and content_of(journal, "its journal")[:8].strip(b"\0"):
        source.notes.append("a program is writing to it, or broke off; open and close it there first")
    with closing(sqlite3.connect(path)) as database, database:
        if database.execute("PRAGMA application_id").fetchone()[0] >> 16 != int.from_bytes(b"GP"):
            raise ValueError("this is an SQLite database but not a GeoPackage")
        database.execute("PRAGMA journal_mode = DELETE")
        database.execute("PRAGMA writable_schema = ON")
        database.execute(
            "DELETE FROM sqlite_master WHERE NOT coalesce(rootpage, 0) OR type IN ('view', 'trigger')"
        )
    with closing(sqlite3.connect(path)) as database, database:
        tables = "SELECT lower(name) FROM sqlite_master"
        if database.execute(f"DELETE FROM gpkg_contents WHERE lower(table_name) NOT IN ({tables})").rowcount:
            source.notes.append("layers that are views, and not tables, were left out")
        database.execute("DROP TABLE IF EXISTS gpkg_extensions")
    return path
