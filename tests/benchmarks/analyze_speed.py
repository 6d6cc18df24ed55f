"""`ivtracer analyze` on many small files, against numpy.loadtxt and pvlib's astm_e1036.

python -m tests.benchmarks.analyze_speed [--files N] [--repeats N] [--only measured|simulated]
"""

import argparse
import csv
import json
import shutil
import tempfile
from pathlib import Path

import numpy as np

from ivsim.designs import DESIGNS
from ivsim.module import PVModule, instrument
from tests.benchmarks.process import IVTRACER, cost_of
from tests.conftest import REFERENCE

TARGET = 10
OUTDOORS = REFERENCE / "measured/outdoor-36-cell"
PVLIB = """
import json, sys
import numpy as np
from pvlib.ivtools.utils import astm_e1036
for path in sys.argv[2:]:
    voltage, current = np.loadtxt(path, delimiter=",", skiprows=int(sys.argv[1]), unpack=True)
    print(json.dumps({"p_mp": astm_e1036(voltage, current)["pmp"]}))
"""


def simulated_files(folder, count):
    """Simulated sweeps of 56 points in the product's format, and the true power of each."""
    rng = np.random.default_rng(0)
    module = PVModule(DESIGNS["mono-36"], 0)
    powers = {}
    for number in range(count):
        irradiance, temperature = round(rng.uniform(150, 1100), 1), round(rng.uniform(20, 65), 1)
        points = np.transpose(instrument.sweep(module, irradiance, temperature, rng, points=56))
        header = (
            f"# time: 2026-06-01T11:30:00Z\n# irradiance_w_m2: {irradiance}\n# temperature_c: {temperature}"
        )
        name = f"{number}.csv"
        np.savetxt(folder / name, points, "%.4f", ",", header=header + "\nvoltage_v,current_a", comments="")
        powers[name] = np.prod(module.curve(irradiance, temperature), axis=0).max()
    return powers


def measured_files(folder, count):
    """The outdoor curves over and over, as they were published, and the power in their index."""
    with open(OUTDOORS / "index.csv", newline="") as file:
        rows = list(csv.DictReader(file))
    powers = {}
    for number in range(count):
        row = rows[number % len(rows)]
        shutil.copyfile(OUTDOORS / f"curve_{int(row['curve']):04}.csv", folder / f"{number}.csv")
        powers[f"{number}.csv"] = float(row["imp_A"]) * float(row["vmp_V"])
    return powers


def compare(title, write, runs, args):
    with tempfile.TemporaryDirectory() as folder:
        powers = write(Path(folder), args.files)
        rounds = [
            [cost_of(*run, *powers, folder=folder) for run in runs.values()] for _ in range(args.repeats)
        ]
    best = [min(costs) for costs in zip(*rounds, strict=True)]
    print(f"{args.files} {title} files; CPU time of the whole process, best of {args.repeats}")
    for name, cost in zip(runs, best, strict=True):
        found = [json.loads(line)["p_mp"] for line in cost.out.splitlines()]
        error = 100 * np.sqrt(np.mean((np.divide(found, [*powers.values()]) - 1) ** 2))
        speed = f"{cost.seconds:6.2f} s, {best[0].seconds / cost.seconds:4.1f} times as fast"
        print(f"{name:42} {speed}, {cost.megabytes:4.0f} MB, Pmp error {error:.3f} % RMS")


def main():
    parser = argparse.ArgumentParser()
    parser.add_argument("--files", type=int, default=3500)
    parser.add_argument("--repeats", type=int, default=2)
    parser.add_argument("--only", choices=("measured", "simulated"))
    args = parser.parse_args()
    pvlib, analyze = "loadtxt and astm_e1036", {"ivtracer analyze": (IVTRACER, "analyze", "--json")}
    if not OUTDOORS.is_dir():
        print("skipped: the measured curves (../shared) are not beside this checkout")
    elif args.only != "simulated":
        compare("measured", measured_files, {pvlib: (PVLIB, 1)} | analyze, args)
    if args.only != "measured":
        to_stc = {"ivtracer analyze --cells 36 (also to STC)": (IVTRACER, "analyze", "--json", "--cells", 36)}
        compare("simulated", simulated_files, {pvlib: (PVLIB, 4)} | analyze | to_stc, args)
    print(f"target: {TARGET} times")


if __name__ == "__main__":
    main()
