"""TI TMP117 thermometer, after datasheet SNOSD82D."""

import time

from machine import I2C
from micropython import const

from ivdevice.drivers.registers import Registers

_RESULT = const(0x00)
_CONFIGURATION = const(0x01)
_DEVICE_ID = const(0x0F)

# Continuous, every 125 ms, not averaged: the ±3 counts of noise that remain show that it is alive.
_CONVERSIONS = const(1 << 7)
_FIRST_RESULT_MS = const(150)


class TMP117:
    def __init__(self, bus: I2C, address: int) -> None:
        self._registers = Registers(bus, address)

    def start(self) -> None:
        """Returns once there is a result; before that the chip reads -256 °C."""
        if self._registers.unsigned(_DEVICE_ID) & 0x0FFF != 0x117:
            raise OSError("not a TMP117")
        self._registers.write(_CONFIGURATION, _CONVERSIONS)
        time.sleep_ms(_FIRST_RESULT_MS)

    def centi_c(self) -> int:
        return self._registers.centi_c(_RESULT)
