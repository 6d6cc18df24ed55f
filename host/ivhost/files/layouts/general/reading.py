"""Every sweep in a file that has a point in each row."""

from collections.abc import Callable

from ivcore.curves.curve import FEWEST_POINTS
from ivhost.errors import IvtracerError
from ivhost.files.cells.sheets import Sheet
from ivhost.files.layouts.general.blocks import Block, named_blocks, unnamed_blocks
from ivhost.files.layouts.general.sensors import column_facts
from ivhost.files.layouts.general.sheet import NOTE_LINES, Sweep, labels, sheet_sweeps
from ivhost.files.layouts.header import cover_facts, name_facts
from ivhost.files.layouts.trace import Source, Trace, of_pair
from ivhost.files.meaning.columns import CORRECTED_TAGS
from ivhost.files.meaning.facts import Facts, differ, merged, overruling
from ivhost.files.meaning.numbers import split_number
from ivhost.files.meaning.sensor_names import Rank
from ivhost.files.messages import quoted
from ivhost.files.options import ReadOptions


def read(source: Source) -> list[Trace]:
    """At least one trace. Tables that name their columns are preferred to those of bare numbers."""
    _, sheets, options = source
    found, failures = _search(sheets, named_blocks, options)
    if not any(found) and not failures:
        found, failures = _search(sheets, unnamed_blocks, options)
    if not any(found):
        raise next(iter(failures.values()), None) or _no_curve(sheets)
    others = [sheet for sheet, own in zip(sheets, found, strict=True) if not own]
    cover = cover_facts(others, options)
    traces = []
    for sheet, own in zip(sheets, found, strict=True):
        prefix = sheet.name if len(sheets) - len(others) > 1 else ""
        for sweep, label in zip(own, labels(own), strict=True):
            traces.append(_trace(sheet, sweep, f"{prefix} {label}".strip(), cover))
    for sheet in others:
        if reason := failures.get(sheet.name) or (numeric_lines(sheet) and "it names no voltage and current"):
            traces[0].warnings.append(f"sheet {quoted(sheet.name)} was left out: {reason}")
    return traces


def _search(
    sheets: list[Sheet], find_blocks: Callable[[Sheet, ReadOptions], list[Block]], options: ReadOptions
) -> tuple[list[list[Sweep]], dict[str, IvtracerError]]:
    found: list[list[Sweep]] = []
    failures = {}
    for sheet in sheets:
        try:
            found.append(sheet_sweeps(sheet, find_blocks(sheet, options), options))
        except IvtracerError as error:
            found.append([])
            failures[sheet.name] = error
    return found, failures


def numeric_lines(sheet: Sheet) -> list[int]:
    """Some lines that begin with a number, if there are enough of them for a curve."""
    firsts = (next(filter(None, cells), "") for cells in sheet.rows[: 10 * NOTE_LINES])
    lines = [line for line, cell in enumerate(firsts, 1) if split_number(cell)]
    return lines if len(lines) >= FEWEST_POINTS else []


def _no_curve(sheets: list[Sheet]) -> IvtracerError:
    if lines := numeric_lines(sheets[0]):
        return IvtracerError(f"no curve found: the numbers from line {lines[0]} on are not in two columns")
    return IvtracerError(f"no curve found: it takes {FEWEST_POINTS} rows, each with a voltage and a current")


def _trace(sheet: Sheet, sweep: Sweep, label: str, cover: Facts) -> Trace:
    block, pair, line = sweep.block, sweep.pair, sweep.block.header + 1
    beside = column_facts(sheet, block, pair, sweep.points.rows, sweep.decimal)
    named = name_facts([pair.current.title, pair.voltage.title, sweep.marker], line, sweep.decimal)
    shared = dict(sweep.shared)
    if pair.tags & CORRECTED_TAGS and "correction" not in shared:
        shared.pop("target_irradiance", None)  # a flasher corrects each sweep to its own
    nearest = (beside, sweep.stated) if label else (sweep.stated, beside)  # a header may serve several sweeps
    facts = merged(named, *nearest, shared, name_facts([sheet.name], line, sweep.decimal), cover)
    for subject in () if label else beside.keys() & sweep.stated.keys():
        if min(beside[subject].merit, sweep.stated[subject].merit) >= Rank.PLAIN and differ(
            facts[subject], beside[subject]
        ):
            facts[subject] = overruling(facts[subject], beside[subject])
    warnings = [block.warning, *sweep.warnings] if block.warning else list(sweep.warnings)
    marks = pair.tags | {sweep.marker.lower(), sheet.name.lower()}
    return Trace(label, sweep.points, pair, line, of_pair(facts, pair, block.columns), warnings, marks)
