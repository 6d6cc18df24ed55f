"""What has changed between two sets of sweeps, and how sure that is.

Light quantities and the paper's parameters are pooled as 100 ln x, which for small changes is
percent. The dark curve's rungs are pooled in millivolts a cell.
"""

import math

from ivcore.compat import Values
from ivcore.curves import dark, translate
from ivcore.curves.summary import role
from ivcore.diagnosis.estimate import norm
from ivcore.diagnosis.pooling import Change, Doubt, Sample
from ivcore.module import Module
from ivcore.protocol import flags, records

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterable

KNEE = 4  # the rung at I_L / 16, where the diodes work at the maximum power point
# An error in temperature moves ln Pmp this many times as far as ln Voc, so "fill", which is
# ln Pmp - FILL_WEIGHT ln Voc, does not depend on the thermometer.
FILL_WEIGHT = 1.46

# What one sweep is known to. Outdoors: a reference cell and a sensor on the back sheet.
_IRRADIANCE_PCT, _SIMULATOR_IRRADIANCE_PCT = 1.0, 0.4
_KELVIN, _SIMULATOR_KELVIN, _UNSTATED_KELVIN = 0.5, 0.3, 4.0


class Sweeps:
    """The usable records of one side, in units: `full` light, `low` light and `dark`."""

    def __init__(self, summaries: "Iterable[Values]") -> None:
        self.full: list[Values] = []
        self.low: list[Values] = []
        self.dark: list[Values] = []
        self.left_out = 0
        self.all: list[Values] = []
        for record in summaries:
            if record["flags"] & flags.UNUSABLE:
                self.left_out |= record["flags"] & flags.UNUSABLE
            elif record.get("ref_p_mp") or record.get("v_0"):
                self.all.append(records.in_units(record))
                getattr(self, role(record)).append(self.all[-1])


def _from_a_simulator(sweep: Values) -> bool:
    """Whether the conditions are those that a laboratory sets, which weather all but never hits."""
    irradiance, temperature = sweep.get("irradiance") or 1000, sweep["temperature"]
    return (
        temperature is not None
        and abs(temperature - 25) < 2
        and abs(irradiance / 200 - round(irradiance / 200)) < 0.04
    )


def _sample(sweep: Values, value: float) -> Sample:
    temperature = 25 if sweep["temperature"] is None else sweep["temperature"]
    return value, temperature, math.log(sweep["i_sc"]) if sweep["kind"] == "light" else 0.0


def _log(sweep: Values, powers: dict[str, float]) -> float | None:
    total = 0.0
    for name, power in powers.items():
        if not sweep[name] or sweep[name] < 0:
            return None
        total += 100 * power * math.log(sweep[name])
    return total


