"""The deployed firmware in a small heap: `python -m tests.benchmarks.heap [--kb KB] [--jobs N] [--desktop]`.

It boots from a full baseline and window, sweeps, closes a day, diagnoses and is read out, again and again.
Its first verdict must be CPython's, and no job may fail. A diagnosis has a target of 1.5 s.
On the emulated Pico a job takes some minutes. `--desktop` is for hundreds of them: see desktop_chip.py.
"""

import argparse
import itertools
import os

from ivcore.protocol import records
from ivhost.client import Device
from ivhost.deploy import firmware
from ivhost.deploy.install import HEAP_KB
from ivsim import scenes
from ivsim.device import SimulatedDevice
from ivsim.plant import Plant
from ivsim.prepared import configure, tell
from ivsim.runtime.emulator import IMAGE_VARIABLE, EmulatedPico
from tests.benchmarks.desktop_chip import PROGRAM_VARIABLE, DesktopChip
from tests.simulator.visit import NEW, WORN

SWEEPS = {"full": ("light", 900, 40), "low": ("light", 220, 22), "dark": ("dark", 0, 14)}
DAY = ("full", "dark", "low", "full", "dark", "full")
HOURS_A_SWEEP = 24 / len(DAY)
JOBS = ("diagnose", "full", "dark", "low", "read out", "full", "dark", "full", "self-test")


def full_flash():
    """A full baseline, and a full window of a module with PID. The next sweep closes a day."""
    device = SimulatedDevice(scenes.steady(NEW, 0, 15))
    configure(device, NEW, mode="manual")
    tell(device, "TIME 1800000000")
    for day in range(8):
        for role in DAY:
            kind, irradiance, temperature = SWEEPS[role]
            module = NEW if day < 4 else WORN
            device.plant.scene = scenes.steady(module, irradiance * (1 + day / 50), temperature + day)
            device.run_for(1)
            tell(device, "SWEEP " + kind)
            device.run_for(3600 * HOURS_A_SWEEP, skip=7200)
    tell(device, "CONFIGURE name=A-07")
    return device.flash


def do(job, device, target, plant):
    """What came of the job, in a few words."""
    if job == "diagnose":
        verdict = records.in_units(device.diagnose())
        return f"{verdict['verdict']}, {verdict['loss_pct']:.1f} %"
    if job == "self-test":
        return f"{len(device.selftest())} checks"
    if job == "read out":
        name = device.query("STORED?")["current"][-1]
        device.trends(), device.baseline(), device.settings(), device.query(f"STORED:CURVE? {name} 1")
        return f"{len(device.query('LOG? 20')['entries'])} entries"
    kind, irradiance, temperature = SWEEPS[job]
    plant.scene = scenes.steady(WORN, irradiance, temperature)
    target.run_until(lambda: False, 0.2)
    record = device.sweep(kind)
    if isinstance(target, DesktopChip):
        target.skip(3600 * HOURS_A_SWEEP)
    return f"{record['points']} points, flags {record['flags']}"


def run(make_target, kilobytes, jobs, show=print):
    """The free bytes and the largest free block after each job, and the last status."""
    flash, plant = full_flash(), Plant(scenes.steady(WORN, 900, 40))
    target, heaps = make_target(firmware.build() | flash.files, plant), []
    target.limit_heap(1000 * kilobytes)
    with Device(SimulatedDevice(plant.scene, flash=flash).port()) as device:
        expected = do("diagnose", device, None, None)
    with Device(target.port(), timeout=60) as device:
        boots = device.status()["boots"]
        show(f"boot: {target.seconds:.1f} s, {device.query('HEAP?') / 1000:.1f} kB free")
        for number, job in enumerate(itertools.islice(itertools.cycle(JOBS), jobs), 1):
            began = target.seconds
            result = do(job, device, target, plant)
            took = target.seconds - began
            assert number > 1 or result == expected, f"{result}, but CPython finds {expected}"
            heaps.append((device.query("HEAP?"), device.query("HEAP? LARGEST")))
            timing = "" if isinstance(target, DesktopChip) else f" in {took:.2f} s"
            if number <= len(JOBS) or number % 50 == 0 or timing:
                show(f"{number} {job}: {result}{timing}; free, and in one block: {heaps[-1]}")
            status = device.query("STATUS?")
            assert (status["problems"], status["last_error"], status["boots"]) == ({}, None, boots), status
    return heaps, status


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--kb", type=int, default=HEAP_KB)
    parser.add_argument("--jobs", type=int, default=3)
    parser.add_argument("--desktop", action="store_true")
    args = parser.parse_args()
    variable, chip = (PROGRAM_VARIABLE, DesktopChip) if args.desktop else (IMAGE_VARIABLE, EmulatedPico)
    if variable not in os.environ:
        print(f"skipped: {variable} does not name a MicroPython with ulab")
        return
    heaps, status = run(
        lambda *rest: chip(os.environ[variable], *rest),
        args.kb,
        args.jobs,
        lambda text: print(text, flush=True),
    )
    size = max(len(heaps) // 4, 1)
    for first in range(0, len(heaps), size):
        free, block = (min(column) for column in zip(*heaps[first : first + size], strict=True))
        print(f"from job {first + 1}: at least {free / 1000:.1f} kB free, {block / 1000:.1f} kB in one block")
    print(f"{args.jobs} jobs in {args.kb} kB (target 175)")
    if args.desktop:  # on the emulator, no days pass
        print(f"it stands at {status['verdict']} (truth: pid)")


if __name__ == "__main__":
    main()
