"""The device's sweeps and tracker on both disturbed boards, against a quiet board and the plant's truth.

python -m tests.benchmarks.sweeps [--modules N] [--boards NAME...] [--designs NAME...] [--dead-time-ns N]
"""

import argparse
from collections import Counter, defaultdict

import numpy as np

from ivcore.protocol import flags, wire
from ivsim.designs import DESIGNS, random_design
from ivsim.module import PVModule, faults
from ivsim.plant import Conditions
from ivsim.weather import Weather
from tests.device.field import coarse
from tests.device.rig import BOARDS, DISTURBED, Rig, healthy
from tests.device.trials import AGREEMENT_PCT, switching_time

FAULTS = [None, *(fault for mode in faults.MODES.values() for fault in mode)]
USUAL_DESIGNS = {"reference": ("multi-60", "topcon-144-half"), "20a": ("multi-60", "topcon-132-half-210")}
FIRST_POINT = "first dark point above 0 V, µA"
TARGETS = {
    **{f"{key} against quiet, %": most for keys in AGREEMENT_PCT.values() for key, most in keys.items()},
    "p_mp against truth, full light, %": 0.2,
    "p_mp against truth, low light, %": 0.2,
    "j_loss_a against truth, %": 10,
    "j_loss_b against truth, %": 10,
    "light sweep, s": 0.5,
    "dark sweep, s": 4,
    "warming of the cells, K": 0.2,
    FIRST_POINT: 100,
}


def off_pct(found, expected):
    return abs(100 * (found or 0) / expected - 100)


def rigs(seed, board, design, disturbed):
    """Healthy or with one fault, from -20 to 75 °C, on either mains and with either order of conversions."""
    rng = np.random.default_rng(seed)
    module = PVModule(random_design(rng, {design: DESIGNS[design]}), seed)
    fault = FAULTS[seed % len(FAULTS)]
    module = faults.apply(module, fault, rng.uniform(0.2, 2), seed) if fault else module
    parts = {"seed": seed, "board": board, "bus_v": rng.uniform(69, 71.5), "shunt_first": rng.random() < 0.5}
    mains_hz = float(rng.choice([50, 60])) + rng.uniform(-0.1, 0.1)
    temperature = rng.uniform(-20, 75)
    lights = {"dark": 0, "full": rng.uniform(650, 1000), "low": rng.uniform(150, 300)}
    quiet = Rig(0, temperature, module, **parts)
    return quiet, Rig(0, temperature, module, mains_hz=mains_hz, **parts, **disturbed), lights


def try_module(name, quiet, rig, lights, found, outcomes):
    for light, irradiance in lights.items():
        kind = "light" if irradiance else "dark"
        label = f"{name}, {irradiance:.0f} W/m², {rig.temperature:.0f} °C"
        for each in (quiet, rig):
            each.irradiance = irradiance
            each.run_for(0.15)
        try:
            seconds, record = switching_time(rig, kind)
        except AssertionError:
            outcomes[rig.status["fault_code"] or "refused"] += 1
            print(f"  {label}: {rig.app.outcome}")
            rig.app.clear()
            continue
        outcomes["flagged" if record["flags"] & flags.UNUSABLE else "usable"] += 1
        if record["flags"] & flags.UNUSABLE:
            print(f"  {label}: flags {record['flags']:#x}, and {quiet.sweep(kind)['flags']:#x} when quiet")
            continue
        calm, truth = quiet.sweep(kind), rig.truth()
        for key, most in AGREEMENT_PCT[kind].items():
            if calm[key]:  # a hot module reaches I_L before it is halfway through Region B
                off = off_pct(record[key], calm[key])
                found[f"{key} against quiet, %"].append(off)
                if off > most:
                    print(f"  {label}: {key} {record[key]}, {calm[key]} when quiet, {truth[key]} in truth")
        found[f"{kind} sweep, s"].append(seconds)
        if kind == "light":
            found[f"p_mp against truth, {light} light, %"].append(off_pct(record["p_mp"], truth["p_mp"]))
            continue
        found["warming of the cells, K"].append(rig.plant.ledger.warming_k)
        found[FIRST_POINT].append(rig.points()[1][1] * 1e6)
        for key in ("j_loss_a", "j_loss_b"):
            if truth[key]:
                found[f"{key} against truth, %"].append(off_pct(record[key], truth[key]))


def tracking(disturbed, seconds):
    """The most restless light of twenty days, with every pass of the main loop run."""
    weather = Weather(start_day=121)

    def unrest(at):
        return np.abs(np.diff([weather.at(at + s)[0] for s in range(0, seconds + 30, 30)])).sum()

    start = max(range(0, 20 * 86400, 1200), key=unrest)
    scene = coarse(lambda seconds: Conditions(healthy(), *weather.at(start + seconds)))
    rig = Rig(mode="field", scene=scene, **disturbed)
    rig.run_for(seconds)
    ledger = rig.plant.ledger
    share = 100 * (ledger.harvested_j - ledger.injected_j) / ledger.available_j
    print(f"energy gathered in {seconds} s of passing clouds: {share:.2f} %   (target 99)")
    print(f"  with {rig.plant.i2c.spoiled} bad transfers, and these faults: {rig.events(wire.FAULT)}")


def try_board(board, designs, seeds, disturbed):
    print(f"simulated, {board} board, {len(seeds)} modules from {', '.join(designs)}, with {disturbed}")
    found, outcomes = defaultdict(list), Counter()
    for seed in seeds:
        design = designs[seed % len(designs)]
        name = f"seed {seed}, {design}, {FAULTS[seed % len(FAULTS)] or 'healthy'}"
        try_module(name, *rigs(seed, board, design, disturbed), found, outcomes)
    usable = 100 * outcomes["usable"] / outcomes.total()
    print(f"sweeps that are usable: {usable:.1f} %, {dict(outcomes)}   (target 99)")
    print(f"{'median':>44}{'95 %':>9}{'worst':>9}{'target':>9}{'misses':>8}")
    for name, target in TARGETS.items():
        figures = "".join(f"{figure:9.3g}" for figure in np.percentile(found[name] or np.nan, [50, 95, 100]))
        misses = sum(value > target for value in found[name])
        print(f"{name:35}{figures}{target:9g}{misses:8} of {len(found[name])}", flush=True)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--modules", type=int, default=70, help="for each board")
    parser.add_argument("--seed", type=int, default=2000)
    parser.add_argument("--boards", nargs="+", choices=BOARDS, default=list(BOARDS))
    parser.add_argument("--designs", nargs="+", choices=DESIGNS)
    parser.add_argument("--dead-time-ns", type=float, default=DISTURBED["dead_time_ns"])
    parser.add_argument("--tracking-s", type=int, default=600)
    args = parser.parse_args()
    disturbed = DISTURBED | {"dead_time_ns": args.dead_time_ns}
    for number, board in enumerate(args.boards):
        first = args.seed + number * args.modules
        designs = args.designs or USUAL_DESIGNS.get(board, USUAL_DESIGNS["reference"])
        try_board(board, designs, range(first, first + args.modules), disturbed)
    if args.tracking_s:
        tracking(disturbed, args.tracking_s)


if __name__ == "__main__":
    main()
