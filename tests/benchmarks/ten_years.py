"""Devices left alone through ten years of ordinary wear, and then a new fault.

The whole firmware runs on the simulated board for a week in each season, and the days between are skipped.
Nobody sets its clock. Its sensors err from day to day and with the seasons, as on a roof.
"""

import argparse
import math
import sys
from collections import Counter
from typing import NamedTuple

import numpy as np

from ivcore.protocol import records
from ivhost.words.explain import explain
from ivsim import scenes
from ivsim.designs import DESIGNS
from ivsim.device import SimulatedDevice
from ivsim.module import PVModule
from ivsim.module.instrument import Sensors
from ivsim.prepared import configure
from ivsim.weather import DAY, Weather
from tests.device.field import coarse

YEARS = 10
FAULT_DAY = round(365.25 * YEARS)
FAULT_PCT = 8
_STRIDE_S = 3600
_MOST_DAYS = 20  # for the baseline, and for the fault to stand
# One standard deviation: the reference cell, and the thermometer as a share of the sun's warming (1.5 K).
_LIGHT_ERROR, _WARMING_ERROR, _SEASON_SWING = 0.015, 0.05, 0.01


class Case(NamedTuple):
    design: str
    site: str
    pct_a_year: float
    fault: str
    mode: str


CASES = (
    Case("multi-60", "greensboro", 0.7, "pid", "pid"),
    Case("perc-72", "miami", 0.5, "connector", "electrical"),
    Case("topcon-144-half", "greensboro", 0.3, "cracks", "cell_damage"),
    Case("hjt-120-half", "sand-point", 0.5, "recombination", "cell_damage"),
    Case("perc-108-half", "miami", 0.7, "soiling", "optical"),
    Case("mono-36", "greensboro", 0.6, "shade", "optical"),
)


class Life:
    """`standing` and `daily` count the verdicts of the days that were run."""

    def __init__(self, case, seed):
        module, self._rng = PVModule(DESIGNS[case.design], seed), np.random.default_rng(seed)
        wear = [
            scenes.Ageing(case.pct_a_year, seed),
            scenes.Growth(case.fault, FAULT_PCT, FAULT_DAY, seed=seed),
        ]
        self.outdoors = scenes.Outdoors(module, Weather(case.site, seed), wear)
        self.device = SimulatedDevice(coarse(self.outdoors), seed)
        configure(self.device, module)
        self.monitor = self.device.app.memory.monitor
        self.standing, self.daily = Counter(), Counter()

    @property
    def day(self):
        return int(self.device.seconds // DAY)

    def live_a_day(self):
        device, day = self.device, self.day
        season = _SEASON_SWING * math.sin(2 * math.pi * day / 365.25)
        device.plant.sensors = Sensors(*self._rng.normal((0, season), (_WARMING_ERROR, _LIGHT_ERROR)))
        while self.day == day:
            device.skip(_STRIDE_S)
            device.step()
            device.run_until(lambda: not device.busy, 60)
        status = self.monitor.status()
        self.standing[status["verdict"]] += 1
        self.daily[status["last_day"]] += 1
        return status["verdict"]

    def skip_to(self, day):
        while (left := day * DAY - self.device.seconds) > 0:
            self.device.skip(min(left + 1, 4 * DAY))
            self.device.app.memory.clock.seconds()  # as the main loop does, before the ticks wrap


def live(case, seed=0, stays=4 * YEARS, days=7):
    life = Life(case, seed)
    while life.monitor.learning and life.day < _MOST_DAYS:
        life.live_a_day()
    for stay in range(1, stays + 1):
        life.skip_to(FAULT_DAY * stay // stays - days)
        for _ in range(days):
            life.live_a_day()
    found = {"standing": Counter(life.standing), "daily": Counter(life.daily)}
    found |= {"worn": explain(life.monitor.verdict()), "true_wear": life.outdoors.loss_pct(FAULT_DAY - 1)}
    while life.live_a_day() == "healthy" and life.day < FAULT_DAY + _MOST_DAYS:
        pass
    found |= {"faulty": explain(life.monitor.verdict()), "true_loss": life.outdoors.loss_pct(life.day)}
    return found | {
        "days": life.day - FAULT_DAY,
        "alarms": sum(found["standing"][mode] for mode in records.MODES),
    }


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seed", type=int, default=200)
    parser.add_argument("--stays", type=int, default=4 * YEARS, help="weeks that are run")
    args = parser.parse_args()
    missed = 0
    for seed, case in enumerate(CASES, args.seed):
        found = live(case, seed, args.stays)
        worn, faulty = found["worn"], found["faulty"]
        missed += bool(found["alarms"]) or faulty["verdict"] != case.mode
        print(f"{case.design} in {case.site}, {case.pct_a_year} % a year, simulated")
        print(f"  days with a standing alarm: {found['alarms']} of {found['standing'].total()} (target 0)")
        print(f"  daily verdicts: {dict(found['daily'])}")
        print(f"  after {worn['years']} years: {worn['verdict']}", end=", ")
        print(f"{worn['loss_pct']} % lost ({found['true_wear']:.1f})")
        named = [f"{cause['mechanism']} {cause['loss_pct']} %" for cause in faulty["causes"]]
        print(f"  {found['days']} days after {case.fault}: {faulty['verdict']}, {named}", end=", ")
        print(f"{faulty['loss_pct']} % lost ({found['true_loss']:.1f})", flush=True)
    return bool(missed)


if __name__ == "__main__":
    sys.exit(main())
