"""The module's temperature and the irradiance, uncalibrated, in hundredths of °C and of W/m²."""

from micropython import const

from ivdevice import board
from ivdevice.drivers.reference_cell import ReferenceCell
from ivdevice.drivers.sensor_bus import SensorBus
from ivdevice.drivers.tmp117 import TMP117
from ivdevice.power import causes

_COLDEST = const(-5_500)  # the TMP117's range
_HOTTEST = const(15_000)
_FROZEN_READINGS = const(60)


class Ambient:
    def __init__(self, bus: SensorBus) -> None:
        self._thermometer = TMP117(bus, board.THERMOMETER)
        self.cell = ReferenceCell(bus, board.REFERENCE_SENSOR, board.REFERENCE_UV)
        self.cell.find()
        self.temperature: int | None = None
        self.irradiance: int | None = None
        self._last = 0
        self._repeats = 0

    def read(self) -> int:
        """Update both. Returns a cause for stopping, or 0."""
        self.irradiance = self.cell.centi_w_m2()
        self.temperature = self._read_temperature()
        if self.temperature is None:
            return causes.THERMOMETER
        return causes.MODULE_HOT if self.temperature > board.MODULE_CENTI_C else 0

    def _read_temperature(self) -> int | None:
        try:
            if self.temperature is None:
                self._thermometer.start()
            reading = self._thermometer.centi_c()
        except OSError:
            return None
        self._repeats = min(self._repeats + 1, _FROZEN_READINGS) if reading == self._last else 0
        self._last = reading
        return reading if _COLDEST <= reading <= _HOTTEST and self._repeats < _FROZEN_READINGS else None
