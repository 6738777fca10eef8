"""Parse XML within the limits on size and nesting. No entity is ever defined, fetched or expanded."""

import re
from xml.etree.ElementTree import Element, TreeBuilder
from xml.parsers import expat

from conformap.io.drawings.strokes import check_stroke_count
from conformap.io.input_file import MAX_NESTING, LimitError

_DOCTYPE = re.compile(r"<!DOCTYPE[^\[>]*+(?:\[.*?\]\s*)?>", re.DOTALL)


def parse_xml(text: str, kind: str) -> Element:
    """The element tree. Tags lose the root's prefix, and that of the format, such as "svg:"."""
    if doctype := _DOCTYPE.match(text, max(text.find("<!DOCTYPE"), 0)):
        text = text[: doctype.start()] + "\n" * doctype[0].count("\n") + text[doctype.end() :]
    # Illustrator names its namespaces by entities, and nothing here depends on them.
    text = re.sub(r"""(xmlns(?::\w+)?=["']|requiredExtensions=["'])&\w+;""", r"\1", text.lstrip())
    builder, parser, depth, count = TreeBuilder(), expat.ParserCreate("utf-8"), 0, 0
    prefix, advice = "", f"save it as plain {kind}"

    def local(tag: str) -> str:
        return tag.removeprefix(prefix).removeprefix(f"{kind.lower()}:")

    def start(tag: str, attributes: dict[str, str]) -> None:
        nonlocal depth, count, prefix
        depth, count = depth + 1, count + 1
        check_stroke_count(count)
        if depth > MAX_NESTING:
            raise LimitError(f"elements are nested deeper than the limit of {MAX_NESTING}")
        prefix = prefix if count > 1 else tag[: tag.find(":") + 1]
        builder.start(local(tag), attributes)

    def end(tag: str) -> None:
        nonlocal depth
        depth -= 1
        builder.end(local(tag))

    def refuse_entity(*declaration: object) -> None:
        raise ValueError(f"the file declares XML entities, which are never expanded; {advice}")

    parser.StartElementHandler, parser.EndElementHandler = start, end
    parser.CharacterDataHandler, parser.EntityDeclHandler = builder.data, refuse_entity
    try:
        parser.Parse(text.encode(errors="replace"), True)
    except expat.ExpatError as error:
        hint = f"; entities are never expanded, so {advice}" if "entity" in str(error) else ""
        raise ValueError(f"broken XML: {error}{hint}") from None
    return builder.close()
