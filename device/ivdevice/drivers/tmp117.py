"""TI TMP117 thermometer, after datasheet SNOSD82D."""

import time

from micropython import const

from ivdevice.drivers.sensor_bus import SensorBus

_RESULT = const(0x00)
_CONFIGURATION = const(0x01)
_DEVICE_ID = const(0x0F)

# Continuous, every 125 ms, not averaged: the ±3 counts of noise that remain show that it is alive.
_CONVERSIONS = const(1 << 7)
_SETTING_BITS = const(0x0FFC)
_FIRST_RESULT_MS = const(150)


class TMP117:
    def __init__(self, bus: SensorBus, address: int) -> None:
        self._bus, self._address = bus, address

    def start(self) -> None:
        """Returns once there is a result; before that the chip reads -256 °C."""
        if self._bus.read(self._address, _DEVICE_ID) & 0x0FFF != 0x117:
            raise OSError("not a TMP117")
        self._bus.set(self._address, _CONFIGURATION, _CONVERSIONS, _SETTING_BITS)
        time.sleep_ms(_FIRST_RESULT_MS)

    def centi_c(self) -> int:
        return self._bus.centi_c(self._address, _RESULT)
