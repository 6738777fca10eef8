"""One field from those of a batch."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from conformap.common import Floats
from conformap.solver.field.field import Field


def combined(fields: Sequence[Field], weights: Floats) -> Field:
    """Σ weight × field, for a batch with no known terms, no jumps and no steps in v.

    It takes over their atlas, so the fields cannot be used afterwards.
    """
    atlas = fields[0].atlas
    atlas.tables.coefficients[:] = [np.dot(weights, atlas.tables.coefficients)]
    atlas.samples = atlas.samples._replace(values=weights[None] @ atlas.samples.values)
    error, resolution = np.abs(weights) @ [(field.error, field.resolution) for field in fields]
    return replace(fields[0], error=float(error), resolution=float(resolution))
