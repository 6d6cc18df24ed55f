"""What the diagnosis reads from a sweep: seven numbers, each as 100 ln x.

So a small change is one in percent, and the losses of several causes add. A loss is -100 ln of the
power that remains.
"""

import math

from ivcore.protocol import flags, records

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterable

    from ivcore.compat import Values
    from ivcore.module import Module

# A light sweep: Isc over irradiance; Voc; the voltage on the flank, over Voc; the fill factor; and over
# Isc the current at the maximum power point, on the plateau and at the knee.
CURRENT, V_OC, FLANK, FF, I_MP, PLATEAU, KNEE = range(7)
# A dark sweep: the voltage at I_L, I_L / 2, I_L / 4 and so on, each called a rung. Below these the shunt of
# a sound module takes over, and a bench meter's noise.
FEATURES = DARK_RUNGS = 7
WORKING_RUNG = 4  # at I_L / 16 the diodes carry what they do at the maximum power point

LEVELS = (1.0, 0.45, 0.2)  # the suns at which the table of signatures has the light features
TYPICAL_LOSS = 8  # and the loss at which it has them
LEAST_FURTHER_LOSS = 1.3  # beside a larger cause, no smaller loss than this is named
_GROWTH_RANGE = (1.5, 40)  # losses beyond these, for which the table was not made, keep the shape at its end
_MICRO = 1e-6


def growth(loss: float) -> float:
    """The variable along which a signature changes its shape."""
    return math.log(min(max(loss, _GROWTH_RANGE[0]), _GROWTH_RANGE[1]) / TYPICAL_LOSS)


def percent(loss: float) -> float:
    """The percent of the power that is gone, for a loss as the diagnosis counts it."""
    return 100 - 100 * math.exp(min(-loss / 100, 20))


def ln(value: float | None, unit: float = 1) -> float | None:
    """100 ln of a value in some unit; None if it is unknown or has no logarithm."""
    return 100 * math.log(value / unit) if value and value > 0 else None


def light_features(sweep: "Values", i_l: float = 1, volts: float = 1) -> list[float | None]:
    """None for each that a record lacks. `volts` is the record's value of one volt a cell."""
    i_sc, v_oc = sweep["i_sc"], sweep["v_oc"]
    return [
        ln(sweep.get("stc_i_sc"), i_l),
        ln(v_oc, volts),
        ln(sweep.get("v_flank"), v_oc),
        ln(sweep["i_mp"] / i_sc * sweep["v_mp"], v_oc),
        ln(sweep["i_mp"], i_sc),
        ln(sweep.get("i_plateau"), i_sc),
        ln(sweep.get("i_knee"), i_sc),
    ]


class Sweep:
    """One usable record, cut down to what the diagnosis needs.

    `suns` is Isc over I_L, which the irradiance sensor has no part in. `values` are the features; a dark
    sweep's are at 25 °C. `celsius` is 25 where it was `unstated`.
    """

    def __init__(self, record: "Values", module: "Module") -> None:
        self.role = records.role(record)
        self.i_l = record["i_l"] * _MICRO
        self.points = record["points"]
        self.unstated = record["temperature"] is None
        self.celsius = 25 if self.unstated else record["temperature"] / 100
        self.irradiance = None if record.get("irradiance") is None else record["irradiance"] / 100
        if self.role == "dark":
            self.suns = 0.0
            self.values = [ln(record["v_" + str(rung)], 1 / _MICRO) for rung in range(DARK_RUNGS)]
        else:
            self.suns = record["i_sc"] / record["i_l"]
            self.values = light_features(record, record["i_l"], module.cells / _MICRO)
        self.parameters = [record[name] for _, name, _ in records.PARAMETER_FIELDS[self.role]]


class Side:
    """The usable sweeps of the reference or of today, and the flags of those that were `left_out`."""

    def __init__(self, summaries: "Iterable[Values]", module: "Module", left_out: int = 0) -> None:
        self.sweeps: list[Sweep] = []
        self.left_out = left_out
        for record in summaries:
            self.left_out |= record["flags"] & flags.UNUSABLE
            if records.is_usable(record):
                self.sweeps.append(Sweep(record, module))

    def of(self, role: str) -> list[Sweep]:
        return [sweep for sweep in self.sweeps if sweep.role == role]
