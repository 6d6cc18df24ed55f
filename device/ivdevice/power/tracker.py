"""Maximum power point tracking between sweeps: a scan for the global peak, then hill climbing.

The powers that are compared are read 2 ms apart, so a passing cloud cannot pose as a slope.
"""

from micropython import const

from ivdevice import board
from ivdevice.fixed import power
from ivdevice.power.converter import Converter
from ivdevice.power.scan import NO_CURRENT_UA, Scan

_RESCAN_S = const(900)  # shade moves, and another peak may have become the highest
_REST_S = const(60)  # after a scan that found too little current
_MOST_MOVES = const(16)


class Tracker:
    def __init__(self, converter: Converter, scan: Scan) -> None:
        self._converter = converter
        self._scan = scan
        self._peak_uv = 0  # 0 while the hill to climb is not known
        self._scan_at = 0
        self._direction = 1

    def aim(self, microvolts: int, now: int) -> None:
        """Take a sweep's global peak as the place to resume."""
        self._peak_uv = microvolts
        self._scan_at = now + _RESCAN_S

    def step(self, now: int) -> None:
        """Call with a fresh reading in the meter. `now` is in seconds."""
        converter = self._converter
        if self._peak_uv and self._has_lost_peak():
            converter.stage.off()
            self._peak_uv = self._scan_at = 0
        if now >= self._scan_at:
            self._find_peak(now)
        elif self._peak_uv and not converter.stage.enabled:
            converter.start()
            converter.slew(converter.duty_for(self._peak_uv))
        if converter.stage.enabled:
            self._climb()

    def _has_lost_peak(self) -> bool:
        """Voc has fallen below the operating point, so that the stage would feed the module."""
        meter = self._converter.meter
        return meter.ua < NO_CURRENT_UA // 2 if self._converter.stage.enabled else meter.uv < self._peak_uv

    def _find_peak(self, now: int) -> None:
        self._peak_uv, self._scan_at = 0, now + _REST_S
        if self._scan.run():
            node = self._scan.peak()
            self.aim(self._scan.uv[node], now)
            self._converter.slew(self._scan.duty[node])

    def _climb(self) -> None:
        if not self._walk():
            self._direction = -self._direction
            self._walk()
        self._peak_uv = max(self._converter.meter.uv, 1)

    def _walk(self) -> bool:
        """Go on in one direction while the power rises, and say if it did at all."""
        converter = self._converter
        start, best = converter.stage.duty, self._merit()
        for _ in range(_MOST_MOVES):
            duty = converter.stage.duty
            converter.move(duty + self._direction * (duty // 128 + 1))
            merit = self._merit()
            if merit <= best:
                converter.move(duty)
                break
            best = merit
        return converter.stage.duty != start

    def _merit(self) -> int:
        """Power; but past the working current, less current is better."""
        meter = self._converter.meter
        return -meter.ua if meter.ua > board.WORKING_UA else power(meter.uv, meter.ua)
