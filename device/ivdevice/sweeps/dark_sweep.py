"""The dark sweep: from 0 V to just past I_L, first through the dark shunt and then through the main one.

Each range is zeroed at 0 V. That takes out the chips' offsets, and the photocurrent of a street light
if it is faint and steady. Where the ranges meet both are read at once, and the lower is scaled to fit.
"""

from micropython import const

from ivdevice import board
from ivdevice.fixed import scaled
from ivdevice.power import causes
from ivdevice.power.converter import Converter
from ivdevice.power.meter import CYCLE, QUICK
from ivdevice.store.calibration import CURRENT, DARK_CURRENT, VOLTAGE, Calibration
from ivdevice.sweeps.point_buffer import MOST_POINTS, Trace

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator

_STRIDE_UV = const(7_000)  # a cell, at most: J_Loss is read from slopes over 60 mV
_HURRY_AFTER = const(136)  # points; a large series resistance must not fill the trace
# A cold module with fine shunts gives so little at the top of Region A that some points need longer.
_FAINT_UA = const(500)
_FAINT_FROM_UV = const(280_000)
_SLOW_POINTS = const(28)
_LIT_UV = const(450_000)  # a cell, at open circuit
_STRAY_SHARE = const(10_000)  # of I_L: 0.1 W/m², a lit street
_NOISE_UA = const(20)
_MAIN_NOISE_UA = const(10_000)
_SHORT_UA = const(10_000)
_SHORT_OHM = const(2)  # no module's shunts are as low, far below the knee
_DIODES_UV = const(3_000_000)  # forward-biased bypass diodes hold a reversed module below this
_ONE_DIODE_UV = const(200_000)
_PROBE_UV = const(15_000_000)  # open terminals are taken no higher
_LAST_DARK_UA = board.DARK_SHUNT_UA * 2 // 3  # the rest is for what charges the module's capacitance
# From here the junctions hold charge and the curve is steep: steps are ramped, and the ripple is cancelled.
_CHARGED_UA = const(5_000)
_CHARGING_US = const(1_500)  # before a quick reading: TOPCon's junctions take 2 ms (hardware/settling.csv)
_LONG = const(256)  # conversions: the main range is then good to 0.1 mA rms
_LONG_NOISE_UA = const(700)


