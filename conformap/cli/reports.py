"""What the command prints: a result's numbers, as JSON or for reading."""

import json
import math
from typing import Any

import numpy as np

from conformap.cli.shape_input import from_plane
from conformap.common import place
from conformap.geometry import Domain

Report = dict[str, Any]
_ROUGH = {
    "error": "{:.1e}",
    "covered": "{:.1%}",
    "outside": "{:.1%}",
    "worst_skew": "{:.1f} degrees",
    "worst_aspect": "{:.3g}",
}


def report(result: Any, domain: Domain, own_numbers: tuple[str, ...]) -> Report:
    numbers = {
        name: np.asarray(getattr(result, name)).item() for name in (*own_numbers, "error", "converged")
    }
    if "center" in numbers:
        numbers["center"] = complex(from_plane(domain, numbers["center"]))
    if circles := getattr(result, "circles", ()):
        numbers |= {"centers": [c.center for c in circles], "radii": [c.radius for c in circles]}
    if slits := getattr(result, "slits", ()):
        numbers |= {"starts": [s.sides[0].start for s in slits], "ends": [s.sides[0].end for s in slits]}
    if hasattr(result, "vertices"):
        numbers["vertices"] = result.vertices.tolist()
    return {"area": float(domain.area), "holes": len(domain.holes)} | numbers


def as_json(report: Report) -> str:
    """A point is [x, y]. JSON has no infinity and no NaN, so they become null."""

    def plain(value: Any) -> Any:
        if isinstance(value, complex):
            return plain([value.real, value.imag])
        if isinstance(value, list):
            return [plain(item) for item in value]
        return None if isinstance(value, float) and not math.isfinite(value) else value

    return json.dumps({name: plain(value) for name, value in report.items()}, allow_nan=False)


def as_text(report: Report) -> str:
    def shown(value: Any, size: float = 1) -> str:
        if isinstance(value, bool):
            return "yes" if value else "no"
        if isinstance(value, list):
            return ", ".join(map(shown, value))
        if isinstance(value, complex):  # the other digits are rounding, at the size of the shape or the disk
            decimals = 12 - round(math.log10(size))
            return place(complex(round(value.real, decimals), round(value.imag, decimals)))
        return f"{value:.12g}"

    sizes = dict.fromkeys(("center", "worst_cell"), math.sqrt(report["area"]))
    sizes |= dict.fromkeys(("lowest_at", "highest_at"), min(report.get("path_length", 1), 1))
    texts = {
        name: _ROUGH[name].format(value) if name in _ROUGH else shown(value, sizes.get(name, 1))
        for name, value in report.items()
    }
    width = max(map(len, texts))
    return "\n".join(f"{name.replace('_', ' '):{width}}  {text}" for name, text in texts.items())
