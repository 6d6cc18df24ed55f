"""The stage under guard: every move is followed by a reading, and every reading is checked.

A check that fails drops the enable and raises `Stop`. Until then nothing here allocates.
"""

import time

from micropython import const

from ivdevice import board
from ivdevice.fixed import scaled
from ivdevice.power import causes, guards
from ivdevice.power.causes import Stop
from ivdevice.power.meter import Meter
from ivdevice.power.stage import Stage

_TRIES = const(8)  # readings in a row that must be in doubt before it is a fault
_WIDEST_MOVE = board.DUTY_STEPS // 24  # a wider one would ring the output filter


class Converter:
    def __init__(self, stage: Stage, meter: Meter) -> None:
        self.stage = stage
        self.meter = meter
        self._armed = False
        self._least_bus_uv = board.LEAST_BUS_UV
        self._ua_a_step = 0  # how fast the current rose at the last move down

    def start(self) -> None:
        """Switch on at the duty that matches the module's voltage, so that no current rushes."""
        meter = self.meter
        self.stage.off()
        self.verify()
        self.settle()
        if self.stage.locked_out():
            raise self.stop(causes.LOCKOUT)
        duty = self.duty_for(meter.uv)
        if duty > board.MOST_DUTY:
            raise self.stop(causes.BUS_LOW)
        self._least_bus_uv = max(board.LEAST_BUS_UV, meter.bus_uv - meter.bus_uv // 8)
        self._ua_a_step = 0
        self.stage.set_duty(duty)
        time.sleep_us(2_000_000 // board.PWM_HZ)  # the PWM takes a new duty only at the end of its period
        self.stage.on()

    def stop(self, cause: int) -> Stop:
        """Switch off, and give the exception for the caller to raise."""
        self.stage.off()
        return Stop(cause)

    def disarm(self) -> None:
        """Have the sensors set up anew before the next reading."""
        self.stage.off()
        self._armed = False

    def duty_for(self, microvolts: int) -> int:
        return scaled(microvolts, 1, self.meter.bus_uv // board.DUTY_STEPS)

    def move(self, duty: int, averages: int = 1) -> None:
        """One small step, and the reading once it has settled."""
        self.stage.set_duty(duty)
        self.settle(averages)

    def settle(self, averages: int = 1) -> None:
        time.sleep_us(board.SETTLE_US)
        self.sample(averages)

    def slew(self, duty: int) -> bool:
        """Go any distance. False if it stopped short, where the module's current nears the rating."""
        stage, meter = self.stage, self.meter
        duty = min(max(duty, 0), board.MOST_DUTY)
        while stage.duty < duty:
            self.move(min(duty, stage.duty + _WIDEST_MOVE))
        while stage.duty > duty:
            before = meter.ua
            if before > board.WORKING_UA:
                return False
            room = (board.WORKING_UA - before) // max(self._ua_a_step, 1)
            steps = min(stage.duty - duty, min(room + 1, _WIDEST_MOVE))
            self.move(stage.duty - steps)
            self._ua_a_step = (meter.ua - before) // steps
        return True

    def sample(self, averages: int = 1) -> None:
        """Fill the meter with readings that have passed every guard."""
        try:
            cause = self._checked_reading(averages)
        except OSError:
            cause = causes.SENSOR_DEAD
        if cause:
            self.disarm()
            raise Stop(cause)

    def verify(self) -> None:
        """Check that the hardware trip is still set, and that the board is not too hot."""
        if not self._armed:
            return
        try:
            cause = 0 if self.meter.is_armed() else causes.SENSOR_RESET
            if self.meter.main.centi_c() > board.BOARD_CENTI_C:
                cause = causes.BOARD_HOT
        except OSError:
            cause = causes.SENSOR_DEAD
        if cause:
            self.disarm()
            raise Stop(cause)

    def _checked_reading(self, averages: int) -> int:
        """A reading in doubt is followed by quick ones, until they clear it or confirm it."""
        if not self._armed:
            self.meter.arm()
            self._armed = True
        doubt = confirmed = repeats = 0
        for _ in range(_TRIES):
            taken = 1 if doubt else averages
            cause = self._read_within_limits(taken)
            if cause:
                return cause
            doubt = guards.doubt(self.meter, self.stage)
            if taken == averages and not doubt:
                return 0
            if doubt == causes.SENSOR_FROZEN:
                repeats += 1
            elif doubt:
                confirmed = doubt
        self.stage.off()
        if repeats > _TRIES // 2 or not confirmed:
            return causes.SENSOR_FROZEN
        return confirmed if self.meter.is_armed() else causes.SENSOR_RESET

    def _read_within_limits(self, averages: int) -> int:
        stage, meter = self.stage, self.meter
        harvesting = stage.enabled and meter.ua > 0
        before_uv = meter.uv
        meter.read(averages)
        if stage.alerted():
            cause = self._alert(before_uv)
        elif stage.enabled and stage.locked_out():
            cause = causes.LOCKOUT
        else:
            cause = guards.limit(meter, self._least_bus_uv if stage.enabled else board.LEAST_BUS_UV)
        if cause == causes.BUS_HIGH and harvesting and meter.bus_uv <= board.BUS_UV:
            return causes.BUS_FULL  # it crept up under our own power, and stopped with it
        return cause

    def _alert(self, before_uv: int) -> int:
        dark_range = self.stage.dark_range
        self.stage.off()  # before the flags are read, which would let the gate driver run again
        self.meter.read(1)
        main, dark = self.meter.main.take_alerts(), self.meter.dark.take_alerts()
        return guards.alert(main, dark, dark_range, self.meter.uv < before_uv // 4)
