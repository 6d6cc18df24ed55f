"""The stage under guard: every move is followed by a reading, and every reading is checked.

A check that fails drops the enable and raises `Stop`. Until then nothing here allocates.
Nothing assumes a dead time: whoever wants a voltage reads it, and moves again.
"""

import time

from micropython import const

from ivdevice import board
from ivdevice.fixed import scaled
from ivdevice.power import causes, guards
from ivdevice.power.causes import Stop
from ivdevice.power.meter import CYCLE, QUICK, Meter
from ivdevice.power.stage import Stage

_TRIES = const(8)  # readings in a row that must be in doubt before it is a fault
_WIDEST_MOVE = board.DUTY_STEPS // 24  # a wider one would ring the output filter
# Above two thirds of its highest voltage a module holds charge. It gives that up as no more than its Isc
# if the voltage falls by under kT/q a cell in a carrier lifetime: 800 V/s, for 60 cells and 2 ms.
_PACE_US = const(200)
_PACE = board.DUTY_STEPS // 400
# With the stage off, a module's current charges the output filter, and its own junctions fill.
_CHARGING_UV = const(300_000)  # between two readings, where 50 mA would give five times this
_RESTING_UV = const(4_000)
_MOST_READINGS = const(48)
_LEARNING_READINGS = const(24)
_STEEPEST_UA = const(250_000)  # for a step of duty, into a module's series resistance alone
_BLEED_UA = const(5_000)  # a current that stands clear of a quick reading's noise
_CREST_UV = const(2_000_000)  # a quick reading of the bus may fall on the ripple's
_STARTING_US = const(180)  # of the settling time passes while the chips are told to start


