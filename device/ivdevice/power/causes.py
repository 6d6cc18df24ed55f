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


class Stop(Exception):
    """Ends whatever the stage is doing. Its one argument is the cause."""


def is_fault(cause: int) -> bool:
    return cause < _FIRST_REFUSAL


def is_lasting(cause: int) -> bool:
    return cause < _FIRST_PASSING
