"""Sort loose closed curves into domains with holes."""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from conformap.geometry.curves.curve import Curve
from conformap.geometry.curves.enclosure import enclosing_curves
from conformap.geometry.domain import Domain, as_curve

_PROBES = 9


def nest(curves: Iterable[Any]) -> list[Domain]:
    """The domains that the curves bound by the even-odd rule, the largest first."""
    rings = [as_curve(curve) for curve in curves]
    domains = [Domain(rings[k], [rings[j] for j in inner]) for k, inner in holes_by_outer(rings).items()]
    return sorted(domains, key=lambda domain: -domain.area)


def holes_by_outer(rings: Sequence[Curve]) -> dict[int, list[int]]:
    """The numbers of the outer curves, each with those of its holes."""
    if not rings:
        return {}
    # Several points of each curve vote, since separate shapes may touch.
    fractions = (np.arange(_PROBES) + 0.382) / _PROBES
    probes = []
    for ring in rings:
        positions, t = np.divmod(fractions * len(ring._pieces), 1)
        probes.append([complex(ring._pieces[int(k)](s)) for k, s in zip(positions, t)])
    around = enclosing_curves(rings, np.array(probes))
    holes: dict[int, list[int]] = {}
    for k in sorted(range(len(rings)), key=lambda k: -rings[k].area):
        parent = min(around[k], key=lambda j: rings[j].area, default=None)
        if parent in holes:
            holes[parent].append(k)
        else:
            holes[k] = []
    return {k: sorted(inner) for k, inner in holes.items()}
