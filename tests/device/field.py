"""A device left alone outdoors, for the tests of autonomy and the year's benchmark."""

import gc
import math
import sys
from collections import Counter
from types import FunctionType, ModuleType

from ivsim.plant import Conditions
from ivsim.runtime.pico import Pico
from ivsim.weather import DAY, Weather
from tests.device.rig import Rig, healthy


def coarse(scene):
    """The scene in steps of 5 % of light and of 1 K, so that the plant meets each curve again."""

    def rounded(seconds):
        module, irradiance, temperature = scene(seconds)
        if irradiance:
            irradiance = math.exp(round(math.log(irradiance) / 0.05) * 0.05)
        return Conditions(module, irradiance, round(temperature))

    return rounded


class Field(Rig):
    """Time jumps by `stride` seconds between the tracker's passes, and the plant is held meanwhile."""

    def __init__(self, site="greensboro", module=None, start_day=120, stride=600, scene=None, **options):
        module = module or healthy()
        self.weather = Weather(site, options.get("seed", 0), start_day)
        scene = scene or (lambda seconds: Conditions(module, *self.weather.at(seconds)))
        super().__init__(module=module, mode="field", scene=coarse(scene), **options)
        self.stride = stride
        self.sweeps, self.refusals = 0, Counter()
        self.sweeps_j = 0.0  # lost from the start of each sweep until tracking has resumed

    def run_days(self, days):
        end = self.seconds + days * DAY
        while self.seconds < end:
            self.step()
            if self.busy:
                self._sit_out_sweep()
            waiting = self.plant.conditions.irradiance > 50 and not self.plant.switching
            self.skip(min(self.stride, 20) if waiting else self.stride)  # a trip costs its wait, not a stride

    def _sit_out_sweep(self):
        before = self._lost_j()
        self.run_until(lambda: not self.busy, 10)
        refusal = self.status["last_refusal"]
        self.run_for(0.12)
        self.sweeps += 1
        self.refusals.update([refusal] if refusal else [])
        self.sweeps_j += self._lost_j() - before

    def _lost_j(self):
        ledger = self.plant.ledger
        return ledger.available_j - ledger.harvested_j + ledger.injected_j

    def gathered_pct(self):
        return 100 - 100 * self._lost_j() / self.plant.ledger.available_j

    def held_bytes(self):
        """The size in CPython of all the data that the firmware can reach."""
        seen, waiting, total = set(), [self.app], 0
        while waiting:
            item = waiting.pop()
            if id(item) not in seen and not isinstance(item, type | FunctionType | ModuleType | Pico):
                seen.add(id(item))
                total += sys.getsizeof(item)
                waiting += gc.get_referents(item)
        return total
