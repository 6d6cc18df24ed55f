"""The reader's cost from 10,000 points up to its limit, and how quickly it refuses more.

python -m tests.benchmarks.reader
"""

import tempfile
from pathlib import Path

import numpy as np

from ivhost.files.cells.source import MAX_BYTES, MAX_POINTS
from tests.benchmarks.process import cost_of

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


def main():
    print("target: the same cost a row at every size, and a quick refusal past the limits")
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "curve.csv")
        for name, layout in LAYOUTS.items():
            for count in (MAX_POINTS // 100, MAX_POINTS // 10, MAX_POINTS):
                report(name, path, layout(rows_of(count)), count)
        report("too many rows", path, rows_of(2 * MAX_POINTS), 2 * MAX_POINTS)
        report("too many bytes", path, "1,2\n" * (MAX_BYTES // 3), MAX_BYTES // 3)


if __name__ == "__main__":
    main()
