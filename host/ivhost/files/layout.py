"""The sweeps of one sheet, each with the statements that apply to it."""

from collections import Counter
from collections.abc import Iterator
from typing import NamedTuple

from ivcore.curve import FEWEST_POINTS
from ivhost.errors import IvtracerError
from ivhost.files import gaps, sweeps
from ivhost.files.blocks import Block
from ivhost.files.columns import CORRECTED, Pair, renderings
from ivhost.files.conditions import merged
from ivhost.files.header import Facts, check_format, header_decimal, read_facts
from ivhost.files.numbers import decimal_marks, split_number
from ivhost.files.options import ReadOptions
from ivhost.files.points import Points, read_points
from ivhost.files.scales import stated_units
from ivhost.files.sheets import Sheet
from ivhost.files.source import name_lines

MOST_CURVES = 10_000
NOTE_LINES = 50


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


def sheet_sweeps(sheet: Sheet, blocks: list[Block], options: ReadOptions) -> list[Sweep]:
    found: list[Sweep] = []
    stubs: list[int] = []
    end = 0  # of the points so far
    for block in gaps.joined_pages(sheet, blocks):
        first = found[0].stated if found else {}
        if own := list(_block_sweeps(sheet, block, end, first, options, stubs)):
            end = max(int(sweep.points.rows[-1]) for sweep in own) + 1
        found += own
        if len(found) > MOST_CURVES:
            raise IvtracerError(f"the file holds more than the limit of {MOST_CURVES:,} curves: split it")
    stubs = sorted(set(stubs))
    if not found:
        _explain_stubs(sheet, stubs)
        return []
    if stubs:
        found[0].warnings.append(gaps.left_out_warning(sheet, stubs))
    footer = read_facts(sheet, range(end, len(sheet.rows))[:NOTE_LINES], found[0].decimal)
    found = [sweep._replace(shared=merged(sweep.shared, footer)) for sweep in found]
    return found if options.all_curves else _main_sweeps(found)


def _explain_stubs(sheet: Sheet, stubs: list[int]) -> None:
    """Refuse a sheet whose table has too few points, unless a larger table without names may follow."""
    others = sum(len(cells) > 1 for cells in sheet.rows) - len(stubs)
    if stubs and others < len(stubs) + 2 * FEWEST_POINTS:
        lines = name_lines([index + 1 for index in stubs])
        raise IvtracerError(f"too few points: {lines} should hold {FEWEST_POINTS} or more pairs of numbers")


def _decimal(sheet: Sheet, block: Block, options: ReadOptions) -> str:
    cells = (cell for index in block.rows[:NOTE_LINES] for cell in sheet.rows[index][:20])
    return header_decimal(options, decimal_marks(map(split_number, cells)))


def _margin_facts(sheet: Sheet, block: Block, decimal: str) -> Facts:
    """What is noted to the right of a table."""
    edge = max(column.position for pair in block.pairs for column in pair) + 1
    edge = next((column.position for column in block.columns[edge:] if not column.title), len(block.columns))
    rows = range(block.header, min(block.rows.stop, block.rows.start + NOTE_LINES))
    facts = read_facts(
        Sheet("", [sheet.rows[index][edge:] for index in rows], "\t"), range(len(rows)), decimal
    )
    return {subject: fact._replace(line=fact.line + rows.start) for subject, fact in facts.items()}


def _block_sweeps(
    sheet: Sheet, block: Block, start: int, shared: Facts, options: ReadOptions, stubs: list[int]
) -> Iterator[Sweep]:
    """The sweeps of a table whose header begins at `start`. Rows that make no curve are added to `stubs`."""
    decimal = _decimal(sheet, block, options)
    stated = merged(
        read_facts(sheet, range(start, block.header), decimal), _margin_facts(sheet, block, decimal)
    )
    check_format(stated)
    facts = merged(stated, shared)
    for pair, is_repeat in zip(block.pairs, renderings(block.pairs, "corrected_to" in facts), strict=True):
        if is_repeat:
            continue
        warnings: list[str] = []
        points = read_points(
            sheet, block, pair, stated_units(pair, facts, options, block.header + 1), options, warnings
        )
        tables = gaps.separate_tables(sheet, pair, points)
        unused = gaps.left_out(sheet, block, pair, tables)
        if not tables:
            stubs += unused
        elif unused:
            warnings.append(gaps.left_out_warning(sheet, unused))
        for previous, table in zip([None, *tables], tables, strict=False):
            above = range(previous.rows[-1] + 1, table.rows[0]) if previous else None
            layers = (read_facts(sheet, above, decimal), facts) if above else (stated, shared)
            for marker, group in sweeps.by_marker(sheet, block, table):
                for sweep in sweeps.by_shape(group):
                    yield Sweep(block, pair, sweep, marker, decimal, *layers, warnings)
                    warnings = []


def _main_sweeps(found: list[Sweep]) -> list[Sweep]:
    """A flasher follows its corrected curve with partial sweeps, which it needs for Rs and Rsh."""
    main, *others = found
    is_protocol = "corrected_to" in main.stated and main.pair.tags & CORRECTED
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
