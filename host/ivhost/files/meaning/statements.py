"""What the lines around the points state: conditions, area, cell count, units."""

import re
from functools import lru_cache
from typing import NamedTuple

from ivhost.errors import IvtracerError
from ivhost.files.meaning.numbers import MARKS, Written, is_blank, plain_text, split_number
from ivhost.files.meaning.spelling import closest
from ivhost.files.meaning.units import Name, Unit, parse_name, parse_unit
from ivhost.files.messages import quoted
from ivhost.files.options import ReadOptions

FORMAT_NAME = "ivtracer-curve"
FORMAT_VERSION = 1


class Subject(NamedTuple):
    """A name states this subject if it has one of `heads` and no other words than `allowed`."""

    quantity: str
    heads: str
    allowed: str = ""
    likely: tuple[float, float] = (0, 0)  # a number with no unit is believed in this range


_FILLERS = "of the measured measurement meas mean avg average actual test used model pv"
_DEVICE = "cell cells zell zelle module modul mod panel device dut sample"
_SUBJECTS = {
    "temperature": Subject(
        "C",
        "temperature temp t temperatur temperatura temperatuur tcell tmod tmodule tc tm modt "
        "zelltemperatur zellentemperatur modultemperatur температура 温度",
        _DEVICE + " back rear backsheet surface bom chuck stage thermocouple start 1 2",
        (-60, 150),
    ),
    "irradiance": Subject(
        "W/m2",
        "irradiance irrad irr irradiation irradiancia intensity insolation illumination poa gpoa g e geff "
        "suns einstrahlung bestrahlungsstarke eclairement irraggiamento 辐照度",
        "light solar sun effective eff global plane array level",
        (2, 2000),
    ),
    "drift": Subject("K", "drift", "temperature", (-100, 100)),
    "corrected_to": Subject("W/m2", "corrected", "to irradiance", (2, 2000)),
    "area": Subject("cm2", "area flache zellflache", "cell active device sample", (0.01, 500)),
    "hours": Subject("h", "hours stunden stress", "time chamber elapsed exposure", (0, 1e6)),
    "cells": Subject("", "cells ns ncells zellen zellenzahl", "number no n num series serial", (1, 5000)),
    "modules": Subject("", "modules", "number string series", (1, 100)),
    "date": Subject("", "date datum fecha datetime timestamp tmst measured 日期", "time and start on at utc"),
    "time": Subject("", "time zeit uhrzeit hora heure 时间", "start local utc"),
    "voltage_unit": Subject("", "voltage", "unit units"),
    "current_unit": Subject("", "current", "unit units"),
    "units": Subject("", "units"),
    "format": Subject("", "format"),
}
_VOCABULARY = {
    subject: (set(words.heads.split()), set(f"{words.heads} {words.allowed} {_FILLERS}".split()))
    for subject, words in _SUBJECTS.items()
}
_NEAREST_THE_CELL = {"cell", "cells", "tcell", "zelltemperatur", "zellentemperatur", "effective"}
_FLAGS = {"temperature": "--temperature", "irradiance": "--irradiance", "area": "--area", "cells": "--cells"}
_SLIPS = {
    "temperaturec": "temperature_c",
    "temperature": "temperature_c",
    "irradiancewm2": "irradiance_w_m2",
    "irradiance": "irradiance_w_m2",
    "hours": "hours",
}
_TEXT_SUBJECTS = ("date", "time", "voltage_unit", "current_unit", "units", "format")

COMMENT = re.compile(r"\s*(?:#(?![A-Z/]+[!?0]|N/A)|//|%|!)+\s*")
TOTALS = re.compile(r"(?:grand )?(?:totals?|sum|summe|gesamt|mean|average|avg|mittelwert|min|max)\W*", re.I)
_BREAK = re.compile(
    r"[\t;|=]|:(?!\d\d)|(?<!\d):|,(?!\d)|(?<!\d),|\s{2,}| / (?=[A-Za-z ]+[:=])|\s(?=[A-Za-z_]+ ?=)"
)
_SPACED = re.compile(r"(.*?[^\W\d]\W?) ([+-]?\d.*)")
_LONGEST = 1000


class Fact(NamedTuple):
    """`value` is None where the header names the subject but gives nothing usable."""

    line: int
    rank: int
    value: float | None
    text: str = ""
    warning: str = ""

    @property
    def is_empty(self) -> bool:
        return self.value is None and not self.text


Facts = dict[str, Fact]


@lru_cache(maxsize=1024)
def subject_of(name: Name) -> str | None:
    words = set(name.words) | set(parse_name(name.remark).words) & {
        "ambient",
        "air",
        "stc",
        "ref",
        "reference",
    }
    for subject, (heads, allowed) in _VOCABULARY.items():
        if words & heads and words <= allowed:
            if subject in ("voltage_unit", "current_unit", "drift") and len(words) < 2:
                return None
            if subject == "time" and name.unit:
                return "hours" if name.unit == Unit("h") else None
            if subject != "temperature" or name.unit is None or name.unit.quantity != "h":
                return subject
    return None


def _magnitude(number: Written, unit: Unit, subject: Subject, decimal: str) -> float:
    """The value in the product's unit. Of the two meanings of 1,000, only one may be likely."""
    low, high = subject.likely
    if number.either_way:
        likely = [mark for mark in ".," if low <= unit.convert(number.value(mark)) <= high]
        if len(likely) == 1 and not (number.mark == decimal == "." and subject.quantity == "W/m2"):
            decimal = likely[0]
    return unit.convert(number.value(decimal))


