"""The sweeps of one sheet, each with the statements that apply to it."""

from collections import Counter
from collections.abc import Iterator
from typing import NamedTuple

from ivcore.curves.curve import FEWEST_POINTS
from ivhost.errors import IvtracerError
from ivhost.files.cells.long_text import LongRows
from ivhost.files.cells.sheets import Sheet
from ivhost.files.layouts.general import gaps, sweeps
from ivhost.files.layouts.general.blocks import Block
from ivhost.files.layouts.general.points import read_points
from ivhost.files.layouts.header import read_facts
from ivhost.files.layouts.scales import stated_units
from ivhost.files.layouts.trace import Points, check_count
from ivhost.files.meaning.columns import CORRECTED_TAGS, Pair, renderings
from ivhost.files.meaning.facts import Facts, merged
from ivhost.files.meaning.numbers import decimal_marks, split_number
from ivhost.files.meaning.statements import check_format, header_decimal
from ivhost.files.messages import name_lines
from ivhost.files.options import ReadOptions

NOTE_LINES = 50
_MOST_RESULT_ROWS = 2

_Stubs = list[tuple[Pair, list[int]]]  # columns that hold no curve, and their rows


class Sweep(NamedTuple):
    """`stated` is what the lines just above it say, and `shared` what the rest of the sheet does."""

    block: Block
    pair: Pair
    points: Points
    marker: str
    decimal: str
    stated: Facts
    shared: Facts
    warnings: list[str]


class _Table(NamedTuple):
    sheet: Sheet
    block: Block
    decimal: str
    stated: Facts
    shared: Facts


def sheet_sweeps(sheet: Sheet, blocks: list[Block], options: ReadOptions) -> list[Sweep]:
    found: list[Sweep] = []
    stubs: _Stubs = []
    end, stated = 0, Facts()  # how far statements have been read, and those that no sweep has taken yet
    for block in gaps.joined_pages(sheet, blocks):
        decimal = _decimal(sheet, block, options)
        above = read_facts(sheet, range(end, block.header), decimal)
        check_format(above)
        stated = merged(
            above, _facts_below_names(sheet, block, decimal), _margin_facts(sheet, block, decimal), stated
        )
        table = _Table(sheet, block, decimal, stated, found[0].stated if found else {})
        own = [sweep for pair in _pairs(table) for sweep in _pair_sweeps(table, pair, options, stubs)]
        end = max((int(sweep.points.rows[-1]) + 1 for sweep in own), default=block.header)
        stated = {} if own else stated
        found += own
        check_count(len(found))
    if not found:
        _explain_stubs(sheet, sorted({index for _, rows in stubs for index in rows}))
        return []
    pairs = {sweep.pair for sweep in found}  # under other names, a row or two are results and not points
    if lost := {
        index for pair, rows in stubs if pair in pairs or len(rows) > _MOST_RESULT_ROWS for index in rows
    }:
        found[0].warnings.append(gaps.left_out_warning(sheet, sorted(lost)))
    footer = read_facts(sheet, range(end, len(sheet.rows))[:NOTE_LINES], found[0].decimal)
    found = [
        sweep._replace(shared=merged(sweep.shared, footer)) for sweep in _with_notes_below(found, footer)
    ]
    return found if options.all_curves else _main_sweeps(found)


def _with_notes_below(found: list[Sweep], footer: Facts) -> list[Sweep]:
    """What is stated after the last of several tables, and not before the first, follows each of them."""
    below = footer.keys() - found[0].stated.keys()
    if not below or len({id(sweep.stated) for sweep in found}) < len(found):
        return found
    after = [*(sweep.stated for sweep in found[1:]), footer]
    below = {subject for subject in below if all(subject in facts for facts in after)}
    return [
        sweep._replace(stated=sweep.stated | {subject: facts[subject] for subject in below})
        for sweep, facts in zip(found, after, strict=True)
    ]


