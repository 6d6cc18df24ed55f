"""The light sweep: a scan down to 0 V, then back up with the points where the scan found bends."""

from micropython import const

from ivdevice import board
from ivdevice.fixed import power
from ivdevice.power import causes
from ivdevice.power.converter import Converter
from ivdevice.power.meter import CYCLE, QUICK
from ivdevice.power.scan import SEGMENTS, Scan
from ivdevice.store.calibration import CURRENT, VOLTAGE, Calibration
from ivdevice.sweeps.point_buffer import Trace

POINTS = const(128)

# A segment's claim on the points: a share for being there, and more for each of these.
_PLAIN = const(16)
_FALL = const(110)  # a fall of the whole Isc
_BEND = const(200)  # a change of slope as large
_PEAK = const(40)  # that the maximum power point may lie in it
_CORNER = const(6)  # a fall this many times the one before is shade's, which slow points would round

_NOISE_UA = const(10_000)
_PROGRESS_UV = const(5_000)  # with less since the last point, the dead time is holding the output
_CHARGING_US = const(4_000)  # of 300 µF through the 5 Ω that the stage then seems to have, to a tenth


class LightSweep:
    def __init__(self, converter: Converter, scan: Scan, trace: Trace, calibration: Calibration) -> None:
        self._converter = converter
        self._scan = scan
        self._trace = trace
        self._calibration = calibration
        self._peak = 0  # the scan's node
        self._held = 0  # a bit for each segment
        self._uv = -2 * _PROGRESS_UV  # of the last point

    def run(self, sunlit: bool) -> None:
        """`sunlit` is what the reference cell says, and tells a missing module from the night."""
        converter, scan = self._converter, self._scan
        if not scan.run():
            raise converter.stop(causes.NO_MODULE if sunlit else causes.NO_LIGHT)
        if scan.lowest or scan.ua[0] > board.WORKING_UA:
            raise converter.stop(causes.TOO_BRIGHT)
        for segment, points in enumerate(self._plan()):
            for point in range(points):
                self.step(segment, point, points)
        self._look_back()
        converter.rest()
        self._keep()

    def _plan(self) -> list[int]:
        """How many points each segment gets. The last point of all is the open circuit."""
        scan = self._scan
        peak = self._peak = scan.peak()
        highest = power(scan.uv[peak], scan.ua[peak])
        falls = [abs(scan.ua[node] - scan.ua[node + 1]) * 1000 // max(scan.ua) for node in range(SEGMENTS)]
        claims = []
        for segment, fall in enumerate(falls):
            bend = abs(falls[min(segment + 1, SEGMENTS - 1)] - fall) + abs(fall - falls[max(segment - 1, 0)])
            may_peak = power(scan.uv[segment + 1], scan.ua[segment]) >= highest
            claims.append(_PLAIN + (_FALL * fall + _BEND * bend // 2) // 1000 + _PEAK * may_peak)
        sharp = [falls[at] > _CORNER * (falls[at - 1] + 2) for at in range(max(peak - 1, 1), peak + 1)]
        reach = 0 if any(sharp) else 1
        counts = []
        left = POINTS - 1
        for segment, claim in enumerate(claims):
            share = (2 * left * claim // sum(claims[segment:]) + 1) // 2
            counts.append(min(max(share, 1), scan.duty[segment + 1] - scan.duty[segment]))
            left -= counts[-1]
            if self._is_held(segment, reach):
                self._held |= 1 << segment
                counts[-1] = counts[-1] // (2 + 2 * reach) + 1
        return counts

    def _is_held(self, segment: int, reach: int) -> bool:
        """Whether dead time holds the current here, near the peak, so that the voltage strays from the duty.

        The stage then drains no charge from the junctions, so each point needs longer. That charge blurs
        the scan too, so the segments within `reach` are judged with this one.
        """
        scan, step_uv = self._scan, self._converter.step_uv()
        if not -3 < segment - self._peak < 2 or scan.ua[segment + 1] > board.WORKING_UA // 2:
            return False
        for node in range(max(segment - reach, 1), min(segment + reach + 1, SEGMENTS)):
            asked_uv = (scan.duty[node + 1] - scan.duty[node]) * step_uv
            if abs(scan.uv[node + 1] - scan.uv[node] - asked_uv) > asked_uv // 4:
                return True
        return False

    def _adjoins_held(self, node: int) -> int:
        return (self._held | self._held << 1) >> node & 1

    def step(self, segment: int, point: int, points: int) -> None:
        scan = self._scan
        start = scan.duty[segment]
        duty = start + (scan.duty[segment + 1] - start) * point // points
        held = self._held >> segment & 1 if point else self._adjoins_held(segment)
        if point < 2:  # `held` changes nowhere else
            self._converter.cancel_ripple(True, held)
        self._converter.move(duty, CYCLE if held else QUICK, board.DUTY_STEPS, _CHARGING_US * held)
        scan.expect(scan.ua[segment + 1])
        if not point:
            self._compare(segment)
        if self._converter.meter.uv > self._uv + _PROGRESS_UV:
            self._keep()

    def _compare(self, node: int) -> None:
        """In steady light the sweep retraces the scan, as closely as the module's capacitance lets it."""
        ua = self._scan.ua
        fall = abs(ua[max(node - 1, 0)] - ua[node + 1])
        allowed = _NOISE_UA + ua[0] // 100 + fall // (2 if self._adjoins_held(node) else 4)
        if abs(self._converter.meter.ua - ua[node]) > allowed:
            self._trace.steady = False

    def _look_back(self) -> None:
        """Near Voc neither a cloud nor a pulled plug shows, so return once to where current flows."""
        scan = self._scan
        node = max(self._peak - 2, 0)  # below the knee, where the current tells the light best
        self._converter.cancel_ripple(True)
        self._converter.slew(scan.duty[node])
        scan.expect(scan.ua[node])
        self._compare(node)

    def _keep(self) -> None:
        meter, calibration = self._converter.meter, self._calibration
        self._uv = meter.uv
        self._trace.add(calibration.apply(VOLTAGE, meter.uv), calibration.apply(CURRENT, meter.ua))
