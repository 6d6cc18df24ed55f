"""The statements in a line of text: "name: value unit", "name = value", or cells, one or several."""

import re
from collections.abc import Iterator

from ivhost.errors import IvtracerError
from ivhost.files.meaning.correction import correction_of
from ivhost.files.meaning.facts import Fact, Facts
from ivhost.files.meaning.numbers import MARKS, NO_READING, Written, is_blank, plain_text, split_number
from ivhost.files.meaning.origin import Origin
from ivhost.files.meaning.sensor_names import Rank
from ivhost.files.meaning.spelling import closest
from ivhost.files.meaning.subjects import QUANTITIES, Quantity, subject_of
from ivhost.files.meaning.units import CONDITION, CONDITION_UNIT, Name, Unit, parse_name, parse_unit
from ivhost.files.messages import quoted
from ivhost.files.options import ReadOptions

FORMAT_NAME = "ivtracer-curve"
FORMAT_VERSION = 1

COMMENT = re.compile(r"\s*(?:#(?![A-Z/]+[!?0]|N/A)|//|%|!)+\s*")
TOTALS = re.compile(r"(?:grand )?(?:totals?|sum|summe|gesamt|mean|average|avg|mittelwert|min|max)\W*", re.I)

_SLIPS = {
    "temperaturec": "temperature_c",
    "temperature": "temperature_c",
    "irradiancewm2": "irradiance_w_m2",
    "irradiance": "irradiance_w_m2",
    "hours": "hours",
}
_BREAK = re.compile(
    r"[\t;|=]|:(?!\d\d)|(?<!\d):|,(?!\d)|(?<!\d),|\s{2,}| / (?=[A-Za-z ]+[:=])|\s(?=[A-Za-z_]+ ?=)"
)
_SPACED = re.compile(r"(.*?[^\W\d]\W?) ([+-]?\d.*)")
_LONGEST = 1000


def _magnitude(number: Written, unit: Unit, about: Quantity, decimal: str) -> float:
    """The value in the product's unit. Of the two meanings of 1,000, only one may be likely."""
    low, high = about.likely
    if number.either_way:
        likely = [mark for mark in ".," if low <= unit.convert(number.value(mark)) <= high]
        if len(likely) == 1 and not (number.mark == decimal == "." and about.unit == "W/m2"):
            decimal = likely[0]
    return unit.convert(number.value(decimal))


def _measured(fact: Fact, key: str, name: Name, number: Written, decimal: str) -> Fact:
    """`fact` with the value of `number`, or with a warning that says why it has none or is in doubt."""
    about = QUANTITIES[fact.subject]
    unit = parse_unit(number.unit) if number.unit and about.unit else name.unit
    if unit is None and name.words[-1:] in (("suns",), ("hours",)):
        unit = parse_unit(name.words[-1])
    value = _magnitude(number, unit or Unit(""), about, decimal)
    likely = about.likely[0] <= value <= about.likely[1]
    fits = unit.quantity == about.unit if unit else not number.unit and (likely or value <= 0)
    written = f"{number.digits} {number.unit}".strip()

    def noted(remark: str, value: float | None = None) -> Fact:
        stated = f"line {fact.line}: the {fact.subject.replace('_', ' ')} {quoted(written)}"
        return fact._replace(value=value, warning=f"{stated} {remark}{about.flag and ': give '}{about.flag}")

    if not about.unit:
        return fact._replace(value=value if likely and value.is_integer() else None)
    if fact.subject == "area" and unit and not likely:
        return fact  # a whole module's
    if fact.rank <= Rank.DOUBTFUL and not (fits and likely):
        return fact
    if fact.rank == Rank.UNUSED:
        return noted(f"under {quoted(key)} is not known to be the module's, so it was not used")
    if not fits:  # a lone T, G or E may be anything
        return fact if len("".join(fact.name)) < 2 else noted("has no unit that fits, so it was not used")
    if number.value() in NO_READING:
        return noted("marks a missing reading, so it was not used")
    if fact.rank == Rank.DOUBTFUL:
        return noted(f"under {quoted(key)} was taken as the module's; if it is not", value)
    if "model" in name.words:
        return noted("is from the tracer's model, not from a sensor", value)._replace(rank=Rank.DOUBTFUL)
    if fact.subject == "area" and not unit:
        return noted("has no unit and was taken as cm²", value or None)
    return fact._replace(value=value)


def _number(values: list[str]) -> Written | None:
    """The number that `values` begin with. Its unit may stand in the cell before or after it."""
    if len(values) > 1 and parse_unit(values[0]):
        values = [values[1], values[0]]
    number = split_number(values[0]) or split_number(" ".join(values[0].split()[:2])) if values else None
    if number and not number.unit and len(values) > 1 and parse_unit(values[1]):
        return number._replace(unit=values[1])
    return number


