"""Each cause of a stop in words. This is loaded only when there is one to tell of."""

from ivdevice.power import causes

_WORDS = {
    causes.SAFE: "safe: switched off by command",
    causes.OVER_CURRENT_IN: "over_current_in: over-current into the module; look for a short circuit",
    causes.MODULE_HIGH: "module_high: the module's voltage is above the board's rating",
    causes.STUCK: "stuck: the voltage does not follow the duty; "
    "check the gate driver and the voltage sense wire",
    causes.CURRENT_WHILE_OFF: "current_while_off: current flows with the stage off; a switch may be shorted",
    causes.IMPLAUSIBLE: "implausible: the two current sensors disagree; "
    "check the shunts and the bypass switch",
    causes.BYPASS_OPEN: "bypass_open: the switch across the dark shunt does not close",
    causes.UNPLUGGED: "unplugged: the module was unplugged during a sweep, or its leads touched",
    causes.FORGOTTEN: "forgotten: a fault was latched, but its record cannot be read",
    causes.OVER_CURRENT_OUT: "over_current_out: over-current from the module",
    causes.BUS_HIGH: "bus_high: the bus voltage is too high",
    causes.BUS_FULL: "bus_full: the bus cannot absorb the module's power",
    causes.BUS_LOW: "bus_low: the bus voltage is too low for this module",
    causes.BOARD_HOT: "board_hot: the board is too hot",
    causes.MODULE_HOT: "module_hot: the module is too hot",
    causes.SENSOR_DEAD: "sensor_dead: a current sensor does not answer, or is not a sound INA228",
    causes.SENSOR_FROZEN: "sensor_frozen: a current sensor's readings are frozen",
    causes.SENSOR_RESET: "sensor_reset: a current sensor lost its settings; check its supply",
    causes.THERMOMETER: "thermometer: the module's temperature sensor is dead, frozen or implausible",
    causes.ALERT: "alert: the alert line is low, though no sensor reports a limit",
    causes.REVERSED: "reversed: the module is connected in reverse",
    causes.SOFTWARE: "software: the firmware met an error",
    causes.LOCKOUT: "lockout: the device is locked out, by its input or by command",
    causes.UNCONFIGURED: "unconfigured: a dark sweep needs the settings cells_in_series and i_sc",
    causes.NO_MODULE: "no_module: no module is connected, or its circuit is open",
    causes.NO_LIGHT: "no_light: no light for a light sweep; "
    "it is night, or the module is covered or not connected",
    causes.NOT_DARK: "not_dark: there is light on the module, and a dark sweep needs darkness",
    causes.TOO_BRIGHT: "too_bright: in this light the module's current is above the board's rating",
    causes.LIGHT_CHANGED: "light_changed: the light changed during the sweep",
    causes.SHORTED: "shorted: the module's terminals are short-circuited",
    causes.INTERRUPTED: "interrupted: the stage was switched off for other work, or after bad I2C transfers",
}


def name(cause: int) -> str:
    return _words(cause)[0]


def describe(cause: int) -> str:
    return _words(cause)[1]


def _words(cause: int) -> list[str]:
    return _WORDS.get(cause, f"unknown: cause {cause}, from a newer firmware").split(": ", 1)
