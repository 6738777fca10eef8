"""The C library that reads a result's tables, and the little Python that hands them to it.

`c/interface.h` states the shape of every table.
"""

from conformap.kernel.interface import KIND
from conformap.kernel.loading import call, library, run
from conformap.kernel.tables import Record, appended, blank, raster, rows_in, table

__all__ = ["KIND", "Record", "appended", "blank", "call", "library", "raster", "rows_in", "run", "table"]
