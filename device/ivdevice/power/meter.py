"""The two INA228s, read together. Readings are uncalibrated, and generated current is positive."""

import time

from machine import I2C

from ivdevice import board
from ivdevice.drivers.ina228 import INA228
from ivdevice.fixed import scaled


class Meter:
    """`dark_ua` is a current only in the dark range; otherwise it is the bypass switch's drop in µV."""

    def __init__(self, bus: I2C) -> None:
        self.main = INA228(bus, board.MAIN_SENSOR, narrow=True)
        self.dark = INA228(bus, board.DARK_SENSOR)
        self.uv = self.ua = self.dark_ua = self.bus_uv = 0
        self.live = False  # the chips answered, and neither with its last result to the bit
        self._main_nv = self._dark_nv = 0

    def arm(self) -> None:
        """Reset both chips and give them the limits at which they stop the gate driver."""
        self.live = False
        self.main.reset()
        main_uv = scaled(board.CURRENT_UA // 1000, board.MAIN_SHUNT_MICROOHM, 1000)
        self.main.set_limits(main_uv, board.MODULE_UV, board.BOARD_CENTI_C)
        self.dark.reset()
        dark_uv = scaled(board.DARK_SHUNT_UA // 1000, board.DARK_SHUNT_MICROOHM, 1000)
        self.dark.set_limits(dark_uv, board.BUS_TRIP_UV, board.BOARD_CENTI_C)

    def is_armed(self) -> bool:
        return self.main.has_limits() and self.dark.has_limits()

    def read(self, averages: int) -> None:
        """Take readings that were all converted after this call began."""
        self.live = False
        self.main.start(averages)
        time.sleep_us(self.dark.start(averages))
        main_nv, uv = self.main.shunt_nv(), self.main.bus_uv()
        dark_nv, bus_uv = self.dark.shunt_nv(), self.dark.bus_uv()
        main_moved = main_nv != self._main_nv or uv != self.uv
        self.live = main_moved and (dark_nv != self._dark_nv or bus_uv != self.bus_uv)
        self._main_nv, self.uv = main_nv, uv
        self._dark_nv, self.bus_uv = dark_nv, bus_uv
        self.ua = scaled(main_nv, 1000, board.MAIN_SHUNT_MICROOHM)
        self.dark_ua = scaled(dark_nv, 1000, board.DARK_SHUNT_MICROOHM)
