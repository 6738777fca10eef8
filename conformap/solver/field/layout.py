"""Where the cells lie, written as the kernel's tables."""

import math
from typing import Any

from conformap.geometry import Boundary, CurveTables, Edge, End, outline_record
from conformap.kernel import KIND, Record, appended, call, raster
from conformap.solver.partition.corners import Corner
from conformap.solver.partition.regions import Ring
from conformap.solver.partition.tree import Node

_EVERYWHERE = -math.inf, -math.inf, math.inf, math.inf
_WALLS = {0: KIND.WALL, 1: KIND.LEFT_BANK, -1: KIND.RIGHT_BANK}


def layout_of(root: Node, cells: list[Node], boundary: Boundary) -> Record:
    spans: list[Any] = []
    rays: list[Any] = []
    wedges: list[Any] = []
    curves, rows, rings = CurveTables(), [], []
    for cell in cells:
        kind = KIND.END if cell.end else KIND.EXTERIOR if cell.outer else KIND.BOUNDED
        rings.append(appended(spans, _spans(cell.region.rings[0], curves)))
        own = appended(rays, _rays(cell.end) if cell.end else []), appended(wedges, _wedges(cell))
        rows.append((kind, cell.region.center, cell.region.radius, rings[-1], *own))
    upper, _, lower, _ = boundary.ends[0].frame.corners if boundary.ends else [0j] * 4
    layout = Record(
        "Layout",
        nodes=_tree(root, cells),
        cells=rows,
        outline=outline_record(spans, curves, rings),
        rays=rays,
        wedges=wedges,
        raster=raster(128 if len(cells) < 100 else 512, root.region.bounds),
        frame=(lower.real, lower.imag, upper.real, upper.imag),
        has_banks=boundary.has_banks,
        has_interfaces=bool(boundary.interfaces),
        rounding=boundary.rounding,
        slack=boundary.slack,
    )
    call("draw_cells", layout, len(spans))
    return layout


def _tree(root: Node, cells: list[Node]) -> list[Any]:
    """The cells that reach infinity stand beside the partition's root."""
    numbers, pending = (
        {cell: k for k, cell in enumerate(cells)},
        [root, *(cell for cell in cells if cell.outer)],
    )
    rows = [(_EVERYWHERE, (1, len(pending)), -1)]
    for node in pending:
        first, count = appended(pending, () if node in numbers else node.children)
        rows.append(
            (_EVERYWHERE if node.outer else node.region.bounds, (1 + first, count), numbers.get(node, -1))
        )
    return rows


def _spans(ring: Ring, curves: CurveTables) -> list[Any]:
    rows = []
    for a, b, owner, t0, t1 in ring:
        if not isinstance(owner, Edge):
            rows.append((a, b, -1, t0, t1, KIND.SEAM))
        elif not owner.piece.endless:
            rows.append(
                (a, b, curves.number(owner.piece), t0, t1, KIND.SEAM if owner.twin else _WALLS[owner.bank])
            )
    return rows


def _rays(end: End) -> list[Any]:
    sides = zip((end.path[0], end.path[-1]), end.rays, (end.before, end.after))
    return [(start, ray.bearing, 1j * ray.tangents[0], _WALLS[edge.bank]) for start, ray, edge in sides]


def _wedges(cell: Node) -> list[Any]:
    corners = [site for site, _, _ in cell.survey.carried if isinstance(site, Corner)]
    if cell.end:
        return [(c.position, c.tangent, cell.end.angle, c.power * (c.jump is None), c.reach) for c in corners]
    return [
        (c.position, c.tangent, c.angle, c.power * (c.known_log is None), c.reach)
        for c in corners
        if c.known_log is not None or (abs(c.power - 1) > 0.01 and (c.straight or c.power < 8))
    ]
