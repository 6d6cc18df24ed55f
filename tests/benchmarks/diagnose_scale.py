"""`ivtracer diagnose` at scale: folders of 18 curves, and a site of one curve each against its neighbours.

python -m tests.benchmarks.diagnose_scale [--folders N] [--modules N] [--beside CHECKOUT]

With --beside, the folders also go through the ivtracer of that checkout, such as an earlier release.
"""

import argparse
import json
import shutil
import tempfile
import time
from pathlib import Path

import numpy as np

from ivcore.curves.curve import Curve
from ivcore.module import Module
from ivhost.files import write_curve, write_module
from ivsim.designs import DESIGNS
from ivsim.module import PVModule, faults, instrument
from tests.benchmarks.process import IVTRACER, cost_of
from tests.host.diagnosis import cases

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


def write_site(root, count):
    """Module folders with one light curve each, in its own weather. One module in ten has a fault."""
    rng, design = np.random.default_rng(0), DESIGNS["perc-108-half"]
    modules = [PVModule(design, seed) for seed in range(50)]
    description = cases.label(modules[0])
    modules[::10] = [faults.with_loss(module, "connector", 12) for module in modules[::10]]
    curves = [cases.visit(modules[number % 50], rng, skies=("full",)) for number in range(min(count, 500))]
    for number in range(count):
        cases.write_folder(root / str(number), description, curves[number % len(curves)])


def run(root, count, code=IVTRACER):
    """The cost, the results, and the seconds on the clock, which need an idle machine."""
    start = time.monotonic()
    cost = cost_of(code, "diagnose", "--json", *range(count), folder=root)
    return cost, [json.loads(line) for line in cost.out.splitlines()], time.monotonic() - start


def scale(root, most, what):
    costs = []
    for count in (most // 10, most):
        cost, results, clock = run(root, count)
        done = sum(result.get("reference") == what for result in results)
        print(
            f"{done:5} of {count:5} against their {what}: {cost.seconds:6.2f} s CPU, {cost.megabytes:.0f} MB"
        )
        costs.append(cost)
    print(f"  on the clock: {clock:.2f} s")
    print(f"  time: {costs[1].seconds / costs[0].seconds:.1f} times (target: 10 at most)")
    return costs[1], results, clock


def main():
    parser = argparse.ArgumentParser()
    parser.add_argument("--folders", type=int, default=1000)
    parser.add_argument("--modules", type=int, default=5000)
    parser.add_argument("--beside", type=Path)
    args = parser.parse_args()
    with tempfile.TemporaryDirectory() as root:
        write_folders(Path(root), args.folders)
        ours, _, clock = scale(root, args.folders, "baseline")
        if args.beside:
            paths = [str(args.beside.resolve() / part) for part in ("shared", "host")]
            theirs, _, their_clock = run(
                root, args.folders, f"import sys\nsys.path[:0] = {paths}\n{IVTRACER}"
            )
            print(f"  the other checkout: {theirs.seconds:.2f} s CPU, {their_clock:.2f} s on the clock")
            print(f"  ours: {ours.seconds / theirs.seconds:.2f} and {clock / their_clock:.2f} (target: 0.5)")
    with tempfile.TemporaryDirectory() as root:
        write_site(Path(root), args.modules)
        _, results, _ = scale(root, args.modules, "neighbours")
    healthy = np.array([result["verdict"] == "healthy" for result in results])
    faulty = np.arange(args.modules) % 10 == 0
    print(
        f"  healthy: {healthy[~faulty].mean():.1%} of the sound, {healthy[faulty].mean():.1%} of the faulty"
    )


if __name__ == "__main__":
    main()