def measure(subject: str, name: Name, number: Written, line: int, decimal: str) -> Fact:
    """The fact that `number` states under `name`, with a warning if its unit is in doubt."""
    about, rank = _SUBJECTS[subject], 2 + bool(_NEAREST_THE_CELL.intersection(name.words))
    unit = parse_unit(number.unit) if number.unit and about.quantity else name.unit
    if unit is None and name.words[-1] in ("suns", "hours"):
        unit = parse_unit(name.words[-1])
    value = _magnitude(number, unit or Unit(""), about, decimal)
    stated = (
        f"line {line}: the {subject.replace('_', ' ')} {quoted(f'{number.digits} {number.unit}'.strip())}"
    )
    remedy = f": give {_FLAGS[subject]}" if subject in _FLAGS else ""
    likely = about.likely[0] <= value <= about.likely[1]
    if not about.quantity:
        return Fact(line, rank, value if likely and value.is_integer() else None)
    if subject == "area" and unit and not likely:
        return Fact(line, 0, None)  # a whole module's
    if unit and unit.quantity == about.quantity and "model" in name.words:
        return Fact(line, 1, value, warning=f"{stated} is from the tracer's model, not from a sensor{remedy}")
    if unit and unit.quantity == about.quantity:
        return Fact(line, rank, value)
    if unit or number.unit or not (likely or value <= 0):
        if len(name.words[0]) == 1:
            return Fact(line, 0, None)  # a lone T, G or E may be anything
        return Fact(line, 0, None, warning=f"{stated} has no unit that fits, so it was not used{remedy}")
    if subject == "area":
        return Fact(line, rank, value or None, warning=f"{stated} has no unit and was taken as cm²{remedy}")
    return Fact(line, rank, value)


def add_fact(facts: Facts, subject: str, fact: Fact) -> None:
    """Keep the best-ranked statement, and of equals the first."""
    known = facts.get(subject)
    if known is None or fact.rank > known.rank:
        facts[subject] = fact
    elif fact.rank == known.rank and known.value and fact.value and abs(fact.value / known.value - 1) > 0.05:
        warning = (
            f"lines {known.line} and {fact.line} give the {subject} as {known.value:g} and {fact.value:g}; "
            "the first was used"
        )
        facts[subject] = known._replace(warning=warning)


def state(facts: Facts, key: str, values: list[str], line: int, decimal: str) -> None:
    """Record what `key` and the cells after it say, if `key` is a known one."""
    name = parse_name(key)
    subject = subject_of(name)
    if subject is None:
        return
    if subject in _TEXT_SUBJECTS:
        text = " ".join(values[:3]) + " UTC" * ("utc" in (*name.words, name.remark.lower()))
        add_fact(
            facts, subject, Fact(line, bool(values) + (subject == "date" and len(name.words) > 1), None, text)
        )
        return
    if len(values) > 1 and parse_unit(values[0]):
        values = [values[1], values[0]]
    number = split_number(values[0]) or split_number(" ".join(values[0].split()[:2])) if values else None
    if number is None:
        silent = not values or is_blank(values[0]) or len(key) < 4 or subject not in ("hours", *_FLAGS)
        warning = (
            "" if silent else f"line {line}: the {subject} {quoted(values[0])} is no number and was not used"
        )
        add_fact(facts, subject, Fact(line, 0, None, warning=warning))
        return
    if not number.unit and len(values) > 1 and parse_unit(values[1]):
        number = number._replace(unit=values[1])
    add_fact(facts, subject, measure(subject, name, number, line, decimal))


def read_line(facts: Facts, text: str, line: int, decimal: str) -> None:
    """Add the statements of one line: "key: value unit", "key = value", or cells, one or several."""
    text = re.sub(r" ?(?:±|\+/-) ?[\d.]+(?: ?%)?", "", plain_text(text[:_LONGEST]))
    if comment := COMMENT.match(text):
        text = text[comment.end() :]
    parts = [part for piece in _BREAK.split(text) if (part := piece.strip(' "'))]
    keys = [
        n for n, part in enumerate(parts) if part[0] not in "0123456789+-" and subject_of(parse_name(part))
    ]
    for start, end in zip(keys, [*keys[1:], len(parts)], strict=False):
        state(facts, parts[start], parts[start + 1 : end], line, decimal)
    if not keys:
        for part in parts:
            if spaced := _SPACED.fullmatch(part):
                state(facts, spaced[1], [spaced[2]], line, decimal)
    if not keys and comment and len(parts) == 2 and (slip := closest(parts[0], _SLIPS, 0.88)):
        warning = f"line {line}: {quoted(parts[0])} was not used: did you mean {_SLIPS[slip]}?"
        add_fact(facts, _SLIPS[slip].partition("_")[0], Fact(line, 0, None, warning=warning))


def is_statement(text: str) -> bool:
    facts: Facts = {}
    read_line(facts, text, 0, ".")
    return bool(facts)


def header_decimal(options: ReadOptions, marks: set[str]) -> str:
    return MARKS[options.decimal] if options.decimal else "," if marks == {","} else "."


def check_format(facts: Facts) -> None:
    version = re.match(rf"{FORMAT_NAME} (\d+)", facts["format"].text) if "format" in facts else None
    if version and int(version[1]) > FORMAT_VERSION:
        raise IvtracerError(
            f"the file is in curve format {version[1]}, and this ivtracer reads up to {FORMAT_VERSION}: "
            "upgrade ivtracer"
        )
