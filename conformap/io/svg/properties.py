"""From what is declared for an element to its properties: variables, invalid values and inheritance."""

import re
from typing import Any

import tinycss2

from conformap.io.input_file import MAX_NESTING, LimitError, check_brackets
from conformap.io.svg import values
from conformap.io.svg.values import Style

INHERITED = frozenset(
    {"color", "visibility", "clip-rule", "paint-order", "marker", "marker-start", "marker-mid", "marker-end"}
    | {"fill", "fill-opacity", "fill-rule", "stroke", "stroke-opacity", "stroke-width", "stroke-dasharray"}
    | {"stroke-linecap", "stroke-linejoin", "stroke-miterlimit"}
)

_UNSET = ("inherit", "unset", "revert", "")
_KEYWORDS = {
    "fill-rule": ("nonzero", "evenodd"),
    "clip-rule": ("nonzero", "evenodd"),
    "visibility": ("visible", "hidden", "collapse"),
    "stroke-linecap": ("butt", "round", "square"),
    "stroke-linejoin": ("miter", "miter-clip", "round", "bevel", "arcs"),
}
_LONGEST_VALUE = 20_000


def is_valid(name: str, text: str) -> bool:
    """A viewer passes over a value that it cannot read, so that an earlier or an inherited one holds."""
    word = text.lower()
    if word in (*_UNSET, "initial") or "(" in word or name in ("id", "inkscape:label"):
        return True
    if name in _KEYWORDS:
        return word in _KEYWORDS[name]
    if name in ("fill", "stroke", "color", "stop-color"):
        return values.is_colour(text) or word in ("none", "context-fill", "context-stroke")
    if name in ("stroke-width", "stroke-miterlimit") or name.endswith("opacity"):
        return bool(re.match(r"[-+]?\.?\d" if name.endswith("opacity") else r"\+?\.?\d", word))
    return word not in ("null", "undefined")  # which editors in browsers write


def computed(declared: Style, outer: Style) -> tuple[Style, Style]:
    """An element's own properties, and all those that its content inherits, which include the variables."""
    variables = _Variables(declared, outer)
    own = dict(declared)
    for name in [name for name, text in declared.items() if "var(" in text.lower()]:
        text = variables.value(name) if name.startswith("--") else variables.substituted(declared[name])
        own[name] = text if text is not None and is_valid(name, text) else ""
    passed_on = dict(outer)
    for name, text in own.items():
        if name in INHERITED or name.startswith("--"):
            if text.lower() == "initial":
                passed_on.pop(name, None)
            elif text.lower() not in _UNSET and (name, text.lower()) != ("color", "currentcolor"):
                passed_on[name] = text
    return {name: text for name, text in own.items() if text.lower() not in (*_UNSET, "initial")}, passed_on


class _Variables:
    def __init__(self, declared: Style, outer: Style) -> None:
        self._declared, self._outer, self._depth = declared, outer, 0
        self._known: dict[str, str | None] = {}

    def value(self, name: str) -> str | None:
        if name not in self._declared:
            return self._outer.get(name)
        if name not in self._known:
            self._known[name] = None  # so that one which refers to itself has no value
            self._known[name] = self.substituted(self._declared[name])
        return self._known[name]

    def substituted(self, text: str) -> str | None:
        """None if a variable has neither a value nor a fallback."""
        check_brackets(text)
        return self._joined(tinycss2.parse_component_value_list(text))

    def _joined(self, tokens: list[Any]) -> str | None:
        self._depth += 1
        if self._depth > MAX_NESTING:
            raise LimitError(f"CSS variables are nested deeper than the limit of {MAX_NESTING}")
        texts = [self._text(token) for token in tokens]
        self._depth -= 1
        if sum(len(text or "") for text in texts) > _LONGEST_VALUE:
            raise LimitError(
                f"CSS variables make a value longer than the limit of {_LONGEST_VALUE:,} characters"
            )
        return None if None in texts else "".join(filter(None, texts)).strip()

    def _text(self, token: Any) -> str | None:
        if token.type != "function":
            return str(token.serialize())
        if token.lower_name != "var":
            inner = self._joined(token.arguments)
            return inner and f"{token.name}({inner})"
        comma = token.arguments.index(",") if "," in token.arguments else len(token.arguments)
        value = self.value(tinycss2.serialize(token.arguments[:comma]).strip())
        return value or self._joined(token.arguments[comma + 1 :]) or None
