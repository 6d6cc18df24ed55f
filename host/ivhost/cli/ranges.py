"""Argument types for numbers with bounds."""

import argparse
import math
import re
from collections.abc import Callable


def between(low: float, high: float, kind: type[float] = float) -> Callable[[str], float]:
    """A decimal comma is taken too, but for one that may be a thousands mark, as in 1,000."""

    def parse(text: str) -> float:
        try:
            value = math.nan if re.fullmatch(r"[1-9]\d*,\d{3}", text) else kind(text.replace(",", "."))
        except ValueError:
            value = math.nan
        if not low <= value <= high:
            what = "a whole number" if kind is int else "a number"
            raise argparse.ArgumentTypeError(f"{text!r} is not {what} from {low:g} to {high:g}")
        return value

    return parse
