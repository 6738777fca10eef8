"""Field lines, which the kernel follows."""

from collections.abc import Sequence

import numpy as np

from conformap.common import Complexes, Mask
from conformap.geometry import Bounds
from conformap.kernel import KIND, Record, blank, run
from conformap.solver.field.field import Field

_STEPS_A_CALL, _MOST_CALLS = 250, 20


def field_lines(
    terms: Sequence[tuple[Field, float]], starts: Complexes, tolerance: float, flatness: float, window: Bounds
) -> tuple[list[Complexes], Mask]:
    """Polylines that climb a sum of multiples of fields, until they end or leave the window.

    With them comes whether each came to rest, at a source or a point of stagnation. Each step is good to the
    tolerance, and its chord lies within `flatness` of the line.
    """
    flow = Record(
        "Flow",
        formulas=[field.h.record for field, _ in terms],
        multiples=[multiple for _, multiple in terms],
        count=len(terms),
        tolerance=tolerance,
        flatness=flatness,
        window=window,
    )
    lines, paths = blank("Line", len(starts)), np.empty((len(starts), _STEPS_A_CALL), complex)
    lines["z"], lines["step"] = starts, 100 * tolerance
    parts = [[start] for start in starts[:, None]]
    for _ in range(_MOST_CALLS):
        run("follow", len(lines), flow, _STEPS_A_CALL, lines, paths, chunk=64)
        for part, path, count in zip(parts, paths, lines["points"].tolist()):
            part.append(path[:count].copy())
        if (lines["state"] != KIND.RUNNING).all():
            break
    return list(map(np.concatenate, parts)), lines["state"] == KIND.AT_REST
