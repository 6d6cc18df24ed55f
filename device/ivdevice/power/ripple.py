"""The bus as a mean and one sine, learnt from its readings. An inverter ripples it at twice the mains.

Each reading moves the mean and the sine's two parts towards itself (least mean squares), so the
estimate also follows a frequency that is a little off.
"""

import math
import time
from array import array

from micropython import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

PERIOD_50_US = const(10_000)
_PERIOD_60_US = const(8_333)
_SINE = array("b", (round(127 * math.sin(math.pi * place / 128)) for place in range(256)))
_QUARTER = const(64)
_TICKS_MASK = const(0x3FFFFFFF)  # `time.ticks_diff` would be a call, in the firmware's busiest loop
_MOST_LEAD_US = const(390)

_NOISE_MV = const(20)  # a third of a step of duty
_UNSURE_MV = const(400)  # four good readings bring the error from here to the noise
_FRESH_US = const(25_000)  # in this time, mains that is 0.2 Hz off moves the phase by 4°


class Ripple:
    """`error_mv` is the recent mean of how far the readings lay from the estimate."""

    def __init__(self) -> None:
        self.period_us = PERIOD_50_US
        self.mean_mv = self.error_mv = self._sine_mv = self._cosine_mv = 0
        self._asked_at: Any = 0
        self._cycle_at: Any = time.ticks_us()  # the start of the cycle in which the latest reading fell

    def ahead(self) -> int:
        """In mV from the mean, midway to the next call, if that comes as soon as this one did."""
        now_us: Any = time.ticks_us()
        lead_us, self._asked_at = (now_us - self._asked_at & _TICKS_MASK) >> 2, now_us
        lead_us = lead_us * 3 if lead_us < _MOST_LEAD_US // 3 else _MOST_LEAD_US  # computing takes a part too
        return self._at((now_us - self._cycle_at & _TICKS_MASK) % self.period_us + lead_us)

    def _at(self, phase_us: int) -> int:
        place = phase_us * 256 // self.period_us & 255
        return self._sine_mv * _SINE[place] + self._cosine_mv * _SINE[place + _QUARTER & 255] + 64 >> 7

    def learn(self, ticks_us: "Any", bus_mv: int) -> None:
        phase_us = time.ticks_diff(ticks_us, self._cycle_at) % self.period_us
        self._cycle_at = time.ticks_add(ticks_us, -phase_us)
        error = bus_mv - self.mean_mv - self._at(phase_us)
        most = 4 * self.error_mv + _NOISE_MV  # one bad reading must not upset the rest
        self.error_mv = self.error_mv + min(abs(error), 2 * most) >> 1
        error = min(max(error, -most), most)
        place = phase_us * 256 // self.period_us
        self.mean_mv += error + 2 >> 2
        self._sine_mv += error * _SINE[place] + 128 >> 8
        self._cosine_mv += error * _SINE[place + _QUARTER & 255] + 128 >> 8

    def amplitude_mv(self) -> int:
        """Good to 4 %, without a square root."""
        sine, cosine = abs(self._sine_mv), abs(self._cosine_mv)
        return 123 * max(sine, cosine) + 51 * min(sine, cosine) >> 7

    def is_felt(self) -> bool:
        return self.amplitude_mv() > 2 * _NOISE_MV

    def is_known(self) -> bool:
        return self.error_mv < _NOISE_MV + self.amplitude_mv() // 32

    def is_stale(self) -> bool:
        return not 0 <= time.ticks_diff(time.ticks_us(), self._cycle_at) < _FRESH_US + self.period_us

    def doubt(self) -> None:
        self.error_mv = _UNSURE_MV

    def try_other_mains(self) -> None:
        self.period_us = PERIOD_50_US + _PERIOD_60_US - self.period_us
