"""Units in their common spellings, and the names that carry them."""

import re
import unicodedata
from functools import lru_cache
from typing import NamedTuple

from ivhost.errors import UsageError
from ivhost.files.meaning.numbers import plain_text


class Unit(NamedTuple):
    """`quantity` is the product's own unit for what this one measures."""

    quantity: str
    scale: float = 1.0
    offset: float = 0.0

    def convert(self, value: float) -> float:
        return value * self.scale + self.offset


class Name(NamedTuple):
    """A column's or a header line's name: lower-case words, a unit, and bracketed text that is no unit."""

    words: tuple[str, ...]
    unit: Unit | None
    remark: str


MOST_MODULE_AMPERES = 20  # the largest cells give about 18 A

CONDITION_UNIT = r"(?:° ?[CF]|(?i:deg\.? ?[CF]|[km]?W ?/ ?c?m\^?2|W ?m-?2))(?![^\W_])"
CONDITION = re.compile(rf"(?<![\d.])(?<!\d,)((?:(?<!\w)-)?\d+(?:[.,]\d+)?)[ _]?({CONDITION_UNIT})")

_PREFIXES = {"": 1.0, "k": 1e3, "m": 1e-3, "milli": 1e-3, "u": 1e-6, "micro": 1e-6, "n": 1e-9, "p": 1e-12}
_SPELLINGS = {
    "V": ("v", "volt", "volts", "vdc", "в"),
    "A": ("a", "amp", "amps", "ampere", "amperes", "adc", "а"),
    "W": ("w", "watt", "watts", "wp"),
}
_AREAS = {"cm2": 1.0, "mm2": 0.01, "m2": 1e4}
_CELSIUS = ("c", "oc", "degc", "celsius", "gradc")


def _all_units() -> dict[str, Unit]:
    units = {
        prefix + spelling: Unit(quantity, scale)
        for quantity, spellings in _SPELLINGS.items()
        for spelling in spellings
        for prefix, scale in _PREFIXES.items()
        if prefix + spelling not in ("pv", "pa", "pw")  # photovoltaic, pascal
    }
    units |= {"мв": units["mv"], "ма": units["ma"]}
    for area, cm2 in _AREAS.items():
        units[area] = units["sq" + area[:-1]] = units["sqr" + area[:-1]] = Unit("cm2", cm2)
        for prefix in ("", "k", "m", "u", "n"):
            units[f"{prefix}a{area}"] = Unit("A/cm2", _PREFIXES[prefix] / cm2)
            units[f"{prefix}w{area}"] = Unit("W/m2", _PREFIXES[prefix] * 1e4 / cm2)
    for degree in ("k", *_CELSIUS):
        units["%" + degree] = Unit("%/K")
        for name in ("v", "mv", "a", "ma"):
            units[f"{name}/{degree}"] = Unit(units[name].quantity + "/K", units[name].scale)
    for names, unit in (
        (_CELSIUS, Unit("C")),
        (("k", "kelvin", "degk"), Unit("C", 1, -273.15)),
        (("f", "degf", "fahrenheit"), Unit("C", 5 / 9, -160 / 9)),
        (("sun", "suns"), Unit("W/m2", 1000)),
        (("h", "hr", "hrs", "hour", "hours"), Unit("h")),
        (("d", "day", "days"), Unit("h", 24)),
        (("min", "minutes"), Unit("h", 1 / 60)),
        (("s", "sec", "seconds"), Unit("h", 1 / 3600)),
        (("%", "pct", "percent", "%rh"), Unit("%")),
        (("m/s", "ms1"), Unit("m/s")),
        (("km/h", "kmh", "kph"), Unit("m/s", 1 / 3.6)),
        (("mph",), Unit("m/s", 0.44704)),
    ):
        units |= dict.fromkeys(names, unit)
    return units


_UNITS = _all_units()
_BRACKETS = re.compile(r"[(\[{<]([^()\[\]{}<>]*)[)\]}>]")
_AVERAGED = re.compile(r"<([^<>]*)>(?=/)")  # <I>/mA is a name and its unit
_WORD = re.compile(r"[0-9]+|%|[^\W\d_]+")
_INNER_UNIT = re.compile(  # as in I_mA_meas, mA current or ImA
    r"(?i:(?<![^\W_])[muμ][av](?![^\W_])(?=.*[a-z]))(?![ _/]*cm)|(?<=^[IVU])[muμ][AV]$"
)
_STROKED = str.maketrans("μłıø", "ulio")
_HUMP = re.compile(r"(?<=[a-z]{2})(?=[A-Z])")
_LONGEST = 120


def word_set(words: str) -> frozenset[str]:
    return frozenset(words.split())


def folded(text: str) -> str:
    """Lower case, without accents, with u for the micro sign."""
    letters = unicodedata.normalize("NFD", text.lower().translate(_STROKED))
    return unicodedata.normalize("NFC", "".join(c for c in letters if not unicodedata.combining(c)))


@lru_cache(maxsize=1024)
def parse_unit(text: str) -> Unit | None:
    """The unit that `text` spells: mA/cm², mA cm-2, [°C], Deg C."""
    spelled = re.sub(r"^in |(?<![a-z])per(?![a-z])", "/", folded(plain_text(text)).strip("()[]{} ")).replace(
        "degrees", "deg"
    )
    spelled = re.sub(r"[°'^*.·⋅{}$-]", "", re.sub(r"^u[.-]", "u ", spelled)).strip("/ ")
    # A degree sign or a square that another code page has garbled leaves no doubt; a micro sign does.
    spelled = re.sub(r"(?<=m)[^ ->@-~]{1,2}$", "2", re.sub(r"^[^ ->@-~]{1,2}(?=[cf]$)", "", spelled))
    if re.fullmatch(r"[unk][ _/]+[va]", spelled):
        return None  # U/V is a voltage in volts, and N/A is no current
    return _UNITS.get(re.sub(r"[ _/]+", "/", spelled)) or _UNITS.get(re.sub(r"[ _/]", "", spelled))


@lru_cache(maxsize=1024)
def parse_name(text: str) -> Name:
    """Split "Voltage (mV)", "[V]Uraw", "I / mA", "U in V" or "irradiance_w_m2" into words and unit."""
    text = plain_text(text[:_LONGEST])
    text = _AVERAGED.sub(r"\1", text)
    unit, remark = None, ""
    for inside in _BRACKETS.findall(text):
        found = parse_unit(inside)
        unit, remark = unit or found, remark if found else inside.strip()
    rest = _BRACKETS.sub(" ", text).strip()
    if unit is None:
        for gap in re.finditer(r"[ _/,.-]+|(?=°)|(?<=[a-z]{3})(?=m?[A-Z]$)", rest):
            if _WORD.search(rest, 0, gap.start()) and (unit := parse_unit(rest[gap.end() :])):
                rest = rest[: gap.start()]
                break
    if unit is None and (inner := _INNER_UNIT.search(rest)):
        unit, rest = parse_unit(inner[0]), f"{rest[: inner.start()]} {rest[inner.end() :]}"
    words = _WORD.findall(folded(_HUMP.sub(" ", rest)))
    return Name(tuple(word for word in words if word != "in"), unit, remark)


def unit_of(role: str, text: str) -> Unit:
    """The unit that a user gives for the "voltage" or the "current"."""
    unit = parse_unit(text)
    if unit is None or unit.quantity not in (("V",) if role == "voltage" else ("A", "A/cm2")):
        examples = "V or mV" if role == "voltage" else "A, mA, uA or mA/cm2"
        raise UsageError(f"{text!r} is not a unit of {role}, such as {examples}")
    return unit
