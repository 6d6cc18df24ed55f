"""The two INA228s, read together. Readings are uncalibrated, and generated current is positive.

A chip converts its shunt and its voltage in turn. So even a quick reading is the mean of four short
conversions of each, which makes their order matter little; longer ones span whole cycles of the ripple.
"""

import time

from micropython import const

from ivdevice import board
from ivdevice.drivers.ina228 import INA228
from ivdevice.drivers.sensor_bus import SensorBus
from ivdevice.fixed import scaled
from ivdevice.power import causes
from ivdevice.power.causes import Stop
from ivdevice.power.ripple import PERIOD_50_US, Ripple

# Averages. 64 and 256 may be asked for as well.
QUICK = const(4)
CYCLE = const(16)

# Words of the INA228's table 7-6: continuous, with these µs for the bus, the shunt and the temperature.
_QUICK_MAIN = const(0xF001 | 2 << 6)  # 50, 150, 50, four times
_QUICK_DARK = const(0xF001 | 2 << 9)  # 150, 50, 50, four times
_QUICK_US = const(250)
_MAINS_50 = const(0xF000 | 4 << 6)  # 50, 540, 50: sixteen take 10.2 ms
_MAINS_50_US = const(640)
_MAINS_60 = const(0xF000 | 2 << 9 | 3 << 6 | 1 << 3)  # 150, 280, 84: sixteen take 8.2 ms
_MAINS_60_US = const(514)
_BUS_READ_AT_US = const(475)  # the middle of a quick reading's conversions of the bus, within 25 µs
_TRIES = const(8)


class Meter:
    """`dark_ua` is a current only in the dark range; otherwise it is the bypass switch's drop in µV."""

    def __init__(self, bus: SensorBus) -> None:
        self.bus = bus
        self.ripple = Ripple()
        main_uv = scaled(board.CURRENT_UA // 1000, board.MAIN_SHUNT_MICROOHM, 1000)
        dark_uv = scaled(board.DARK_SHUNT_UA // 1000, board.DARK_SHUNT_MICROOHM, 1000)
        self.main = INA228(bus, board.MAIN_SENSOR, main_uv, board.MODULE_UV, board.BOARD_CENTI_C)
        self.dark = INA228(bus, board.DARK_SENSOR, dark_uv, board.BUS_TRIP_UV, board.BOARD_CENTI_C)
        self.uv = self.ua = self.dark_ua = self.bus_uv = 0
        self.live = False  # the chips answered, and neither with its last result to the bit
        self._main_nv = self._dark_nv = 0

    def arm(self) -> None:
        """Reset both chips and give them the limits at which they stop the gate driver."""
        self.live = False
        self.main.reset()
        self.dark.reset()

    def is_armed(self) -> bool:
        return self.main.has_limits() and self.dark.has_limits()

    def read(self, averages: int) -> None:
        """Take readings that were all converted after this call began."""
        main, dark, ripple = self.main, self.dark, self.ripple
        self.live = False
        main_word, dark_word, span_us = _QUICK_MAIN, _QUICK_DARK, _QUICK_US
        if averages != QUICK:
            fifty = ripple.period_us == PERIOD_50_US
            code = 2 if averages == CYCLE else 3 if averages == 64 else 5
            main_word = dark_word = (_MAINS_50 if fifty else _MAINS_60) | code
            span_us = _MAINS_50_US if fifty else _MAINS_60_US
        span_us *= averages
        for _ in range(_TRIES):
            main.start(main_word)
            dark.start(dark_word)
            began = time.ticks_us()
            if main.has_started(main_word) and dark.has_started(dark_word):
                break
            self.bus.errors += 1
            if not self.is_armed():  # with one bit of the register's number lost, that write is a reset
                raise Stop(causes.INTERRUPTED)
        else:
            raise OSError("an INA228 does not start")
        self.bus.wait(span_us + span_us // 50, began)  # 2 % for the chip's oscillator
        # The dark chip's quick results enter no curve, and what they say against going on is read again.
        slow = averages != QUICK
        bus_uv = dark.bus_uv(slow)
        if slow:
            ripple.mean_mv = bus_uv // 1000
        elif time.ticks_diff(time.ticks_us(), began) < 2 * span_us:  # later, it may be the next result
            ripple.learn(time.ticks_add(began, _BUS_READ_AT_US), bus_uv // 1000)
        main_nv, uv = main.shunt_nv(), main.bus_uv()
        dark_nv = dark.shunt_nv(slow)
        main_moved = main_nv != self._main_nv or uv != self.uv
        self.live = main_moved and (dark_nv != self._dark_nv or bus_uv != self.bus_uv)
        self._main_nv, self.uv = main_nv, uv
        self._dark_nv, self.bus_uv = dark_nv, bus_uv
        self.ua = scaled(main_nv, 1000, board.MAIN_SHUNT_MICROOHM)
        self.dark_ua = scaled(dark_nv, 1000, board.DARK_SHUNT_MICROOHM)
