"""Where in a sheet the tables of points are."""

from collections import Counter
from itertools import islice
from typing import NamedTuple

from ivcore.curves.curve import FEWEST_POINTS
from ivhost.errors import IvtracerError
from ivhost.files.cells.sheets import Sheet
from ivhost.files.layouts.general import titles as names
from ivhost.files.layouts.general.unnamed import guess_pair
from ivhost.files.meaning.columns import Column, Pair, chosen_pair, find_pairs
from ivhost.files.meaning.numbers import split_number
from ivhost.files.meaning.statements import COMMENT, is_statement
from ivhost.files.messages import quoted
from ivhost.files.options import ReadOptions

_SAMPLED = 200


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


def _numeric_positions(cells: list[str]) -> tuple[int, ...]:
    if not cells or COMMENT.match(cells[0]):
        return ()
    return tuple(position for position, cell in enumerate(cells[: names.MOST_COLUMNS]) if split_number(cell))


def _sample(sheet: Sheet, rows: range) -> list[list[str]]:
    """The first rows with two numbers or more, up to the text that may begin another table."""
    numeric: list[list[str]] = []
    for cells in islice((sheet.rows[index] for index in rows if sheet.rows[index]), _SAMPLED):
        if len(_numeric_positions(cells)) >= 2:
            numeric.append(cells)
        elif len(numeric) >= 2 * FEWEST_POINTS:
            break
    return numeric


def _block(header: int, rows: range, titles: list[str], width: int, options: ReadOptions) -> Block:
    columns = names.described(titles)
    chosen = chosen_pair(columns, options.columns) if options.columns else None
    return Block(header, rows, columns, [chosen] if chosen else find_pairs(columns, header + 1), width)


def _named_block(sheet: Sheet, header: int, end: int, options: ReadOptions) -> Block | None:
    sample = _sample(sheet, range(header + 1, end))
    titles = names.aligned(sheet, header, sample, options) if sample else None
    if titles is None:
        return None
    above = sheet.rows[header - 1] if header else []
    below = next(index for index in range(header + 1, end) if sheet.rows[index])
    if completed := names.with_unit_row(titles, sheet.rows[below], options):
        titles, start = completed, below + 1
    else:
        titles, start = (len(above) > 1 and names.with_unit_row(titles, above, options)) or titles, header + 1
    return _block(
        header, range(start, end), names.with_groups(titles, above), names.usual_width(sample), options
    )


def named_blocks(sheet: Sheet, options: ReadOptions) -> list[Block]:
    """The tables under a line that names their voltage and current."""
    headers: list[int] = []
    for index in names.header_lines(sheet, options):
        follows = headers and not any(sheet.rows[headers[-1] + 1 : index])
        if not (follows and names.with_unit_row(sheet.rows[headers[-1]], sheet.rows[index], options)):
            headers.append(index)
    blocks: list[Block] = []
    end = len(sheet.rows)
    for header in reversed(headers):  # so that the rows below a mere title go to the table above it
        if block := _named_block(sheet, header, end, options):
            blocks.append(block)
            end = header
        elif not _sample(sheet, range(header + 1, end)):
            end = header
    return blocks[::-1]


def _usual_shape(sheet: Sheet) -> tuple[int, ...]:
    """The positions of the numbers in most rows that hold two or more. Numbers amid words are prose."""
    sample = sheet.rows[:: len(sheet.rows) // 4000 * 2 + 1]  # an odd stride: every other line may be blank
    shapes = Counter(_numeric_positions(cells) for cells in sample if len(cells) > 1)
    shape = max((shape for shape in shapes if len(shape) >= 2), key=shapes.__getitem__, default=())
    return () if shape and sheet.separator == " " and shape[-1] > len(shape) + 1 else shape


def _first_row(sheet: Sheet, shape: tuple[int, ...]) -> int:
    """Where the rows of this shape begin, with any damaged ones just above them."""
    start = next(index for index, cells in enumerate(sheet.rows) if _numeric_positions(cells) == shape)
    while start:
        has_number = set(_numeric_positions(sheet.rows[start - 1])).intersection(shape)
        if not has_number or is_statement(sheet.text(start - 1)):
            break
        start -= 1
    return start


def unnamed_blocks(sheet: Sheet, options: ReadOptions) -> list[Block]:
    """The largest table of numbers in a sheet where no line names both voltage and current."""
    shape = _usual_shape(sheet)
    if not shape:
        return []
    rows = range(_first_row(sheet, shape), len(sheet.rows))
    width = names.usual_width(_sample(sheet, rows))
    if names.is_header(titles := names.listed_titles(sheet, rows.start), options):
        return [_block(rows.start, rows, titles, width, options)]
    header = next((index for index in reversed(range(rows.start)) if sheet.rows[index]), rows.start)
    titles = sheet.rows[header]
    if len(titles) != width or COMMENT.match(titles[0]) or any(map(split_number, titles)):
        header, titles = rows.start, [""] * width
    if options.columns is None:
        pair, warning = guess_pair(sheet, rows, shape, names.described(titles), options)
        return [Block(header, rows, names.described(titles), [pair], width, warning)]
    if not "".join(options.columns).isdecimal():
        raise IvtracerError(f"no line names the columns {' and '.join(map(quoted, options.columns))}")
    return [_block(header, rows, titles, width, options)]
