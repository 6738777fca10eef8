"""Numbers and points on the command line."""

import argparse
import math
import re
from collections.abc import Callable


def number(text: str) -> float:
    try:
        return float(text.replace("−", "-"))
    except ValueError:
        return math.nan


def numbers(text: str) -> list[float]:
    """Those of a list, or none unless all are finite."""
    values = [number(word) for word in re.split(r"\s*,\s*|\s+", text.strip(" ()[]"))]
    return values if all(map(math.isfinite, values)) else []


def point(text: str) -> complex:
    if len(xy := numbers(text)) != 2:
        raise argparse.ArgumentTypeError(f"expected two numbers such as -1.5,2, not {text.strip()!r}")
    return complex(*xy)


def count(most: int) -> Callable[[str], int]:
    def checked(text: str) -> int:
        if not text.isdecimal() or not 2 <= int(text) <= most:
            raise argparse.ArgumentTypeError(f"expected a whole number from 2 to {most}, not {text!r}")
        return int(text)

    return checked
