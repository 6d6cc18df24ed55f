"""The line that names a curve's columns: finding it, and lining its names up with the numbers below."""

import re
from collections import Counter
from collections.abc import Iterator
from itertools import compress, count

from ivcore.curves.curve import FEWEST_POINTS
from ivhost.errors import IvtracerError
from ivhost.files.cells.sheets import SEPARATORS, Sheet, separator_of_numbers, split_line, with_units
from ivhost.files.meaning.columns import Column, chosen_pair, describe, names_points
from ivhost.files.meaning.numbers import split_number
from ivhost.files.meaning.statements import COMMENT
from ivhost.files.meaning.units import parse_unit
from ivhost.files.options import ReadOptions

MOST_COLUMNS = 2000
_MOST_TEXT_LINES = 5000
_HEADER_LINES = 300
_LONGEST = 1000
DIGITS = str.maketrans("123456789", "0" * 9)
_LETTER = re.compile(r"[^-+0-9.,;eE \t]")  # one that no number has
_LABEL = re.compile(r"\W*(?:label|column|col) ?(\d+)\s*[:=][\s,;]*(.+)", re.IGNORECASE)


def described(titles: list[str]) -> list[Column]:
    if len(titles) > MOST_COLUMNS:
        raise IvtracerError(f"a row has more than the limit of {MOST_COLUMNS:,} columns: split the file")
    return [describe(position, title) for position, title in enumerate(titles)]


def usual_width(rows: list[list[str]]) -> int:
    return Counter(map(len, rows)).most_common(1)[0][0] if rows else 0


def _is_in_cells(sheet: Sheet, index: int) -> bool:
    return sheet.separator != " " and len(sheet.rows[index]) > 1


def _splittings(sheet: Sheet, index: int) -> Iterator[list[str]]:
    """The ways to read a line as names: a typed header need not be separated as its points are."""
    if _is_in_cells(sheet, index):
        first, *others = sheet.rows[index]
        yield [_uncommented(first), *others]
        return
    text = _uncommented(sheet.text(index)[:_LONGEST].strip(" ,;") if sheet.lines else sheet.rows[index][0])
    yield from (split_line(text, separator) for separator in SEPARATORS[:-1] if separator in text)
    yield re.split(r"\s{2,}", text)
    yield re.split(r"(?<=[)\]])\s+", text)
    yield split_line(text, " ")
    joined: list[str] = []
    for word in split_line(text, " "):
        if joined and parse_unit(word) and not parse_unit(joined[-1]):
            joined[-1] += " " + word
        else:
            joined.append(word)
    yield joined


def _uncommented(text: str) -> str:
    return text[comment.end() :] if (comment := COMMENT.match(text)) else text


def is_header(titles: list[str], options: ReadOptions) -> bool:
    if len(titles) < 2:
        return False
    columns = described(titles)
    if options.columns and not "".join(options.columns).isdecimal():
        return chosen_pair(columns, options.columns) is not None
    # "Voltage, 37.2, Current, 8.6" and "Isc, 8.6, A, Voc, 37.2, V" state values.
    beside = [column.position + (-1 if parse_unit(column.title) else 1) for column in columns if column.role]
    return names_points(columns) and not all(split_number(titles[place % len(titles)]) for place in beside)


def separator_of_points(lines: list[str]) -> str:
    """That of the numbers below the first line that names points: other tables may have another."""
    for index, line in enumerate(lines[:_HEADER_LINES]):
        ways = (split_line(line[:_LONGEST], separator) for separator in SEPARATORS if separator in line)
        if any(len(titles) > 1 and names_points(described(titles)) for titles in ways):
            below = lines[index + 1 : index + 1 + 4 * FEWEST_POINTS]
            if 2 * sum(bool(re.match(r"\W*\d", line)) for line in below[:FEWEST_POINTS]) > FEWEST_POINTS:
                return separator_of_numbers(below)
    return separator_of_numbers(lines)


