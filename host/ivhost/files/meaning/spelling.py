"""Comparing names loosely, and finding what a mistyped one was meant to be."""

import difflib
import re
from collections.abc import Iterable

from ivhost.files.meaning.numbers import plain_text


def squashed(title: str) -> str:
    """A name without case, spaces or punctuation, and without the Δ of a change."""
    return re.sub(r"[\W_]|^(?:δ|∆|delta)", "", plain_text(title).lower().replace("%", "pct"))


def closest(typed: str, spellings: Iterable[str], likeness: float = 0.75) -> str | None:
    """Which of these squashed spellings `typed` is probably a slip for."""
    typed, spellings = squashed(typed), list(spellings)
    close = [other for other in spellings if sorted(other) == sorted(typed)]
    close += difflib.get_close_matches(typed, [other for other in spellings if len(other) > 2], 1, likeness)
    return close[0] if close else None
