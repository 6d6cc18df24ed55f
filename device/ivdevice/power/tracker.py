"""Maximum power point tracking between sweeps: a scan for the global peak, then hill climbing.

Each power is a mean over whole cycles of the ripple. That at a trial step is compared with the mean of
those before and after it, so a passing cloud cannot pose as a slope.
"""

from micropython import const

from ivdevice import board
from ivdevice.fixed import power
from ivdevice.power.converter import Converter
from ivdevice.power.meter import CYCLE
from ivdevice.power.scan import NO_CURRENT_UA, Scan

_RESCAN_S = const(900)  # shade moves, and another peak may have become the highest
_REST_S = const(60)  # after a scan that found too little current
_JUMP_UV = const(700_000)  # between passes: with a change of light, dead time has come or gone
_MOST_MOVES = const(4)
_STEEPEST_UA = const(100_000)  # for a step of duty near the peak; more was a cloud's doing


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
        """Call with a fresh reading of a whole cycle in the meter. `now` is in seconds."""
        converter = self._converter
        if self._peak_uv and self._has_lost_peak():
            converter.stage.off()
            self._peak_uv = self._scan_at = 0
        if now >= self._scan_at:
            self._find_peak(now)
        elif self._peak_uv and not converter.stage.enabled:
            converter.start()
            converter.reach(self._peak_uv)
            self._let_ripple()
        elif converter.stage.enabled and abs(converter.meter.uv - self._peak_uv) > _JUMP_UV:
            converter.slew(converter.duty + converter.duty_for(self._peak_uv - converter.meter.uv))
            converter.sample(CYCLE)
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
            self._let_ripple()

    def _let_ripple(self) -> None:
        """Between passes nothing steers the duty. Near the rating, first make room for the crests."""
        converter = self._converter
        if converter.meter.ua > board.WORKING_UA - board.WORKING_UA // 16:
            converter.slew(converter.duty + converter.ripple_steps())
        converter.cancel_ripple(False)
        converter.sample(CYCLE)

    def _climb(self) -> None:
        """Go on in one direction while the power rises; where it does not, turn for the next pass."""
        converter = self._converter
        meter = converter.meter
        for _ in range(_MOST_MOVES):
            duty, uv, ua = converter.duty, meter.uv, meter.ua
            step = self._direction * (duty // 128 + 1)
            converter.move(duty + step, CYCLE)
            tried_uv, tried_ua = meter.uv, meter.ua
            converter.move(duty, CYCLE)
            uv, ua = (uv + meter.uv) // 2, (ua + meter.ua) // 2
            # Twice what the curve's slope gives, because the module's capacitance adds as much.
            crest_ua = min(max((ua - tried_ua) // step, 0), _STEEPEST_UA) * 2 * converter.ripple_steps()
            if max(ua, tried_ua) + crest_ua > board.WORKING_UA:
                better = step > 0 and ua + crest_ua > board.WORKING_UA  # towards less current
            else:
                better = power(tried_uv, tried_ua) > power(uv, ua)
            if not better:
                self._direction = -self._direction
                break
            converter.move(duty + step, CYCLE)
        self._peak_uv = max(meter.uv, 1)
