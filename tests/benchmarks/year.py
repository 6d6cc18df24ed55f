"""A healthy module and its device through a year alone on a disturbed board: faults, alarms, energy, memory.

python -m tests.benchmarks.year [--site NAME] [--design NAME] [--board NAME] [--days N] [--quiet-board]

The clock jumps between the tracker's passes, so the year holds all of its sweeps and few of its passes.
The `sweeps` benchmark runs every pass, for some minutes.
"""

import argparse
import math
import time
from collections import Counter

import numpy as np

from ivcore.protocol import flags, records, wire
from ivdevice.power import cause_texts, causes
from ivsim.designs import DESIGNS
from ivsim.module import PVModule
from ivsim.weather import SITES
from tests.device.field import Field
from tests.device.rig import BOARDS, DISTURBED

RESET_DAYS = (1, 2, 9, 20, 21, 45, 60)  # then ten months without, in which a leak would show


def run(field, days, minutes=math.inf):
    """The standing verdict and the memory held, day by day, and each record as it was first logged."""
    standing, held, logged = [], [], {}
    deadline = time.monotonic() + 60 * minutes
    for day in range(days):
        if standing and time.monotonic() > deadline:
            print(f"cut short after {day} of {days} days")
            break
        if day in RESET_DAYS:
            field.reset()
        field.run_days(0.55)
        if day in RESET_DAYS:
            field.reset()
        field.run_days(day + 1 - field.seconds / 86400)
        standing.append(field.app.memory.monitor.status()["verdict"])
        held.append(field.held_bytes())
        logged.update(field.entries(max(logged, default=0)))
        if day % 30 == 29:
            fault = field.status["fault_code"]
            print(f"  day {day + 1}: {field.gathered_pct():.2f} %, {standing[-1]}, {fault}", flush=True)
    return standing, held, [record for _, record in logged.values()]


def report(field, standing, held, logged):
    days = len(standing)
    sweeps = [record for record in logged if record["kind"] in ("light", "dark")]
    roles = Counter("flagged" if r["flags"] & flags.UNUSABLE else records.role(r) for r in sweeps)
    unusable = [record["flags"] & flags.UNUSABLE for record in sweeps]
    daily = Counter(records.VERDICTS[r["verdict"]] for r in logged if r["kind"] == "verdict")
    faults = [r["value"] for r in logged if r["kind"] == "event" and r["code"] == wire.FAULT]
    alarms = sum(verdict in records.MODES for verdict in standing)
    cost = 100 * field.sweeps_j / field.plant.ledger.available_j
    print(f"days with a standing false alarm  {alarms} of {days}   (target 0)")
    print(f"standing verdicts                 {dict(Counter(standing))}")
    print(f"daily verdicts                    {dict(daily)}")
    print(f"sweeps logged                     {dict(roles)}, of {field.sweeps} begun")
    print(f"sweeps refused                    {dict(field.refusals)}")
    print(f"flags of those left out           {dict(Counter(hex(bits) for bits in unusable if bits))}")
    shares = (f"{100 * unusable.count(0) / whole:.1f} %" for whole in (field.sweeps, len(sweeps)))
    print("sweeps that are usable            {} of those begun, {} of the logged (target 99)".format(*shares))
    print(f"energy gathered, net of sweeps    {field.gathered_pct():.2f} %   (target 99.5)")
    print(f"energy spent on sweeps            {cost:.4f} %   (target under 0.1)")
    latched = [cause_texts.name(cause) for cause in faults if causes.is_lasting(cause)]
    passing = Counter(cause_texts.name(cause) for cause in faults if not causes.is_lasting(cause))
    print(f"false latched faults              {len(latched)} {latched}   (target 0)")
    print(f"passing trips, ratings passed     {dict(passing)}, {field.plant.ledger.longest_over_s}")
    print(f"transfers, and those spoiled      {field.plant.i2c.transfers}, {field.plant.i2c.spoiled}")
    print(f"boots, watchdog resets            {field.app.memory.clock.boots}, {field.pico.resets}")
    print(f"wraps of the millisecond ticks    {int(max(days - RESET_DAYS[-1], 0) * 86400e3 / 2**30)} or more")
    peaks = [int(max(part)) for part in np.array_split(held, min(6, days))]
    print(f"bytes held, most in each sixth    {peaks}   (CPython's sizes; target: no growth)")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--site", choices=SITES, default="greensboro")
    parser.add_argument("--design", choices=DESIGNS, default="topcon-144-half")
    parser.add_argument("--board", choices=BOARDS, default="reference")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--days", type=int, default=365)
    parser.add_argument("--minutes", type=float, default=math.inf, help="then report the days so far")
    parser.add_argument("--stride", type=int, default=3600, help="seconds between the tracker's passes")
    parser.add_argument("--start-day", type=int, default=120)
    parser.add_argument("--no-reference-cell", dest="cell", action="store_false")
    parser.add_argument("--quiet-board", action="store_true", help="to tell the weather's part")
    args = parser.parse_args()
    module = PVModule(DESIGNS[args.design], args.seed)
    options = BOARDS[args.board] | ({} if args.quiet_board else DISTURBED)
    field = Field(
        args.site, module, args.start_day, args.stride, seed=args.seed, reference_cell=args.cell, **options
    )
    print(f"simulated: {args.site} from day {args.start_day}, {module.datasheet()}, {options}")
    report(field, *run(field, args.days, args.minutes))


if __name__ == "__main__":
    main()
