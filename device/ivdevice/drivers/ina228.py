"""TI INA228 current and voltage monitor. Sections and tables are those of datasheet SLYS021A.

The chip converts continuously, because it compares with its limits only when it converts. A result is
waited for by time: the ready flag is in DIAG_ALRT, and reading that releases a latched alert.
"""

from micropython import const

from ivdevice.drivers.sensor_bus import SensorBus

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
_LASTING_BITS = const(0xF001)  # of DIAG_ALRT; the rest are flags
_START_UP_US = const(300)
_TRIES = const(4)
SLOWEST_CYCLE_US = const(3_300)  # after a reset: three conversions of 1,052 µs

# Table 7-16
TOO_HOT = const(0x80)
SHUNT_OVER = const(0x40)
SHUNT_UNDER = const(0x20)
BUS_OVER = const(0x10)
_LIMIT_FLAGS = const(0xFC)


class INA228:
    """It latches its alert pin low at the first conversion past a limit, whatever the averaging.

    The shunt's range is ±40.96 mV if `shunt_uv` allows, and else ±163.84 mV.
    """

    def __init__(self, bus: SensorBus, address: int, shunt_uv: int, bus_uv: int, centi_c: int) -> None:
        self._bus, self._address = bus, address
        self._narrow = narrow = shunt_uv < 40_960
        self._shunt_limit = limit = min(shunt_uv * (4 if narrow else 1) // 5, 0x7EFE)
        self._settings = (
            (_CONFIG, _NARROW_RANGE if narrow else 0),
            (_SOVL, limit),
            (_SUVL, 0x10000 - limit),
            (_BOVL, bus_uv // 3125),
            (_BUVL, 0),
            (_TEMP_LIMIT, centi_c * 32 // 25),
            (_DIAG_ALRT, _LATCH | _MEMORY_GOOD),
        )

    def reset(self) -> None:
        """Start afresh, with the limits set. Raises OSError unless the chip is a sound INA228."""
        bus, address = self._bus, self._address
        if bus.read(address, _MANUFACTURER_ID) != 0x5449 or bus.read(address, _DEVICE_ID) >> 4 != 0x228:
            raise OSError("not an INA228")
        for failed in range(_TRIES):
            bus.write(address, _CONFIG, _RESET)
            bus.wait(_START_UP_US)
            for register, word in self._settings:
                bus.write(address, register, word)
            for register, word in self._settings:  # afterwards, because a write may hit another register
                if bus.read(address, register) & (_LASTING_BITS if register == _DIAG_ALRT else -1) != word:
                    break
            else:
                bus.errors += failed
                return
        raise OSError("the INA228 does not keep its settings, or its trim memory is damaged")

    def has_limits(self) -> bool:
        """False once a dip in the chip's supply has reset it."""
        return self._bus.read(self._address, _SOVL) == self._shunt_limit

    def provoke_alert(self) -> None:
        """Set a limit that every conversion passes, until the next `reset`."""
        self._bus.set(self._address, _BUVL, 0x7FFF)

    def take_alerts(self) -> int:
        """The limits that were passed. This releases the alert pin: drop the enable first."""
        return self._bus.read(self._address, _DIAG_ALRT, 2, False) & _LIMIT_FLAGS

    def start(self, conversions: int) -> None:
        """Abandon the conversion in progress (section 7.3.4), and go on as this word of table 7-6 says."""
        self._bus.write(self._address, _ADC_CONFIG, conversions)

    def has_started(self, conversions: int) -> bool:
        """Whether that write came through."""
        return self._bus.read(self._address, _ADC_CONFIG, 2, False) == conversions

    def shunt_nv(self, twice: bool = True) -> int:
        counts = (self._bus.read(self._address, _VSHUNT, 3, twice) >> 4 ^ 0x80000) - 0x80000
        return counts * 625 >> (3 if self._narrow else 1)

    def bus_uv(self, twice: bool = True) -> int:
        counts = self._bus.read(self._address, _VBUS, 3, twice) >> 4
        return counts * 195 + (counts * 5 >> 4)  # 195.3125 in two parts, to stay below 2^30

    def centi_c(self) -> int:
        return self._bus.centi_c(self._address, _DIETEMP)
