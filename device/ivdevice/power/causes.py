"""Why the stage stopped. The numbers are logged, so none ever changes its meaning."""

# These wait for a person.
SAFE = 1
OVER_CURRENT_IN = 2
MODULE_HIGH = 3
STUCK = 4
CURRENT_WHILE_OFF = 5
IMPLAUSIBLE = 6
BYPASS_OPEN = 7
UNPLUGGED = 8
FORGOTTEN = 9

# These may pass, and are retried.
_FIRST_PASSING = 32
OVER_CURRENT_OUT = 32
BUS_HIGH = 33
BUS_FULL = 34
BUS_LOW = 35
BOARD_HOT = 36
MODULE_HOT = 37
SENSOR_DEAD = 38
SENSOR_FROZEN = 39
SENSOR_RESET = 40
THERMOMETER = 41
ALERT = 42
REVERSED = 43
SOFTWARE = 44

# These only refuse or end a sweep.
_FIRST_REFUSAL = 64
LOCKOUT = 64
UNCONFIGURED = 65
NO_MODULE = 66
NO_LIGHT = 67
NOT_DARK = 68
TOO_BRIGHT = 69
LIGHT_CHANGED = 70
SHORTED = 71
INTERRUPTED = 72

_WORDS = {
    SAFE: "safe: switched off by command",
    OVER_CURRENT_IN: "over_current_in: over-current into the module; look for a short circuit",
    MODULE_HIGH: "module_high: the module's voltage is above the board's rating",
    STUCK: "stuck: the voltage does not follow the duty; check the gate driver and the voltage sense wire",
    CURRENT_WHILE_OFF: "current_while_off: current flows with the stage off; a switch may be shorted",
    IMPLAUSIBLE: "implausible: the two current sensors disagree; check the shunts and the bypass switch",
    BYPASS_OPEN: "bypass_open: the switch across the dark shunt does not close",
    UNPLUGGED: "unplugged: the module was unplugged during a sweep, or its leads touched",
    FORGOTTEN: "forgotten: a fault was latched, but its record cannot be read",
    OVER_CURRENT_OUT: "over_current_out: over-current from the module",
    BUS_HIGH: "bus_high: the bus voltage is too high",
    BUS_FULL: "bus_full: the bus cannot absorb the module's power",
    BUS_LOW: "bus_low: the bus voltage is too low for this module",
    BOARD_HOT: "board_hot: the board is too hot",
    MODULE_HOT: "module_hot: the module is too hot",
    SENSOR_DEAD: "sensor_dead: a current sensor does not answer, or is not a sound INA228",
    SENSOR_FROZEN: "sensor_frozen: a current sensor's readings are frozen",
    SENSOR_RESET: "sensor_reset: a current sensor lost its settings; check its supply",
    THERMOMETER: "thermometer: the module's temperature sensor is dead, frozen or implausible",
    ALERT: "alert: the alert line is low, though no sensor reports a limit",
    REVERSED: "reversed: the module is connected in reverse",
    SOFTWARE: "software: the firmware met an error",
    LOCKOUT: "lockout: the device is locked out, by its input or by command",
    UNCONFIGURED: "unconfigured: a dark sweep needs the settings cells_in_series and i_sc",
    NO_MODULE: "no_module: no module is connected, or its circuit is open",
    NO_LIGHT: "no_light: no light for a light sweep; it is night, or the module is covered or not connected",
    NOT_DARK: "not_dark: there is light on the module, and a dark sweep needs darkness",
    TOO_BRIGHT: "too_bright: in this light the module's current is above the board's rating",
    LIGHT_CHANGED: "light_changed: the light changed during the sweep",
    SHORTED: "shorted: the module's terminals are short-circuited",
    INTERRUPTED: "interrupted: the stage was switched off for other work",
}


class Stop(Exception):
    """Ends whatever the stage is doing. Its one argument is the cause."""


def is_fault(cause: int) -> bool:
    return cause < _FIRST_REFUSAL


def is_lasting(cause: int) -> bool:
    return cause < _FIRST_PASSING


def name(cause: int) -> str:
    return _words(cause)[0]


def describe(cause: int) -> str:
    return _words(cause)[1]


def _words(cause: int) -> list[str]:
    return _WORDS.get(cause, f"unknown: cause {cause}, from a newer firmware").split(": ", 1)
