"""Where in a sheet the tables of points are, and what their columns are called."""

import re
from collections import Counter
from collections.abc import Iterator
from itertools import islice
from typing import NamedTuple

from ivcore.curve import FEWEST_POINTS
from ivhost.errors import IvtracerError
from ivhost.files.columns import Column, Pair, chosen_pair, describe, find_pairs, names_points
from ivhost.files.header import COMMENT, is_statement
from ivhost.files.numbers import split_number
from ivhost.files.options import ReadOptions
from ivhost.files.sheets import SEPARATORS, Sheet, split_line, with_units
from ivhost.files.source import quoted
from ivhost.files.units import parse_unit
from ivhost.files.unnamed import guess_pair

_SAMPLED = 200
_MOST_COLUMNS = 2000
_LABEL = re.compile(r"\W*(?:label|column|col) ?(\d+)\s*[:=][\s,;]*(.+)", re.IGNORECASE)


class Block(NamedTuple):
    """`header` is the index of the names, or of the first row. `rows` run up to the next such table.

    `width` is the number of cells in a usual row.
    """

    header: int
    rows: range
    columns: list[Column]
    pairs: list[Pair]
    width: int
    warning: str = ""


def numeric_positions(cells: list[str]) -> tuple[int, ...]:
    if not cells or COMMENT.match(cells[0]):
        return ()
    return tuple(position for position, cell in enumerate(cells) if split_number(cell))


def _numeric_rows(sheet: Sheet, rows: range) -> list[list[str]]:
    """Some of the first rows that hold two numbers or more."""
    filled = islice((sheet.rows[index] for index in rows if sheet.rows[index]), _SAMPLED)
    return [cells for cells in filled if len(numeric_positions(cells)) >= 2]


def _usual_width(sample: list[list[str]]) -> int:
    return Counter(map(len, sample)).most_common(1)[0][0] if sample else 0


def _splittings(sheet: Sheet, index: int) -> Iterator[list[str]]:
    """The ways to read a line as names: a typed header need not be separated as its points are."""
    cells = sheet.rows[index]
    if sheet.separator != " " and len(cells) > 1:
        yield [COMMENT.sub("", cells[0], 1) if COMMENT.match(cells[0]) else cells[0], *cells[1:]]
        return
    text = sheet.text(index)[:1000] if len(cells) > 1 else cells[0][:1000]
    text = text[comment.end() :] if (comment := COMMENT.match(text)) else text
    yield from (split_line(text, separator) for separator in SEPARATORS[:-1] if separator in text)
    yield re.split(r"\s{2,}", text.strip())
    words = split_line(text, " ")
    yield words
    for position in reversed(range(1, len(words))):
        if parse_unit(words[position]) and not parse_unit(words[position - 1]):
            words = [
                *words[: position - 1],
                " ".join(words[position - 1 : position + 1]),
                *words[position + 1 :],
            ]
    yield words


def _described(titles: list[str]) -> list[Column]:
    return [describe(position, title) for position, title in enumerate(titles[:_MOST_COLUMNS])]


def _is_header(titles: list[str], options: ReadOptions) -> bool:
    if len(titles) < 2:
        return False
    columns = _described(titles)
    if options.columns and not "".join(options.columns).isdecimal():
        return chosen_pair(columns, options.columns) is not None
    if not names_points(columns):
        return False
    # "Voltage, 37.2, Current, 8.6" and "Isc, 8.6, A, Voc, 37.2, V" state values.
    beside = [
        titles[c.position - 1 if parse_unit(c.title) else (c.position + 1) % len(titles)]
        for c in columns
        if c.role
    ]
    return not all(split_number(title) for title in beside)


def _header_lines(sheet: Sheet, options: ReadOptions) -> Iterator[int]:
    """The lines that name a voltage and a current. A row of points with notes beside it is not one."""
    for index, cells in enumerate(sheet.rows):
        if not cells or (len(cells) > 1 and split_number(cells[0]) and split_number(cells[1])):
            continue
        if any(_is_header(titles, options) for titles in _splittings(sheet, index)):
            yield index


def _next_filled(sheet: Sheet, index: int) -> int:
    return next((n for n in range(index + 1, len(sheet.rows)) if sheet.rows[n]), index)


def _with_groups(sheet: Sheet, header: int, titles: list[str]) -> list[str]:
    """Names that repeat, told apart by the row above: "Light, , Dark, " over "V, I, V, I"."""
    above = sheet.rows[header - 1] if header else []
    named = [title for title in titles if title]
    if len(set(named)) == len(named) or sum(map(bool, above)) < 2 or numeric_positions(above):
        return titles
    groups = [next((cell for cell in reversed(above[: n + 1]) if cell), "") for n in range(len(titles))]
    grouped = [
        f"{group} {title}".strip() if title else "" for group, title in zip(groups, titles, strict=True)
    ]
    roles = [[column.role for column in _described(names)] for names in (titles, grouped)]
    return grouped if roles[0] == roles[1] else titles