class Converter:
    """`duty` is what is asked for. While the ripple is cancelled, the stage's own swings about it.

    `jolted` says of a stop that it may not recur: a bad transfer had reset a chip, or held up the steering.
    """

    def __init__(self, stage: Stage, meter: Meter) -> None:
        self.stage = stage
        self.meter = meter
        self.duty = 0
        self.jolted = self._armed = False
        self._least_bus_uv = board.LEAST_BUS_UV
        self._ua_a_step = 0  # how fast the current rose at the last move down
        self._lost_steps = 0  # from the duty to the voltage, by dead time and losses
        self._highest_uv = self._errors = self._errors_before = self._by_half = 0
        self._steering = self._steer  # binding a method allocates

    def rest(self) -> None:
        """Switch off, and read until the voltage has stopped rising."""
        self.stage.off()
        self.settle(CYCLE)
        for _ in range(_MOST_READINGS):
            before = self.meter.uv
            self.sample()
            if self.meter.uv < before + _RESTING_UV:
                break

    def start(self) -> None:
        """Switch on at the duty that matches the module's voltage, so that no current rushes."""
        meter, ripple = self.meter, self.meter.ripple
        self.rest()
        self.verify()
        if not self._learn(_LEARNING_READINGS):
            error_mv = ripple.error_mv
            ripple.try_other_mains()
            if not self._learn(_LEARNING_READINGS) and ripple.error_mv > error_mv:
                ripple.try_other_mains()
                self._learn(_LEARNING_READINGS)
        if self.stage.locked_out():
            raise self.stop(causes.LOCKOUT)
        duty = self.duty_for(meter.uv)
        if duty > board.MOST_DUTY:
            raise self.stop(causes.BUS_LOW)
        self._least_bus_uv = max(board.LEAST_BUS_UV, ripple.mean_mv * 875)
        self._ua_a_step = self._lost_steps = self._highest_uv = 0
        self.cancel_ripple(True)
        self.aim(duty)
        time.sleep_us(2_000_000 // board.PWM_HZ)  # the PWM takes a new duty only at the end of its period
        self.stage.on()
        self.settle()
        self._highest_uv = meter.uv + 1

    def stop(self, cause: int) -> Stop:
        """Switch off, and give the exception for the caller to raise."""
        self.stage.off()
        return Stop(cause)

    def disarm(self) -> None:
        """Have the sensors set up anew before the next reading."""
        self.stage.off()
        self._armed = False

    # The ripple

    def _learn(self, readings: int) -> bool:
        """Read, at uneven times, until the ripple is foreseen."""
        ripple = self.meter.ripple
        ripple.doubt()
        for number in range(readings):
            self.sample()
            if ripple.is_known():
                return True
            self.meter.bus.wait(number % 3 * 400)
        return False

    def cancel_ripple(self, on: bool, by_half: int = 0) -> None:
        """Steer the duty against it in every wait and transfer, so that the module's voltage stands still.

        Where dead time holds the current, the bus moves the output by anything from nothing to its due.
        """
        self._by_half = by_half
        self.meter.bus.between = self._steering if on and self.meter.ripple.is_felt() else None
        self._steer()

    def _steer(self) -> None:
        duty, meter = self.duty, self.meter
        if duty and meter.bus.between:
            mv = meter.ripple.ahead() >> self._by_half
            bus_mv = meter.ripple.mean_mv + mv or 1
            duty -= ((duty + self._lost_steps) * mv + (bus_mv >> 1)) // bus_mv
            duty = duty if duty > 0 else 1  # at 0 there is no dead time, and the output would jump
        if duty != self.stage.duty:
            self.stage.set_duty(duty)

    def ripple_steps(self) -> int:
        """How far the ripple would move the module's voltage either way, in steps of duty."""
        return self.duty * self.meter.ripple.amplitude_mv() // self.meter.ripple.mean_mv

    def room_ua(self, ua_a_step: int) -> int:
        """Up to the working current, either way, where the curve has that slope.

        A fifth of the ripple gets past the steering, and stored charge multiplies the slope for it.
        """
        swing_ua = min(4 * ua_a_step, _STEEPEST_UA) * self.ripple_steps() // 5
        return board.WORKING_UA - abs(self.meter.ua) - swing_ua

    # Moves

    def step_uv(self) -> int:
        return self.meter.ripple.mean_mv * 1000 // board.DUTY_STEPS

    def duty_for(self, microvolts: int) -> int:
        return scaled(microvolts, 1, self.step_uv())

    def aim(self, duty: int) -> None:
        """Set the duty. The caller takes the reading."""
        self.duty = min(max(duty, 0), board.MOST_DUTY)
        self._steer()

    def move(self, duty: int, averages: int = QUICK, pace: int = board.DUTY_STEPS, wait_us: int = 0) -> None:
        """One small step, ramped by `pace` at a time, and the reading once it has settled and waited."""
        bus = self.meter.bus
        if bus.between and self.meter.ripple.is_stale():
            self._learn(_TRIES)
        duty = min(duty, board.MOST_DUTY)
        while abs(duty - self.duty) > pace:
            self.aim(self.duty + (pace if duty > self.duty else -pace))
            bus.wait(_PACE_US)
        self.aim(duty)
        self.settle(averages, wait_us)

    def settle(self, averages: int = QUICK, wait_us: int = 0) -> None:
        self.meter.bus.wait(board.SETTLE_US - _STARTING_US + wait_us)
        self.sample(averages)

    def slew(self, duty: int) -> bool:
        """Go any distance. False if it stopped short, where the module's current nears the rating."""
        meter = self.meter
        duty = min(max(duty, 0), board.MOST_DUTY)
        while self.duty != duty:
            before, steps = meter.ua, min(abs(duty - self.duty), _WIDEST_MOVE)
            self._highest_uv = max(self._highest_uv, meter.uv)
            pace = _PACE if 3 * meter.uv > 2 * self._highest_uv else steps
            if duty > self.duty:
                self.move(self.duty + steps, QUICK, _PACE if 2 * abs(before) > board.WORKING_UA else pace)
                continue
            slope = max(self._ua_a_step, 1)
            room = self.room_ua(slope) if before > 0 else board.WORKING_UA
            if room < 0:
                return False
            steps = min(steps, room // slope + 1)
            if pace == _PACE and room - slope * steps < board.WORKING_UA // 32:
                pace = 1  # on a faster ramp the current is nearer to Isc, which may be past the rating
            self.move(self.duty - steps, QUICK, pace)
            self._ua_a_step = max((meter.ua - before) // steps, self._ua_a_step // 2)
        return True

    def reach(self, microvolts: int) -> None:
        """Go to a voltage, whatever the dead time takes from the duty."""
        for _ in range(_TRIES):
            steps = self.duty_for(microvolts - self.meter.uv)
            if abs(steps) < _PACE or not self.slew(self.duty + steps):
                break

    # Readings

    def sample(self, averages: int = QUICK) -> None:
        """Fill the meter with readings that have passed every guard."""
        self.jolted = False
        try:
            cause = self._checked_reading(averages)
        except OSError:
            cause = causes.SENSOR_DEAD
        except Stop as stop:
            cause, self.jolted = stop.args[0], True
        if cause:
            self.disarm()
            raise Stop(cause)
        if self.meter.bus.between:
            self._lost_steps = self.duty_for(self.meter.uv) - self.duty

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
        meter = self.meter
        if not self.stage.enabled:
            meter.bus.between = None
        if not self._armed:
            meter.arm()
            self._armed = True
        doubt = confirmed = repeats = tries = 0
        for _ in range(_MOST_READINGS):
            taken, before_uv = QUICK if doubt else averages, meter.uv
            cause = self._read_within_limits(taken)
            if cause:
                return cause
            doubt = guards.doubt(meter, self.stage, self.duty)
            if taken == averages and not doubt:
                return 0
            if doubt == causes.SENSOR_FROZEN:
                repeats += 1
            elif doubt:
                confirmed = doubt
            tries += doubt != causes.CURRENT_WHILE_OFF or abs(meter.uv - before_uv) < _CHARGING_UV
            if tries == _TRIES:
                break
        self.stage.off()
        if repeats > _TRIES // 2 or not confirmed:
            return causes.SENSOR_FROZEN
        return confirmed if meter.is_armed() else causes.SENSOR_RESET

    def _read_within_limits(self, averages: int) -> int:
        stage, meter = self.stage, self.meter
        harvesting = stage.enabled and meter.ua > 0
        before_uv = meter.uv
        self._errors_before, self._errors = self._errors, meter.bus.errors
        meter.read(averages)
        if stage.alerted():
            cause = self._alert(before_uv)
        elif stage.enabled and stage.locked_out():
            cause = causes.LOCKOUT
        else:
            least_bus_uv = self._least_bus_uv if stage.enabled else board.LEAST_BUS_UV
            cause = guards.limit(meter, least_bus_uv)
            if cause:  # it may have been read only once, or twice with the same damage
                meter.read(QUICK)
                cause = guards.limit(meter, least_bus_uv)
        if cause == causes.BUS_HIGH and harvesting and meter.bus_uv <= board.BUS_UV + _CREST_UV:
            return causes.BUS_FULL  # it crept up under our own power, and stopped with it
        return cause

    def _alert(self, before_uv: int) -> int:
        meter, dark_range = self.meter, self.stage.dark_range
        self.stage.off()  # before the flags are read, which would let the gate driver run again
        held_up = bool(meter.bus.between) and meter.bus.errors != self._errors_before
        meter.read(QUICK)
        collapsed = meter.uv < before_uv // 4
        self.jolted = held_up and not collapsed
        cause = guards.alert(meter.main.take_alerts(), meter.dark.take_alerts(), dark_range, collapsed)
        # Whatever drops the voltage at once draws the module's stored charge, as a surge through both chips.
        if cause in (causes.OVER_CURRENT_OUT, causes.BYPASS_OPEN) and meter.bus_uv < self._least_bus_uv:
            return causes.BUS_LOW
        if cause == causes.BYPASS_OPEN and meter.ua > _BLEED_UA + 16 * abs(meter.dark_ua):
            return causes.OVER_CURRENT_OUT  # the bleed's current shows that the bypass is closed
        unmatched = not self._highest_uv and meter.uv < before_uv + before_uv // 8  # the duty, at the start
        if cause == causes.OVER_CURRENT_OUT and (collapsed or unmatched):
            return causes.STUCK
        return cause
