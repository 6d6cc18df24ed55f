"""Five simulated devices, from baseline to verdict, and the module folders that they leave."""

import multiprocessing
import os
import shutil
import signal
import time
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from ivcore.curves.curve import Curve
from ivcore.module import Module
from ivcore.protocol import records
from ivhost.client import Device
from ivhost.client.results import full_status
from ivhost.errors import IvtracerError
from ivhost.files import write_curve, write_module
from ivsim.field import Outcome, Plan, Sweep, leave_outdoors
from ivsim.serve import serve
from ivsim.weather import DAY, Weather

# By the true state, which names the module's folder.
PLANS = {
    "healthy": Plan("A-01", "perc-72", None, 0, 1),
    "optical": Plan("A-02", "multi-60", "soiling", 11, 2),
    "electrical": Plan("A-03", "perc-108-half", "ribbons", 5, 3),
    "cell_damage": Plan("A-04", "multi-60", "cracks", 9, 4),
    "pid": Plan("A-05", "topcon-144-half", "pid", 7, 5),
}
MARK, REPORT = "SIMULATED", "report.html"

_DAYS_AGO = 7


def check_out(out: Path) -> None:
    """What an earlier demo wrote is replaced; anything else of those names is somebody's data."""
    ours = [state for state in PLANS if (out / state / MARK).is_file()]
    for name in [state for state in PLANS if state not in ours] + ([] if ours else [REPORT]):
        if (out / name).exists():
            raise IvtracerError(f"{out / name} exists and is not a demo's: choose another folder with --out")


def run_devices(out: Path) -> Iterator[dict[str, Any]]:
    """For each device its status, as read over a port, with the `truth` that only the simulator knows."""
    weather = Weather()
    midnight = (int(time.time()) // DAY - _DAYS_AGO) * DAY - round(3600 * weather.year.utc_offset_hours)
    workers = min(len(PLANS), os.cpu_count() or 1)
    deaf = signal.SIGINT, signal.SIG_IGN  # Ctrl-C is for the parent alone
    pool = ProcessPoolExecutor(workers, multiprocessing.get_context("spawn"), signal.signal, deaf)
    try:
        outcomes = pool.map(partial(leave_outdoors, weather=weather, start_time=midnight), PLANS.values())
        for state, outcome in zip(PLANS, outcomes, strict=True):
            yield _visit(state, outcome, out / state)
    finally:
        pool.shutdown(cancel_futures=True)


def _visit(state: str, outcome: Outcome, folder: Path) -> dict[str, Any]:
    with outcome.device() as simulated, serve(simulated) as port, Device(port) as device:
        status, module = full_status(device), device.module()
    _write_folder(folder, module, outcome)
    truth = {"verdict": state, "fault": outcome.plan.fault, "loss_pct": outcome.true_loss_pct}
    return status | {"port": port, "folder": str(folder), "days": outcome.days, "truth": truth}


def _write_folder(folder: Path, module: Module, outcome: Outcome) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    (folder / MARK).write_text("These curves were simulated by `ivtracer demo`, which replaces them.\n")
    write_module(folder / "module.toml", module)
    for side, sweeps in (("baseline", outcome.baseline), ("current", outcome.current)):
        shutil.rmtree(folder / side, ignore_errors=True)
        (folder / side).mkdir(exist_ok=True)
        counts = {"light": 0, "dark": 0}
        for curve in map(_curve, sweeps):
            counts[curve.kind] += 1
            write_curve(folder / side / f"{curve.kind}-{counts[curve.kind]:02}.csv", curve)


def _curve(sweep: Sweep) -> Curve:
    values = records.in_units(sweep.record)
    volts, amps = np.array(sweep.microvolts) / 1e6, np.array(sweep.microamps) / 1e6
    return Curve(volts, amps, values.get("irradiance"), values["temperature"], sweep.time)
