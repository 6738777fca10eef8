"""Where the cells lie, written as the kernel's tables."""

import math
from itertools import pairwise
from typing import Any

from conformap.common import Array
from conformap.geometry import IDENTITY, Affine, Boundary, CurveTables, Edge, End, outline_record
from conformap.kernel import KIND, Record, appended, call, raster, table
from conformap.solver.partition.corners import Corner
from conformap.solver.partition.regions import Leg, Region, Ring
from conformap.solver.partition.tree import Node

_EVERYWHERE = -math.inf, -math.inf, math.inf, math.inf
_WALLS = {0: KIND.WALL, 1: KIND.LEFT_BANK, -1: KIND.RIGHT_BANK}


def layout_of(root: Node, cells: list[Node], boundary: Boundary) -> Record:
    spans: list[Any] = []
    rays: list[Any] = []
    wedges: list[Any] = []
    curves, rows, rings = CurveTables(), [], []
    regions = {
        cell: cell.region
        if cell.medium.stretch is IDENTITY
        else Region([ring_in_plane(cell.region.rings[0], cell.medium.stretch)])
        for cell in cells
    }
    for cell, region in regions.items():
        kind = KIND.END if cell.end else KIND.EXTERIOR if cell.outer else KIND.BOUNDED
        rings.append(appended(spans, _spans(region.rings[0], curves)))
        own = appended(rays, _rays(cell.end) if cell.end else []), appended(wedges, _wedges(cell))
        rows.append((kind, region.center, region.radius, rings[-1], *own))
    nodes = _tree(root, regions)
    box = nodes[1][0]
    if frame := boundary.frame:  # which may since have been widened
        upper, _, lower, _ = frame.corners
        box = (
            max(box[0], lower.real),
            max(box[1], lower.imag),
            min(box[2], upper.real),
            min(box[3], upper.imag),
        )
    layout = Record(
        "Layout",
        nodes=nodes,
        cells=rows,
        outline=outline_record(spans, curves, rings),
        rays=rays,
        wedges=wedges,
        raster=raster(128 if len(cells) < 100 else 512, box),
        has_banks=boundary.has_banks,
        has_interfaces=bool(boundary.interfaces),
        rounding=boundary.rounding,
        slack=boundary.slack,
    )
    call("draw_cells", layout, len(spans))
    return layout


def stretches_of(cells: list[Node]) -> Array | None:
    stretches = [cell.medium.stretch for cell in cells]
    if all(s is IDENTITY for s in stretches):
        return None
    return table("Stretch", [(s.origin, s.xx * (s is not IDENTITY), s.xy, s.yy) for s in stretches])


def ring_in_plane(ring: Ring, stretch: Affine) -> Ring:
    """Its curves are cut anew, so that each leg is monotone in the user's x and y."""
    if stretch == IDENTITY:
        return ring
    inverse, starts = stretch.inverse, []
    for before, leg in zip([ring[-1], *ring], ring):
        if isinstance(leg.owner, Edge) and not leg.t0:
            starts.append(leg.owner.in_plane.piece.start)
        elif isinstance(before.owner, Edge) and before.t1 == 1:
            starts.append(before.owner.in_plane.piece.end)
        else:
            starts.append(inverse(leg.a))
    legs = []
    for (_, _, owner, t0, t1), a, b in zip(ring, starts, [*starts[1:], starts[0]]):
        stops = [(t0, a), (t1, b)]
        if isinstance(owner, Edge) and not (piece := (owner := owner.in_plane).piece).straight:
            stops[1:1] = [
                (t, z) for t, z in zip(piece.nodes.tolist(), piece.node_points) if t0 + 1e-12 < t < t1 - 1e-12
            ]
        if isinstance(owner, Edge) and owner.piece.endless:
            stops = [(t0, owner.piece.start), (t1, owner.piece.start)]
        legs += [Leg(a, b, owner, t0, t1) for (t0, a), (t1, b) in pairwise(stops)]
    return legs


def _tree(root: Node, cells: dict[Node, Region]) -> list[Any]:
    """The cells that reach infinity stand beside the partition's root."""
    numbers, pending = (
        {cell: k for k, cell in enumerate(cells)},
        [root, *(cell for cell in cells if cell.outer)],
    )
    rows: list[Any] = [(_EVERYWHERE, (1, len(pending)), -1)]
    for node in pending:
        first, count = appended(pending, () if node in numbers else node.children)
        box = _EVERYWHERE if node.outer else cells.get(node, node.region).bounds
        rows.append((box, (1 + first, count), numbers.get(node, -1)))
    if any(region is not cell.region for cell, region in cells.items()):
        for k, (_, (first, count), cell) in reversed(list(enumerate(rows))[1:]):
            if count:
                left, bottom, right, top = zip(*(row[0] for row in rows[first : first + count]))
                rows[k] = (min(left), min(bottom), max(right), max(top)), (first, count), cell
    return rows


def _spans(ring: Ring, curves: CurveTables) -> list[Any]:
    rows = []
    for a, b, owner, t0, t1 in ring:
        if not isinstance(owner, Edge):
            rows.append((a, b, -1, t0, t1, KIND.SEAM))
        elif not owner.piece.endless:
            rows.append((a, b, curves.number(owner.piece), t0, t1, _kind(owner)))
    return rows


def _rays(end: End) -> list[Any]:
    edges = end.before.in_plane, end.after.in_plane
    return [(e.ray.start, e.ray.bearing, 1j * e.ray.tangents[0], _kind(e)) for e in edges]


def _kind(edge: Edge) -> int:
    """A field line ends at a periodic side, as at a wall."""
    return int(KIND.SEAM if edge.twin and not edge.periodic else _WALLS[edge.bank])


def _wedges(cell: Node) -> list[Any]:
    corners = [site for site, _, _ in cell.survey.carried if isinstance(site, Corner)]
    if cell.end:
        return [
            (c.position, c.tangent, cell.end.after.in_plane.angle, c.power * (c.jump is None), c.reach)
            for c in corners
        ]
    return [
        (c.position, c.tangent, c.angle, c.power * (c.known_log is None), c.reach)
        for c in corners
        if c.known_log is not None or (abs(c.power - 1) > 0.01 and (c.straight or c.power < 8))
    ]
