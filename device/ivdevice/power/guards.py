"""What a set of readings says against going on. Each check returns a cause, or 0."""

from micropython import const

from ivdevice import board
from ivdevice.drivers import ina228
from ivdevice.power import causes
from ivdevice.power.meter import Meter
from ivdevice.power.stage import Stage

_OFF_UA = const(50_000)  # more than this and the bleed's, with the stage off, is no offset
_NO_VOLTAGE_UV = const(200_000)
_FOLLOWING_UV = const(1_000_000)  # from duty × bus, beyond what losses, dead time and ripple explain
_DEAD_STEPS = board.MOST_DEAD_NS * (board.PWM_HZ // 1000) // 1000 * board.DUTY_STEPS // 1000
_DEAD_TIME_OHM = const(30)  # the most that a small current raises the output by, through the dead time
_MAIN_NOISE_UA = const(20_000)
_BYPASS_NOISE_UV = const(500)


def limit(meter: Meter, least_bus_uv: int) -> int:
    """A rating that is passed. The bus comes first, because a jump there drives the rest."""
    if meter.bus_uv > board.BUS_TRIP_UV:
        return causes.BUS_HIGH
    if meter.uv > board.MODULE_UV:
        return causes.MODULE_HIGH
    if meter.ua > board.CURRENT_UA:
        return causes.OVER_CURRENT_OUT
    if meter.ua < -board.CURRENT_UA:
        return causes.OVER_CURRENT_IN
    return causes.BUS_LOW if meter.bus_uv < least_bus_uv else 0


def doubt(meter: Meter, stage: Stage, duty: int) -> int:
    """Readings that do not fit together. A change in mid-conversion does that too, but only once."""
    if not meter.live:
        return causes.SENSOR_FROZEN
    if not stage.enabled:
        return _doubt_while_off(meter)
    if stage.dark_range:
        if abs(meter.ua - meter.dark_ua) > _MAIN_NOISE_UA + abs(meter.dark_ua) // 16:
            return causes.IMPLAUSIBLE
    elif abs(meter.dark_ua) > _BYPASS_NOISE_UV + abs(meter.ua) // 1000 * board.BYPASS_MILLIOHM:
        return causes.IMPLAUSIBLE
    return 0 if _follows(meter, duty) else causes.STUCK


def _follows(meter: Meter, duty: int) -> bool:
    """Dead time raises the voltage only while harvesting. Else it lowers it, or swallows short pulses."""
    step_uv, ua = meter.bus_uv // board.DUTY_STEPS, meter.ua
    excess = meter.uv - step_uv * duty
    if excess > 0:
        dead_uv = min(step_uv * _DEAD_STEPS, max(ua, 0) * _DEAD_TIME_OHM)
    else:
        dead_uv = step_uv * _DEAD_STEPS if ua < _MAIN_NOISE_UA or duty < _DEAD_STEPS else 0
    losses_uv = abs(ua) // 1000 * board.STAGE_MILLIOHM
    return abs(excess) < _FOLLOWING_UV + dead_uv + losses_uv + 1000 * meter.ripple.amplitude_mv()


def _doubt_while_off(meter: Meter) -> int:
    """Each switch's body diode conducts if the module is reversed, or above the bus."""
    if meter.ua < -_OFF_UA:
        return causes.REVERSED if meter.uv < _NO_VOLTAGE_UV else causes.CURRENT_WHILE_OFF
    if meter.uv > meter.bus_uv:
        return causes.BUS_LOW
    return causes.CURRENT_WHILE_OFF if meter.ua > _OFF_UA + meter.uv // board.LEAST_BLEED_OHM else 0


def alert(main: int, dark: int, dark_range: bool, collapsed: bool) -> int:
    """The cause of a hardware trip, from the two chips' flags and whether the voltage has `collapsed`."""
    if dark & ina228.BUS_OVER:
        return causes.BUS_HIGH
    if main & ina228.BUS_OVER:
        return causes.MODULE_HIGH
    if main & ina228.SHUNT_OVER:
        return causes.OVER_CURRENT_OUT
    if main & ina228.SHUNT_UNDER:
        return causes.OVER_CURRENT_IN
    if (main | dark) & ina228.TOO_HOT:
        return causes.BOARD_HOT
    if not dark & (ina228.SHUNT_OVER | ina228.SHUNT_UNDER):
        return causes.ALERT
    if not dark_range:
        # A short's current drops enough across the closed bypass to trip the dark chip before the main one.
        return causes.OVER_CURRENT_IN if collapsed and dark & ina228.SHUNT_UNDER else causes.BYPASS_OPEN
    if dark & ina228.SHUNT_UNDER:
        return causes.SHORTED
    return causes.STUCK if collapsed else causes.NOT_DARK  # a shorted low switch drains the module's charge
