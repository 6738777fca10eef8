"""Walk an SVG document and yield the shapes that it draws, each with its transform and its style.

The walk is ours because it has to be bounded: `use` elements can multiply a few lines without limit.
"""

import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace
from xml.etree.ElementTree import Element, TreeBuilder
from xml.parsers import expat

import svgelements

from conformap.io.drawings.strokes import check_stroke_count
from conformap.io.input_file import MAX_NESTING, quoted

_SHAPES = frozenset({"path", "rect", "circle", "ellipse", "line", "polyline", "polygon"})
_GROUPS = frozenset({"svg", "g", "a", "switch"})
_INHERITED = ("fill", "stroke", "fill-opacity", "stroke-opacity", "visibility")
_DOCTYPE = re.compile(r"<!DOCTYPE[^\[>]*+(?:\[.*?\]\s*)?>", re.DOTALL)
_NUMBER = r"[-+]?(?:\d+\.?\d*+|\.\d+)(?:[eE][-+]?\d+)?"
_TRANSFORMS = re.compile(
    rf"(?:[\s,]*(?:matrix|rotate|(?:translate|scale|skew)[XY]?)\s*\((?:[\s,]*{_NUMBER}[a-z]*+)++\s*\))*+\s*|none"
)


@dataclass(frozen=True)
class Context:
    """What an element takes over from those round it. `viewport` is what percentages refer to."""

    matrix: svgelements.Matrix
    style: dict[str, str]
    viewport: tuple[float, float]
    depth: int = 0


class Document:
    def __init__(self, text: str, notes: list[str]) -> None:
        self._root = _parse(text)
        if self._root.tag != "svg":
            raise ValueError(f"this is XML but not SVG: its root element is {quoted(self._root.tag)}")
        self._notes = notes
        self._by_id = {element.get("id"): element for element in reversed(list(self._root.iter()))}
        self._rules = _style_rules(self._root)
        self._visits = 0
        if box := _view_box(self._root):
            self.page = (box.x, box.y, box.width, box.height)
        else:
            width, height = (size(self._root, name, "100%", 1000) for name in ("width", "height"))
            self.page = (0, 0, width, height)

    def shapes(self) -> Iterator[tuple[Element, Context]]:
        """In the units of the root's viewBox, whatever size the page is printed at."""
        return self._walk(self._root, Context(svgelements.Matrix(), {}, self.page[2:]))

    def _walk(
        self, element: Element, outer: Context, use: Element | None = None
    ) -> Iterator[tuple[Element, Context]]:
        self._visits += 1
        check_stroke_count(self._visits)
        if outer.depth > MAX_NESTING:
            raise ValueError(
                f"elements refer to themselves, or are nested deeper than the limit of {MAX_NESTING}"
            )
        own = self._style(element)
        if own.get("display") == "none" or is_zero(own.get("opacity")):
            return
        inherited = {name: own[name] for name in _INHERITED if own.get(name, "inherit") != "inherit"}
        matrix = _matrix(own.get("transform", "")) * outer.matrix
        context = Context(matrix, outer.style | inherited, outer.viewport, outer.depth + 1)
        if any(own.get(name, "none") != "none" for name in ("clip-path", "mask")):
            self._notes.append("clipping and masks are not applied")
        if element.tag in _SHAPES:
            yield element, context
        elif element.tag == "use":
            reference = element.get("href", element.get("xlink:href", ""))
            if not reference.startswith("#") or reference[1:] not in self._by_id:
                raise ValueError(f"<use> refers to {quoted(reference)}, which is not in this file")
            yield from self._walk(self._by_id[reference[1:]], _shifted(context, element), element)
        elif element.tag in _GROUPS or (element.tag == "symbol" and use is not None):
            if element.tag in ("svg", "symbol") and element is not self._root:
                context = _inner_viewport(context, element, use)
            for child in element:
                yield from self._walk(child, context)
        elif element.tag in ("text", "image"):
            self._notes.append(f"<{element.tag}> is not an outline and was left out; convert it to a path")

    def _style(self, element: Element) -> dict[str, str]:
        """Attributes, overridden by the style sheet's simple selectors, overridden by `style`."""
        classes = [f".{name}" for name in element.get("class", "").split()]
        selectors = ["*", element.tag, *classes, *(element.tag + name for name in classes)]
        style = dict(element.attrib)
        for selector in (*selectors, f"#{element.get('id')}"):
            style |= self._rules.get(selector, {})
        return {
            name: value.strip() for name, value in (style | _declarations(style.get("style", ""))).items()
        }


def size(element: Element, name: str, default: str, whole: float) -> float:
    """A length attribute in user units. `whole` is 100%."""
    text = element.get(name, "").strip()
    text = default if text in ("", "auto") else text
    if not re.fullmatch(rf"{_NUMBER}\s*(px|pt|pc|mm|cm|in|em|ex|%)?", text):
        raise ValueError(f"<{element.tag}> has {name}={quoted(text)}, which is not a length")
    length = svgelements.Length(plain_numbers(text).replace(" ", ""))
    return float(length.value(ppi=96, relative_length=whole, font_size=16, font_height=8))