def header_lines(sheet: Sheet, options: ReadOptions) -> Iterator[int]:
    """The lines that may name a voltage and a current. A row of points with notes beside it does not."""
    others: set[str] = set()  # lines that differ only in their digits are looked at once
    texts = sheet.lines or map(sheet.text, range(len(sheet.rows)))
    for index in compress(count(), map(_LETTER.search, texts)):
        pattern = sheet.text(index).translate(DIGITS)
        if pattern in others or not (cells := sheet.rows[index]):
            continue
        is_points = len(cells) > 1 and split_number(cells[0]) and split_number(cells[1])
        if not is_points and any(is_header(titles, options) for titles in _splittings(sheet, index)):
            yield index
        elif len(others) > _MOST_TEXT_LINES:
            return
        else:
            others.add(pattern)


def aligned(sheet: Sheet, header: int, sample: list[list[str]], options: ReadOptions) -> list[str] | None:
    """A name for each column of the `sample` rows, or None if the line is only a title that mentions both."""
    ways = [titles for titles in _splittings(sheet, header) if is_header(titles, options)]
    width, first = usual_width(sample), [cells[0] for cells in sample[:FEWEST_POINTS]]
    titles = next((titles for titles in ways if len(titles) == width), ways[0])
    named = [title for title in titles if title]
    if len(titles) == width:
        return titles
    if all(len(cells) == width and width - cells.count("") == len(named) for cells in sample):
        return [named.pop(0) if cell else "" for cell in sample[0]]  # the two are padded differently
    if width == len(titles) + 1 and first in (list("01234"), list("12345")):
        return ["", *titles]  # R and pandas leave the row numbers without a name
    if options.columns or len(sample) < FEWEST_POINTS:
        return titles
    mismatch = f"line {header + 1} names {len(titles)} columns, but the rows have {width}"
    if _is_in_cells(sheet, header):
        is_whole = all(re.fullmatch(r"[+-]?\d+", cell) for cells in sample for cell in cells[: len(titles)])
        if sheet.separator == "," and width > len(titles) and is_whole:
            raise IvtracerError(
                f"{mismatch}: with decimal commas, separate by semicolons; else give --columns"
            )
        return titles
    if any(column.unit for column in described(titles)):
        raise IvtracerError(f"{mismatch}: give the voltage's and the current's with --columns, such as 1,2")
    return None


def with_unit_row(titles: list[str], cells: list[str], options: ReadOptions) -> list[str] | None:
    """`titles` completed by the row next to them, if that holds their units."""
    if any(column.role and not parse_unit(column.title) and not column.unit for column in described(cells)):
        return None
    completed = with_units(titles, cells)
    return completed if completed and is_header(completed, options) else None


def with_groups(titles: list[str], above: list[str]) -> list[str]:
    """Names that repeat, told apart by the row above: "Light, , Dark, " over "V, I, V, I"."""
    named = [title for title in titles if title]
    if len(set(named)) == len(named) or sum(map(bool, above)) < 2 or any(map(split_number, above)):
        return titles
    grouped, group = [], ""
    for place, title in enumerate(titles):
        group = (above[place] if place < len(above) else "") or group
        grouped.append(f"{group} {title}".strip() if title else "")
    before, after = (
        [(column.role, column.unit) for column in described(names)] for names in (titles, grouped)
    )
    return grouped if before == after else titles


def listed_titles(sheet: Sheet, start: int) -> list[str]:
    """Names listed one to a line above the points, as in "Label1: Voltage [V]"."""
    matches = (_LABEL.fullmatch(sheet.text(index)[:200]) for index in range(max(0, start - 100), start))
    listed = {int(match[1]): " ".join(re.split(r'[\t,;"]', match[2])).strip() for match in matches if match}
    return [listed.get(n + 1, "") for n in range(min(max(listed, default=0), MOST_COLUMNS))]
