"""Sort what a DXF drawing shows into outlines."""

import logging
import re
from typing import Any

import numpy as np

from conformap.io.drawings.clipping import clipped
from conformap.io.drawings.drawing import assemble
from conformap.io.drawings.mending import size_of
from conformap.io.drawings.strokes import Strokes, check_stroke_count
from conformap.io.dxf.blocks import Placed, shown_entities
from conformap.io.dxf.entities import is_curve, strokes_of
from conformap.io.dxf.linetypes import without_guides
from conformap.io.dxf.loading import load_drawing
from conformap.io.input_file import InputFile, LimitError
from conformap.io.parts import Part, Request

_ANNOTATIONS = re.compile(r".*(TEXT|DIMENSION|LEADER)|POINT|HATCH|ATT(DEF|RIB)|TOLERANCE|VIEWPORT|XLINE|RAY")

# Without a handler, logging would print ezdxf's remarks on a file's tables to stderr.
logging.getLogger("ezdxf").addHandler(logging.NullHandler())


def read_dxf(source: InputFile, request: Request) -> list[Part]:
    try:
        from ezdxf.lldxf.const import DXFError
    except ImportError:
        raise ImportError("reading DXF needs the package ezdxf: pip install ezdxf") from None
    try:
        with np.errstate(all="ignore"):  # coordinates that are not finite are refused later
            closed, loose = _chains(_outlines(load_drawing(source), request, source.notes), source.notes)
    except (DXFError, ArithmeticError, LookupError, AttributeError, TypeError, StopIteration) as error:
        raise ValueError(f"broken DXF: {str(error) or 'it ends too early'}") from None
    if not any(closed + loose):
        raise ValueError("; ".join(["the drawing holds no outline", *dict.fromkeys(source.notes)]))
    drawing = assemble(closed, loose)
    return (drawing if request.slits else drawing.with_rims()).parts(
        source.notes, request.slits, keep_cracks=True, notched=True
    )


def _outlines(document: Any, request: Request, notes: list[str]) -> list[Placed]:
    shown = _first_drawn_layout(document, notes)
    curves = [placed for placed in shown if is_curve(placed.entity)]
    wanted = [placed for placed in curves if request.is_among(placed.layers)]
    if curves and not wanted:
        raise request.no_match("visible layer", (name for placed in curves for name in placed.layers))
    kinds = {p.entity.dxftype() for p in shown if not is_curve(p.entity) and request.is_among(p.layers)}
    if others := sorted(kind for kind in kinds if not _ANNOTATIONS.fullmatch(kind)):
        notes.append(f"entities of the types {', '.join(others)} are not outlines and were left out")
    return without_guides(wanted, document, notes)


def _first_drawn_layout(document: Any, notes: list[str]) -> list[Placed]:
    """The model space, unless the drawing is all on a sheet. Round a model, a sheet is just a frame."""
    model = shown_entities(document.modelspace(), notes)
    if all(_ANNOTATIONS.fullmatch(placed.entity.dxftype()) for placed in model):
        for name in document.layouts.names_in_taborder():
            layout = document.layouts.get(name)
            sheet = [] if layout.is_modelspace else shown_entities(layout, notes)
            if any(is_curve(placed.entity) for placed in sheet):
                notes.append(f"the model space has no outline, so the paper space {name!r} was read")
                return sheet
    return model


def _chains(outlines: list[Placed], notes: list[str]) -> tuple[list[Strokes], list[Strokes]]:
    closed: list[Strokes] = []
    loose: list[Strokes] = []
    count = 0
    for entity, matrix, _, _, clips in outlines:
        try:
            chain = strokes_of(entity, matrix)
        except LimitError:
            raise
        except ValueError as error:
            notes.append(
                f"the broken {entity.dxftype()} with handle {entity.dxf.handle} was left out: {error}"
            )
            continue
        count += len(chain) * (1 + sum(len(clip.corners) for clip in clips) // 10)
        check_stroke_count(count)
        shown = [chain] if chain and size_of([chain]) else []
        for clip in clips:
            shown = [rest for part in shown for rest in clipped(part, *clip)]
        is_polyline = entity.dxftype().endswith("POLYLINE")
        if shown != [chain]:
            loose += shown
        elif entity.dxftype() == "CIRCLE" or (
            is_polyline and (entity.is_closed or _closes_with_crack(chain))
        ):
            closed.append(chain)
        else:
            # A polyline goes piece by piece, so that it may share a line with another.
            loose += [[piece] for piece in chain] if is_polyline else [chain]
    return closed, loose


def _closes_with_crack(chain: Strokes) -> bool:
    """Piece by piece, the way back along a crack would be dropped as a copy."""
    return chain[0].start == chain[-1].end and len({piece.start for piece in chain}) < len(chain) > 2
