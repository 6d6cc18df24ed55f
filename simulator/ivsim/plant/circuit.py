"""The power circuit in time: the bus, the half bridge and what is on the terminals."""

import math
from collections.abc import Callable, Set

from ivsim.plant import bridge
from ivsim.plant.source import Source
from ivsim.plant.transient import History, Stretch

_LEAK_OHMS = 30.0
_BUS_FARADS, _BUS_STEP_V = 4.7e-3, 0.05
# Ripple is followed as a staircase, with finer steps where stored charge would make the coarse ones ring.
_COARSE_US, _FINE_US, _RINGING_UF = 625.0, 250.0, 20.0
_LINEAR_V = 0.3  # with the stage off, a longer way to go is taken in several stretches
_NO_MODULE_A = 30.0  # more than any carries: what is now on the terminals is stiffer than the filter
_SLOPE_A = 0.02
_SEPARATE_CONVERSIONS = 4  # the mean of more than these is taken over the gaps between them too


class Circuit:
    """Whoever changes an attribute calls `settle`. `bus_v` is the bus's mean, without the ripple."""

    def __init__(self, source: Source, bus_v: float, period_us: float) -> None:
        self.source, self.bus_v, self.period_us = source, bus_v, period_us
        self.dead_time_us = self.ripple_v = self.ripple_phase = self.duty = 0.0
        self.ripple_period_us = 10_000.0
        self.bleed_ohms, self.input_ohms, self.main_ohms = bridge.BLEED_OHMS, math.inf, 0.0
        self.dark_ohms = bridge.BYPASS_OHMS
        self.switching = False
        self.faults: Set[str] = set()
        self._settled_source, self._stage_v = source, 0.0
        volts, amps = source.behind(0, self.bleed_ohms)
        junction = volts + amps * source.series_ohms, 0.0
        self.history = History(Stretch(0, source, junction, (volts, amps), 0, 0))

    def ripple(self, start_us: float, length_us: float) -> float:
        """Its mean over that time."""
        half = math.pi * length_us / self.ripple_period_us
        angle = math.tau * (start_us / self.ripple_period_us % 1) + half + self.ripple_phase
        return self.ripple_v * math.sin(angle) * (math.sin(half) / half if half else 1)

    def sensed(self, channel: int, start_us: float, length_us: float, count: int, period_us: float) -> float:
        """One of `History.mean`, over a chip's conversions."""
        now = self.history.now
        if channel == 2 and start_us >= now.start_us and not self.ripple_v:
            return now.bus_volts
        if count > _SEPARATE_CONVERSIONS or start_us >= now.start_us:
            length_us, count = length_us + (count - 1) * period_us, 1
        total = 0.0
        for number in range(count):
            begin = start_us + number * period_us
            total += self.history.mean(begin, begin + length_us)[channel]
            if channel == 2 and self.ripple_v:
                total += self.ripple(begin, length_us)
        return total / count

    def steady_for(self) -> float:
        """The µs for which the latest stretch holds, if nobody changes anything."""
        now, span = self.history.now, math.inf
        if self.switching:
            if self.ripple_v:
                span = _FINE_US if now.microfarads > _RINGING_UF else _COARSE_US
        elif abs(now.distance_v) > _LINEAR_V:
            span = max(now.delay_us / 4, _FINE_US)
        if "bus_open" in self.faults and self._bus_volts_a_us():
            span = min(span, _BUS_STEP_V / abs(self._bus_volts_a_us()))
        return span

    def charge_bus(self, microseconds: float) -> None:
        self.bus_v = max(self.bus_v + self._bus_volts_a_us() * microseconds, 1.0)

    def _bus_volts_a_us(self) -> float:
        return self._stage_v * self.history.now.amps / self.bus_v / _BUS_FARADS / 1e6

    def settle(self, now_us: float, for_us: float = 0.0) -> Stretch:
        """Start towards the point that holds from now, for about so long."""
        source = self.source
        _, was_amps, junction = self.history.now.at(now_us)
        if source is not self._settled_source:
            self._settled_source = source
            if abs(source.at_junction(junction[0])[0]) > _NO_MODULE_A:
                volts, amps = source.driven(0, lambda v, i: v + (i - was_amps))
                junction = volts + amps * source.series_ohms, 0.0
        shunt_ohms = self.dark_ohms + self.main_ohms + bridge.WIRING_OHMS
        self._stage_v, drop = self._drive(bridge.STAGE_OHMS + shunt_ohms, now_us, for_us)
        volts, amps = source.driven(self._stage_v, drop)
        span = was_amps - amps if abs(was_amps - amps) > _SLOPE_A else _SLOPE_A
        stage_ohms = max((drop(volts, amps + span) - drop(volts, amps)) / span - shunt_ohms, 0.0)
        stretch = Stretch(now_us, source, junction, (volts, amps), stage_ohms, shunt_ohms)
        stretch.amps -= volts / self.input_ohms  # the VBUS pin's current passes the shunts
        stretch.bus_volts, stretch.dark_ohms = self.bus_v, self.dark_ohms
        self.history.add(stretch)
        return stretch

    def _drive(
        self, ohms: float, now_us: float, for_us: float
    ) -> tuple[float, Callable[[float, float], float]]:
        """The voltage behind the terminals, and their drop to it. Past a rail a body diode conducts."""
        volts = 0.0
        if "switch_shorted" in self.faults:
            pass
        elif self.switching:
            bus_v = self.bus_v + self.ripple(now_us, for_us) if self.ripple_v else self.bus_v
            return bridge.output(self.duty, bus_v, self.dead_time_us, self.period_us, ohms)
        elif "switch_leaking" in self.faults:
            volts, ohms = self.bus_v, ohms + _LEAK_OHMS
        else:
            free_v = self.source.behind(0, self.bleed_ohms)[0]
            if -bridge.BODY_DIODE_V < free_v < self.bus_v + bridge.BODY_DIODE_V:
                ohms += self.bleed_ohms
            else:
                volts = self.bus_v + bridge.BODY_DIODE_V if free_v > 0 else -bridge.BODY_DIODE_V
        return volts, lambda _, amps: amps * ohms
