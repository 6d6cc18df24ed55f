"""A temperature-compensated silicon reference cell with a millivolt output, read by an INA228."""

import time

from ivdevice.drivers.ina228 import INA228, SLOWEST_CYCLE_US
from ivdevice.drivers.sensor_bus import SensorBus
from ivdevice.fixed import scaled


class ReferenceCell:
    """`uv_at_1000` is the cell's output at 1,000 W/m². The cell may be absent, or come and go."""

    def __init__(self, bus: SensorBus, address: int, uv_at_1000: int) -> None:
        self._chip = INA228(bus, address, 163_000, 85_000_000, 12_500)  # its own ranges; no alert is wired
        self._uv_at_1000 = uv_at_1000
        self._present = False

    def find(self) -> None:
        if self._present:
            return
        try:
            self._chip.reset()
            time.sleep_us(SLOWEST_CYCLE_US)
            self._present = True
        except OSError:
            pass

    def centi_w_m2(self) -> int | None:
        if self._present:
            try:
                return scaled(self._chip.shunt_nv(), 100, self._uv_at_1000)
            except OSError:
                self._present = False
        return None
