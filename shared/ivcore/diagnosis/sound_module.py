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
        self._first_diode, self._second_squared = 1 - second_diode, second_diode * second_diode
        self._dark: list[float] = []

    def changed(self, *steps: float) -> "SoundModule":
        """With `steps` added to the parameters, in their order."""
        return SoundModule(*[value + step for value, step in zip(self.parameters, steps)])

    def _y_at(self, current: float) -> float:
        """With y = exp((V - Voc) / 2 kT), the diodes carry (1 - second) y² + second y. This solves for y."""
        root = math.sqrt(self._second_squared + 4 * self._first_diode * current)
        return 2 * current / (self.parameters[3] + root)

    def _junction(self, y: float, warmth: float) -> float:
        """The voltage across the diodes."""
        v_oc, zero_kelvin, _, _, _ = self.parameters
        return (v_oc + _TWO_KT_V * math.log(y) - zero_kelvin) * warmth + zero_kelvin

    def _current_at(self, voltage: float, suns: float, warmth: float) -> float:
        """Below the knee, where one step of Newton's method from Isc is enough."""
        v_oc, zero_kelvin, r_s, second, shunt = self.parameters
        junction = voltage + r_s * warmth * suns
        y = math.exp(min(((junction - zero_kelvin) / warmth + zero_kelvin - v_oc) / _TWO_KT_V, 5))
        diodes = (self._first_diode * y + second) * y
        return max(suns - diodes / (1 + r_s * (2 * diodes - second * y) / _TWO_KT_V) - shunt * voltage, 1e-3)

    def features(self, suns: float, celsius: float) -> list[float]:
        return self.light(suns, celsius) if suns else self.dark()

    def light(self, suns: float, celsius: float) -> list[float]:
        """The features of a light sweep."""
        warmth = thermal.warmth(celsius)
        r_s, shunt = self.parameters[2] * warmth, self.parameters[4]
        shunted = min(shunt * self.parameters[0], 0.2 * suns)
        v_oc = max(self._junction(self._y_at(suns - shunted), warmth), 0.05)
        flank = self._junction(self._y_at(suns * (1 - FLANK_SHARE) - shunted), warmth)
        flank -= r_s * suns * FLANK_SHARE
        available, diodes = suns - 0.85 * shunted, _DIODES_AT_MPP * suns
        for _ in range(2):  # dP/dI = 0 is a quadratic in the diodes' current, for a given junction voltage
            y = self._y_at(diodes)
            slope = _TWO_KT_V * warmth * diodes / (2 * diodes - self.parameters[3] * y)  # of V against ln I
            b = self._junction(y, warmth) - 2 * r_s * available + slope
            diodes = 2 * slope * available / (b + math.sqrt(b * b + 8 * abs(r_s) * slope * available))
        i_mp = available - diodes
        v_mp = self._junction(self._y_at(diodes), warmth) - r_s * i_mp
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
        for rung in range(len(self._dark), DARK_RUNGS):  # they are worked out once
            current = 0.5**rung
            junction = self._junction(self._y_at(max(current - 0.8 * shunt * v_oc, current / 4)), 1)
            self._dark.append(100 * math.log(max(junction + r_s * current, 0.05)))
        return self._dark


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
