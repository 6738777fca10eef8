"""Write a structured mesh. Its index i runs along a row of the array, j along a column, and k is 1."""

from pathlib import Path

import numpy as np

from conformap.common import Complexes, Floats


def write_vtk(path: Path, z: Complexes, w: Complexes) -> None:
    """The legacy text format, with the image of each node in the arrays u and v."""
    lines = ["# vtk DataFile Version 3.0", "conformal mesh", "ASCII", "DATASET STRUCTURED_GRID"]
    lines += [f"DIMENSIONS {z.shape[1]} {z.shape[0]} 1", f"POINTS {z.size} double"]
    lines += [f"{point.real!r} {point.imag!r} 0" for point in z.ravel().tolist()]
    lines += [f"POINT_DATA {z.size}", "FIELD image 2"]
    for name, values in ("u", w.real), ("v", w.imag):
        lines += [f"{name} 1 {z.size} double", *_numbers(values)]
    path.write_text("\n".join(lines) + "\n", encoding="ascii")


def write_plot3d(path: Path, z: Complexes) -> None:
    """Formatted, three-dimensional, and with a count of blocks."""
    coordinates = _numbers(np.array([z.real, z.imag, np.zeros(z.shape)]))
    path.write_text("\n".join(["1", f"{z.shape[1]} {z.shape[0]} 1", *coordinates]) + "\n", encoding="ascii")


def _numbers(values: Floats) -> list[str]:
    return list(map(repr, values.ravel().tolist()))
