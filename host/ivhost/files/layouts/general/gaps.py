"""The rows between and after points: which of them end a table, and which must be reported as left out."""

import re
from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from ivcore.compat import Array
from ivcore.curves.curve import FEWEST_POINTS
from ivhost.files.cells.sheets import Sheet
from ivhost.files.layouts.general.blocks import Block
from ivhost.files.layouts.shape import unpadded
from ivhost.files.layouts.trace import Points
from ivhost.files.meaning.columns import Pair, describe, is_other_quantity
from ivhost.files.meaning.numbers import is_blank, split_number
from ivhost.files.meaning.statements import COMMENT, is_statement
from ivhost.files.messages import name_lines, quoted

_NEAR = 50  # rows
_SMALL_STEP = 0.02  # of a column's usual value
_FAR = 0.6  # of a column's range: blank rows alone set apart only what is this far off
_STEPS = 3  # a sweep carries on if it moves by no more than this many of its largest steps


def _own(sheet: Sheet, index: int, pair: Pair) -> list[str]:
    return [sheet.cell(index, column.position) for column in pair]


def _is_text(sheet: Sheet, index: int, pair: Pair) -> bool:
    """Whether a row is a title, a comment or a header, and neither blank nor a damaged point."""
    cells = sheet.rows[index]
    left, right = (sheet.cell(index, position) for position in sorted(column.position for column in pair))
    if not left and not right:
        return bool(cells) and not any(map(split_number, cells))
    is_damaged = re.match(r"[+-]?\.?\d|#", left or right) or is_blank(left or right) or left == right
    return bool(COMMENT.match(cells[0]) or not is_damaged)


def _is_sentence(sheet: Sheet, index: int) -> bool:
    """Between spaces, words are the names of columns only if they are known quantities."""
    words = sheet.rows[index][:2]
    return sheet.separator == " " and not all(is_other_quantity(describe(0, word)) for word in words)


def _is_other_header(sheet: Sheet, index: int, pair: Pair) -> bool:
    """Whether a row gives the two columns other names, as the start of another table does."""
    own = _own(sheet, index, pair)
    if not all(own) or _is_sentence(sheet, index) or own == [column.title for column in pair]:
        return False
    is_words = _is_text(sheet, index, pair) and not any(map(split_number, own))
    return is_words and not COMMENT.match(sheet.rows[index][0])


def _retraces(first: Array, second: Array) -> bool:
    long = min(len(first), len(second)) >= 2 * FEWEST_POINTS
    return long and bool(first.min() < np.median(second) < first.max())


def _breaks(sheet: Sheet, pair: Pair, points: Points) -> Iterator[tuple[int, bool]]:
    """The points that begin a new table, and whether that has other columns.

    A title ends a table if the points jump across it, or if it states conditions and the sweep starts over.
    Blank rows alone cut off only a few far-lying rows at either end.
    """
    if points.rows[-1] - points.rows[0] < len(points.rows):
        return
    values = np.array([points.voltage, points.current])
    apart, steps = np.diff(points.rows), abs(np.diff(values))
    edges = [0, *(np.flatnonzero(apart > np.median(apart)) + 1).tolist(), len(points.rows)]
    start, end = max(pairwise(edges), key=lambda run: run[1] - run[0])
    usual = steps[:, start : end - 1].max(axis=1, initial=0)
    usual = np.maximum(usual, _SMALL_STEP * np.median(abs(values), axis=1))
    far = _FAR * np.ptp(values[:, start:end], axis=1)
    for before, edge, after in zip(edges, edges[1:-1], edges[2:], strict=False):
        gap = range(points.rows[edge - 1] + 1, points.rows[edge])
        filled = [index for index in gap[-_NEAR:] if sheet.rows[index]]
        titles = [index for index in filled if _is_text(sheet, index, pair)]
        headed = bool(filled) and _is_other_header(sheet, filled[-1], pair)
        is_stub = min(edge, len(points.rows) - edge) < FEWEST_POINTS
        if not titles and (filled or not is_stub or (steps[:, edge - 1] <= far).all()):
            continue
        largest = np.maximum(usual, steps[:, before : edge - 1].max(axis=1, initial=0))
        jumps = (steps[:, edge - 1] > largest * (_STEPS if is_stub or headed else _STEPS + len(gap))).any()
        is_new = _retraces(points.voltage[before:edge], points.voltage[edge:after])
        is_other = headed and len(filled) < len(gap) and (is_stub or is_new)
        if jumps or is_other or (is_new and any(is_statement(sheet.text(index)) for index in titles)):
            yield edge, headed


