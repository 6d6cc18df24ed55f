"""Files with the flaws of real instruments, through `analyze`: how many are right, or doubted.

python -m tests.benchmarks.curve_flaws [--curves N] [--first-seed N]
"""

import argparse
import tempfile
from pathlib import Path

import numpy as np

from ivcore.curves import dark
from ivcore.protocol import flags
from ivhost.analysis import analyze_files
from ivhost.words import texts
from ivsim.designs import DESIGNS
from tests import flawed_curves as flawed
from tests.curves import swept
from tests.population import told


def analyzed(path, voltage, current, module=None):
    np.savetxt(
        path, np.transpose((voltage, current)), "%.6f", ",", header="Voltage (V),Current (A)", comments=""
    )
    return analyze_files([path], module)


def light_row(path, flaw, seeds):
    right = doubted = silent = 0
    for seed in seeds:
        voltage, current, truth = flaw(np.random.default_rng([seed, *flaw.__name__.encode()]))
        found, *others = analyzed(path, voltage, current)
        within = all(
            abs((found.get(key) or 0) / truth[key] - 1) <= most for key, most in flawed.TOLERANCES.items()
        )
        good = within and not others
        warned = not found.get("usable") or texts.SWEEP[flags.IMPRECISE] in found["warnings"]
        right, doubted, silent = right + good, doubted + warned, silent + (not good and not warned)
    shares = (f"{100 * number / len(seeds):6.1f} %" for number in (right, doubted, silent))
    print(f"{flaw.__name__.replace('_', ' '):20}", *shares, sep="   ")


def dark_row(path, seeds):
    usable, errors = 0, []
    for seed in seeds:
        rng = np.random.default_rng(seed)
        module = flawed.module_of(rng.choice(list(DESIGNS)), rng.choice(flawed.STATES))
        truth = dark.parameters(swept(module, 0, noise=0, points=300), told(module))
        found, *others = analyzed(path, *flawed.bench_dark(rng, module), told(module))
        if found.get("usable") and not others:
            usable += 1
            errors.append(
                [(found[key] or truth[key]) / truth[key] - 1 for key in ("ff_dark", "j_loss_b", "j_loss_a")]
            )
    ff, region_b, _ = 100 * np.percentile(np.abs(errors), 95, axis=0)
    print(f"bench dark curves: {100 * usable / len(seeds):.1f} % usable; 95 % have FF_dark within {ff:.2f} %")
    region_a = 100 * np.abs(errors)[:, 2].max()
    print(f"  and J_Loss-B within {region_b:.0f} %; J_Loss-A, where given, is within {region_a:.0f} %")


def main():
    parser = argparse.ArgumentParser()
    parser.add_argument("--curves", type=int, default=500)
    parser.add_argument("--first-seed", type=int, default=10000)
    args = parser.parse_args()
    seeds = range(args.first_seed, args.first_seed + args.curves)
    print(f"{args.curves} simulated files a row. Right: Pmp and Isc within 0.6 %, Voc within 0.5 %")
    print(f"{'':20}      right    doubted   wrong and not doubted")
    with tempfile.TemporaryDirectory() as folder:
        for flaw in flawed.FLAWS:
            light_row(Path(folder, "curve.csv"), flaw, seeds)
        dark_row(Path(folder, "curve.csv"), seeds)


if __name__ == "__main__":
    main()
