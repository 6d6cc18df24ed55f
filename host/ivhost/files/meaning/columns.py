"""Which columns hold voltage and current, going by their names."""

import re
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

from ivhost.errors import IvtracerError
from ivhost.files.meaning.numbers import plain_text
from ivhost.files.meaning.subjects import subject_of
from ivhost.files.meaning.units import CONDITION, Name, Unit, parse_name, parse_unit, word_set
from ivhost.files.messages import quoted

VOLTAGE, CURRENT = "voltage", "current"
CORRECTED_TAGS = word_set("cor corr corrected translated korr korrigiert corrige corregida stc")

_WORDS = {
    VOLTAGE: "v u voltage voltages volt volts spannung spannungen tension tensions tensiones tensione "
    "tensioni tensao tensoes voltaje voltajes spanning spenning jannite gerilim napiecie napeti potential "
    "bias напряжение 电压 電圧 電壓 전압",
    CURRENT: "i j current currents curr amp amps amperage strom stromstarke stromdichte courant intensite "
    "strome courants corrientes correnti correntes "
    "corriente intensidad corrente stroom prad proud virta akim ток 电流 電流 전류",
}
_ROLES = {word: role for role, words in _WORDS.items() for word in words.split()}
_ROLE_OF_UNIT = {"V": VOLTAGE, "A": CURRENT, "A/cm2": CURRENT}
_DENSITY = word_set("j density stromdichte densite densidad")
# Words that make a column a result, a setting or another sensor's.
_NOT_POINTS = word_set(
    "oc sc mp mpp pm max min open short from to ref reference monitor range limit compliance error err sigma "
    "std stdev uncertainty coefficient power unit units offset battery supply log ln time"
)
_OTHER_QUANTITIES = word_set(
    "p w watts leistung r ohm ohms resistance wavelength nm index nr no point sample"
)
_NOT_MEASURED = word_set("set setpoint source control target fit fitted calc model sim predicted abs")
_FILTERED = word_set("flt filt filtered smooth smoothed")
_SWEEPS = word_set("dark light dunkel hell illum fwd rev forward reverse raw")
_OTHER_TAGS = word_set(
    "meas measured pv dc mod module cell panel out load dut opc d l list curve data array trace"
)
_TAGS = "|".join(_SWEEPS | CORRECTED_TAGS | _FILTERED | _NOT_MEASURED | _NOT_POINTS | _OTHER_TAGS)
_TAGGED = re.compile(
    rf"([vuijteg])({_TAGS})|({'|'.join(_SWEEPS)}|pv|cell|modul|module)([vuijt]|{'|'.join(_ROLES)})"
)


class Column(NamedTuple):
    """`tags` are the other words of its name; `named` is false where only the unit gives the role."""

    position: int
    title: str = ""
    role: str | None = None
    unit: Unit | None = None
    tags: frozenset[str] = frozenset()
    named: bool = False
    density: bool = False


class Pair(NamedTuple):
    voltage: Column
    current: Column

    @property
    def tags(self) -> frozenset[str]:
        return self.voltage.tags | self.current.tags


def untagged(title: str) -> Name:
    """A column's name with "Uraw" and "darkT" taken apart."""
    name = parse_name(title)
    words: list[str] = []
    for word in name.words:
        match = _TAGGED.fullmatch(word) if word not in _ROLES and word not in ("id", "modulu") else None
        words += [part for part in match.groups() if part] if match else [word]
    return name._replace(words=tuple(words))


@lru_cache(maxsize=1024)
def describe(position: int, title: str) -> Column:
    name = untagged(CONDITION.sub(" ", plain_text(title)).replace("@", " "))  # "I @ 45 °C" is a current
    words, unit = name.words, name.unit
    roles = {_ROLES[word] for word in words if word in _ROLES}
    bare_unit = parse_unit(title)
    if bare_unit and bare_unit.quantity in _ROLE_OF_UNIT:
        # A lone V names the quantity as much as the unit.
        return Column(position, title, _ROLE_OF_UNIT[bare_unit.quantity], bare_unit, named=True)
    tags = (
        frozenset(word for word in (*words, *parse_name(name.remark).words) if word not in _ROLES) - _DENSITY
    )
    by_unit = _ROLE_OF_UNIT.get(unit.quantity) if unit else None
    if unit and len(roles) == 1 and by_unit not in roles:  # "Voltage A" is module A's
        if re.search(r"[(\[]", title):
            return Column(position, title)
        unit, by_unit, tags = None, None, tags | {title[-1].lower()}
    role = next(iter(roles)) if len(roles) == 1 else by_unit
    if tags & CORRECTED_TAGS:
        tags -= {"to"}
    if tags & _NOT_POINTS or len(words) > 5:
        role = None
    return Column(position, title, role, unit, tags, len(roles) == 1, bool(_DENSITY.intersection(words)))


