"""Field lines, which the kernel follows."""

from collections.abc import Iterator, Sequence

import numpy as np

from conformap.common import Array, Complexes, Indices
from conformap.geometry import Bounds
from conformap.kernel import KIND, Record, blank, run
from conformap.solver.field.field import Field

_STEPS_A_CALL, _MOST_CALLS = 250, 20


class Follower:
    """It climbs a sum of multiples of fields, until a line ends or leaves the window.

    Each step is good to the tolerance, and its chord lies within `flatness` of the line. A line that comes
    within the noise in u, or in k u, of a stagnation point ends at that point.
    """

    def __init__(
        self,
        terms: Sequence[tuple[Field, float]],
        tolerance: float,
        flatness: float,
        window: Bounds,
        noise: float = 0.0,
        flux_noise: float = 0.0,
    ) -> None:
        self._flow = Record(
            "Flow",
            formulas=[field.flow.record for field, _ in terms],
            multiples=[multiple for _, multiple in terms],
            count=len(terms),
            tolerance=tolerance,
            flatness=flatness,
            noise=noise,
            flux_noise=flux_noise,
            window=window,
        )

    def ends(self, starts: Complexes, first_step: float) -> Array:
        """The kernel's `Line` for each."""
        *_, lines = self._advance(starts, first_step, None)
        return lines

    def paths(self, starts: Complexes) -> tuple[list[Complexes], Indices]:
        """Polylines, and the state in which each ended."""
        parts, paths = [[start] for start in starts[:, None]], np.empty((len(starts), _STEPS_A_CALL), complex)
        for lines in self._advance(starts, 100 * self._flow["tolerance"], paths):
            for part, path, count in zip(parts, paths, lines["points"].tolist()):
                part.append(path[:count].copy())
        return list(map(np.concatenate, parts)), lines["state"]

    def _advance(self, starts: Complexes, first_step: float, paths: Complexes | None) -> Iterator[Array]:
        lines = blank("Line", len(starts))
        lines["z"], lines["step"] = starts, first_step
        for _ in range(_MOST_CALLS):
            run(
                "follow",
                len(lines),
                self._flow,
                _STEPS_A_CALL,
                lines,
                paths,
                chunk=64 if len(lines) < 4096 else 1024,
            )
            yield lines
            if (lines["state"] != KIND.RUNNING).all():
                break
