"""The device's memory alone on a simulated Pico, with no power stage to wait for."""

import json

from ivsim.plant import Conditions, Plant
from ivsim.runtime.pico import Pico
from tests.device import summaries

DAY = 86400


class Keeper:
    def __init__(self, flash=None, configured=True, ticks_ms=0):
        self.pico = Pico(Plant(lambda _: Conditions(None, 0, 25)), flash, ticks_ms=ticks_ms)
        self.flash = self.pico.flash
        self.stops = 0
        self._days = 0
        self._boot()
        if configured:
            self.memory.settings.update(summaries.SETTINGS)

    def _boot(self):
        self.Refused = self.pico.load("ivdevice.errors").Refused
        self.memory = self.pico.load("ivdevice.monitor.device_state").DeviceState(
            self._stop, summaries.RATINGS
        )
        self.monitor = self.memory.monitor

    def _stop(self):
        self.stops += 1

    def reset(self, off_seconds=0):
        self.pico.skip(off_seconds)
        self.pico.power_on()
        self._boot()

    def wait(self, seconds):
        self.pico.skip(seconds)
        self.memory.clock.seconds()

    def live(self, days, fault=None, roles=("dark", "low", "full", "full", "full", "dark"), **options):
        """Days of sweeps. Returns the verdict that stands against the baseline at the end of each."""
        verdicts = []
        for _ in range(days):
            self._days += 1
            for index, role in enumerate(roles):
                self.memory.record(summaries.sweep(role, fault, (self._days + index) % 4, **options))
                self.wait(DAY / len(roles))
            verdicts.append("inconclusive" if self.monitor.learning else self.monitor.status()["verdict"])
        return verdicts

    def trends(self):
        return self.pico.load("ivdevice.monitor.daily").trends(self.monitor)

    def entries(self, after=0):
        """[seq, boot, seconds, time, packed record] for each entry of the log."""
        return [json.loads(b"[" + body + b"]") for body in self.memory.log.read(after)]

    def events(self, code):
        """The values of the logged events with this code."""
        return [entry[4][2] for entry in self.entries() if entry[4][:2] == [4, code]]
