"""A curve in each row, as outdoor test stations log: lists in two cells, or columns V1, V2 ... I1, I2."""

import re
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from ivcore.curves.curve import FEWEST_POINTS
from ivhost.errors import IvtracerError
from ivhost.files.cells.sheets import SEPARATORS, Sheet, split_line, with_units
from ivhost.files.layouts.general.titles import described
from ivhost.files.layouts.header import read_facts
from ivhost.files.layouts.row_cells import from_sheets, items, labelled, row_facts, row_trace
from ivhost.files.layouts.trace import Source, Trace, check_count, of_pair
from ivhost.files.meaning.axes import first_is_voltage
from ivhost.files.meaning.columns import (
    CURRENT,
    VOLTAGE,
    Column,
    Pair,
    chosen_pair,
    find_pairs,
    names_points,
    renderings,
)
from ivhost.files.meaning.facts import merged
from ivhost.files.meaning.numbers import decimal_marks, is_blank, split_number
from ivhost.files.meaning.statements import COMMENT, TOTALS, header_decimal
from ivhost.files.messages import quoted
from ivhost.files.options import ReadOptions

_SEARCHED, _SAMPLED = 100, 20  # lines
_NUMBER = re.compile(r"\d+(?:[.,]\d+)?")
_BRACKETED = re.compile(r"\[\[.*?\]\]|\[[^\[\]]{15,}\]")
_PAIR = re.compile(r"(?:^|[#(\[])\s*([-+.\deE]+)\s*[,*]\s*([-+.\deE]+)\s*(?=[#)\]]|$)")
_LEAST_SPAN = 0.5  # of the largest voltage: what one sweep covers


class _Curve(NamedTuple):
    """The columns of one curve of each row, and how its voltages and currents come out of the row's cells."""

    pair: Pair
    places: set[int]
    cells: Callable[[list[str]], tuple[list[str], list[str]]]
    warning: str = ""


def _cell(cells: list[str], column: Column) -> str:
    return cells[column.position] if column.position < len(cells) else ""


def _is_list(cell: str) -> bool:
    parts = items(cell)
    return len(parts) >= FEWEST_POINTS and sum(map(bool, map(split_number, parts[:9]))) >= FEWEST_POINTS


def _in_order(first: list[str], second: list[str]) -> bool | None:
    """Whether the first list holds the voltages, if the curve's shape can tell."""
    both = [
        (x.value(), y.value())
        for a, b in zip(first, second, strict=False)
        if (x := split_number(a)) and (y := split_number(b))
    ]
    return first_is_voltage(*np.transpose(both)) if len(both) >= FEWEST_POINTS else None


def _halves(cell: str) -> tuple[list[str], list[str]]:
    found = _PAIR.findall(cell)
    return [both[0] for both in found], [both[1] for both in found]


def _paired(columns: list[Column], sample: list[list[str]]) -> list[_Curve]:
    """One cell holds the points, each as "(V, I)" or "V*I". They are taken only if their shape agrees."""
    column = next((column for column in columns if _in_order(*_halves(_cell(sample[0], column)))), None)
    if column is None:
        return []
    bare = Column(column.position)
    return [_Curve(Pair(bare, bare), {bare.position}, lambda row: _halves(_cell(row, bare)))]


def _lists(columns: list[Column], sample: list[list[str]], line: int, options: ReadOptions) -> list[_Curve]:
    listed = [column for column in columns if any(_is_list(_cell(cells, column)) for cells in sample)]
    if len(listed) < 2 or any(split_number(column.title) or _is_list(column.title) for column in columns):
        return []
    warning = ""
    if options.columns:
        pairs = list(filter(None, [chosen_pair(columns, options.columns)]))
    elif names_points(listed):
        pairs = find_pairs(listed, line)
        pairs = [pair for pair, repeats in zip(pairs, renderings(pairs, False), strict=True) if not repeats]
    elif names_points(columns):
        return []
    else:
        cells = next((cells for cells in sample if all(_is_list(_cell(cells, c)) for c in listed)), [])
        in_order = _in_order(*(items(_cell(cells, c)) for c in listed)) if len(listed) == 2 else None
        if in_order is None:
            raise IvtracerError(
                f"line {line}: which lists hold voltage and current cannot be told: give their columns with "
                f"--columns, such as --columns {listed[0].position + 1},{listed[1].position + 1}"
            )
        pairs = [Pair(*listed[:: 1 if in_order else -1])]
        warning = (
            f"line {line}: by the curve's shape, {quoted(pairs[0].voltage.title)} was taken as the voltage; "
            "--columns settles it"
        )

    def curve(pair: Pair) -> _Curve:
        places = {column.position for column in pair}
        return _Curve(
            pair, places, lambda row: (items(_cell(row, pair[0])), items(_cell(row, pair[1]))), warning
        )

    return list(map(curve, pairs))