class Comparison:
    """`found` holds a `Change` for each quantity that both sides have."""

    def __init__(self, before: Sweeps, after: Sweeps, module: Module) -> None:
        self.before, self.after, self.module = before, after, module
        self.cells = module.cells_in_series or 1
        self.found: dict[str, Change] = {}
        every = before.all + after.all
        indoors = all(_from_a_simulator(sweep) for sweep in every)
        self.unstated = any(sweep["temperature"] is None for sweep in every)
        self.kelvin = _UNSTATED_KELVIN if self.unstated else _SIMULATOR_KELVIN if indoors else _KELVIN
        self._irradiance = _SIMULATOR_IRRADIANCE_PCT if indoors else _IRRADIANCE_PCT
        self._pool_light()
        self._pool_dark()

    def _pool(self, name: str, kind: str, powers: dict[str, float], doubt: Doubt, scale: float = 0) -> None:
        """Pool the logarithm of a product of powers or, with a `scale`, a weighted sum."""
        sides = []
        for side in (self.before, self.after):
            samples = []
            for sweep in getattr(side, kind):
                if not scale:
                    value = _log(sweep, powers)
                elif all(sweep[key] is not None for key in powers):
                    value = scale * sum([sweep[key] * weight for key, weight in powers.items()])
                else:
                    value = None
                if value is not None:
                    samples.append(_sample(sweep, value))
            sides.append(samples)
        if sides[0] and sides[1]:
            self.found[name] = Change(sides[0], sides[1], doubt)

    def _pool_light(self) -> None:
        k, g = self.kelvin, self._irradiance
        for kind, tail, lean in (("full", "", 1.0), ("low", "_low", 1.5)):
            self._pool("i_sc" + tail, kind, {"stc_i_sc": 1}, (norm(g, 0.05 * k), 0.02, 0.5 * lean * lean))
            self._pool("voc" + tail, kind, {"ref_v_oc": 1}, (0.34 * k, 0.02, 0.5))
            fill = {"ref_p_mp": 1, "ref_v_oc": -FILL_WEIGHT}
            self._pool("fill" + tail, kind, fill, (norm(0.07, 0.04 * k), 0.015, 1.0 * lean))
            self._pool("working" + tail, kind, {"ref_p_mp": 1, "ref_v_mp": -1}, (0.3, 0.02, 1.0 * lean))
            ff = {"ref_p_mp": 1.0, "ref_v_oc": -1.0}
            self._pool("ff" + tail, kind, ff, (norm(0.07, 0.15 * k), 0.015, 1.0 * lean))
        self._pool("shape", "full", {"ref_p_mp": 1}, (norm(0.07, 0.48 * k), 0.03, 1.0))
        self._pool("shape_v_mp", "full", {"ref_v_mp": 1}, (norm(0.15, 0.45 * k), 0.03, 1.0))
        self._pool("p_mp", "full", {"stc_p_mp": 1}, (norm(g, 0.45 * k), 0.035, 1.2))
        self._pool("v_oc", "full", {"stc_v_oc": 1}, (norm(0.04 * g, 0.34 * k), 0.02, 0.5))
        self._pool("v_mp", "full", {"stc_v_mp": 1}, (norm(0.15, 0.45 * k), 0.03, 1.0))
        self._pool("i_mp", "full", {"stc_i_mp": 1}, (norm(g, 0.15), 0.025, 0.7))

    def _pool_dark(self) -> None:
        k = self.kelvin
        self._pool("ff_dark", "dark", {"stc_ff_dark": 1}, (norm(0.03, 0.15 * k), 0.012, 0))
        self._pool("v_d_max", "dark", {"stc_v_d_max": 1}, (0.3 * k, 0.02, 0))
        self._pool("v_p", "dark", {"stc_v_p": 1}, (norm(0.1, 0.4 * k), 0.025, 0))
        self._pool("j_loss_a", "dark", {"stc_j_loss_a": 1}, (norm(4, 3 * k), 1.0, 0))
        self._pool("j_loss_b", "dark", {"stc_j_loss_b": 1}, (norm(6, 14 * k), 1.0, 0))
        knee = "v_" + str(KNEE)
        self._pool("knee", "dark", {knee: 1}, (2.3 * k, 0.13, 0), 1000)
        # The other rungs are taken from the knee, which cancels nearly all of an error in temperature.
        for rung in range(records.RUNGS):
            if rung != KNEE:
                doubt = (
                    norm(0.1, 0.1 * k * (rung - KNEE)),
                    0.05 if rung < KNEE else 0.04 * (rung - KNEE) ** 2,
                    0,
                )
                self._pool("rung_" + str(rung), "dark", {"v_" + str(rung): 1, knee: -1}, doubt, 1000)

    def signs(self) -> dict[str, float]:
        """Factors on the odds of two faults: new steps speak for shade, and ohmic shunts for PID."""
        before, after = (
            2 * sum([sweep["steps"] > 0 for sweep in side.full + side.low]) > len(side.full + side.low)
            for side in (self.before, self.after)
        )
        shunts = self.found["j_loss_a"].change / 100 if "j_loss_a" in self.found else 0.3
        return {
            "shade": 6 if after and not before else 1,
            "pid": 0.7 * math.exp(1.2 * min(max(shunts, 0), 2.2)),
        }

    def ladder(self) -> tuple[list[float], list[float]]:
        """The baseline's rungs and their changes, in mV a cell, as far down as both sides reach."""
        knee, before, change = self.found["knee"], [], []
        for rung in range(records.RUNGS):
            step = self.found.get("rung_" + str(rung))
            if step is None and rung != KNEE:
                break
            before.append(knee.before + (step.before if step else 0))
            change.append(knee.change + (step.change if step else 0))
        return before, change

    def r_s_ld(self) -> tuple[float, float] | None:
        """The change of R_s-ld and its uncertainty in percent, with both curves at 25 °C."""
        if not ("knee" in self.found and "shape" in self.found):
            return None
        rungs, change = self.ladder()
        power, voltage, i_l = self.found["shape"], self.found["shape_v_mp"], self.before.dark[0]["i_l"]
        ohms = []
        for side in (0, 1):
            v_mp = math.exp((voltage.before + side * voltage.change) / 100)
            i_mp = math.exp((power.before + side * power.change) / 100) / v_mp
            place = min(max(-math.log(max(1 - i_mp / i_l, 1e-3)) / math.log(2), 0), len(rungs) - 1.001)
            at = int(place)
            above, below = rungs[at] + side * change[at], rungs[at + 1] + side * change[at + 1]
            ohms.append(dark.r_s_ld((above + (below - above) * (place - at)) * self.cells / 1000, v_mp, i_mp))
        if ohms[0] <= 0:
            return None
        sigma = norm(self.found["knee"].sigma * self.cells / 1000, power.sigma / 100 * v_mp) / i_mp
        return 100 * (ohms[1] / ohms[0] - 1), 100 * sigma / ohms[0]

    def coefficients(self) -> tuple[float | None, float | None]:
        """alpha_sc in A/K and beta_voc in V/K, from baseline sweeps in full light that span 15 K."""
        sweeps = [
            sweep for sweep in self.before.full if sweep["stc_v_oc"] and sweep["temperature"] is not None
        ]
        temperatures = [sweep["temperature"] for sweep in sweeps]
        if len(sweeps) < 3 or max(temperatures) - min(temperatures) < 15 or "v_oc" not in self.found:
            return None, None
        i_sc, v_oc = self.found["i_sc"], self.found["v_oc"]
        amps, volts = math.exp(i_sc.before / 100), math.exp(v_oc.before / 100)
        alpha, beta = translate.coefficients(self.module, amps, volts)
        return alpha + amps * i_sc.per_kelvin / 100, beta + volts * v_oc.per_kelvin / 100
