"""Numbers as people and locales write them."""

import math
import re
import unicodedata
from collections import Counter
from collections.abc import Iterable
from functools import lru_cache
from typing import NamedTuple

MARKS = {"point": ".", "comma": ","}

OVERFLOW = 1e9  # source meters write 9.9e37 for a reading out of range
NO_READING = (-999, -9999, -99999)  # as loggers write it

PLAIN = r"[+-]?(?:[0-9]{1,30}(?:[.,][0-9]+)?|\.[0-9]+)(?:[eE][+-]?0?[0-9]{1,2})?"

_PLAIN = re.compile(PLAIN)
_WRITTEN = re.compile(
    r"""'?(?P<open>\()?(?P<sign>[+-]?)\ ?
    (?P<digits>[1-9][0-9]{0,2}(?P<group>[.,'\ ])[0-9]{3}(?:(?P=group)[0-9]{3})*(?:(?!(?P=group))[.,][0-9]+)?
        |[0-9]+(?:\.[0-9]*|,[0-9]+)?|[.,][0-9]+)
    (?P<exponent>[eEdD][+-]?[0-9]+)?(?P<minus>-)?(?(open)\ ?%?\))
    \ ?(?P<unit>(?:[^\W\d_]|[%°\[(])[^,;\t]{0,20})?""",
    re.VERBOSE,
)
_EITHER_WAY = re.compile(r"[+-]?[1-9][0-9]{0,2}[.,][0-9]{3}")
_TYPOGRAPHY = str.maketrans("\u2212\u2010\u2011\u2012\u2013\u2014\u2019\u00ba\u02da", "------'°°")
_PLACEHOLDERS = {"", "na", "n/a", "n.a.", "#n/a", "=na()", "nan", "null", "none", "?", "k.a.", "unknown"}
_LONGEST = 80


class Written(NamedTuple):
    """A number whose one remaining mark, if it has one, may still be a decimal or a thousands mark."""

    digits: str
    unit: str = ""
    either_way: bool = False

    @property
    def mark(self) -> str:
        return "," if "," in self.digits else "." if "." in self.digits else ""

    def value(self, decimal: str = "") -> float:
        """The number, given the decimal mark of its file; with none, its own mark is taken as decimal."""
        if self.either_way and decimal and decimal != self.mark:
            return float(self.digits.replace(self.mark, ""))
        return float(self.digits.replace(",", "."))


def plain_text(text: str) -> str:
    """`text` with full-width letters, no-break spaces, superscripts and typographic dashes made ordinary."""
    if text.isascii():
        return text.strip()
    return unicodedata.normalize("NFKC", text.translate(_TYPOGRAPHY)).replace("\u200b", "").strip()


def is_blank(cell: str) -> bool:
    """Whether a cell is empty, or says that there is no value."""
    return plain_text(cell).strip("-").lower() in _PLACEHOLDERS


@lru_cache(maxsize=4096)  # the search for a table looks at its first cells several times
def split_number(cell: str) -> Written | None:
    """The finite number in a cell with the unit typed beside it, or None if it holds anything else."""
    if len(cell) > _LONGEST:
        return None
    if _PLAIN.fullmatch(cell):
        return Written(cell, "", len(cell) < 9 and _EITHER_WAY.fullmatch(cell) is not None)
    number = _split_styled(plain_text(cell))
    return number if number and math.isfinite(number.value()) else None


def _split_styled(text: str) -> Written | None:
    match = _WRITTEN.fullmatch(text)
    if not match or sum(bool(match[part]) for part in ("open", "sign", "minus")) > 1:
        return None
    digits, group = match["digits"], match["group"]
    lone_mark = _EITHER_WAY.fullmatch(digits) is not None
    if group and not lone_mark:
        digits = digits.replace(group, "")
    sign = "-" if match["open"] or match["minus"] else match["sign"]
    exponent = "e" + match["exponent"][1:] if match["exponent"] else ""
    return Written(sign + digits + exponent, match["unit"] or "", lone_mark and not exponent)


def decimal_marks(numbers: Iterable[Written | None]) -> set[str]:
    """The marks that are certainly decimal among `numbers`."""
    counts = Counter(number.mark for number in numbers if number and not number.either_way)
    return usual_marks(counts["."], counts[","])


def usual_marks(points: int, commas: int) -> set[str]:
    """A few strays do not outvote many."""
    return {mark for mark, count in ((".", points), (",", commas)) if 10 * count > points + commas}
