"""TI INA228 current and voltage monitor. Sections and tables are those of datasheet SLYS021A.

The chip converts continuously, because it compares with its limits only when it converts. A result is
waited for by time: the ready flag is in DIAG_ALRT, and reading that releases a latched alert.
"""

import time

from machine import I2C
from micropython import const

from ivdevice.drivers.registers import Registers

_CONFIG = const(0x00)
_ADC_CONFIG = const(0x01)
_VSHUNT = const(0x04)
_VBUS = const(0x05)
_DIETEMP = const(0x06)
_DIAG_ALRT = const(0x0B)
_SOVL = const(0x0C)
_SUVL = const(0x0D)
_BOVL = const(0x0E)
_BUVL = const(0x0F)
_TEMP_LIMIT = const(0x10)
_MANUFACTURER_ID = const(0x3E)
_DEVICE_ID = const(0x3F)

_RESET = const(0x8000)
_NARROW_RANGE = const(0x0010)
_LATCH = const(0x8000)
_MEMORY_GOOD = const(0x0001)
_START_UP_US = const(300)
# Table 7-6: continuous; bus 280 µs, shunt 540 µs, temperature 50 µs. The averaging code is added.
_CONVERSIONS = const(0xF000 | 3 << 9 | 4 << 6)
_CYCLE_US = const(888)  # their sum, and 2 % for the chip's oscillator
_AVERAGES = (1, 4, 16, 64, 128, 256, 512, 1024)

# Table 7-16
TOO_HOT = const(0x80)
SHUNT_OVER = const(0x40)
SHUNT_UNDER = const(0x20)
BUS_OVER = const(0x10)
_LIMIT_FLAGS = const(0xFC)


class INA228:
    """`narrow` chooses the shunt range of ±40.96 mV over that of ±163.84 mV."""

    def __init__(self, bus: I2C, address: int, narrow: bool = False) -> None:
        self._registers = Registers(bus, address)
        self._narrow = narrow
        self._shunt_limit = -1

    def reset(self) -> None:
        """Start afresh, with no limits. Raises OSError unless the chip is a sound INA228."""
        registers = self._registers
        if registers.unsigned(_MANUFACTURER_ID) != 0x5449 or registers.unsigned(_DEVICE_ID) >> 4 != 0x228:
            raise OSError("not an INA228")
        registers.write(_CONFIG, _RESET)
        time.sleep_us(_START_UP_US)
        if not registers.unsigned(_DIAG_ALRT) & _MEMORY_GOOD:
            raise OSError("the INA228's trim memory is damaged")
        registers.write(_CONFIG, _NARROW_RANGE if self._narrow else 0)

    def set_limits(self, shunt_uv: int, bus_uv: int, centi_c: int) -> None:
        """Latch the alert pin low at the first conversion past a limit, whatever the averaging."""
        registers = self._registers
        self._shunt_limit = min(shunt_uv * (4 if self._narrow else 1) // 5, 0x7FFE)
        registers.write(_DIAG_ALRT, _LATCH)
        registers.write(_SOVL, self._shunt_limit)
        registers.write(_SUVL, -self._shunt_limit)
        registers.write(_BOVL, min(bus_uv // 3125, 0x7FFF))
        registers.write(_TEMP_LIMIT, centi_c * 32 // 25)

    def has_limits(self) -> bool:
        """False once a dip in the chip's supply has reset it."""
        return self._registers.unsigned(_SOVL) == self._shunt_limit

    def provoke_alert(self) -> None:
        """Set a limit that every conversion passes, until the next `reset`."""
        self._registers.write(_BUVL, 0x7FFF)

    def take_alerts(self) -> int:
        """The limits that were passed. This releases the alert pin: drop the enable first."""
        return self._registers.unsigned(_DIAG_ALRT) & _LIMIT_FLAGS

    def start(self, averages: int) -> int:
        """Abandon the conversion in progress (section 7.3.4); the µs until the next result."""
        self._registers.write(_ADC_CONFIG, _CONVERSIONS | _AVERAGES.index(averages))
        return _CYCLE_US * averages

    def shunt_nv(self) -> int:
        return self._registers.signed_20(_VSHUNT) * 625 >> (3 if self._narrow else 1)

    def bus_uv(self) -> int:
        counts = self._registers.signed_20(_VBUS)
        return counts * 195 + (counts * 5 >> 4)  # 195.3125 in two parts, to stay below 2^30

    def centi_c(self) -> int:
        return self._registers.centi_c(_DIETEMP)
