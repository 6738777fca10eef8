"""The CSS cascade, by tinycss2 and cssselect2: each element's own properties, as a screen shows them."""

import re
from collections.abc import Iterator
from typing import Any
from xml.etree.ElementTree import Element

import cssselect2
import tinycss2

from conformap.io.input_file import LimitError, check_brackets, quoted
from conformap.io.svg.properties import INHERITED, computed, is_valid
from conformap.io.svg.values import Style

_OWN = frozenset(
    {"display", "opacity", "clip-path", "mask", "filter", "overflow", "font-size", "vector-effect"}
    | {"transform", "transform-origin", "transform-box", "background", "background-color"}
    | {"stop-color", "stop-opacity"}
)
# These would change what a viewer shows.
_NOT_APPLIED = frozenset(
    {"d", "rotate", "scale", "translate", "offset", "offset-path", "mask-image", "mix-blend-mode", "all"}
    | {"animation", "animation-name"}
)
_GEOMETRY = frozenset({"x", "y", "width", "height", "cx", "cy", "r", "rx", "ry"})
_SIZED_BY_CSS = frozenset({"rect", "circle", "ellipse"})
_KNOWN_MEDIA = {"": True, "all": True, "screen": True, "print": False, "speech": False} | {
    "(prefers-color-scheme:light)": True,
    "(prefers-color-scheme:dark)": False,
}
_SKIPPED_RULES = ("import", "supports", "layer", "container", "scope")
_MOST_CHARACTERS = 2_000_000
_MOST_STEPS = 5_000_000

Declaration = tuple[str, str, bool]  # name, value, and whether it is important


class Cascade:
    def __init__(self, root: Element, notes: list[str]) -> None:
        self._notes, self._matcher = notes, cssselect2.Matcher()
        self._steps = 0
        self._styles: dict[Element, dict[str, str]] = {}
        self._inline: dict[str, list[Declaration]] = {}
        self._parents = {child: parent for parent in root.iter() for child in parent}
        self._in_place: dict[Element, tuple[Style, Style]] = {}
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

    def style(self, element: Element, outer: Style) -> tuple[Style, Style]:
        """Its own properties and those that it passes on, given those that it inherits."""
        declared = self._declared(element)
        # `use` may ask for one element many times over, each time with other variables.
        self._spend(
            (len(declared) + len(outer)) // 10 + sum(len(v) for v in declared.values() if "var(" in v)
        )
        return computed(declared, outer)

    def in_place(self, element: Element) -> tuple[Style, Style]:
        """The same where it is defined, which is where a clip path or a gradient inherits."""
        if element not in self._in_place:
            outer = self.in_place(self._parents[element])[1] if element in self._parents else {}
            self._in_place[element] = self.style(element, outer)
        return self._in_place[element]

    def _declared(self, element: Element) -> dict[str, str]:
        """Its attributes, overridden by the sheets, by `style`, and then by what is important."""
        if element not in self._styles:
            text = element.get("style", "")
            if text not in self._inline:
                check_brackets(text)
                self._inline[text] = _declarations(text)
            declared = sorted([*self._matched.get(element, ()), *self._inline[text]], key=lambda d: d[2])
            pairs = [(name, value.strip()) for name, value in element.attrib.items()]
            for name, value, _ in declared:
                if name in _NOT_APPLIED and value.lower() not in ("none", "normal", "initial", "unset"):
                    self._notes.append(f"the CSS property {name} was not applied")
                elif name not in _NOT_APPLIED and (element.tag in _SIZED_BY_CSS or name not in _GEOMETRY):
                    pairs.append((name, value))
            self._styles[element] = {name: value for name, value in pairs if is_valid(name, value)}
        return self._styles[element]

    def _add(self, rules: list[Any]) -> None:
        for rule in rules:
            if rule.type == "qualified-rule" and any(token.type == "{} block" for token in rule.content):
                self._skip("a nested rule")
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
            elif rule.type == "at-rule" and rule.lower_at_keyword in _SKIPPED_RULES:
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

    def _spend(self, count: int) -> None:
        self._steps += count
        if self._steps > _MOST_STEPS:
            raise LimitError(f"the style sheet takes more than the limit of {_MOST_STEPS:,} steps to apply")

    def _match(self, root: Element) -> None:
        spend = self._spend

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
        (item.name if item.name.startswith("--") else item.lower_name, _text(item.value), item.important)
        for item in tinycss2.parse_blocks_contents(content, skip_comments=True, skip_whitespace=True)
        if item.type == "declaration"
        and (
            item.name.startswith("--")
            or any(item.lower_name in names for names in (INHERITED, _OWN, _GEOMETRY, _NOT_APPLIED))
        )
    ]


def _text(tokens: list[Any]) -> str:
    return re.sub(r"/\*.*?\*/", " ", tinycss2.serialize(tokens), flags=re.DOTALL).strip()
