"""The statements on the lines around the points: names before their values, or above them."""

import re
from collections.abc import Iterator

from ivcore.curves.curve import FEWEST_POINTS
from ivhost.files.cells.sheets import Sheet, with_units
from ivhost.files.meaning import correction
from ivhost.files.meaning.columns import describe, names_points
from ivhost.files.meaning.facts import Fact, Facts, gathered, merged
from ivhost.files.meaning.origin import Origin
from ivhost.files.meaning.sensor_names import Rank
from ivhost.files.meaning.statements import header_decimal, inline_conditions, read_line, state
from ivhost.files.meaning.subjects import subject_of
from ivhost.files.meaning.units import parse_name
from ivhost.files.options import ReadOptions

_MOST_LINES = 2000
_WIDEST = 500
_HEADING_REACH = 4  # lines
_VALUE = re.compile(r"[+-]?\d|-+$")
_STC = {"irradiance": correction.STC_W_M2, "temperature": correction.STC_C}


def _subject(cell: str) -> str:
    return known[0] if cell and (known := subject_of(parse_name(cell))) else ""


def _is_bare_name(cell: str) -> bool:
    """ "T1" may as well be what a string is called."""
    return bool(_subject(cell)) and not re.search(r"\d$", cell)


def _beneath(names: list[str], values: list[str]) -> list[tuple[str, str]]:
    """Each name with the cell beneath it. Some programs pad one of the two rows with empty cells."""
    filled = [list(filter(None, cells)) for cells in (names, values)]
    if len(filled[0]) == len(filled[1]):
        return list(zip(*filled, strict=True))
    if len(values) > len(names) and "" in values[: len(names)]:
        return []  # padded, and no one can tell where
    return list(zip(names, [*values, *[""] * len(names)], strict=False))


def _is_names(cells: list[str], below: list[str]) -> bool:
    """Whether a row holds only names, whose values stand beneath them."""
    if not below or any(re.search(r"^[+-]?\d|[:=]", cell) for cell in cells):
        return False
    if any(
        _VALUE.match(value) and _subject(name) not in ("", *Origin._fields)
        for name, value in _beneath(cells, below)
    ):
        return True
    filled = list(filter(None, cells))
    if any(map(_is_bare_name, below)):
        return False
    return any(map(_is_bare_name, filled[1::2])) or (len(filled) > 2 and bool(_VALUE.match(below[0])))


def _unaligned(names: list[str], line: int) -> Iterator[Fact]:
    for subject in set(map(_subject, names)) & _STC.keys():
        warning = f"line {line}: the values do not line up with their names, so the {subject} was not used"
        yield Fact(subject, line, Rank.UNUSED, warning=warning)


def _table(sheet: Sheet, names: list[str], rows: range, decimal: str) -> tuple[list[Fact], int]:
    """What the rows beneath some names state, and where those end. A summary has one row for each curve."""
    if completed := with_units(names, sheet.rows[rows.start]):
        names, rows = completed, rows[1:]
    shape = [bool(_VALUE.match(cell)) for cell in sheet.rows[rows.start]] if rows else []
    found: list[Fact] = []
    for index in rows:
        cells = sheet.rows[index]
        is_alike = len(cells) > len(shape) / 2 and any(map(_VALUE.match, cells)) and not _subject(cells[0])
        if index > rows.start and not (is_alike or (cells and re.search(r"\d", cells[0]))):
            return found, index
        marks = frozenset(cell.lower() for cell in cells[:1])
        if not (pairs := _beneath(names, cells)):
            found += _unaligned(names, index + 1)
        facts = (state(name, [value], index + 1, decimal) for name, value in pairs)
        found += [fact._replace(marks=fact.marks or marks) for fact in facts if fact]
    return found, rows.stop


def _line(sheet: Sheet, index: int, indices: range, decimal: str) -> list[Fact]:
    cells = sheet.rows[index]
    as_typed = sheet.separator == " " or re.search(r"[:=;\t]\s*\S", cells[0])
    text = sheet.text(index) if as_typed else "\t".join(cells)
    found = read_line(text, index + 1, decimal)
    if found and found[0].text == correction.CORRECTED and len(cells) == 1 and ":" not in text.strip(": "):
        below = next((sheet.text(n) for n in range(index + 1, indices.stop) if sheet.rows[n]), "")
        if correction.names_a_result(below):
            return [correction.unclear_correction(text, index + 1)]  # it may head only these results
    return found


def _statements(sheet: Sheet, indices: range, decimal: str) -> Iterator[Fact]:
    end = 0
    for index in indices:
        cells = sheet.rows[index][:_WIDEST]
        if index < end or not cells:
            continue
        if not _is_names(cells, _first_values(sheet, cells, index, indices)):
            yield from _line(sheet, index, indices, decimal)
            continue
        found, end = _table(sheet, cells, range(index + 1, indices.stop), decimal)
        columns = [describe(*column) for column in enumerate(cells)]
        are_points = end - index > FEWEST_POINTS and names_points(columns)
        if not are_points and 2 * sum("stc" in column.tags for column in columns) <= len(columns):
            yield from found


def _first_values(sheet: Sheet, names: list[str], index: int, indices: range) -> list[str]:
    """The row beneath `index`, or beneath its units."""
    rows = [sheet.rows[n][:_WIDEST] for n in (index + 1, index + 2) if n in indices] + [[], []]
    return rows[1] if with_units(names, rows[0]) else rows[0]


def _unless_nominal(sheet: Sheet, fact: Fact) -> Fact:
    """Exactly 1000 W/m² or 25 °C, under a heading that names STC, may be what results were translated to."""
    if fact.value is None or fact.value != _STC.get(fact.subject):
        return fact
    near = range(max(0, fact.line - _HEADING_REACH), fact.line)
    if not any(correction.mentions_stc(sheet.text(index)[:_WIDEST]) for index in near):
        return fact
    doubt = (
        f"line {fact.line}: the {fact.subject} {fact.value:g} was used, but may only be that of STC results"
    )
    return fact._replace(rank=Rank.DOUBTFUL, warning=doubt)


def read_facts(sheet: Sheet, indices: range, decimal: str) -> Facts:
    """The statements on some lines of a sheet."""
    return gathered(
        _unless_nominal(sheet, fact) for fact in _statements(sheet, indices[:_MOST_LINES], decimal)
    )


def name_facts(names: list[str], line: int, decimal: str) -> Facts:
    """What the names of a curve state: those of its columns or its sheet, such as "45 °C" or "STC"."""
    spelled = [re.sub(r"(?<=[_ ]\d\d)C\b", " °C", name).replace("_", " ") for name in names]  # I_45C
    found = [fact for name in spelled for fact in inline_conditions(name, line, decimal)]
    found += [fact for name in names for fact in correction.correction_of(name, line, [])]
    return gathered(found)


def cover_facts(sheets: list[Sheet], options: ReadOptions) -> Facts:
    """What the sheets that hold no curve state."""
    decimal = header_decimal(options, set())
    return merged(*(read_facts(sheet, range(len(sheet.rows)), decimal) for sheet in sheets))
