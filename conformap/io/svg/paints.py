"""What a fill or a stroke paints: a colour, or a gradient or a pattern with its fallback."""

from collections.abc import Mapping
from xml.etree.ElementTree import Element

from conformap.io.input_file import MAX_NESTING, quoted
from conformap.io.svg import values
from conformap.io.svg.cascade import Cascade
from conformap.io.svg.context import Context
from conformap.io.svg.values import SOME_COLOUR, Colour, Style

_GRADIENTS = ("linearGradient", "radialGradient")
_SERVERS = (*_GRADIENTS, "pattern", "hatch", "meshgradient", "solidColor")


class Paints:
    def __init__(self, by_id: Mapping[str | None, Element], cascade: Cascade, notes: list[str]) -> None:
        self._by_id, self._cascade, self._notes = by_id, cascade, notes
        self._servers: dict[Element, Colour] = {}
        self.roughly: list[str] = []  # notes that matter only if the paint is the shape

    def of(self, name: str, context: Context) -> Colour | None:
        """The fill or the stroke, if it shows."""
        style = context.style
        text = style.get(name, "black" if name == "fill" else "none")
        if text.lower().startswith("context-"):
            text = style.get(text.lower(), "none")
        rgb, alpha, _ = self._paint(text, style)
        alpha *= values.fraction(style.get(f"{name}-opacity", "1"))
        return Colour(rgb, alpha, context.groups) if alpha else None

    def _paint(self, text: str, style: Style) -> Colour:
        if link := values.URL.match(text):
            server = self._by_id.get(link[1][1:]) if link[1].startswith("#") else None
            if server is not None and server.tag in _SERVERS:
                if server not in self._servers:
                    self._servers[server] = self._served(server)
                return self._servers[server]
            if not (text := text[link.end() :].strip()):
                self._notes.append(f"the paint {quoted(link[1])} is not in this file, and so paints nothing")
        text = style.get("color", "black") if text.lower() == "currentcolor" else text
        if "(" in text and not values.is_colour(text):
            self._notes.append(f"the colour {quoted(text)} is not understood, and was taken for a dark one")
        return values.colour(text or "none")

    def _served(self, server: Element) -> Colour:
        if server.tag not in _GRADIENTS:
            self.roughly.append("patterns were painted solid")
            return SOME_COLOUR
        stops = {self._stop_colour(stop) for stop in self._stops(server)}
        if len(stops) == 1 or not any(stop.alpha for stop in stops):
            return min(stops, default=values.colour("none"))
        if any(stop.alpha * (1 - min(stop.rgb)) <= values.LEAST_CONTRAST for stop in stops):
            self.roughly.append("gradients that fade to white or to nothing were painted solid")
        return SOME_COLOUR

    def _stops(self, gradient: Element) -> list[Element]:
        """A gradient that has none takes those of the one that it refers to."""
        for _ in range(MAX_NESTING):
            source = self._by_id.get(values.reference(gradient.attrib)[1:])
            if gradient.find("stop") is not None or source is None:
                break
            gradient = source
        return gradient.findall("stop")

    def _stop_colour(self, stop: Element) -> Colour:
        own, style = self._cascade.in_place(stop)
        text = own.get("stop-color", "black")
        rgb, alpha, _ = values.colour(style.get("color", "black") if text.lower() == "currentcolor" else text)
        return Colour(rgb, alpha * values.fraction(own.get("stop-opacity", "1")))
