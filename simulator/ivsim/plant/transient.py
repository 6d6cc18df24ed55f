"""How the terminals get from one steady point to the next, and the recent past over which the chips average.

After each change the circuit is taken as linear between where it is and where it will end. The
junction's voltage then has two poles: the filter's, or with much stored charge the inductor's against it.
Units are V, A, Ω, µs, µH and µF.
"""

import cmath
import math
from collections import deque

from ivsim.plant.bridge import INDUCTOR_UH, OUTPUT_UF
from ivsim.plant.source import Source

_LOOP_UH = INDUCTOR_UH + 2  # with the module's leads
# The damped filter as one capacitor and one delay. Fitted to hardware/settling.csv.
_RINGING_UF, _DAMPING_US = 25.0, 25.0
_LEAST_SPAN_V = 1e-3
_KEPT = 1024  # stretches: enough for 256 averages under ripple

Point = tuple[float, float]  # volts and amps


class Stretch:
    """From `start_us` the terminals settle on `volts` and `amps`, which is the current in the shunts.

    `junction` is the junction's voltage and its rate at the start. `stage_ohms` lies before the output
    capacitor, and `shunt_ohms` after it. `dark_ohms` is the dark shunt, with its bypass if that is closed.
    """

    __slots__ = (
        *("start_us", "volts", "amps", "bus_volts", "dark_ohms", "distance_v", "delay_us", "swing_a"),
        *("microfarads", "sums", "_goal", "_rate", "_siemens", "_ohms", "_inertia", "_poles", "_sizes"),
    )

    def __init__(
        self,
        start_us: float,
        source: Source,
        junction: tuple[float, float],
        end: Point,
        stage_ohms: float,
        shunt_ohms: float,
    ) -> None:
        self.start_us, (self.volts, self.amps) = start_us, end
        self.bus_volts = self.dark_ohms = 0.0
        self.sums: Point | None = None  # of volts and amps over its whole length, once it is over
        self._ohms = source.series_ohms
        self._goal = goal = self.volts + self.amps * self._ohms
        self.distance_v = distance = junction[0] - goal
        self._rate = rate = junction[1]
        span = distance if abs(distance) > _LEAST_SPAN_V else _LEAST_SPAN_V
        (amps, charge), (end_amps, end_charge) = source.at_junction(goal + span), source.at_junction(goal)
        self._siemens = siemens = max((end_amps - amps) / span, 0.0)
        self.microfarads = farads = max((charge - end_charge) / span, 0.0)

        outer = self._ohms + shunt_ohms
        load, loop = 1 + siemens * outer, 1 + siemens * (outer + stage_ohms)
        filter_us = stage_ohms * OUTPUT_UF + _DAMPING_US
        self.delay_us = delay = (siemens * _LOOP_UH + farads * (outer + stage_ohms) + load * filter_us) / loop
        self._inertia = inertia = (
            _LOOP_UH * (farads + load * _RINGING_UF) + outer * farads * filter_us
        ) / loop
        root = cmath.sqrt(delay * delay - 4 * inertia or 1e-6)
        self._poles = slow, fast = -2 / (delay + root), -(delay + root) / (2 * inertia)
        size = (rate - fast * distance) / (slow - fast)
        self._sizes = size, distance - size
        # The current cannot lie further than this from `amps`.
        self.swing_a = (siemens + farads / math.sqrt(inertia)) * abs(distance) + farads * abs(rate)

    def _left(self, time_us: float) -> tuple[float, float]:
        """How far the junction's voltage is from its goal, and how fast it moves."""
        age, (slow, fast) = time_us - self.start_us, self._poles
        if age <= 0:
            return self.distance_v, self._rate
        if slow.real * age < -12:
            return 0.0, 0.0
        first, second = self._sizes[0] * cmath.exp(slow * age), self._sizes[1] * cmath.exp(fast * age)
        return (first + second).real, (slow * first + fast * second).real

    def at(self, time_us: float) -> tuple[float, float, tuple[float, float]]:
        """The terminals' volts and amps, and the junction's voltage and its rate."""
        left, rate = self._left(time_us)
        extra = -self._siemens * left - self.microfarads * rate
        return self.volts + left - extra * self._ohms, self.amps + extra, (self._goal + left, rate)

    def integrals(self, start_us: float, end_us: float) -> Point:
        (left_0, rate_0), (left_1, rate_1) = self._left(start_us), self._left(end_us)
        left = self.delay_us * (left_0 - left_1) + self._inertia * (rate_0 - rate_1)  # by its own equation
        extra = self.microfarads * (left_0 - left_1) - self._siemens * left
        span = end_us - start_us
        return self.volts * span + left - extra * self._ohms, self.amps * span + extra


class History:
    def __init__(self, first: Stretch) -> None:
        self.now = first
        self._past: deque[Stretch] = deque(maxlen=_KEPT)

    def add(self, stretch: Stretch) -> None:
        over = self.now
        if stretch.start_us > over.start_us:
            self._past.appendleft(over)
        self.now = stretch

    def mean(self, start_us: float, end_us: float) -> tuple[float, float, float, float]:
        """Module volts, amps, bus volts without the ripple, and the volts across the dark shunt."""
        stretch = self.now
        if start_us >= stretch.start_us:
            (v, i), spent = stretch.integrals(start_us, end_us), end_us - start_us
            return v / spent, i / spent, stretch.bus_volts, i / spent * stretch.dark_ohms
        volts = amps = bus = dark = spent = 0.0
        earlier, until = iter(self._past), math.inf
        while True:
            since = stretch.start_us
            if since < end_us:
                whole = start_us <= since and until <= end_us
                begin, end = (since, until) if whole else (max(start_us, since), min(end_us, until))
                if whole and not stretch.sums:
                    stretch.sums = stretch.integrals(begin, end)
                v, i = whole and stretch.sums or stretch.integrals(begin, end)
                volts, amps, dark = volts + v, amps + i, dark + i * stretch.dark_ohms
                bus, spent = bus + (end - begin) * stretch.bus_volts, spent + end - begin
            before = next(earlier, None) if since > start_us else None
            if before is None:
                spent = spent or 1.0
                return volts / spent, amps / spent, bus / spent, dark / spent
            stretch, until = before, since
