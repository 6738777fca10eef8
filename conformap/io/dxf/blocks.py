"""Expand the blocks of a layout, within the limits. ezdxf's RenderContext resolves layers and line types."""

from collections.abc import Iterator
from itertools import product
from typing import Any, NamedTuple

from conformap.io.drawings.strokes import check_stroke_count
from conformap.io.input_file import MAX_NESTING, LimitError, quoted


class Clip(NamedTuple):
    corners: list[complex]
    inverted: bool


class Placed(NamedTuple):
    """An entity as it is shown."""

    entity: Any
    matrix: Any  # from the coordinates of its block to those of the drawing
    layers: tuple[str, ...]  # those of the inserts that it is in, and its own
    linetype: str
    clips: tuple[Clip, ...]


def shown_entities(layout: Any, notes: list[str]) -> list[Placed]:
    from ezdxf.math import Matrix44

    check_stroke_count(_expanded_count(layout, {}))
    return list(_shown(layout, Placed(None, Matrix44(), (), "", ()), _render_context(layout.doc), notes))


def _render_context(document: Any) -> Any:
    """Given the document, it would open the plot style and the fonts that the drawing names."""
    from ezdxf.addons.acadctb import new_ctb
    from ezdxf.addons.drawing.properties import RenderContext

    context = RenderContext(ctb=new_ctb())
    context.layers = {
        layer.dxf.name.lower(): context.resolve_layer_properties(layer) for layer in document.layers
    }
    return context


def _shown(block: Any, outer: Placed, context: Any, notes: list[str]) -> Iterator[Placed]:
    from ezdxf.addons.drawing.properties import Properties

    _check_depth(len(outer.layers))
    for entity in block:
        if not entity.dxf.is_supported("invisible"):  # of a type that ezdxf does not know
            yield outer._replace(entity=entity)
            continue
        own = Properties()
        own.layer, own.linetype_name = context.resolve_layer(entity), context.resolve_linetype(entity)[0]
        if not context.resolve_visible(entity) or own.layer.lower() == "defpoints":
            continue
        placed = outer._replace(entity=entity, layers=(*outer.layers, own.layer), linetype=own.linetype_name)
        if entity.dxftype() != "INSERT":
            yield placed
        elif entity.block().block_record.is_xref:
            notes.append(f"the external drawing {quoted(entity.dxf.name)} is never opened, and was left out")
        # A frozen layer hides all of an insert, and one that is off only what takes on that layer.
        elif own.layer not in block.doc.layers or not block.doc.layers.get(own.layer).is_frozen():
            context.push_state(own)
            for copy in _copies(placed):
                yield from _shown(entity.block(), copy, context, notes)
            context.pop_state()


def _copies(placed: Placed) -> Iterator[Placed]:
    """An insert at each place of its array, which is turned with it but not scaled."""
    from ezdxf.math import Matrix44, Vec3

    insert, dxf = placed.entity, placed.entity.dxf
    for row, column in product(*map(range, _rows_and_columns(insert))):
        step = Vec3(column * dxf.column_spacing, row * dxf.row_spacing).rotate_deg(dxf.rotation)
        matrix = insert.matrix44() * Matrix44.translate(*insert.ocs().to_wcs(step)) * placed.matrix
        yield placed._replace(matrix=matrix, clips=(*placed.clips, *_clips(insert, matrix)))


def _clips(insert: Any, matrix: Any) -> list[Clip]:
    from ezdxf.xclip import XClip

    xclip = XClip(insert)
    if not (xclip.has_clipping_path and xclip.is_clipping_enabled):
        return []
    path = xclip.get_block_clipping_path()
    vertices = path.inner_polygon() if path.is_inverted_clip else path.vertices
    corners = [complex(point.x, point.y) for point in matrix.transform_vertices(vertices)]
    return [Clip(corners, path.is_inverted_clip)] if len(set(corners)) > 2 else []


def _rows_and_columns(insert: Any) -> tuple[int, int]:
    """With no spacing, all the copies lie in one place."""
    dxf = insert.dxf
    return max(dxf.row_count, 1) if dxf.row_spacing else 1, max(
        dxf.column_count, 1
    ) if dxf.column_spacing else 1


def _expanded_count(layout: Any, known: dict[str, int], depth: int = 0) -> int:
    """How many entities there are once blocks are expanded, found without expanding them."""
    _check_depth(depth)
    count = len(layout)
    for insert in layout.query("INSERT"):
        name = insert.dxf.name
        if name not in known:
            if insert.block() is None:
                raise ValueError(f"the block {quoted(name)} is used but not defined")
            known[name] = _expanded_count(insert.block(), known, depth + 1)
        rows, columns = _rows_and_columns(insert)
        count += rows * columns * (known[name] + 1)
    return count


def _check_depth(depth: int) -> None:
    if depth > MAX_NESTING:
        raise LimitError(f"blocks contain themselves, or are nested deeper than the limit of {MAX_NESTING}")
