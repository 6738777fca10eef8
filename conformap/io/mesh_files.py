"""Write a structured mesh. Its index i runs along a row of the array, j along a column, and k is 1.

A node outside the domain is NaN in the array. Neither format can hold that, so each has its own way round.
"""

from pathlib import Path
from typing import TextIO

import numpy as np

from conformap.common import Array, Complexes
from conformap.transfer.mesh_cells import blocks_of, whole_cells

_HIDDEN_CELL = 32  # in VTK's array of ghosts


def write_vtk(path: Path, z: Complexes, w: Complexes) -> None:
    """The legacy text format, with the image of each node in the arrays u and v.

    If some nodes are missing, the array `mask` is 0 for them and their cells, and those cells are hidden.
    """
    known, cells = np.isfinite(z), whole_cells(z)
    masked = not known.all()
    with path.open("w", encoding="ascii") as file:
        file.write("# vtk DataFile Version 3.0\nconformal mesh\nASCII\nDATASET STRUCTURED_GRID\n")
        file.write(f"DIMENSIONS {z.shape[1]} {z.shape[0]} 1\nPOINTS {z.size} double\n")
        for row in _filled(z) if masked else z:
            file.writelines(f"{point.real!r} {point.imag!r} 0\n" for point in row.tolist())
        file.write(f"POINT_DATA {z.size}\n")
        _write_field(file, "image", {"u": w.real, "v": w.imag} | ({"mask": known} if masked else {}))
        if masked:
            file.write(f"CELL_DATA {cells.size}\n")
            _write_field(file, "cells", {"mask": cells, "vtkGhostType": _HIDDEN_CELL * ~cells})


def write_plot3d(path: Path, z: Complexes) -> None:
    """Formatted, three-dimensional, and with a count of blocks. The blocks leave out any missing nodes."""
    blocks = blocks_of(z)
    with path.open("w", encoding="ascii") as file:
        file.writelines([f"{len(blocks)}\n", *(f"{block.shape[1]} {block.shape[0]} 1\n" for block in blocks)])
        for block in blocks:
            for coordinate in block.real, block.imag, np.zeros(block.shape):
                _write_numbers(file, coordinate)


def _filled(z: Complexes) -> Complexes:
    """Each missing node goes to the nearest that is not, so that it does not widen the mesh's bounds."""
    from scipy.ndimage import distance_transform_edt

    rows, columns = distance_transform_edt(~np.isfinite(z), return_distances=False, return_indices=True)
    return np.asarray(z[rows, columns])


def _write_field(file: TextIO, title: str, arrays: dict[str, Array]) -> None:
    file.write(f"FIELD {title} {len(arrays)}\n")
    for name, values in arrays.items():
        real = values.dtype.kind == "f"
        file.write(f"{name} 1 {values.size} {'double' if real else 'unsigned_char'}\n")
        _write_numbers(file, values if real else values.astype(int))


def _write_numbers(file: TextIO, rows: Array) -> None:
    for row in rows:
        file.writelines(f"{number!r}\n" for number in row.tolist())
