"""The reference board around the Pico: a module, the half bridge, the bus and the sensor chips.

The plant is lazy. Each call first brings it up to the clock, stopping wherever a chip compares
with a limit, so a hardware trip happens when it would, whatever the firmware is doing.
"""

import errno
import math
from collections.abc import Callable
from random import Random
from typing import NamedTuple

from ivdevice import board
from ivsim.module import PVModule
from ivsim.module.instrument import Sensors
from ivsim.plant.chips import INA228, TMP117
from ivsim.plant.circuit import History, Source, Stretch, module_source, supply
from ivsim.plant.clock import VirtualClock
from ivsim.plant.ledger import Ledger

FAULTS = {
    "unplugged": "nothing is on the terminals",
    "reversed": "the module's leads are swapped",
    "shorted": "the terminals are joined by 10 mΩ",
    "surge": "a stiff 62 V source is on the terminals",
    "module_high": "a weak 68 V source is on the terminals",
    "lockout": "the permit loop is open",
    "bus_high": "the bus is at 82 V",
    "bus_low": "the bus is at 20 V",
    "bus_open": "the bus is only its capacitor",
    "board_hot": "the board is at 95 °C",
    "module_hot": "the back of the module is at 110 °C",
    "driver_dead": "the gate driver does not switch",
    "duty_stuck": "the gate driver keeps the duty that it has",
    "switch_shorted": "the low switch conducts always",
    "switch_leaking": "the high switch is 30 Ω when off",
    "bypass_open": "the dark shunt's bypass never closes",
    "bypass_closed": "the dark shunt's bypass never opens",
    "alert_cut": "the alert line reaches neither the gate driver nor the Pico",
    "main_dead": "the main INA228 does not answer",
    "main_frozen": "the main INA228 stops converting",
    "main_reset": "the main INA228 is reset, once",
    "current_wrong": "the main shunt reads a fifth of the current",
    "voltage_wrong": "the module's voltage reads as half",
    "dark_dead": "the dark INA228 does not answer",
    "dark_frozen": "the dark INA228 stops converting",
    "thermometer_dead": "the TMP117 does not answer",
    "thermometer_frozen": "the TMP117 stops converting",
    "thermometer_wrong": "the TMP117 reads -200 °C",
    "reference_dead": "the reference cell's INA228 does not answer",
}
_FOREIGN = {"shorted": supply(0, 0.01), "surge": supply(62, 0.05), "module_high": supply(68, 10)}
_OPEN = supply(0, 1e11)

_PICO_HZ = board.DUTY_STEPS * board.PWM_HZ
_BIT_US = 1e6 / board.I2C_HZ
_SCENE_US = 5_000
_STAGE_OHMS, _BYPASS_OHMS, _LEAK_OHMS = 0.035, 0.003, 30.0
_DEAD_TIME_SHARE = 0.002  # 20 ns in each period
_BODY_DIODE_V = 0.7
_SETTLE_US = 60.0
_DISCHARGE_US = 50_000.0  # of the output capacitor, when neither the stage nor light holds it
_BUS_FARADS, _BUS_STEP_V = 4.7e-3, 0.05
_BACK_SHEET_K = 3.0  # below the cells, at 1,000 W/m²


class Conditions(NamedTuple):
    """`module` is None when nothing is connected. `temperature` is that of the cells."""

    module: PVModule | None
    irradiance: float
    temperature: float


Scene = Callable[[float], Conditions]