def _numbered(columns: list[Column], sample: list[list[str]]) -> list[_Curve]:
    """V1, I1, V2, I2 may as well be curves side by side. Then the voltage sweeps down, and not along."""
    by_role: dict[str | None, dict[int, Column]] = {VOLTAGE: {}, CURRENT: {}}
    for column in columns:
        numbers = [int(tag) for tag in column.tags if tag.isdecimal()]
        if (
            column.role
            and len(numbers) == 1
            and by_role[column.role].setdefault(numbers[0], column) != column
        ):
            return []
    numbers = sorted(by_role[VOLTAGE].keys() & by_role[CURRENT].keys())
    if len(numbers) < FEWEST_POINTS:
        return []
    voltages, currents = ([by_role[role][number] for number in numbers] for role in (VOLTAGE, CURRENT))
    rows = [[n.value() for c in voltages if (n := split_number(_cell(cells, c)))] for cells in sample]
    rows = [row for row in rows if len(row) >= FEWEST_POINTS]
    swept = [
        abs(np.diff(row)).sum() < 2.5 * np.ptp(row) > 2.5 * _LEAST_SPAN * max(map(abs, row)) for row in rows
    ]
    if 2 * sum(swept) <= len(rows) or np.ptp([row[0] for row in rows]) > np.median(list(map(np.ptp, rows))):
        return []
    places = {column.position for column in voltages + currents}
    pair = Pair(voltages[0], currents[0])
    return [
        _Curve(
            pair, places, lambda row: ([_cell(row, c) for c in voltages], [_cell(row, c) for c in currents])
        )
    ]


def _rows(sheet: Sheet, separator: str, indices: range) -> Iterator[tuple[int, list[str]]]:
    for index in indices:
        text = sheet.text(index)
        if "[" in text and '"' not in text:  # some programs leave a list in brackets without quotes
            text = _BRACKETED.sub(r'"\g<0>"', text)
        cells = split_line(text, separator) if sheet.lines else sheet.rows[index]
        if cells and not COMMENT.match(cells[0]) and not TOTALS.fullmatch(cells[0]):
            yield index + 1, cells


def _headers(sheet: Sheet) -> Iterator[tuple[int, str]]:
    """The lines of names that stand above a line with enough numbers for a curve, with their separators."""
    filled = [index for index in range(min(len(sheet.rows), _SEARCHED)) if sheet.rows[index]]
    counts = [len(_NUMBER.findall(sheet.text(index)[:5000])) for index in filled]
    for place, index in enumerate(filled):
        text, most = sheet.text(index), max(counts[place + 1 : place + _SAMPLED], default=0)
        if most >= 2 * FEWEST_POINTS and re.search(r"[^\W\d]", text) and not re.search(r"\d[.]\d", text):
            yield index, max(SEPARATORS[:-1], key=text.count)


def _table(sheet: Sheet, header: int, separator: str, options: ReadOptions) -> list[Trace]:
    titles = split_line(sheet.text(header).lstrip("#% "), separator) if sheet.lines else sheet.rows[header]
    below = range(header + 1, len(sheet.rows))
    for _, row in _rows(sheet, separator, below[:1]):
        if (completed := with_units(titles, row)) or all(map(is_blank, row)):
            titles, below = completed or titles, below[1:]
    sample = [cells for _, cells in _rows(sheet, separator, below[:_SAMPLED])]
    if len(titles) < 2 or not sample or not re.search(r"\d", "".join(sample[0])):
        return []
    if not len(titles) / 2 < max(map(len, sample[:2])) <= len(titles) or len(sample[0]) < 2:
        return []
    columns = described(titles)
    curves = (
        _paired(columns, sample) or _lists(columns, sample, header + 1, options) or _numbered(columns, sample)
    )
    if not curves:
        return []
    check_count(sum(bool(sheet.text(index).strip()) for index in below) * len(curves))
    decimal = header_decimal(options, decimal_marks(split_number(cell) for cell in sample[0]))
    above = read_facts(sheet, range(header), decimal)
    others = [column for column in columns if not any(column.position in curve.places for curve in curves)]
    traces, failures = [], []
    for line, cells in _rows(sheet, separator, below):
        stated = row_facts(
            [column.title for column in others], [_cell(cells, c) for c in others], line, decimal
        )
        for curve in curves if cells != titles else ():
            facts = of_pair(merged(stated, above), curve.pair, columns)
            try:
                if len(cells) > len(titles):
                    raise IvtracerError(f"line {line}: {len(cells)} cells for {len(titles)} columns")
                trace = row_trace(curve.cells(cells), curve.pair, line, facts, options)
                trace.warnings.extend(filter(None, [curve.warning]))
                traces.append(trace._replace(label=curve.pair.current.title * (len(curves) > 1)))
            except IvtracerError as error:
                failures.append(error)
    return labelled(traces, failures)


def _sheet_traces(sheet: Sheet, options: ReadOptions) -> list[Trace]:
    return next(filter(None, (_table(sheet, *header, options) for header in _headers(sheet))), [])


def read(source: Source) -> list[Trace]:
    return from_sheets(source, _sheet_traces)