def _aligned(sheet: Sheet, header: int, sample: list[list[str]], options: ReadOptions) -> list[str]:
    """The names of a header line, one for each column of the rows below it."""
    ways = [titles for titles in _splittings(sheet, header) if _is_header(titles, options)]
    width = _usual_width(sample)
    titles = next((titles for titles in ways if len(titles) == width), ways[0])
    if len(sample) < FEWEST_POINTS or len(titles) == width or options.columns:
        return titles
    first = [cells[0] for cells in sample[:FEWEST_POINTS]]
    named = [title for title in titles if title]
    if all(len(cells) == width and width - cells.count("") == len(named) for cells in sample):
        return [named.pop(0) if cell else "" for cell in sample[0]]  # the two are padded differently
    if width == len(titles) + 1 and first in (list("01234"), list("12345")):
        return ["", *titles]  # R and pandas leave the row numbers without a name
    split_decimals = all(re.fullmatch(r"[+-]?\d+", cell) for cells in sample for cell in cells[: len(titles)])
    if sheet.separator == "," and width > len(titles) and split_decimals:
        raise IvtracerError(
            f"line {header + 1} names {len(titles)} columns, but the rows have {width}: if the comma is both "
            "decimal mark and separator, save the file with semicolons; if not, give --columns"
        )
    if sheet.separator == " " and (width > len(titles) or not all(c.role for c in _described(titles))):
        raise IvtracerError(
            f"line {header + 1} has {len(titles)} names for {width} columns: give the numbers of the voltage "
            "and the current column with --columns, such as --columns 1,2"
        )
    return titles


def _block(header: int, rows: range, titles: list[str], width: int, options: ReadOptions) -> Block:
    columns = _described(titles)
    chosen = chosen_pair(columns, options.columns) if options.columns else None
    pairs = [chosen] if chosen else find_pairs(columns, header + 1)
    return Block(header, rows, columns, pairs, width)


def named_blocks(sheet: Sheet, options: ReadOptions) -> list[Block]:
    """The tables under a line that names their voltage and current."""
    headers: list[int] = []
    for index in _header_lines(sheet, options):
        is_units = (
            headers
            and _next_filled(sheet, headers[-1]) == index
            and with_units([], sheet.rows[index]) is not None
        )
        if not is_units:
            headers.append(index)
    blocks = []
    for header, end in zip(headers, [*headers[1:], len(sheet.rows)], strict=False):
        sample = _numeric_rows(sheet, range(header + 1, end))
        if not sample:
            continue
        titles, start, below = (
            _aligned(sheet, header, sample, options),
            header + 1,
            _next_filled(sheet, header),
        )
        if (completed := with_units(titles, sheet.rows[below])) is not None:
            titles, start = completed, below + 1
        elif header and len(sheet.rows[header - 1]) > 1:
            titles = with_units(titles, sheet.rows[header - 1]) or titles
        titles = _with_groups(sheet, header, titles)
        blocks.append(_block(header, range(start, end), titles, _usual_width(sample), options))
    return blocks


def _listed_titles(sheet: Sheet, start: int) -> list[str]:
    """Names listed one to a line above the points, as in "Label1: Voltage [V]"."""
    matches = (_LABEL.fullmatch(sheet.text(index)[:200]) for index in range(max(0, start - 100), start))
    listed = {int(match[1]): " ".join(re.split(r'[\t,;"]', match[2])).strip() for match in matches if match}
    return [listed.get(n + 1, "") for n in range(min(max(listed, default=0), _MOST_COLUMNS))]


def _first_row(sheet: Sheet, shape: tuple[int, ...]) -> int:
    """Where the rows of this shape begin, with any damaged ones just above them."""
    start = next(index for index, cells in enumerate(sheet.rows) if numeric_positions(cells) == shape)
    while start:
        has_number = set(numeric_positions(sheet.rows[start - 1])).intersection(shape)
        if not has_number or is_statement(sheet.text(start - 1)):
            break
        start -= 1
    return start


def unnamed_blocks(sheet: Sheet, options: ReadOptions) -> list[Block]:
    """The largest table of numbers in a sheet where no line names both voltage and current."""
    filled = [cells for cells in sheet.rows if len(cells) > 1]
    shapes = Counter(numeric_positions(cells[:_MOST_COLUMNS]) for cells in filled[:: len(filled) // 1000 + 1])
    shape = max((shape for shape in shapes if len(shape) >= 2), key=shapes.__getitem__, default=None)
    if (
        shape is None
        or len(shape) >= _MOST_COLUMNS
        or (sheet.separator == " " and shape[-1] > len(shape) + 1)
    ):
        return []
    rows = range(_first_row(sheet, shape), len(sheet.rows))
    width = _usual_width(_numeric_rows(sheet, rows))
    header = next((index for index in reversed(range(rows.start)) if sheet.rows[index]), -1)
    titles = _listed_titles(sheet, rows.start)
    if _is_header(titles, options):
        return [_block(rows.start, rows, titles, width, options)]
    above = sheet.rows[header] if header >= 0 else []
    is_names = len(above) == width and not COMMENT.match(above[0]) and not any(map(split_number, above))
    titles = above if is_names and sheet.separator != " " else [""] * width
    header = header if any(titles) else rows.start
    if options.columns is None:
        pair, warning = guess_pair(sheet, rows, shape, _described(titles))
        return [Block(header, rows, _described(titles), [pair], width, warning)]
    if not "".join(options.columns).isdecimal():
        raise IvtracerError(f"no line names the columns {' and '.join(map(quoted, options.columns))}")
    return [_block(header, rows, titles, width, options)]