def _candidates(columns: Sequence[Column], role: str) -> list[Column]:
    """The columns of a role, without those that a better one makes needless."""
    found = [column for column in columns if column.role == role]
    found = [column for column in found if column.named] or found
    found = [column for column in found if not column.tags & _NOT_MEASURED] or found
    in_amperes = {column.tags for column in found if not _is_density(column)}
    return [column for column in found if not _is_density(column) or column.tags not in in_amperes]


def _is_density(column: Column) -> bool:
    return column.unit.quantity == "A/cm2" if column.unit else column.density


def names_points(columns: Sequence[Column]) -> bool:
    return {VOLTAGE, CURRENT} <= {column.role for column in columns}


def find_pairs(columns: Sequence[Column], line: int) -> list[Pair]:
    """Each current with its voltage: the one of the same tags, the only one, or the one in the same place."""
    voltages, currents = _candidates(columns, VOLTAGE), _candidates(columns, CURRENT)
    by_tags = {column.tags: column for column in voltages}
    if len(voltages) == 1:
        return [Pair(voltages[0], current) for current in currents]
    if len(by_tags) == len(voltages) and all(current.tags in by_tags for current in currents):
        return [Pair(by_tags[current.tags], current) for current in currents]
    if len(voltages) == len(currents):
        return [Pair(*both) for both in zip(voltages, currents, strict=True)]
    titles = ", ".join(quoted(column.title) for column in (voltages + currents)[:8])
    raise IvtracerError(
        f"line {line}: which of {titles} belong together is unclear: name the voltage and the current with "
        f"--columns, such as --columns {voltages[0].position + 1},{currents[0].position + 1}"
    )


def chosen_pair(columns: Sequence[Column], wanted: tuple[str, str]) -> Pair | None:
    """The pair that --columns names or numbers, if these columns have it."""
    found = []
    for word in wanted:
        if word.isdecimal():
            position = int(word) - 1
            found.append(columns[position] if position < len(columns) else Column(position))
            continue
        matches = [column for column in columns if column.title.lower() == word.lower()]
        matches += [column for column in columns if parse_name(column.title).words == parse_name(word).words]
        if not matches:
            return None
        found.append(matches[0])
    return Pair(*found)


def renderings(pairs: list[Pair], target_stated: bool) -> list[bool]:
    """For each pair, whether it only repeats another one's measurement, raw, filtered or corrected.

    Corrected columns lead if the header says what they were corrected to; otherwise the measured ones do,
    since those are the ones whose conditions are known.
    """
    ranks = [
        (0 if target_stated else 3) if pair.tags & CORRECTED_TAGS else 2 if pair.tags & _FILTERED else 1
        for pair in pairs
    ]
    best = min(ranks)
    return [rank > best for rank in ranks]


def belongs(name: Name, pair: Pair, numbered: set[str]) -> Name | None:
    """A further column's name without the pair's tags, or None if it is another sweep's.

    `numbered` are the tags of all the table's pairs: T2 is not of V1 and I1 if there is a V2.
    """
    marks = {*_SWEEPS, *CORRECTED_TAGS, *_FILTERED}
    numbers, own = ({word for word in words if word.isdecimal()} for words in (name.words, pair.tags))
    if marks.intersection(name.words) - pair.tags or (own and numbers & numbered - own):
        return None
    return name._replace(words=tuple(word for word in name.words if word not in marks))


def is_other_quantity(column: Column) -> bool:
    """Whether the name says that a column is neither the voltage nor the current of a sweep."""
    if column.role:
        return False
    name = untagged(column.title)
    known = _NOT_POINTS.union(_OTHER_QUANTITIES).intersection(name.words)
    return bool(known or name.unit or parse_unit(column.title) or subject_of(name))
