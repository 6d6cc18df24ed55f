"""`ivtracer analyze` on many small files, against numpy.loadtxt and pvlib's astm_e1036.

python -m tests.benchmarks.analyze_speed [--files N] [--repeats N]
"""

import argparse
import json
import tempfile
from pathlib import Path

import numpy as np

from ivsim.designs import DESIGNS
from ivsim.module import PVModule, instrument
from tests.benchmarks.process import IVTRACER, cost_of

TARGET = 5
PVLIB = """
import json, sys
import numpy as np
from pvlib.ivtools.utils import astm_e1036
for path in sys.argv[1:]:
    voltage, current = np.loadtxt(path, delimiter=",", skiprows=4, unpack=True)
    print(json.dumps({"p_mp": astm_e1036(voltage, current)["pmp"]}))
"""


def write_files(folder, count):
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


def main():
    parser = argparse.ArgumentParser()
    parser.add_argument("--files", type=int, default=3500)
    parser.add_argument("--repeats", type=int, default=2)
    args = parser.parse_args()
    runs = {
        "loadtxt and astm_e1036": (PVLIB,),
        "ivtracer analyze": (IVTRACER, "analyze", "--json"),
        "ivtracer analyze --cells 36 (also to STC)": (IVTRACER, "analyze", "--json", "--cells", 36),
    }
    with tempfile.TemporaryDirectory() as folder:
        powers = write_files(Path(folder), args.files)
        rounds = [
            [cost_of(*run, *powers, folder=folder) for run in runs.values()] for _ in range(args.repeats)
        ]
    best = [min(costs) for costs in zip(*rounds, strict=True)]
    print(f"{args.files} simulated files; CPU time of the whole process, best of {args.repeats}")
    for name, cost in zip(runs, best, strict=True):
        found = [json.loads(line)["p_mp"] for line in cost.out.splitlines()]
        error = 100 * np.sqrt(np.mean((np.divide(found, [*powers.values()]) - 1) ** 2))
        speed = f"{cost.seconds:6.2f} s, {best[0].seconds / cost.seconds:4.1f} times as fast"
        print(f"{name:42} {speed}, {cost.megabytes:4.0f} MB, Pmp error {error:.3f} % RMS")
    print(f"target: {TARGET} times")


if __name__ == "__main__":
    main()
