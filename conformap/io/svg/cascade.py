"""The CSS cascade, by tinycss2 and cssselect2: each element's own properties, as a screen shows them."""

import re
from collections.abc import Iterator
from typing import Any
from xml.etree.ElementTree import Element

import cssselect2
import tinycss2

from conformap.io.input_file import LimitError, check_brackets, quoted

INHERITED = frozenset(
    {"color", "visibility", "clip-rule", "paint-order", "marker", "marker-start", "marker-mid", "marker-end"}
    | {"fill", "fill-opacity", "fill-rule", "stroke", "stroke-opacity", "stroke-width", "stroke-dasharray"}
    | {"stroke-linecap", "stroke-linejoin", "stroke-miterlimit"}
)

_OWN = frozenset(
    {"display", "opacity", "clip-path", "mask", "filter", "overflow", "font-size", "vector-effect"}
    | {"transform", "transform-origin", "transform-box", "background", "background-color"}
)
_GEOMETRY = frozenset({"x", "y", "width", "height", "cx", "cy", "r", "rx", "ry"})
_SIZED_BY_CSS = frozenset({"rect", "circle", "ellipse"})
_KNOWN_MEDIA = {"": True, "all": True, "screen": True, "print": False, "speech": False} | {
    "(prefers-color-scheme:light)": True,
    "(prefers-color-scheme:dark)": False,
}
_MOST_CHARACTERS = 2_000_000
_MOST_STEPS = 5_000_000

Declaration = tuple[str, str, bool]  # name, value, and whether it is important


class Cascade:
    def __init__(self, root: Element, notes: list[str]) -> None:
        self._notes, self._matcher = notes, cssselect2.Matcher()
        self._styles: dict[Element, dict[str, str]] = {}
        self._inline: dict[str, list[Declaration]] = {}
        self._matched: dict[Element, list[Declaration]] = {}
        sheets = [style for style in root.iter("style") if style.get("type", "") in ("", "text/css")]
        texts = ["".join(sheet.itertext()) for sheet in sheets if self._holds(sheet.get("media", ""))]
        if sum(map(len, texts)) > _MOST_CHARACTERS:
            texts = [re.sub(r"url\([^)]*\)", _without_data, text) for text in texts]  # embedded fonts
        if sum(map(len, texts)) > _MOST_CHARACTERS:
            raise LimitError(f"the style sheets have more than the limit of {_MOST_CHARACTERS:,} characters")
        try:
            for text in texts:
                check_brackets(text)
                self._add(tinycss2.parse_stylesheet(text, skip_comments=True, skip_whitespace=True))
            if self._matcher.order:
                self._match(root)
        except (RecursionError, SyntaxError, MemoryError):  # selectors are compiled to Python
            raise LimitError("a selector of the style sheet is nested too deeply") from None

    def style(self, element: Element) -> dict[str, str]:
        """Its attributes, overridden by the sheets, by `style`, and then by what is important."""
        if element not in self._styles:
            text = element.get("style", "")
            if text not in self._inline:
                check_brackets(text)
                self._inline[text] = _declarations(text)
            declared = sorted([*self._matched.get(element, ()), *self._inline[text]], key=lambda d: d[2])
            style = {name: value.strip() for name, value in element.attrib.items()}
            sized = element.tag in _SIZED_BY_CSS
            self._styles[element] = style | {n: v for n, v, _ in declared if sized or n not in _GEOMETRY}
        return self._styles[element]

    def _add(self, rules: list[Any]) -> None:
        for rule in rules:
            if rule.type == "qualified-rule" and (declared := _declarations(rule.content)):
                try:
                    for selector in cssselect2.compile_selector_list(rule.prelude):
                        if selector.pseudo_element is None:
                            self._matcher.add_selector(selector, declared)
                except cssselect2.SelectorError:
                    self._skip(f"the selector {quoted(tinycss2.serialize(rule.prelude))}")
            elif rule.type == "at-rule" and rule.lower_at_keyword == "media":
                if rule.content and self._holds(_text(rule.prelude)):
                    self._add(
                        tinycss2.parse_rule_list(rule.content, skip_comments=True, skip_whitespace=True)
                    )
            elif rule.type == "at-rule" and rule.lower_at_keyword in ("import", "supports", "layer"):
                self._skip(f"@{rule.lower_at_keyword}")

    def _holds(self, media: str) -> bool:
        for query in re.sub(r"\s*([:(])\s*", r"\1", media.lower()).replace("(", " (").split(","):
            words = query.replace(" )", ")").split()
            answers = [_KNOWN_MEDIA.get(word) for word in words if word not in ("only", "not", "and")]
            if None in answers and False not in answers:
                self._skip(f"@media {quoted(query)}")
            elif all(answers) != ("not" in words):
                return True
        return False

    def _skip(self, what: str) -> None:
        self._notes.append(f"{what} of the style sheet was not applied")

    def _match(self, root: Element) -> None:
        steps = 0

        def spend(count: int) -> None:
            nonlocal steps
            steps += count
            if steps > _MOST_STEPS:
                raise LimitError(
                    f"the style sheet takes more than the limit of {_MOST_STEPS:,} steps to apply"
                )

        class Counted(cssselect2.ElementWrapper):  # type: ignore[misc]
            """A chain of selectors backtracks, which could otherwise take for ever."""

            def __getattribute__(self, name: str) -> Any:
                value = super().__getattribute__(name)
                spend(len(value) if name in ("ancestors", "previous_siblings", "etree_siblings") else 1)
                return value

        wrappers: Iterator[Any] = Counted.from_xml_root(root).iter_subtree()
        for wrapper in wrappers:
            matched = [
                declaration for *_, declared in self._matcher.match(wrapper) for declaration in declared
            ]
            spend(len(matched))
            self._matched[wrapper.etree_element] = matched


def _without_data(url: re.Match[str]) -> str:
    return url[0] if len(url[0]) < 1000 else "url()"


def _declarations(content: Any) -> list[Declaration]:
    return [
        (item.lower_name, _text(item.value), item.important)
        for item in tinycss2.parse_blocks_contents(content, skip_comments=True, skip_whitespace=True)
        if item.type == "declaration"
        and any(item.lower_name in names for names in (INHERITED, _OWN, _GEOMETRY))
    ]


def _text(tokens: list[Any]) -> str:
    return re.sub(r"/\*.*?\*/", " ", tinycss2.serialize(tokens), flags=re.DOTALL).strip()
