"""What the command prints: a result's numbers, as JSON or for reading."""

import json
import math
from typing import Any

from conformap.common import place

Report = dict[str, Any]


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
    def shown(value: Any, in_shape: bool = False) -> str:
        if isinstance(value, bool):
            return "yes" if value else "no"
        if isinstance(value, list):
            return ", ".join(map(shown, value))
        if isinstance(value, complex):  # the other digits are rounding, at the size of the shape or the disk
            decimals = 12 - round(math.log10(report["area"]) / 2) * in_shape
            return place(complex(round(value.real, decimals), round(value.imag, decimals)))
        return f"{value:.12g}"

    texts = {
        name: f"{value:.1e}" if name == "error" else shown(value, name == "center")
        for name, value in report.items()
    }
    width = max(map(len, texts))
    return "\n".join(f"{name.replace('_', ' '):{width}}  {text}" for name, text in texts.items())