def plain_numbers(text: str) -> str:
    """SVG allows "10.", at which svgelements stops reading."""
    return re.sub(r"(?<=\d)\.(?!\d)", ".0", text)


def is_zero(opacity: str | None) -> bool:
    return opacity is not None and re.fullmatch(r"(0+\.?0*|\.0+)%?", opacity) is not None


def _parse(text: str) -> Element:
    """The element tree, without the document type: no entity is ever defined, fetched or expanded."""
    if doctype := _DOCTYPE.match(text, max(text.find("<!DOCTYPE"), 0)):
        text = text[: doctype.start()] + "\n" * doctype[0].count("\n") + text[doctype.end() :]
    # Illustrator names its namespaces by entities, and nothing here depends on them.
    text = re.sub(r"""(xmlns(?::\w+)?=["']|requiredExtensions=["'])&\w+;""", r"\1", text.lstrip())
    builder, parser, depth, count = TreeBuilder(), expat.ParserCreate("utf-8"), 0, 0
    prefix = ""

    def start(tag: str, attributes: dict[str, str]) -> None:
        nonlocal depth, count, prefix
        depth, count = depth + 1, count + 1
        check_stroke_count(count)
        if depth > MAX_NESTING:
            raise ValueError(f"elements are nested deeper than the limit of {MAX_NESTING}")
        prefix = prefix if count > 1 else tag[: tag.find(":") + 1]
        builder.start(tag.removeprefix(prefix).removeprefix("svg:"), attributes)

    def end(tag: str) -> None:
        nonlocal depth
        depth -= 1
        builder.end(tag.removeprefix(prefix).removeprefix("svg:"))

    def refuse_entity(*declaration: object) -> None:
        raise ValueError("the file declares XML entities, which are never expanded; save it as plain SVG")

    parser.StartElementHandler, parser.EndElementHandler = start, end
    parser.CharacterDataHandler, parser.EntityDeclHandler = builder.data, refuse_entity
    try:
        parser.Parse(text.encode(errors="replace"), True)
    except expat.ExpatError as error:
        hint = "; entities are never expanded, so save it as plain SVG" if "entity" in str(error) else ""
        raise ValueError(f"broken XML: {error}{hint}") from None
    return builder.close()


def _declarations(text: str) -> dict[str, str]:
    pairs = (declaration.partition(":") for declaration in text.split(";"))
    return {name.strip(): value.replace("!important", "") for name, _, value in pairs}


def _style_rules(root: Element) -> dict[str, dict[str, str]]:
    sheet = re.sub(
        r"/\*.*?(?:\*/|\Z)", "", "".join(style.text or "" for style in root.iter("style")), flags=re.S
    )
    rules: dict[str, dict[str, str]] = defaultdict(dict)
    for rule in sheet.split("}"):
        selectors, _, body = rule.partition("{")
        wanted = (*_INHERITED, "display", "opacity", "transform", "clip-path", "mask")
        declared = {name: value for name, value in _declarations(body).items() if name in wanted}
        for selector in selectors.split(","):
            rules[selector.strip()] |= declared
    return rules


def _matrix(text: str) -> svgelements.Matrix:
    try:
        if _TRANSFORMS.fullmatch(text):
            matrix = svgelements.Matrix(plain_numbers(text), ppi=96)
            counts = (
                len(re.findall(_NUMBER, numbers)) for numbers in re.findall(r"matrix\s*\(([^)]*)", text)
            )
            if all(count == 6 for count in counts):
                return svgelements.Matrix(*(float(matrix[k]) for k in range(6)))
    except (ValueError, TypeError, IndexError):
        pass
    raise ValueError(f"the transform {quoted(text)} is malformed")


def _view_box(element: Element) -> svgelements.Viewbox | None:
    box = svgelements.Viewbox(element.get("viewBox"), element.get("preserveAspectRatio"))
    return box if element.get("viewBox") and box.width and box.height else None


def _shifted(context: Context, element: Element) -> Context:
    x, y = (size(element, name, "0", whole) for name, whole in zip("xy", context.viewport))
    return replace(context, matrix=svgelements.Matrix.translate(x, y) * context.matrix)


def _inner_viewport(context: Context, element: Element, use: Element | None) -> Context:
    width, height = (
        size(use if use is not None and name in use.attrib else element, name, "100%", whole)
        for name, whole in zip(("width", "height"), context.viewport)
    )
    context = _shifted(context, element)
    if (box := _view_box(element)) is None:
        return replace(context, viewport=(width, height))
    fit = box.viewbox_transform(
        0, 0, width, height, box.x, box.y, box.width, box.height, box.preserve_aspect_ratio
    )
    return replace(context, matrix=svgelements.Matrix(fit) * context.matrix, viewport=(box.width, box.height))