def separate_tables(sheet: Sheet, pair: Pair, points: Points) -> list[Points]:
    """The stretches of `points` that are curves. An interruption ends one unless the sweep carries on."""
    if len(points.rows) < FEWEST_POINTS:
        return []
    starts = [(0, False), *_breaks(sheet, pair, points), (len(points.rows), False)]
    tables = [points.part(slice(start, end)) for (start, other), (end, _) in pairwise(starts) if not other]
    tables = [table.part(slice(unpadded(table.voltage, table.current))) for table in tables]
    return [table for table in tables if len(table.rows) >= FEWEST_POINTS]


def _is_next_page(sheet: Sheet, first: Block, second: Block) -> bool:
    def near(rows: range) -> dict[int, list[float]]:
        whole = [index for index in rows if len(sheet.rows[index]) == first.width]
        numbers = {index: list(map(split_number, _own(sheet, index, first.pairs[0]))) for index in whole}
        return {index: [n.value() for n in both if n] for index, both in numbers.items() if all(both)}

    before, after = near(first.rows[-_NEAR:]), near(second.rows[:FEWEST_POINTS])
    if first.columns != second.columns or len(before) < 2 or not after:
        return False
    between = [index for index in range(max(before) + 1, second.header) if sheet.rows[index]]
    if len(between) > 2 or any(is_statement(sheet.text(index)) for index in between):
        return False
    values = np.array([*before.values(), after[min(after)]])
    steps = abs(np.diff(values, axis=0))
    reach = np.maximum(_STEPS * steps[:-1].max(axis=0), 0.1 * abs(values[-2]))
    return bool((steps[-1] <= reach).all())


def joined_pages(sheet: Sheet, blocks: list[Block]) -> list[Block]:
    """A header that is repeated on each page of a printout begins no new table."""
    joined: list[Block] = []
    for block in blocks:
        if joined and _is_next_page(sheet, joined[-1], block):
            joined[-1] = joined[-1]._replace(rows=range(joined[-1].rows.start, block.rows.stop))
        else:
            joined.append(block)
    return joined


def _holds_something(sheet: Sheet, index: int, pair: Pair) -> bool:
    """Whether a row has more in the two columns than a comment, a ruled line or their names."""
    own = _own(sheet, index, pair)
    is_ruled = not re.search(r"[^-=_*+|: ]", "".join(own))
    return not (is_ruled or COMMENT.match(sheet.rows[index][0]) or own == [column.title for column in pair])


def _heads_a_table(sheet: Sheet, index: int) -> bool:
    cells = sheet.rows[index]
    if _is_sentence(sheet, index) or sum(map(bool, cells)) < 2 or not index or sheet.rows[index - 1]:
        return False
    return not COMMENT.match(cells[0]) and not any(
        split_number(cell) or is_blank(cell) for cell in cells if cell
    )


def _stray_points(sheet: Sheet, rows: range, pair: Pair) -> list[int]:
    """The rows outside a curve that could be points. Prose and a short table of results are not."""
    found: list[int] = []
    tables = [found]
    for index in rows:
        own = _own(sheet, index, pair)
        if _heads_a_table(sheet, index):
            tables.append([])
        elif not _holds_something(sheet, index, pair):
            continue
        elif not _is_text(sheet, index, pair) and not all(map(is_blank, own)):
            tables[-1].append(index)
        elif index == rows.start and any(map(split_number, own)) and not is_statement(sheet.text(index)):
            found.append(index)
    return found + [index for table in tables[1:] if len(table) >= FEWEST_POINTS for index in table]


def left_out(sheet: Sheet, block: Block, pair: Pair, tables: list[Points]) -> list[int]:
    """The rows of a block that could have been points of `tables` and are not."""
    found: list[int] = []
    start = block.rows.start
    for table in tables:
        found += _stray_points(sheet, range(start, table.rows[0]), pair)
        for place in np.flatnonzero(np.diff(table.rows) > 1).tolist():
            inside = range(table.rows[place] + 1, table.rows[place + 1])
            found += [index for index in inside if _holds_something(sheet, index, pair)]
        start = table.rows[-1] + 1
    return found + _stray_points(sheet, range(start, block.rows.stop), pair)


def left_out_warning(sheet: Sheet, rows: list[int]) -> str:
    lines = name_lines([index + 1 for index in rows])
    example = quoted(" ".join(sheet.text(rows[0]).split()))
    if len(rows) == 1:
        return f"{lines} is not a point of the curve and was left out: {example}"
    return f"{lines} are not points of the curve and were left out, the first being {example}"
