"""The device's sweeps and tracker against the plant's truth, on drawn modules, faults and boards.

python -m tests.benchmarks.sweeps [--modules N] [--seed N]
"""

import argparse
from collections import defaultdict

import numpy as np

from ivcore.protocol import flags
from ivsim.designs import random_design
from ivsim.module import PVModule, faults
from ivsim.plant import Conditions
from ivsim.weather import Weather
from tests.device.field import coarse
from tests.device.rig import Rig, healthy
from tests.device.trials import switching_time

TARGETS = {
    "light sweep, s": 0.5,
    "dark sweep, s": 4,
    "warming of the cells, K": 0.2,
    "first dark point above 0 V, µA": 100,
    "  the same with PID or cracks": 100,
    "error of Pmp in full light, %": 0.2,
    "error of Pmp in low light, %": 0.2,
    "error of J_Loss-A, %": 10,
    "error of J_Loss-B, %": 10,
}


def try_module(seed, found):
    """Healthy or with one fault of 2 to 20 %, from -20 to 75 °C."""
    rng = np.random.default_rng(seed)
    module = PVModule(random_design(rng), seed)
    fault = [None, *faults.FAULTS][seed % 7]
    module = faults.apply(module, fault, rng.uniform(0.2, 2), seed) if fault else module
    rig = Rig(0, rng.uniform(-20, 75), module, seed=seed, bus_v=rng.uniform(69, 72.5))
    seconds, dark = switching_time(rig, "dark")
    truth = rig.truth()
    found["dark sweep, s"].append(seconds)
    found["warming of the cells, K"].append(rig.plant.ledger.warming_k)
    found[list(TARGETS)[4 if fault in ("pid", "cracks") else 3]].append(rig.points()[1][1] * 1e6)
    found["flagged"].append(dark["flags"] & flags.UNUSABLE)
    for region in "ab":
        key = "j_loss_" + region
        if truth[key]:  # a hot module reaches I_L before it is halfway through Region B
            found[f"error of J_Loss-{region.upper()}, %"].append(
                abs(100 * (dark[key] or 0) / truth[key] - 100)
            )
    for light, rig.irradiance in (("full", rng.uniform(650, 1000)), ("low", rng.uniform(150, 300))):
        rig.run_for(0.15)
        seconds, record = switching_time(rig, "light")
        found["light sweep, s"].append(seconds)
        found[f"error of Pmp in {light} light, %"].append(
            abs(100 * record["p_mp"] / rig.truth()["p_mp"] - 100)
        )
        found["flagged"].append(record["flags"] & flags.UNUSABLE)


def tracking_pct():
    """Twenty minutes of passing clouds, with every pass of the main loop run."""
    weather = Weather(start_day=121)
    spans = range(0, 20 * 86400, 1200)
    start = max(
        spans, key=lambda at: np.abs(np.diff([weather.at(at + s)[0] for s in range(0, 1200, 60)])).sum()
    )
    rig = Rig(mode="field", scene=coarse(lambda seconds: Conditions(healthy(), *weather.at(start + seconds))))
    rig.run_for(1200)
    ledger = rig.plant.ledger
    return 100 * (ledger.harvested_j - ledger.injected_j) / ledger.available_j


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--modules", type=int, default=350)
    parser.add_argument("--seed", type=int, default=1000)
    args = parser.parse_args()
    found = defaultdict(list)
    for seed in range(args.seed, args.seed + args.modules):
        try_module(seed, found)
    print(f"simulated, {args.modules} modules{'median':>18}{'95 %':>9}{'worst':>9}{'target':>9}{'misses':>8}")
    for name, target in TARGETS.items():
        figures = "".join(f"{figure:9.3g}" for figure in np.percentile(found[name], [50, 95, 100]))
        print(f"{name:31}{figures}{target:9g}{sum(value > target for value in found[name]):8}")
    print(f"sweeps flagged as unusable: {np.count_nonzero(found['flagged'])} of {len(found['flagged'])}")
    print(f"energy gathered under passing clouds: {tracking_pct():.2f} %   (target 99)")


if __name__ == "__main__":
    main()
