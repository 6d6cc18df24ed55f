"""The general reader: every sweep in a file of any layout, as plain numbers with their conditions."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from ivcore.compat import Array
from ivcore.curve import FEWEST_POINTS
from ivhost.errors import IvtracerError
from ivhost.files import conditions, sweeps
from ivhost.files.blocks import Block, named_blocks, unnamed_block
from ivhost.files.columns import CORRECTED, Pair, renderings
from ivhost.files.header import Facts, check_format, header_decimal, read_facts
from ivhost.files.numbers import decimal_marks, split_number
from ivhost.files.options import ReadOptions
from ivhost.files.points import Points, left_out, left_out_warning, read_points, separate_tables
from ivhost.files.scales import believed_current, stated_units
from ivhost.files.sheets import Sheet, read_sheets, separator_of_numbers
from ivhost.files.source import NoCurveError, name_lines, quoted

_MOST_CURVES = 10_000
_NOTE_LINES = 50


@dataclass
class Trace:
    """`own_irradiance` is false where the irradiance may be that of another sweep of the file."""

    label: str
    voltage: Array
    current: Array
    is_density: bool
    conditions: dict[str, Any]
    own_irradiance: bool
    cell_area_cm2: float | None
    cells_in_series: int | None
    warnings: list[str]


class _Sweep(NamedTuple):
    """`stated` is the facts of the lines just above it, and `shared` those of the rest of the sheet."""

    block: Block
    pair: Pair
    points: Points
    marker: str
    stated: Facts
    shared: Facts
    warnings: list[str]


def find_traces(data: bytes, options: ReadOptions) -> list[Trace]:
    """Sheets that name their columns are preferred to those that hold bare numbers."""
    sheets = read_sheets(data, options, separator_of_numbers)
    found, failures = _search(sheets, options, named=True)
    if not any(found) and not failures:
        found, failures = _search(sheets, options, named=False)
    if not any(found):
        raise next(iter(failures.values()), None) or _no_curve(sheets)
    cover = _cover_facts([sheet for sheet, own in zip(sheets, found, strict=True) if not own], options)
    several = sum(map(bool, found)) > 1
    traces = []
    for sheet, own in zip(sheets, found, strict=True):
        for sweep, label in zip(own, _labels(own), strict=True):
            label = f"{sheet.name} {label}".strip() if several else label
            traces.append(_trace(sheet, sweep, label, cover, len(own) == 1 and not several, options))
    traces[0].warnings += [f"sheet {quoted(name)} was left out: {error}" for name, error in failures.items()]
    return traces


def _search(
    sheets: list[Sheet], options: ReadOptions, named: bool
) -> tuple[list[list[_Sweep]], dict[str, IvtracerError]]:
    found: list[list[_Sweep]] = []
    failures = {}
    for sheet in sheets:
        try:
            blocks = (
                named_blocks(sheet, options) if named else list(filter(None, [unnamed_block(sheet, options)]))
            )
            found.append(_sheet_sweeps(sheet, blocks, options))
        except IvtracerError as error:
            found.append([])
            failures[sheet.name] = error
    return found, failures


def _no_curve(sheets: list[Sheet]) -> IvtracerError:
    rows = [(index, cells) for sheet in sheets for index, cells in enumerate(sheet.rows) if cells]
    numeric = [index for index, cells in rows if any(map(split_number, cells[:3]))]
    if len(numeric) < FEWEST_POINTS:
        return NoCurveError(f"no curve found: one needs {FEWEST_POINTS} rows with a voltage and a current")
    return IvtracerError(f"no curve found: the numbers from line {numeric[0] + 1} on are not in two columns")


def _cover_facts(sheets: list[Sheet], options: ReadOptions) -> Facts:
    """What the sheets of a workbook that hold no curve state."""
    decimal = header_decimal(options, set())
    return conditions.merged(*(read_facts(s, range(min(len(s.rows), _NOTE_LINES)), decimal) for s in sheets))


def _decimal(sheet: Sheet, block: Block, options: ReadOptions) -> str:
    cells = (cell for index in block.rows[:_NOTE_LINES] for cell in sheet.rows[index][:20])
    return header_decimal(options, decimal_marks(map(split_number, cells)))


def _margin_facts(sheet: Sheet, block: Block, decimal: str) -> Facts:
    """What is noted to the right of a table."""
    edge = max(column.position for pair in block.pairs for column in pair) + 1
    edge = next((column.position for column in block.columns[edge:] if not column.title), len(block.columns))
    rows = range(max(block.header, 0), min(block.rows.stop, block.rows.start + _NOTE_LINES))
    notes = [[] for _ in range(rows.start)] + [sheet.rows[index][edge:] for index in rows]
    return read_facts(Sheet("", notes, "\t"), rows, decimal)


def _sheet_sweeps(sheet: Sheet, blocks: list[Block], options: ReadOptions) -> list[_Sweep]:
    found: list[_Sweep] = []
    stubs: list[int] = []
    shared: Facts = {}
    end = 0  # of the points so far
    for block in _joined(sheet, blocks):
        decimal = _decimal(sheet, block, options)
        stated = read_facts(sheet, range(end, block.header), decimal)
        check_format(stated)
        stated = conditions.merged(stated, _margin_facts(sheet, block, decimal))
        own = list(_block_sweeps(sheet, block, stated, shared, decimal, options, stubs))
        if own:
            shared = shared or stated
            end = max(int(sweep.points.rows[-1]) for sweep in own) + 1
        found += own
        if len(found) > _MOST_CURVES:
            raise IvtracerError(f"the file holds more than the limit of {_MOST_CURVES:,} curves: split it")
    if not found:
        if stubs and len(stubs) + 2 * FEWEST_POINTS > sum(len(cells) > 1 for cells in sheet.rows) / 2:
            raise IvtracerError(
                f"too few points, as a curve needs {FEWEST_POINTS}: see {name_lines([n + 1 for n in stubs])}"
            )
        return []
    if stubs:
        found[0].warnings.append(left_out_warning(sheet, sorted(set(stubs))))
    footer = read_facts(sheet, range(end, len(sheet.rows))[:_NOTE_LINES], decimal)
    found = [sweep._replace(shared=conditions.merged(sweep.shared, footer)) for sweep in found]
    return found if options.all_curves else _main_sweeps(found)


def _joined(sheet: Sheet, blocks: list[Block]) -> Iterator[Block]:
    """A header that is repeated on each page of a printout begins no new table."""
    whole = None
    for block in blocks:
        if whole and whole.columns == block.columns and _carries_on(sheet, whole, block):
            whole = whole._replace(rows=range(whole.rows.start, block.rows.stop))
            continue
        if whole:
            yield whole
        whole = block
    if whole:
        yield whole


def _carries_on(sheet: Sheet, first: Block, second: Block) -> bool:
    def points(rows: range) -> list[list[float]]:
        numbers = ([split_number(sheet.cell(index, c.position)) for c in first.pairs[0]] for index in rows)
        return [[number.value() for number in row if number] for row in numbers if all(row)]

    before, after = points(first.rows[-_NOTE_LINES:]), points(second.rows[:FEWEST_POINTS])
    if len(before) < 2 or len(after) < 1:
        return False
    usual = abs(np.diff(before, axis=0)).max(axis=0)
    reach = np.maximum(3 * usual, [0, 0.1 * abs(before[-1][1])])
    return bool((abs(np.subtract(after[0], before[-1])) <= reach).all()) and not read_facts(
        sheet, range(first.rows.stop - 3, first.rows.stop), "."
    )


def _block_sweeps(
    sheet: Sheet,
    block: Block,
    stated: Facts,
    shared: Facts,
    decimal: str,
    options: ReadOptions,
    stubs: list[int],
) -> Iterator[_Sweep]:
    """The sweeps of one table. The rows of a pair of columns that holds none are added to `stubs`."""
    facts = conditions.merged(stated, shared)
    repeats = renderings(block.pairs, "corrected_to" in facts)
    for pair in (pair for pair, repeat in zip(block.pairs, repeats, strict=True) if not repeat):
        warnings = [block.warning] if block.warning else []
        units = stated_units(pair, facts, options, block.header + 1)
        tables = separate_tables(sheet, pair, read_points(sheet, block, pair, units, options, warnings))
        unused = left_out(sheet, block, pair, tables)
        if not tables:
            stubs += unused
        elif unused:
            warnings.append(left_out_warning(sheet, unused))
        own, others = stated, shared
        for number, table in enumerate(tables):
            if number:
                own = read_facts(sheet, range(tables[number - 1].rows[-1] + 1, table.rows[0]), decimal)
                others = {
                    subject: fact
                    for subject, fact in facts.items()
                    if subject not in ("irradiance", "corrected_to")
                }
            for marker, group in sweeps.by_marker(sheet, block, table):
                for points in sweeps.by_shape(group):
                    yield _Sweep(block, pair, points, marker, own, others, warnings)
                    warnings = [block.warning] if block.warning else []


def _main_sweeps(found: list[_Sweep]) -> list[_Sweep]:
    """A flasher follows its corrected curve with partial sweeps, which it needs for Rs and Rsh."""
    main, *others = found
    if (
        not others
        or not main.pair.tags & CORRECTED
        or any(sweep.marker or sweep.pair != main.pair for sweep in others)
    ):
        return found
    lines = name_lines([index + 1 for sweep in others for index in sweep.points.rows.tolist()])
    main.warnings.append(f"only the first sweep was read, not those on {lines}: --all-curves reads them")
    return [main]


def _labels(found: list[_Sweep]) -> list[str]:
    """What tells the sweeps of a sheet apart: their markers and columns, or else their lines."""
    if len(found) < 2:
        return [""] * len(found)
    side_by_side = any(len(sweep.block.pairs) > 1 for sweep in found)
    titles = Counter(sweep.pair.current.title for sweep in {s.pair: s for s in found}.values())
    labels = []
    for sweep in found:
        current = sweep.pair.current
        column = current.title if titles[current.title] == 1 else f"column {current.position + 1}"
        labels.append(f"{sweep.marker} {column if side_by_side else ''}".strip())
    counts = Counter(labels)
    return [
        label if label and counts[label] == 1 else f"{label} lines {rows[0] + 1}-{rows[-1] + 1}".strip()
        for label, rows in zip(labels, (sweep.points.rows for sweep in found), strict=True)
    ]


def _trace(sheet: Sheet, sweep: _Sweep, label: str, cover: Facts, alone: bool, options: ReadOptions) -> Trace:
    block, pair, points, warnings = sweep.block, sweep.pair, sweep.points, list(sweep.warnings)
    beside = conditions.column_facts(sheet, block, pair, points.rows, header_decimal(options, points.marks))
    layers = (sweep.stated, beside) if alone or not sweep.marker else (beside, sweep.stated)
    facts = conditions.as_corrected(conditions.merged(*layers, sweep.shared, cover), pair, warnings)
    current, is_density = believed_current(points, pair, block.header + 1, warnings)
    area, cells, modules = (
        facts[key].value if key in facts else None for key in ("area", "cells", "modules")
    )
    if area and facts["area"].warning and options.area_cm2 is None:
        warnings.append(facts["area"].warning)
    return Trace(
        label,
        points.voltage,
        current,
        is_density,
        conditions.conditions_of(facts, options, warnings),
        alone,
        area,
        int(cells * (modules or 1)) if cells else None,
        warnings,
    )