def _name(key: str, number: Written | None) -> Name:
    """The unit of "Pt100: 43.8 °C" tells what the name is of, as it would in the name."""
    name = parse_name(key)
    if number and not name.unit and re.fullmatch(rf"[(\[]?{CONDITION_UNIT}[)\]]?", plain_text(number.unit)):
        return name._replace(unit=parse_unit(number.unit))
    return name


def state(key: str, values: list[str], line: int, decimal: str, name: Name | None = None) -> Fact | None:
    """What the cells after `key` state, if `key` is a known name. `name` stands in for its words."""
    number = _number(values)
    name = name or _name(key, number)
    if not (known := subject_of(name)):
        return None
    marks = frozenset(word for word in name.words if word.isdecimal() or word in ("dark", "light"))
    words = tuple(word for word in name.words if word not in marks)
    fact = Fact(known[0], line, known[1], name=words, marks=marks)
    if not values or is_blank(values[0]):
        return fact
    if fact.subject in Origin._fields:
        return fact._replace(text=values[0])
    if fact.subject not in QUANTITIES:
        if key.lower() == "data" and not re.search(r"\d[-/.]\d+[-/.]\d", values[0]):
            return None  # a date in Italian and Portuguese only
        return fact._replace(text=" ".join(values[:3]) + " UTC" * ("utc" in (*words, name.remark.lower())))
    if number:
        return _measured(fact, key, name, number, decimal)
    is_named = len(key) > 3 and fact.rank > Rank.DOUBTFUL and not re.search(r" [CFK]$", key)  # "Module C"
    if is_named and (QUANTITIES[fact.subject].flag or fact.subject == "hours"):
        warning = f"line {line}: the {fact.subject} {quoted(values[0])} is no number and was not used"
        return fact._replace(warning=warning)
    return fact


def inline_conditions(text: str, line: int, decimal: str, key: str = "") -> list[Fact]:
    """The conditions that only their units mark, as in "I at 45 °C"."""
    found = CONDITION.findall(plain_text(text))
    return [fact for digits, unit in found if (fact := state(key, [digits, unit], line, decimal))]


def _keyed(parts: list[str], line: int, decimal: str) -> Iterator[Fact]:
    """The statements of each known name among `parts` with the parts that follow it."""
    keys: list[int] = []
    for place, part in enumerate(parts):
        known = part[0] not in "0123456789+-" and subject_of(
            _name(part, _number(parts[place + 1 : place + 3]))
        )
        if not known or (place and parse_unit(part) and part != "hours"):
            continue
        if place - 1 in keys[-1:] and re.search(r"\d|\b[A-Z]$", part) and not _number(parts[place + 1 :][:1]):
            continue  # the value of "String: T1"
        if known[0] not in Origin._fields or place % 2 == 0 or keys:  # not the value of "Type: module"
            keys.append(place)
    for start, end in zip(keys, [*keys[1:], len(parts)], strict=False):
        values = parts[start + 1 : end]
        is_series = len(values) > 1 and all(map(split_number, values))  # one value for each curve
        for own in [[value] for value in values] if is_series else [values]:
            if fact := state(parts[start], own, line, decimal):
                yield fact
            if not fact or fact.subject not in ("temperature", "irradiance"):
                break


def read_line(text: str, line: int, decimal: str) -> list[Fact]:
    text = re.sub(r" ?(?:±|\+/-) ?[\d.]+(?: ?%)?", "", plain_text(text[:_LONGEST]))
    if comment := COMMENT.match(text):
        text = text[comment.end() :]
    inline = inline_conditions(text, line, decimal)
    if correction := correction_of(text, line, inline):
        return correction
    parts = [part for piece in _BREAK.split(text) if (part := piece.strip(' "'))]
    found = list(_keyed(parts, line, decimal))
    if inline and not any(fact.value is not None or fact.warning for fact in found):
        key = " ".join(CONDITION.sub(" ", text).replace(",", " ").split())
        found = inline_conditions(text, line, decimal, key) + [fact for fact in found if fact.text]
    if found:
        return found
    spaced = filter(None, map(_SPACED.fullmatch, parts))
    if found := [fact for match in spaced if (fact := state(match[1], [match[2]], line, decimal))]:
        return found
    if comment and len(parts) == 2 and (slip := closest(parts[0], _SLIPS, 0.88)):
        warning = f"line {line}: {quoted(parts[0])} was not used: did you mean {_SLIPS[slip]}?"
        return [Fact(_SLIPS[slip].partition("_")[0], line, Rank.UNUSED, warning=warning)]
    return []


def is_statement(text: str) -> bool:
    return bool(read_line(text, 0, "."))


def header_decimal(options: ReadOptions, marks: set[str]) -> str:
    return MARKS[options.decimal] if options.decimal else "," if marks == {","} else "."


def check_format(facts: Facts) -> None:
    version = re.match(rf"{FORMAT_NAME} (\d+)", facts["format"].text) if "format" in facts else None
    if version and int(version[1]) > FORMAT_VERSION:
        raise IvtracerError(
            f"the file is in curve format {version[1]}, and this ivtracer reads up to {FORMAT_VERSION}: "
            "upgrade ivtracer"
        )