class Plant:
    """`seed` draws the parts' tolerances and the noise."""

    def __init__(self, scene: Scene, seed: int = 0, reference_cell: bool = True, bus_v: float = 70.0) -> None:
        self.scene = scene
        self.sensors = Sensors()  # may be replaced at any time
        self.clock = VirtualClock()
        self._ledger = Ledger()
        self._faults: set[str] = set()
        self._supply_v = self._bus_v = bus_v
        self._conditions = scene(0.0)
        self._source = self._connected()
        self._time_us = self._accounted_us = self._p_mp = 0.0
        self._looked_us = 0
        self._enabled = self._switching = False
        self._bypassed = True
        self._duty = self._stage_v = 0.0
        self._over: list[str] = []
        self._history = History(Stretch(0, _SETTLE_US, 0, 0, 0, 0, bus_v, _BYPASS_OHMS, 35))
        self._fit_parts(Random(seed), reference_cell)
        self._settle()

    def _fit_parts(self, random: Random, reference_cell: bool) -> None:
        self._main_ohms = board.MAIN_SHUNT_MICROOHM * 1e-6 * (1 + random.uniform(-5e-4, 5e-4))
        self._dark_ohms = board.DARK_SHUNT_MICROOHM * 1e-6 * (1 + random.uniform(-0.01, 0.01))
        self._input_ohms = board.VOLTAGE_INPUT_OHM * random.uniform(0.8, 1.2)
        self._sensed_ohms, self._sensed_share = self._main_ohms, 1.0
        cell_v = board.REFERENCE_UV * 1e-9 * (1 + random.uniform(-0.01, 0.01))
        mean = self._history.mean

        def die(start: float, end: float) -> float:
            return self._history.now.board_c

        self._main = INA228(
            lambda start, end: mean(start, end)[1] * self._sensed_ohms,
            lambda start, end: mean(start, end)[0] * self._sensed_share,
            die,
            random,
        )
        self._dark = INA228(lambda *window: mean(*window)[3], lambda *window: mean(*window)[2], die, random)
        self._thermometer = TMP117(self._back_sheet_c, random)
        self._chips: dict[int, tuple[INA228 | TMP117, str]] = {
            board.MAIN_SENSOR: (self._main, "main_dead"),
            board.DARK_SENSOR: (self._dark, "dark_dead"),
            board.THERMOMETER: (self._thermometer, "thermometer_dead"),
        }
        if reference_cell:
            chip = INA228(
                lambda *_: self.sensors.irradiance(self._conditions.irradiance) * cell_v,
                lambda *_: 0.0,
                die,
                random,
            )
            self._chips[board.REFERENCE_SENSOR] = chip, "reference_dead"

    # What the Pico's pins reach

    def set_pin(self, number: int, level: int) -> None:
        self._catch_up()
        if number == board.ENABLE_PIN and self._enabled != bool(level):
            self._enabled = bool(level)
            self._settle()
        elif number == board.BYPASS_PIN and self._bypassed != bool(level):
            self._bypassed = bool(level)
            self._settle()

    def get_pin(self, number: int) -> int:
        self._catch_up()
        if number == board.ALERT_PIN:
            return int(not self._alerting())
        if number == board.PERMIT_PIN:
            return int("lockout" in self._faults)
        if number == board.BYPASS_PIN:
            return int(self._bypassed)
        return int(number == board.ENABLE_PIN and self._enabled)

    def set_pwm(self, number: int, freq: int, duty_u16: int) -> None:
        self._catch_up()
        if number == board.PWM_PIN and "duty_stuck" not in self._faults:
            steps = round(_PICO_HZ / freq) if freq else 1
            self._duty = round(min(duty_u16, 65535) * steps / 65535) / steps
            if self._switching:
                self._settle()

    def release_pins(self) -> None:
        """The Pico is reset: its pins float, and the board's pull resistors take over."""
        self.set_pin(board.ENABLE_PIN, 0)
        self.set_pin(board.BYPASS_PIN, 1)
        self.set_pwm(board.PWM_PIN, board.PWM_HZ, 0)

    def adc(self, number: int) -> int:
        """Nothing is wired to the Pico's own converter."""
        return 0

    def i2c_read(self, address: int, register: int, length: int) -> bytes:
        chip = self._addressed(address, 3)
        data = chip.read(register, self._time_us)
        self.clock.advance(9 * length * _BIT_US)
        if length == 2:  # a longer register is a result, and releases no alert
            self._follow_alert()
        return data[:length].ljust(length, b"\xff")

    def i2c_write(self, address: int, register: int, data: bytes) -> None:
        chip = self._addressed(address, 2 + len(data))
        if len(data) == 2:
            chip.write(register, data[0] << 8 | data[1], self._time_us)
        self._follow_alert()

    def _addressed(self, address: int, length: int) -> INA228 | TMP117:
        chip, death = self._chips.get(address, (None, ""))
        if chip is None or death in self._faults:
            self.clock.advance(11 * _BIT_US)
            raise OSError(errno.EIO, "no answer on I2C")
        self.clock.advance((9 * length + 3) * _BIT_US)
        self._catch_up()
        return chip

    # Faults, and the truth

    def inject(self, fault: str) -> None:
        self._set_faults(fault, self._faults | {fault})
        if fault == "main_reset":
            self._main.reset(self._time_us)
            self._follow_alert()

    def repair(self, fault: str) -> None:
        self._set_faults(fault, self._faults - {fault})

    def _set_faults(self, changed: str, faults: set[str]) -> None:
        if changed not in FAULTS:
            raise ValueError(f"no fault is called {changed!r}; there are {', '.join(FAULTS)}")
        self._catch_up()
        self._faults = faults
        self._main.frozen = "main_frozen" in faults
        self._dark.frozen = "dark_frozen" in faults
        self._thermometer.frozen = "thermometer_frozen" in faults
        self._sensed_ohms = self._main_ohms * (0.2 if "current_wrong" in faults else 1)
        self._sensed_share = 0.5 if "voltage_wrong" in faults else 1
        if "bus_open" not in faults:
            self._bus_v = 82 if "bus_high" in faults else 20 if "bus_low" in faults else self._supply_v
        self._source = self._connected()
        self._settle()

    @property
    def switching(self) -> bool:
        self._catch_up()
        return self._switching

    @property
    def voltage(self) -> float:
        self._catch_up()
        return self._history.now.at(self._time_us)[0]

    @property
    def current(self) -> float:
        """Through the shunts; positive when the module generates."""
        self._catch_up()
        return self._history.now.at(self._time_us)[1]

    @property
    def bus_voltage(self) -> float:
        self._catch_up()
        return self._bus_v

    @property
    def conditions(self) -> Conditions:
        self._catch_up()
        return self._conditions

    @property
    def ledger(self) -> Ledger:
        self._catch_up()
        self._account()
        return self._ledger

    # The passing of time

    def _catch_up(self) -> None:
        now = self.clock.now_us
        if now < min(self._main.compare_at, self._dark.compare_at) and "bus_open" not in self._faults:
            self._time_us = now
        while self._time_us < now:
            chip = self._main if self._main.compare_at <= self._dark.compare_at else self._dark
            until = max(min(now, chip.compare_at), self._time_us)
            if "bus_open" in self._faults:
                self._charge_bus(until)
            else:
                self._time_us = until
            if chip.compare_at <= self._time_us:
                chip.compare()
                self._follow_alert()
        if now - self._looked_us >= _SCENE_US:
            self._looked_us = now
            self._look(self.scene(now / 1e6))

    def _account(self) -> None:
        """Enter the time since the last change in the ledger."""
        point, module = self._history.now, self._conditions.module
        design = module.design if module else None
        seconds = (self._time_us - self._accounted_us) / 1e6
        self._ledger.spend(seconds, point.volts * point.amps, self._p_mp, self._over, design)
        self._accounted_us = self._time_us

    def _charge_bus(self, until: float) -> None:
        """Move a bus that is only a capacitor on by one small step of its voltage, or to `until`."""
        amps = self._stage_v * self._history.now.amps / self._bus_v
        volts_a_us = amps / _BUS_FARADS / 1e6
        span = min(until - self._time_us, _BUS_STEP_V / abs(volts_a_us) if volts_a_us else math.inf)
        self._time_us = min(until, self._time_us + span + 1e-3)
        self._bus_v = max(self._bus_v + volts_a_us * span, 1.0)
        self._settle()

    def _look(self, new: Conditions) -> None:
        """Changes too small to tell from noise are let add up, because a curve is dear."""
        old = self._conditions
        if (
            new.module is not old.module
            or abs(new.irradiance - old.irradiance) > 0.001 * old.irradiance
            or abs(new.temperature - old.temperature) > 0.05
        ):
            self._conditions = new
            self._source = self._connected()
            self._settle()

    def _connected(self) -> Source:
        for fault, source in _FOREIGN.items():
            if fault in self._faults:
                return source
        if self._conditions.module is None or "unplugged" in self._faults:
            return _OPEN
        source = module_source(*self._conditions)
        return source.reversed() if "reversed" in self._faults else source

    def _back_sheet_c(self) -> float:
        if "thermometer_wrong" in self._faults:
            return -200
        if "module_hot" in self._faults:
            return 110
        _, irradiance, cells = self._conditions
        return self.sensors.temperature(irradiance, cells - _BACK_SHEET_K * irradiance / 1000)

    # The circuit

    def _alerting(self) -> bool:
        return (self._main.alerting or self._dark.alerting) and "alert_cut" not in self._faults

    def _driver_runs(self) -> bool:
        return self._enabled and not self._alerting() and "driver_dead" not in self._faults

    def _follow_alert(self) -> None:
        if self._switching != self._driver_runs():
            self._settle()

    def _settle(self) -> None:
        """Something has changed: start towards the new operating point."""
        faults, now = self._faults, self._time_us
        self._account()
        self._p_mp = self._source.p_mp
        self._switching = self._driver_runs()
        bypassed = "bypass_closed" in faults or (self._bypassed and "bypass_open" not in faults)
        dark_ohms = _BYPASS_OHMS if bypassed else self._dark_ohms
        was_volts, was_amps = self._history.now.at(now)
        volts, amps = self._operating_point(_STAGE_OHMS + dark_ohms)
        if self._switching:
            self._ledger.widest_step_v = max(self._ledger.widest_step_v, abs(volts - was_volts))
        else:
            self._ledger.rest()
        drifting = not (self._switching or amps) and volts < was_volts and self._source.p_mp < 1
        settle_us, was_amps = (_DISCHARGE_US, 0.0) if drifting else (_SETTLE_US, was_amps)
        board_c = 95 if "board_hot" in faults else 35
        point = Stretch(now, settle_us, was_volts, was_amps, volts, amps, self._bus_v, dark_ohms, board_c)
        self._history.add(point)
        self._main.watch(now, amps * self._sensed_ohms, volts * self._sensed_share, board_c)
        self._dark.watch(now, amps * dark_ohms, self._bus_v, board_c)
        self._over = self._ratings_passed(point, bypassed)

    def _operating_point(self, ohms: float) -> tuple[float, float]:
        """The terminals' voltage and the shunts' current, which includes what the VBUS pin draws."""
        source, dead_time_v = self._source, 0.0
        if "switch_shorted" in self._faults:
            self._stage_v = 0.0
        elif self._switching:
            self._stage_v, dead_time_v = self._duty * self._bus_v, _DEAD_TIME_SHARE * self._bus_v
        elif "switch_leaking" in self._faults:
            self._stage_v, ohms = self._bus_v, ohms + _LEAK_OHMS
        else:
            self._stage_v = min(max(source.v_oc, -_BODY_DIODE_V), self._bus_v + _BODY_DIODE_V)
            if self._stage_v == source.v_oc:
                return source.v_oc, 0.0
        volts, amps = source.driven(self._stage_v, ohms, dead_time_v)
        return volts, amps - volts / self._input_ohms

    def _ratings_passed(self, point: Stretch, bypassed: bool) -> list[str]:
        """What the outside world does to a stage that is off is not held against the firmware."""
        if not self._switching:
            return []
        passed = {
            "current": abs(point.amps) * 1e6 > board.CURRENT_UA,
            "dark_shunt": abs(point.amps) * 1e6 > board.DARK_SHUNT_UA and not bypassed,
            "module_voltage": point.volts * 1e6 > board.MODULE_UV,
            "bus_voltage": point.bus_volts * 1e6 > board.BUS_UV,
            "board_temperature": point.board_c * 100 > board.BOARD_CENTI_C,
            "module_temperature": self._back_sheet_c() * 100 > board.MODULE_CENTI_C,
            "lockout": "lockout" in self._faults,
        }
        return [rating for rating, over in passed.items() if over]