class DarkSweep:
    """Currents here are forward ones. `i_l` is in µA."""

    def __init__(
        self, converter: Converter, trace: Trace, calibration: Calibration, cells: int, i_l: int
    ) -> None:
        self._converter = converter
        self._meter = converter.meter
        self._stage = converter.stage
        self._trace = trace
        self._calibration = calibration
        self._cells = cells
        self._i_l = i_l
        self._main_zero = self._dark_zero = self._bus_uv = 0
        self._uv = self._ua = self._bypass_uv = 0  # of the last point
        self._slow_points = _SLOW_POINTS
        self._stride = self._widest = 1  # in steps of duty
        self._rise = 1  # of the current, for each of them

    def run(self) -> "Iterator[None]":
        """Yields between points, for as long as the power is too low for a pause to warm the cells."""
        self._begin()
        while self.step():
            if self._ua < self._i_l // 16:
                yield
        self._read_zero(CYCLE)
        if abs(self._forward()) > _NOISE_UA + abs(self._dark_zero) // 16:
            raise self._converter.stop(causes.NOT_DARK)
        self._stage.off()

    def _begin(self) -> None:
        converter, meter = self._converter, self._meter
        converter.rest()
        if meter.uv > _LIT_UV * self._cells:
            raise converter.stop(causes.NOT_DARK)
        converter.start()
        converter.cancel_ripple(False)
        self._read_zero(_LONG)
        self._main_zero = self._calibration.apply(CURRENT, meter.ua)
        self._dark_zero = self._calibration.apply(DARK_CURRENT, meter.dark_ua)
        self._refuse_light(meter.dark_ua, _NOISE_UA + self._i_l // _STRAY_SHARE)
        self._bus_uv = meter.bus_uv
        self._widest = max(1, converter.duty_for(_STRIDE_UV * self._cells))
        self._uv = meter.uv
        self._trace.add(self._calibration.apply(VOLTAGE, meter.uv), 0)
        self._pass_dead_time()

    def _pass_dead_time(self) -> None:
        """Find the first duty that gives a voltage. It may be several volts: bypass the dark shunt."""
        converter, meter = self._converter, self._meter
        self._stage.set_dark_range(False)
        while meter.uv < self._uv + converter.step_uv() // 2 and meter.ua > -_SHORT_UA:
            converter.move(converter.duty + 1)
        self._stage.set_dark_range(meter.ua > -_LAST_DARK_UA // 2)
        converter.duty -= 1  # the first step comes back to it

    def _read_zero(self, averages: int) -> None:
        self._converter.slew(0)
        self._refuse_light(self._meter.ua, _MAIN_NOISE_UA)
        self._stage.set_dark_range(True)
        self._converter.move(0, averages)

    def _refuse_light(self, generated_ua: int, allowed: int) -> None:
        if abs(generated_ua) > allowed:
            raise self._converter.stop(causes.NOT_DARK if generated_ua > 0 else causes.REVERSED)

    def step(self) -> bool:
        """Take one point, and say if there are more."""
        converter, meter = self._converter, self._meter
        if converter.duty == board.MOST_DUTY:
            if meter.uv < board.WORKING_UV - board.WORKING_UV // 8:
                raise converter.stop(causes.BUS_LOW)
            return False  # dead time keeps a sound bus from the last volts; the curve's flags will tell
        charged = self._ua > _CHARGED_UA
        converter.cancel_ripple(charged)
        pace = board.DUTY_STEPS if not charged else 1 if self._stage.dark_range else 2
        averages = self._averages()
        converter.move(converter.duty + self._stride, averages, pace, _CHARGING_US * (averages == QUICK))
        ua = self._forward()
        self._check(ua)
        last = ua > self._i_l + self._i_l // 200 or converter.room_ua(self._rise) < 0
        # While the inductor's ripple leaves zero, dead time holds the output for up to a hundred steps.
        if last or meter.uv - self._uv > converter.step_uv() * self._stride // 3:
            self._trace.add(self._calibration.apply(VOLTAGE, meter.uv), ua)
            if last:
                return False
            self._choose_stride(ua)
        next_uv = meter.uv + converter.step_uv() * self._stride
        return self._trace.count < MOST_POINTS and next_uv < board.WORKING_UV

    def _averages(self) -> int:
        """Enough for 0.1 to 0.5 % at the bottom of each range, and few where the power is high."""
        ua = self._ua
        if not self._stage.dark_range:
            return 64 if ua < 400_000 else CYCLE if ua < 3_000_000 else QUICK
        if ua < _FAINT_UA and self._uv > _FAINT_FROM_UV * self._cells and self._slow_points:
            self._slow_points -= 1
            return 64
        return CYCLE

    def _forward(self) -> int:
        leak = scaled(self._meter.uv, 1, board.VOLTAGE_INPUT_OHM)
        if self._stage.dark_range:
            return self._dark_zero - self._calibration.apply(DARK_CURRENT, self._meter.dark_ua) - leak
        return self._main_zero - self._calibration.apply(CURRENT, self._meter.ua) - leak

    def _check(self, ua: int) -> None:
        """Stop at a point that no module in the dark would give."""
        uv = self._meter.uv
        if ua < self._ua - self._ua // 4 - _NOISE_UA:
            raise self._converter.stop(self._why_no_current(causes.UNPLUGGED))
        if uv > min(_PROBE_UV, 300_000 * self._cells) and self._is_open():
            raise self._converter.stop(self._why_no_current(causes.NO_MODULE))
        if ua > _SHORT_UA and uv < min(_SHORT_OHM * ua, _DIODES_UV, 100_000 * self._cells):
            raise self._converter.stop(causes.REVERSED if uv > _ONE_DIODE_UV else causes.SHORTED)

    def _why_no_current(self, if_open: int) -> int:
        """Read again, because the change may have come in mid-conversion."""
        meter, dark_range = self._meter, self._stage.dark_range
        self._converter.sample(_LONG if dark_range else CYCLE)
        if meter.uv < self._uv - self._uv // 256:
            return causes.BUS_LOW if meter.bus_uv < self._bus_uv - self._bus_uv // 256 else causes.STUCK
        main = self._main_zero - self._calibration.apply(CURRENT, meter.ua)
        if dark_range and abs(main - self._forward()) > _LONG_NOISE_UA + abs(main) // 8:
            return causes.IMPLAUSIBLE
        if not dark_range and meter.dark_ua < self._bypass_uv * 7 // 8 < 0:
            return causes.IMPLAUSIBLE  # by the bypass's drop, the current is still there
        return if_open if self._is_open() else causes.NOT_DARK

    def _is_open(self) -> bool:
        """No more current than the tolerance of the voltage input's own."""
        floor = 2 if self._stage.dark_range else _MAIN_NOISE_UA
        return abs(self._forward()) < floor + self._meter.uv // (3 * board.VOLTAGE_INPUT_OHM)

    def _choose_stride(self, ua: int) -> None:
        """The widest that lets the current rise by under two fifths, and by under a twentieth of I_L."""
        sixteenths = (self._meter.uv - self._uv) // (self._converter.step_uv() // 16)  # of a step, gained
        rise = self._rise = max((ua - self._ua) * 16 // sixteenths, self._rise * 3 // 4) + 1
        # Stored charge makes a step surge to as much as three times its rise.
        to_end = min(self._i_l + self._i_l // 64 - ua, self._converter.room_ua(rise) // 3)
        allowed = min(ua * 2 // 5 + 10, self._i_l // 20, to_end)
        widest = self._widest * (3 if self._trace.count > _HURRY_AFTER else 1)
        self._stride = max(1, min(allowed // rise, 2 * self._stride, widest))
        self._uv, self._ua, self._bypass_uv = self._meter.uv, ua, self._meter.dark_ua
        if self._stage.dark_range and ua + 2 * rise * self._stride > _LAST_DARK_UA:
            self._change_range()

    def _change_range(self) -> None:
        """Read both shunts at once, bypass the dark one, and scale its points to meet the main one's."""
        converter, trace = self._converter, self._trace
        converter.move(converter.duty, _LONG)
        dark = self._forward()
        self._check(dark)
        drop_uv = scaled(dark // 1000, board.DARK_SHUNT_MICROOHM, 1000)
        converter.aim(converter.duty - converter.duty_for(drop_uv))  # or the module would get it
        self._stage.set_dark_range(False)
        main = self._forward()
        self._bypass_uv = -(main // 1000) * board.BYPASS_MILLIOHM // 3  # it has no less when cold
        for point in range(trace.count):
            trace.ua[point] = scaled(trace.ua[point], main >> 3, dark >> 3)
