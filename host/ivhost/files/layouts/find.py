"""Trying the layouts on a file, from the most particular to the most general."""

import importlib
import pkgutil
from collections.abc import Callable
from functools import cache

from ivhost.files.cells.sheets import read_sheets
from ivhost.files.layouts import along_rows, instruments, row_per_curve
from ivhost.files.layouts.general import reading
from ivhost.files.layouts.general.titles import separator_of_points
from ivhost.files.layouts.trace import Source, Trace
from ivhost.files.meaning.facts import dealt
from ivhost.files.options import ReadOptions


@cache
def _layouts() -> list[Callable[[Source], list[Trace]]]:
    names = [f"{instruments.__name__}.{file.name}" for file in pkgutil.iter_modules(instruments.__path__)]
    return [layout.read for layout in (*map(importlib.import_module, names), row_per_curve, along_rows)]


def find_traces(data: bytes, options: ReadOptions, path: str = "") -> list[Trace]:
    """At least one trace, or an IvtracerError that says why there is none."""
    source = Source(path, read_sheets(data, options, separator_of_points), options)
    traces = next(filter(None, (read(source) for read in _layouts())), None) or reading.read(source)
    sharing: dict[int, tuple[str, list[Trace]]] = {}
    traces = [trace._replace(facts=dict(trace.facts)) for trace in traces]
    for trace in traces:
        for subject, fact in trace.facts.items():
            sharing.setdefault(id(fact), (subject, []))[1].append(trace)
    for subject, group in sharing.values():  # a header may state a subject once for each curve
        for trace, own in zip(group, dealt(group[0].facts[subject], [t.marks for t in group]), strict=True):
            trace.facts[subject] = own
    return traces
