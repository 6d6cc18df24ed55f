"""The reader's cost from small files up to its limit, and how quickly it refuses more.

python -m tests.benchmarks.reader
"""

import tempfile
import time
import timeit
from pathlib import Path

import numpy as np

from ivhost.files import read_curves
from ivhost.files.cells.source import MAX_BYTES, MAX_POINTS
from tests.benchmarks.process import cost_of

SMALL = 128  # points, as the device sweeps
READ = """
import sys, time
from ivhost.errors import IvtracerError
from ivhost.files import read_curves
start = time.process_time()
try:
    outcome = read_curves(sys.argv[1])[0].curve.points
except IvtracerError:
    outcome = "refused"
print(time.process_time() - start, outcome)
"""
LAYOUTS = {
    "the product's format": lambda rows: "voltage_v,current_a\n" + rows,
    "semicolons, decimal commas": lambda rows: "U;I\n" + rows.replace(",", ";").replace(".", ","),
    "spaces, no header": lambda rows: rows.replace(",", "  "),
}


def rows_of(count):
    voltage = np.linspace(0, 37.4, count)
    current = 8.64 - 3.2e-7 * np.expm1(voltage / 2.186)
    return "".join(f"{v:.6f},{i:.6f}\n" for v, i in zip(voltage.tolist(), current.tolist(), strict=True))


def report(name, path, text, count):
    path.write_text(text)
    cost = cost_of(READ, path)
    seconds, outcome = cost.out.split()
    each = f"{1e6 * float(seconds) / count:5.1f} µs a row, {cost.megabytes:4.0f} MB"
    print(f"{name:28} {count:9,} rows: {float(seconds):6.2f} s CPU, {each}, points: {outcome}")


def report_small(path):
    """One small file, from its path to a screened curve."""
    notes = "# time: 2026-06-01T11:30:00Z\n# irradiance_w_m2: 812.4\n# temperature_c: 47.1\n"
    for name, layout in LAYOUTS.items():
        path.write_text(notes + layout(rows_of(SMALL)))
        each = (
            min(timeit.repeat(lambda: read_curves(path), timer=time.process_time, number=20, repeat=9)) / 20
        )
        print(f"{name:28} {SMALL:9,} rows: {1e3 * each:6.2f} ms CPU a file")


def main():
    print("target: the same cost a row at every size, and a quick refusal past the limits")
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "curve.csv")
        report_small(path)
        for name, layout in LAYOUTS.items():
            for count in (MAX_POINTS // 100, MAX_POINTS // 10, MAX_POINTS):
                report(name, path, layout(rows_of(count)), count)
        report("too many rows", path, rows_of(2 * MAX_POINTS), 2 * MAX_POINTS)
        report("too many bytes", path, "1,2\n" * (MAX_BYTES // 3), MAX_BYTES // 3)


if __name__ == "__main__":
    main()
