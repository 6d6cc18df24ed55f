"""The two-diode circuit of one cell: equation 1 of Spataru 2021, with a photocurrent."""

from typing import NamedTuple

import numpy as np

from ivcore.compat import Array
from ivcore.thermal import STC_KELVIN, ZERO_KELVIN_V

VOLTS_PER_KELVIN = 8.617333e-5

_SHUNT_EV = 0.055


class Circuit(NamedTuple):
    """Currents in A/cm², `r_s` in Ω·cm², `g_sh` (1 / Rsh) in S/cm², `thermal` (kT/q) in V."""

    j_ph: float
    j_01: float
    j_02: float
    g_sh: float
    r_s: float
    n_1: float
    n_2: float
    thermal: float

    def losses(self, junction: Array) -> tuple[Array, Array]:
        """Current through both diodes and the shunt at a junction voltage, and its slope."""
        current, slope = self.g_sh * junction, self.g_sh
        for j_0, n in self._diodes():
            rise = j_0 * np.exp(junction / (n * self.thermal))
            current, slope = current + rise - j_0, slope + rise / (n * self.thermal)
        return current, slope + np.zeros_like(junction)

    def junction(self, voltage: Array) -> Array:
        """The junction's voltage. The equation is convex, so Newton's steps from above never overshoot."""
        drive = voltage + self.r_s * self.j_ph
        junction = np.maximum(drive, 0)
        for j_0, n in self._diodes():
            junction = np.minimum(
                junction, n * self.thermal * np.log1p(abs(drive) / (self.r_s * j_0 + 1e-200))
            )
        for _ in range(60):
            current, slope = self.losses(junction)
            step = (junction + self.r_s * current - drive) / (1 + self.r_s * slope)
            junction = junction - step
            if abs(step).max() < 1e-7:
                break
        return junction

    def forward(self, voltage: Array) -> Array:
        """Forward current density at terminal voltages: negative where the cell generates."""
        return self.losses(self.junction(voltage))[0] - self.j_ph

    def p_mp(self) -> float:
        """Maximum power in W/cm²."""
        top = min((n * self.thermal * np.log1p(self.j_ph / j_0) for j_0, n in self._diodes()), default=1.0)
        junction = np.linspace(0, top, 1500)
        generated = self.j_ph - self.losses(junction)[0]
        return float((generated * (junction - generated * self.r_s)).max())

    def at_25(self) -> "Circuit":
        """The diodes and resistances at 25 °C, by the law that translates curves. `j_ph` stays."""
        thermal = VOLTS_PER_KELVIN * STC_KELVIN
        cooling = 1 / self.thermal - 1 / thermal
        return self._replace(
            j_01=self.j_01 * np.exp(ZERO_KELVIN_V * cooling / self.n_1),
            j_02=self.j_02 * np.exp(ZERO_KELVIN_V * cooling / self.n_2),
            g_sh=self.g_sh * np.exp(_SHUNT_EV * cooling),
            r_s=self.r_s * thermal / self.thermal,
            thermal=thermal,
        )

    def _diodes(self) -> list[tuple[float, float]]:
        return [(j_0, n) for j_0, n in ((self.j_01, self.n_1), (self.j_02, self.n_2)) if j_0 > 0]
