"""What hangs on the board's terminals: its steady curve, and the charge that it stores along it."""

from array import array
from bisect import bisect
from collections.abc import Callable, Iterable
from functools import lru_cache

import numpy as np

from ivsim.module import PVModule
from ivsim.module.cells import BOLTZMANN_EV, STC_KELVIN

_DEPLETION_UF_CM2 = 0.04  # of a forward-biased silicon junction on a base of 1 Ω·cm
_DIODE_SHARE_AT_MPP = 0.05  # of the photocurrent, where `Design.capacitance_f_cm2` is stated
_FAR_A = 1000.0  # further than any point that a source is driven to
_DIODES_OHM = 0.03  # of the bypass diodes in series, past the end of the module's curve
_SURE_SHARE = 0.9  # of the series resistance, so that the junction's voltage rises all along the curve
_MARGIN = 2  # on an ideal diode's current, drawn down from the curve's end: what is lost beyond it is leakage


class Source:
    """A two-terminal thing, as ascending voltages and the current that it generates at each.

    Behind `series_ohms` lies a junction, which at each of those points holds `charge_uc`.
    """

    def __init__(
        self,
        voltage: Iterable[float],
        current: Iterable[float],
        p_mp: float = 0.0,
        series_ohms: float = 0.0,
        charge_uc: Iterable[float] | None = None,
    ) -> None:
        volts, amps = np.asarray(voltage, float), np.asarray(current, float)
        self.voltage, self.current = array("d", volts.tobytes()), array("d", amps.tobytes())
        self.p_mp, self.series_ohms, self._above = p_mp, series_ohms, len(volts) // 2
        past_diodes = np.minimum(amps, np.interp(0, volts, amps))  # the bypass diodes take the rest
        self._junction = array("d", (volts + past_diodes * series_ohms).tobytes())
        self._charge = array("d", (0 * volts if charge_uc is None else np.asarray(charge_uc)).tobytes())

    def reversed(self) -> "Source":
        """Its bypass diodes keep a reversed module's junctions from storing anything."""
        volts, amps = [-v for v in self.voltage[::-1]], [-i for i in self.current[::-1]]
        return Source([*volts, volts[-1] + _FAR_A * _DIODES_OHM], [*amps, amps[-1] - _FAR_A])

    def driven(self, volts: float, drop: Callable[[float, float], float]) -> tuple[float, float]:
        """Voltage and current where the terminals are `drop(voltage, current)` above `volts`."""
        voltage, current = self.voltage, self.current
        last = len(voltage) - 1
        above = self._above  # the last answer is seldom far off
        below, reach = above - 1, 2

        def excess(k: int) -> float:
            return voltage[k] - drop(voltage[k], current[k]) - volts

        low, high = excess(below), excess(above)
        while low > 0 and below:
            above, high, below, reach = below, low, max(below - reach, 0), 3 * reach
            low = excess(below)
        while high < 0 and above < last:
            below, low, above, reach = above, high, min(above + reach, last), 3 * reach
            high = excess(above)
        while above - below > 1:
            between = (above + below) // 2
            found = excess(between)
            if found > 0:
                above, high = between, found
            else:
                below, low = between, found
        self._above = above
        v, i = voltage[below], current[below]
        rise, fall = voltage[above] - v, current[above] - i
        share, start, end = low / (low - high), 0.0, 1.0
        while low < 0 < high and (end - start) * abs(fall) > 0.1:  # `drop` bends within so many amps
            middle = (start + end) / 2
            found = v + middle * rise - drop(v + middle * rise, i + middle * fall) - volts
            if found > 0:
                end, high = middle, found
            else:
                start, low = middle, found
            share = start + (end - start) * low / (low - high)
        return v + share * rise, i + share * fall

    def behind(self, volts: float, ohms: float) -> tuple[float, float]:
        """Voltage and current when it is connected to `volts` through `ohms`."""
        return self.driven(volts, lambda _, amps: amps * ohms)

    def at_junction(self, volts: float) -> tuple[float, float]:
        """The steady current and the stored charge with the junction at that voltage."""
        junction, current, charge = self._junction, self.current, self._charge
        above = bisect(junction, volts, 1, len(junction) - 1)
        below = above - 1
        share = (volts - junction[below]) / (junction[above] - junction[below])
        return (
            current[below] + share * (current[above] - current[below]),
            charge[below] + share * (charge[above] - charge[below]),
        )


def supply(volts: float, ohms: float) -> Source:
    amps = _FAR_A / max(ohms, 1)
    return Source((volts - amps * ohms, volts + amps * ohms), (amps, -amps))


@lru_cache(maxsize=2048)
def module_source(module: PVModule, irradiance: float, temperature: float) -> Source:
    """The charge is that of the depletion layer, and the diffusion current times the carriers' lifetime."""
    design = module.design
    cells, area = design.cells_in_series, design.cell_area_cm2 * design.parallel_strings
    voltage, current = module.curve(irradiance, temperature)
    r_s = design.r_s * (1 + design.r_s_per_kelvin * (temperature - 25))
    steepest = (-np.diff(voltage) / np.diff(current))[voltage[1:] > 0].min()  # less where a group is bypassed
    ohms = _SURE_SHARE * float(min(r_s * cells / area + module.r_external, steepest))
    junction = voltage + current * ohms
    lost = np.maximum(np.interp(0, voltage, current) - current, 0)  # to the diodes, but also to shunts
    thermal = cells * BOLTZMANN_EV * (temperature + 273.15)
    diffusion = np.minimum(lost, _MARGIN * lost[-1] * np.exp((junction - junction[-1]) / thermal))
    lifetime_us = (
        1e6 * design.capacitance_f_cm2 * BOLTZMANN_EV * STC_KELVIN / (_DIODE_SHARE_AT_MPP * design.j_ph)
    )
    charge = lifetime_us * diffusion + _DEPLETION_UF_CM2 * area / cells * junction
    return Source(voltage, current, max(float((voltage * current).max()), 0.0), ohms, charge)
