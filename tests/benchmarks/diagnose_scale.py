"""`ivtracer diagnose` on 100 and on 1,000 folders of 18 curves: linear time, flat memory.

python -m tests.benchmarks.diagnose_scale [--folders N]
"""

import argparse
import json
import shutil
import tempfile
from pathlib import Path

import numpy as np

from ivcore.curves.curve import Curve
from ivcore.module import Module
from ivhost.files import write_curve, write_module
from ivsim.designs import DESIGNS
from ivsim.module import PVModule, faults, instrument
from tests.benchmarks.process import IVTRACER, cost_of

SKIES = [(900, 45), (250, 22), (0, 8)] * 3


def write_folder(folder, design, mode, rng):
    new = PVModule(design, 0)
    for side, module in (("baseline", new), ("current", faults.with_loss(new, mode, 8))):
        (folder / side).mkdir(parents=True)
        for number, (irradiance, temperature) in enumerate(SKIES):
            points = instrument.sweep(module, irradiance, temperature, rng)
            write_curve(folder / side / f"{number}.csv", Curve(*points, irradiance, temperature))
    write_module(folder / "module.toml", Module(**new.datasheet()))


def write_folders(root, count):
    """Copies of one simulated folder for each design and fault."""
    rng = np.random.default_rng(0)
    kinds = [(design, mode) for design in DESIGNS.values() for mode in faults.MODES]
    for number in range(count):
        if number < len(kinds):
            write_folder(root / str(number), *kinds[number], rng)
        else:
            shutil.copytree(root / str(number % len(kinds)), root / str(number))


def main():
    parser = argparse.ArgumentParser()
    parser.add_argument("--folders", type=int, default=1000)
    most = parser.parse_args().folders
    costs = []
    with tempfile.TemporaryDirectory() as root:
        write_folders(Path(root), most)
        for count in (most // 10, most):
            cost = cost_of(IVTRACER, "diagnose", "--json", *range(count), folder=root)
            verdicts = sum("verdict" in json.loads(line) for line in cost.out.splitlines())
            print(f"{verdicts:5} of {count:5} diagnosed: {cost.seconds:6.2f} s CPU, {cost.megabytes:.1f} MB")
            costs.append(cost)
    few, many = costs
    print(f"time: {many.seconds / few.seconds:.1f} times (target: 10 at most)")
    print(f"memory: {many.megabytes / few.megabytes:.2f} times (target: 1)")


if __name__ == "__main__":
    main()
