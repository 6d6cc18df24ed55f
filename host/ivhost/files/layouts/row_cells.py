"""What the layouts that keep a curve within a row share: its points, its conditions and its label."""

import re
from collections import Counter
from collections.abc import Callable, Sequence
from statistics import median

import numpy as np

from ivhost.errors import IvtracerError
from ivhost.files.cells.sheets import Sheet
from ivhost.files.layouts.general.reading import numeric_lines
from ivhost.files.layouts.header import cover_facts
from ivhost.files.layouts.scales import stated_units
from ivhost.files.layouts.trace import Source, Trace, points_of
from ivhost.files.meaning.columns import Pair
from ivhost.files.meaning.conditions import origin_of
from ivhost.files.meaning.facts import Facts, gathered, merged
from ivhost.files.meaning.number_columns import Numbers, from_plain, from_written
from ivhost.files.meaning.numbers import PLAIN, is_blank, split_number
from ivhost.files.meaning.statements import state
from ivhost.files.messages import quoted
from ivhost.files.options import ReadOptions

_ALL_PLAIN = re.compile(rf"(?:{PLAIN}\n)*")


def _numbers(line: int, voltages: Sequence[str], currents: Sequence[str]) -> tuple[list[Numbers], int]:
    """The two columns, and how many pairs of cells hold something that is no point."""
    if _ALL_PLAIN.fullmatch("\n".join([*voltages, *currents, ""])):
        return [from_plain(np.full(len(cells), line), cells) for cells in (voltages, currents)], 0
    cells = [both for both in zip(voltages, currents, strict=True) if not all(map(is_blank, both))]
    pairs = [(v, i) for both in cells if (v := split_number(both[0])) and (i := split_number(both[1]))]
    columns = [from_written([line] * len(pairs), [both[side] for both in pairs]) for side in (0, 1)]
    return columns, len(cells) - len(pairs)


def row_trace(
    cells: tuple[Sequence[str], Sequence[str]], pair: Pair, line: int, facts: Facts, options: ReadOptions
) -> Trace:
    """The curve whose voltages and currents are `cells`, on `line`."""
    voltages, currents = cells
    if len(voltages) != len(currents):
        raise IvtracerError(f"line {line}: {len(voltages)} voltages but {len(currents)} currents")
    warnings: list[str] = []
    columns, lost = _numbers(line, voltages, currents)
    points = points_of(columns, stated_units(pair, facts, options, line), "", options, warnings)
    if lost := lost + len(columns[0].values) - len(points.rows):
        warnings.append(f"line {line}: {lost} of the points held no reading and were left out")
    return Trace("", points, pair, line, facts, warnings)


def row_facts(titles: Sequence[str], cells: Sequence[str], line: int, decimal: str) -> Facts:
    """What the other cells of a row state. A sensor that was read at each point states its median."""
    found = []
    for title, cell in zip(titles, cells, strict=False):
        readings = [number.value() for part in items(cell) if (number := split_number(part))]
        value = f"{median(readings):.4f}" if len(readings) > 6 else cell
        found.append(state(title, [value], line, decimal))
    return gathered(filter(None, found))


def items(cell: str) -> list[str]:
    """The items of a list in a cell: "[1.5, 2.5]", "1,5;2,5", "array([1.5 2.5])"."""
    text = re.sub(r"^\w*\(?[\[({]|[\])}]+$|np\.float\d+|['\"()]", "", cell.strip()).strip()
    separator = next((mark for mark in (";", "|", ", ") if mark in text), None)
    if separator == ", " or (separator is None and not re.search(r"\d\s+[-+\d]", text)):
        separator = ","
    return [part.strip() for part in text.rstrip(",;| ").split(separator)] if text else []


def labelled(traces: list[Trace], failures: list[IvtracerError]) -> list[Trace]:
    """Each curve of several is called by its module and time, or else by its line."""
    if failures and not traces:
        raise failures[0]
    if traces:
        traces[0].warnings.extend(f"left out {failure}" for failure in failures)
    if len(traces) + len(failures) < 2:
        return traces
    names = []
    for trace in traces:
        when = [trace.facts[subject].text for subject in ("date", "time") if subject in trace.facts]
        names.append(" ".join(filter(None, [origin_of(trace.facts).name, *when, trace.label])))
    counts = Counter(names)
    return [
        trace._replace(label=name if name and counts[name] == 1 else f"{name} line {trace.line}".strip())
        for trace, name in zip(traces, names, strict=True)
    ]


def from_sheets(source: Source, read_sheet: Callable[[Sheet, ReadOptions], list[Trace]]) -> list[Trace]:
    """The traces of each sheet that has some, with what the other sheets state."""
    found = [(sheet, read_sheet(sheet, source.options)) for sheet in source.sheets]
    others = [sheet for sheet, own in found if not own]
    if len(others) == len(found):
        return []
    cover, is_alone = cover_facts(others, source.options), len(found) - len(others) == 1
    traces = [
        trace._replace(
            label=trace.label if is_alone else f"{sheet.name} {trace.label}".strip(),
            facts=merged(trace.facts, cover),
        )
        for sheet, own in found
        for trace in own
    ]
    for sheet in filter(numeric_lines, others):
        traces[0].warnings.append(f"sheet {quoted(sheet.name)} was left out: --sheet selects it")
    return traces
