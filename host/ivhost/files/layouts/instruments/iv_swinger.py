"""IV Swinger 2. The time is in the file's name, and its sensors' readings in a run_info file beside it."""

import re
from pathlib import Path

from ivhost.errors import IvtracerError
from ivhost.files.cells.source import about, decode, read_bytes
from ivhost.files.layouts.general import reading
from ivhost.files.layouts.trace import Source, Trace, stating
from ivhost.files.meaning.facts import gathered, merged
from ivhost.files.meaning.statements import read_line

_STAMP = re.compile(r"(\d\d)(\d\d)(\d\d)_(\d\d)_(\d\d)_(\d\d)")
_THERMOMETER = re.compile(r"Temperature at sensor #(\d+) is (\S+) degrees Celsius")


def read(source: Source) -> list[Trace]:
    first = source.sheets[0].top(1)
    if first == [["CH0 (voltage)", "CH1 (current)"]]:
        raise IvtracerError("the file holds an IV Swinger's raw counts: the curve is in its iv_swinger2 file")
    if first != [["Volts", "Amps", "Watts", "Ohms"]]:
        return []
    path, traces = Path(source.path), reading.read(source)
    if not (stamp := _STAMP.search(path.name)):
        return traces
    beside, lines = path.with_name(f"run_info_{stamp[0]}.txt"), []
    if beside.is_file() and beside.stat().st_size:
        with about(beside.name):
            lines = _THERMOMETER.sub(r"Temperature \1: \2 °C", decode(read_bytes(beside))[0]).split("\n")
    found = (read_line(text.partition("(")[0], n, ".") for n, text in enumerate(lines, 1) if text[:1] != "#")
    sensors = gathered(fact for facts in found for fact in facts)
    traces = [trace._replace(facts=merged(trace.facts, sensors)) for trace in traces]
    return stating(traces, instrument="IV Swinger 2", date=stamp.expand(r"20\1-\2-\3 \4:\5:\6"))
