"""What hangs on the board's terminals, where the power stage holds it, and how it got there."""

import math
from array import array
from bisect import bisect
from collections import deque
from collections.abc import Iterable
from dataclasses import dataclass
from functools import lru_cache

from ivsim.module import PVModule

_DEAD_TIME_KNEE_A = 0.5  # below the inductor's ripple, dead time costs less and less


class Source:
    """A two-terminal thing, as ascending voltages and the current that it generates at each."""

    def __init__(self, voltage: Iterable[float], current: Iterable[float], p_mp: float = 0.0) -> None:
        self.voltage, self.current = array("d", voltage), array("d", current)
        self.p_mp = p_mp
        self.v_oc = self.driven(0, 1e12)[0]

    def reversed(self) -> "Source":
        return Source((-v for v in self.voltage[::-1]), (-i for i in self.current[::-1]))

    def driven(self, volts: float, ohms: float, dead_time_v: float = 0.0) -> tuple[float, float]:
        """Voltage and current when it is connected to `volts` through `ohms`."""
        voltage, current = self.voltage, self.current

        def behind(k: int) -> float:
            amps = current[k]
            return voltage[k] - amps * (ohms + dead_time_v / (abs(amps) + _DEAD_TIME_KNEE_A))

        above = bisect(range(len(voltage)), volts, 1, len(voltage) - 1, key=behind)
        below = above - 1
        start = behind(below)
        share = (volts - start) / (behind(above) - start)
        return (
            voltage[below] + share * (voltage[above] - voltage[below]),
            current[below] + share * (current[above] - current[below]),
        )


def supply(volts: float, ohms: float) -> Source:
    return Source((volts - ohms, volts + ohms), (1, -1))


@lru_cache(maxsize=4096)
def module_source(module: PVModule, irradiance: float, temperature: float) -> Source:
    voltage, current = module.curve(irradiance, temperature)
    return Source(voltage.tolist(), current.tolist(), max(float((voltage * current).max()), 0.0))


@dataclass(slots=True)
class Stretch:
    """From `start_us` the terminals settle exponentially on a new point. `amps` is in the shunts."""

    start_us: float
    settle_us: float
    from_volts: float
    from_amps: float
    volts: float
    amps: float
    bus_volts: float
    dark_ohms: float  # the dark shunt, with its bypass if that is closed
    board_c: float

    def at(self, time_us: float) -> tuple[float, float]:
        left = math.exp((self.start_us - time_us) / self.settle_us)
        return (
            self.volts + left * (self.from_volts - self.volts),
            self.amps + left * (self.from_amps - self.amps),
        )

    def mean(self, start_us: float, end_us: float) -> tuple[float, float]:
        tau = self.settle_us
        left = math.exp((self.start_us - start_us) / tau) - math.exp((self.start_us - end_us) / tau)
        left *= tau / (end_us - start_us)
        return (
            self.volts + left * (self.from_volts - self.volts),
            self.amps + left * (self.from_amps - self.amps),
        )


class History:
    """The recent past, over which the chips average."""

    def __init__(self, first: Stretch) -> None:
        self.now = first
        self._stretches = deque([first], maxlen=256)

    def add(self, stretch: Stretch) -> None:
        self.now = stretch
        self._stretches.append(stretch)

    def mean(self, start_us: float, end_us: float) -> tuple[float, float, float, float]:
        """Module volts, amps, bus volts and the volts across the dark shunt."""
        volts = amps = bus = dark = spent = 0.0
        for stretch in reversed(self._stretches):
            begin = max(start_us, stretch.start_us)
            if begin < end_us:
                span = end_us - begin
                v, i = stretch.mean(begin, end_us)
                volts += span * v
                amps += span * i
                bus += span * stretch.bus_volts
                dark += span * i * stretch.dark_ohms
                spent += span
                end_us = begin
            if end_us <= start_us:
                break
        spent = spent or 1.0
        return volts / spent, amps / spent, bus / spent, dark / spent