def _explain_stubs(sheet: Sheet, stubs: list[int]) -> None:
    """Refuse a sheet whose table has too few points, unless a larger table without names may follow."""
    others = sum(len(cells) > 1 for cells in sheet.rows) - len(stubs)
    if stubs and others < len(stubs) + 2 * FEWEST_POINTS:
        lines = name_lines([index + 1 for index in stubs])
        raise IvtracerError(f"too few points: {lines} should hold {FEWEST_POINTS} or more pairs of numbers")


def _decimal(sheet: Sheet, block: Block, options: ReadOptions) -> str:
    cells = (cell for index in block.rows[:NOTE_LINES] for cell in sheet.rows[index][:20])
    return header_decimal(options, decimal_marks(map(split_number, cells)))


def _facts_below_names(sheet: Sheet, block: Block, decimal: str) -> Facts:
    rows = block.rows[:NOTE_LINES]
    first = next(
        (index for index in rows if sum(map(bool, map(split_number, sheet.rows[index]))) > 1), rows.start
    )
    return read_facts(sheet, range(rows.start, first), decimal)


def _margin_facts(sheet: Sheet, block: Block, decimal: str) -> Facts:
    """What is noted to the right of a table."""
    edge = max(column.position for pair in block.pairs for column in pair) + 1
    edge = next((column.position for column in block.columns[edge:] if not column.title), len(block.columns))
    rows = range(block.header, min(block.rows.stop, block.rows.start + NOTE_LINES))
    return read_facts(Sheet("", LongRows(sheet.rows, lambda cells: cells[edge:]), "\t"), rows, decimal)


def _pairs(table: _Table) -> list[Pair]:
    repeats = renderings(table.block.pairs, "target_irradiance" in table.stated | table.shared)
    return [pair for pair, is_repeat in zip(table.block.pairs, repeats, strict=True) if not is_repeat]


def _pair_sweeps(table: _Table, pair: Pair, options: ReadOptions, stubs: _Stubs) -> Iterator[Sweep]:
    """The sweeps in two columns. If there is none, their rows are added to `stubs`."""
    sheet, block, decimal, stated, shared = table
    facts = merged(stated, shared)
    warnings: list[str] = []
    units = stated_units(pair, facts, options, block.header + 1)
    parts = gaps.separate_tables(sheet, pair, read_points(sheet, block, pair, units, options, warnings))
    unused = gaps.left_out(sheet, block, pair, parts)
    if not parts:
        stubs.append((pair, unused))
    elif unused:
        warnings.append(gaps.left_out_warning(sheet, unused))
    for previous, part in zip([None, *parts], parts, strict=False):
        if previous:
            stated = read_facts(sheet, range(previous.rows[-1] + 1, part.rows[0]), decimal)
            shared = facts
        for marker, group in sweeps.by_marker(sheet, block, part):
            for points in sweeps.by_shape(group):
                yield Sweep(block, pair, points, marker, decimal, stated, shared, warnings)
                warnings = []


def _main_sweeps(found: list[Sweep]) -> list[Sweep]:
    """A flasher follows its corrected curve with partial sweeps, which it needs for Rs and Rsh."""
    main, *others = found
    is_protocol = "target_irradiance" in main.stated and main.pair.tags & CORRECTED_TAGS
    if not others or not is_protocol or any(sweep.marker or sweep.pair != main.pair for sweep in others):
        return found
    lines = name_lines([index + 1 for sweep in others for index in sweep.points.rows.tolist()])
    main.warnings.append(f"only the first sweep was read, not those on {lines}: --all-curves reads them")
    return [main]


def labels(found: list[Sweep]) -> list[str]:
    """What tells the sweeps of a sheet apart: their markers and columns, or else their lines."""
    if len(found) < 2:
        return [""] * len(found)
    titles = Counter(pair.current.title for pair in {sweep.pair for sweep in found})
    names = []
    for sweep in found:
        current = sweep.pair.current
        column = current.title if titles[current.title] == 1 else f"column {current.position + 1}"
        names.append(f"{sweep.marker} {column if titles.total() > 1 else ''}".strip())
    counts = Counter(names)
    return [
        name if name and counts[name] == 1 else f"{name} lines {rows[0] + 1}-{rows[-1] + 1}".strip()
        for name, rows in zip(names, (sweep.points.rows for sweep in found), strict=True)
    ]
