"""What a module with no fault would read, at any light and temperature.

It is two diodes, a shunt and a series resistance, with the reference's Voc and fill factor. Sweeps are
compared with it as they were taken, since a sound module can be moved to other conditions and a damaged
one cannot. Voltages are a cell's, and currents are shares of I_L.
"""

import math

from ivcore import thermal
from ivcore.diagnosis.features import DARK_RUNGS, FF
from ivcore.protocol.records import FLANK_SHARE, KNEE_SHARE, PLATEAU_SHARE

# Typical of silicon modules. `observation` has how far each may be off.
_SECOND_DIODE = 0.06  # the share of the current at Voc that the diode of ideality 2 carries
_SHUNT_PER_V = 0.0015
_R_S_V = 0.035  # across the series resistance at I_L
_LEAST_R_S_V = 0.005
_DIODES_AT_MPP = 0.05  # of Isc: a first guess
_TWO_KT_V = 2 * thermal.THERMAL_V


class SoundModule:
    def __init__(
        self,
        v_oc: float,
        zero_kelvin: float,
        r_s: float = _R_S_V,
        second_diode: float = _SECOND_DIODE,
        shunt: float = _SHUNT_PER_V,
    ) -> None:
        self.parameters = (v_oc, zero_kelvin, r_s, second_diode, shunt)

    def changed(self, *steps: float) -> "SoundModule":
        """With `steps` added to the parameters, in their order."""
        return SoundModule(*[value + step for value, step in zip(self.parameters, steps)])

    def _junction(self, current: float, warmth: float) -> tuple[float, float]:
        """The voltage at which the diodes carry `current`, and its slope against ln I."""
        v_oc, zero_kelvin, _, second, _ = self.parameters
        # With y = exp((V - Voc) / 2 kT), they carry (1 - second) y² + second y.
        y = 2 * current / (second + math.sqrt(second * second + 4 * (1 - second) * current))
        voltage = (v_oc + _TWO_KT_V * math.log(y) - zero_kelvin) * warmth + zero_kelvin
        return voltage, _TWO_KT_V * warmth * current / (2 * current - second * y)

    def _current_at(self, voltage: float, suns: float, warmth: float) -> float:
        """Below the knee, where one step of Newton's method from Isc is enough."""
        v_oc, zero_kelvin, r_s, second, shunt = self.parameters
        junction = voltage + r_s * warmth * suns
        y = math.exp(min(((junction - zero_kelvin) / warmth + zero_kelvin - v_oc) / _TWO_KT_V, 5))
        diodes = ((1 - second) * y + second) * y
        return max(suns - diodes / (1 + r_s * (2 * diodes - second * y) / _TWO_KT_V) - shunt * voltage, 1e-3)

    def light(self, suns: float, celsius: float) -> list[float]:
        """The features of a light sweep."""
        warmth = thermal.warmth(celsius)
        r_s, shunt = self.parameters[2] * warmth, self.parameters[4]
        shunted = min(shunt * self.parameters[0], 0.2 * suns)
        v_oc = max(self._junction(suns - shunted, warmth)[0], 0.05)
        flank = self._junction(suns * (1 - FLANK_SHARE) - shunted, warmth)[0] - r_s * suns * FLANK_SHARE
        available, diodes = suns - 0.85 * shunted, _DIODES_AT_MPP * suns
        for _ in range(2):  # dP/dI = 0 is a quadratic in the diodes' current, for a given junction voltage
            junction, slope = self._junction(diodes, warmth)
            b = junction - 2 * r_s * available + slope
            diodes = 2 * slope * available / (b + math.sqrt(b * b + 8 * abs(r_s) * slope * available))
        i_mp = available - diodes
        v_mp = self._junction(diodes, warmth)[0] - r_s * i_mp
        shares = (
            v_oc,
            flank / v_oc,
            i_mp * v_mp / (suns * v_oc),
            i_mp / suns,
            self._current_at(PLATEAU_SHARE * v_oc, suns, warmth) / suns,
            self._current_at(KNEE_SHARE * v_oc, suns, warmth) / suns,
        )
        return [0.0] + [100 * math.log(max(share, 0.01)) for share in shares]

    def dark(self) -> list[float]:
        """The features of a dark sweep at 25 °C."""
        v_oc, _, r_s, _, shunt = self.parameters
        values = []
        for rung in range(DARK_RUNGS):
            current = 0.5**rung
            junction = self._junction(max(current - 0.8 * shunt * v_oc, current / 4), 1)[0]
            values.append(100 * math.log(max(junction + r_s * current, 0.05)))
        return values


def fitted(v_oc: float, ff: float, suns: float, celsius: float, zero_kelvin: float) -> SoundModule:
    """The one that has this Voc and fill factor at these conditions."""
    warmth = thermal.warmth(celsius)
    module = SoundModule(
        thermal.moved(v_oc, zero_kelvin, 1 / warmth) - thermal.THERMAL_V * math.log(suns), zero_kelvin
    )
    for _ in range(2):
        values = module.light(suns, celsius)
        excess = math.exp(values[FF] / 100) - ff  # a resistance takes Imp² R of the power
        r_s = excess * v_oc / (suns * warmth * math.exp(values[FF + 1] / 50))
        v_step = (v_oc - math.exp(values[1] / 100)) / warmth
        module = module.changed(v_step, 0, max(r_s, _LEAST_R_S_V - module.parameters[2]), 0, 0)
    return module
