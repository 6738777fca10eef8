"""What fills a domain: materials, sources and a stream."""

import math
from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from numbers import Number
from typing import Any

import numpy as np

from conformap.common import GeometryError, as_point, place, warn
from conformap.geometry import (
    Domain,
    Infinity,
    Side,
    as_domain,
    boundary_of,
    has_infinity,
    signed_area,
    zoned_boundary,
)
from conformap.problems.functions import DataFunction, Value, checked_number, checked_value
from conformap.solver.adapt.densities import total_source
from conformap.solver.conditions import GivenFlux
from conformap.solver.known import Source
from conformap.solver.problem import Medium, Problem


@dataclass(frozen=True, eq=False)
class Material:
    """A region with its own conductivity or permittivity.

    Parameters
    ----------
    shape : Domain, anything that `as_domain` takes, or a list of such shapes
        It is bounded. It is clipped to the domain, so it may reach over the boundary.
    k : float
        Greater than zero. Where there is no material, ``k`` is 1.
    source : float or callable, optional
        For `solve_poisson`: the source in this material, in place of the general one.

    Examples
    --------
    Two layers in series, whose resistances are 1 and 1/4:

    >>> import conformap as cm
    >>> layer = cm.Material([1, 2, 2 + 1j, 1 + 1j], 4)
    >>> u = cm.solve_laplace([0, 2, 2 + 1j, 1j], [cm.Neumann(), 1, cm.Neumann(), 0], materials=[layer])
    >>> print(round(u.flux(side=1), 6))
    0.8
    """

    shape: Any
    k: float
    source: Value | None = None

    def __post_init__(self) -> None:
        if (k := checked_number(self.k, "k")) <= 0:
            raise ValueError(f"a material's k must be greater than zero, not {k:g}")
        shape = tuple(map(as_domain, self.shape)) if _is_list_of_shapes(self.shape) else as_domain(self.shape)
        object.__setattr__(self, "shape", shape)
        if not all(part.bounded for part in self._parts):
            raise GeometryError("a material's shape must be bounded; let it reach far enough instead")
        source = None if self.source is None else checked_value(self.source, "a material's source")
        for name, value in ("k", k), ("source", source):
            object.__setattr__(self, name, value)

    @property
    def _parts(self) -> tuple[Domain, ...]:
        return self.shape if isinstance(self.shape, tuple) else (self.shape,)


def _is_list_of_shapes(given: Any) -> bool:
    """A list of vertices, of pairs or of sides is one shape."""

    def is_shape(entry: Any) -> bool:
        if isinstance(entry, list | tuple | np.ndarray):
            return (
                np.ndim(entry) > 0 and len(entry) > 2
                if isinstance(entry, np.ndarray)
                else len(entry) > 2 or has_infinity(entry)
            )
        return not (isinstance(entry, Number | Side | Infinity) or getattr(entry, "geom_type", "") == "Point")

    return isinstance(given, list | tuple) and bool(given) and all(map(is_shape, given))


class Setting:
    """A problem without its boundary data. `density` is the source of Poisson's equation."""

    def __init__(
        self,
        domain: Any,
        materials: Any = (),
        sources: Any = None,
        stream: Any = 0,
        density: Value | None = None,
    ) -> None:
        self.domain, listed = as_domain(domain), _checked_materials(materials)
        self.poisson, self.sources = density is not None, _checked_sources(sources)
        self.stream = _checked_stream(stream, self.domain)
        if not self.poisson and any(material.source for material in listed):
            raise ValueError("a material has a source, which needs solve_poisson")
        given = [
            (1.0, density or 0.0),
            *((m.k, density or 0.0 if m.source is None else m.source) for m in listed),
        ]
        kinds = range(len(given)) if self.poisson else [k for k, _ in given]
        self.boundary, present = zoned_boundary(
            self.domain, [m._parts for m in listed], kinds, list(self.sources)
        )
        for missing in sorted(set(range(len(listed))) - present):
            warn(f"material {missing} does not overlap the domain, and has no effect", UserWarning)
        self.media: dict[int | None, Medium] = {}
        for zone in self.boundary.zones:
            k, source = given[0 if zone.material is None else zone.material + 1]
            self.media[zone.material] = Medium(
                k, DataFunction(source, "source") if callable(source) else source, zone.material
            )
        self.conductivities = [medium.k for medium in self.media.values()]
        self.key = _outline(self.domain), [(list(map(_outline, m._parts)), m.k) for m in listed]
        self.known = [Source(z, -q / math.tau, self._depth(z)) for z, q in self.sources.items()]

    def _depth(self, z: complex) -> float:
        if not self.boundary.contains(np.array([z]))[0]:
            raise ValueError(f"the source at {place(z)} lies outside the domain")
        if (depth := self.boundary.distance(z)) <= self.boundary.slack:
            raise ValueError(
                f"the source at {place(z)} lies on the boundary or an interface; move it to one side"
            )
        return depth

    @property
    def area_rounding(self) -> float:
        """The largest share of a zone's area that the rounding of its outline leaves in doubt."""
        chains = [[[edge.piece for edge in loop] for loop in zone.loops] for zone in self.boundary.zones]
        shares = (
            sum(piece.length for c in zone for piece in c) / sum(map(signed_area, zone)) for zone in chains
        )
        return self.boundary.rounding / 4 * max(shares)

    def supplied(self) -> tuple[float, float]:
        """The total of all the sources, and about that of their absolute values."""
        if not any(medium.source for medium in self.media.values()):
            return math.fsum(self.sources.values()), sum(map(abs, self.sources.values()))
        insulated = dict.fromkeys(self.boundary.edges, GivenFlux.constant())
        return total_source(Problem(self.boundary, self.boundary.zones, insulated, media=self.media))


def _outline(domain: Domain) -> list[tuple[complex, complex]]:
    return [
        (edge.piece.start, complex(edge.piece(0.4)))
        for edge in boundary_of(domain).edges
        if not edge.piece.endless
    ]


def _checked_materials(materials: Any) -> list[Material]:
    listed = list(materials) if isinstance(materials, Iterable) else [] if materials is None else [materials]
    for material in listed:
        if not isinstance(material, Material):
            raise TypeError(f"materials must be a list of Material(shape, k), but it holds {material!r:.60}")
    return listed


def _checked_sources(sources: Any) -> dict[complex, float]:
    if not isinstance(sources, Mapping | None):
        raise TypeError(
            f"sources must be a dict of points and strengths, such as {{1 + 2j: 0.5}}, not {sources!r:.60}"
        )
    found: dict[complex, float] = defaultdict(float)
    for point, strength in (sources or {}).items():
        found[as_point(point, "a source's position")] += checked_number(strength, "a source's strength")
    return {z: q for z, q in found.items() if q}


def _checked_stream(stream: Any, domain: Domain) -> complex:
    if (gradient := as_point(stream, "stream")) and not boundary_of(domain).exterior:
        raise ValueError("a stream needs a domain outside bounded curves; see Domain.outside")
    return gradient
