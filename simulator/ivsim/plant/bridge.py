"""The half bridge and its filter, averaged over a period. The parts are those of hardware/power_stage.cir."""

from collections.abc import Callable

INDUCTOR_UH = 22.0
OUTPUT_UF = 57.0  # the output capacitor and the damper's
STAGE_OHMS = 0.011  # a switch and the inductor
BYPASS_OHMS = 0.003
WIRING_OHMS = 0.010  # the fuse and the copper
BLEED_OHMS = 4700.0
BODY_DIODE_V = 0.8

_NODE_UF = 1.8e-3  # on the switch node
# Of the current that the whole bus would drive into the inductor in one dead time: the part that shows
# in the period's mean. Fitted to hardware/output.csv.
_RAMP_SHARE = 0.15


def output(
    duty: float, bus_v: float, dead_time_us: float, period_us: float, ohms: float
) -> tuple[float, Callable[[float, float], float]]:
    """The voltage that the duty asks for, and how far the terminals lie above it at a voltage and current.

    In the dead time before each edge only the inductor's current moves the switch node. While its ripple
    passes zero it helps both edges along, and little is lost. Beyond that one edge comes a whole dead
    time late, which raises the output while harvesting and lowers it in the dark.
    """
    dead_share = dead_time_us / period_us
    if not (duty and dead_share):
        return duty * bus_v, lambda _, amps: amps * ohms
    if duty <= dead_share:  # the high switch never closes, and only its body diode conducts
        most, dry_ohms = (duty + dead_share) * bus_v, 2 * INDUCTOR_UH / period_us
        return 0.0, lambda _, amps: amps * ohms + min(max(amps, 0) * dry_ohms, most)

    whole_v = dead_share * (bus_v + 2 * BODY_DIODE_V)
    swing_a = _NODE_UF * bus_v / dead_time_us  # takes the node across the bus in just the dead time
    ramp_a = _RAMP_SHARE * bus_v * dead_time_us / INDUCTOR_UH
    a_a_volt = period_us / (2 * INDUCTOR_UH)

    def late(helping_a: float) -> float:
        """The share of the dead time by which an edge is late."""
        helping = (helping_a - ramp_a) / swing_a
        return 0.5 / helping if helping > 1 else 1 - helping / 2 if helping > 0 else 1.0

    def drop(volts: float, amps: float) -> float:
        half_ripple = volts * (1 - volts / bus_v) * a_a_volt if 0 < volts < bus_v else 0.0
        return amps * ohms + whole_v * (late(half_ripple - amps) - late(half_ripple + amps))

    return duty * bus_v, drop
