"""The board around the Pico: it wires the circuit, the sensor chips and the hardware gate to the pins.

The plant is lazy. Each call first brings it up to the clock, stopping wherever a chip compares
with a limit, so a hardware trip happens when it would, whatever the firmware is doing.
"""

import math
from collections.abc import Callable
from functools import partial
from importlib import import_module
from random import Random
from types import ModuleType
from typing import NamedTuple

from ivsim.module import PVModule
from ivsim.module.instrument import Sensors
from ivsim.plant import bridge
from ivsim.plant.chips import INA228, TMP117
from ivsim.plant.circuit import Circuit
from ivsim.plant.clock import VirtualClock
from ivsim.plant.faults import FAULTS, FOREIGN, OPEN
from ivsim.plant.i2c import SensorBus
from ivsim.plant.ledger import Ledger
from ivsim.plant.source import Source, module_source

_SCENE_US = 5_000
_LONG_US = 300_000  # longer than any average: ripple is followed for one cycle of it, which then repeats
_BACK_SHEET_K = 3.0  # below the cells, at 1,000 W/m²


class Conditions(NamedTuple):
    """`module` is None when nothing is connected. `temperature` is that of the cells."""

    module: PVModule | None
    irradiance: float
    temperature: float


Scene = Callable[[float], Conditions]


def board_file(name: str) -> ModuleType:
    return import_module("ivdevice.board" if name == "reference" else f"ivdevice.board_{name}")


class Plant:
    """`seed` draws the parts' tolerances, the noise and the bad transfers.

    `board` is the NAME of `ivdevice/board_NAME.py`, or "reference". The bus ripples by
    `ripple_v` either way, at twice `mains_hz`. `i2c_errors` is the share of the transfers that go wrong.
    `shunt_first` is the order in which the INA228s convert.
    """

    def __init__(
        self,
        scene: Scene,
        seed: int = 0,
        reference_cell: bool = True,
        bus_v: float = 70.0,
        board: str = "reference",
        dead_time_ns: float = 0,
        ripple_v: float = 0,
        mains_hz: float = 50,
        i2c_errors: float = 0,
        bleed_ohms: float = bridge.BLEED_OHMS,
        shunt_first: bool = True,
    ) -> None:
        self.scene = scene
        self.board = board_file(board)
        self.sensors = Sensors()  # may be replaced at any time
        self.clock = VirtualClock()
        self._ledger = Ledger()
        self._faults: set[str] = set()
        self._supply_v = bus_v
        self._conditions = scene(0.0)
        self._time_us = self._accounted_us = self._p_mp = self._renew_us = 0.0
        self._looked_us = 0
        self._enabled, self._bypassed, self._board_c = False, True, 35.0
        self._over: list[str] = []
        circuit = self._circuit = Circuit(self._connected(), bus_v, 1e6 / self.board.PWM_HZ)
        circuit.dead_time_us, circuit.bleed_ohms = dead_time_ns / 1000, bleed_ohms
        circuit.ripple_v, circuit.ripple_period_us = ripple_v, 5e5 / mains_hz
        self._fit_parts(Random(seed), reference_cell, shunt_first)
        chance = Random(f"disturbances {seed}")
        circuit.ripple_phase = chance.uniform(0, math.tau)
        self.i2c = SensorBus(self.clock, self.board.I2C_HZ, self._catch_up, i2c_errors, chance)
        self._use_faults()

    def _fit_parts(self, random: Random, reference_cell: bool, shunt_first: bool) -> None:
        board, circuit = self.board, self._circuit
        circuit.main_ohms = board.MAIN_SHUNT_MICROOHM * 1e-6 * (1 + random.uniform(-5e-4, 5e-4))
        self._dark_ohms = board.DARK_SHUNT_MICROOHM * 1e-6 * (1 + random.uniform(-0.01, 0.01))
        circuit.input_ohms = board.VOLTAGE_INPUT_OHM * random.uniform(0.8, 1.2)
        self._sensed_ohms, self._sensed_share = circuit.main_ohms, 1.0
        cell_v = board.REFERENCE_UV * 1e-9 * (1 + random.uniform(-0.01, 0.01))
        volts, amps, bus, dark = (partial(circuit.sensed, channel) for channel in range(4))
        ina228 = partial(INA228, die=lambda *_: self._board_c, random=random, shunt_first=shunt_first)
        self._main = ina228(
            lambda *when: amps(*when) * self._sensed_ohms, lambda *when: volts(*when) * self._sensed_share
        )
        self._dark = ina228(dark, bus)
        self._dark.ripple_v = circuit.ripple_v
        self._thermometer = TMP117(self._back_sheet_c, random)
        self._chips: dict[int, tuple[INA228 | TMP117, str]] = {
            board.MAIN_SENSOR: (self._main, "main_dead"),
            board.DARK_SENSOR: (self._dark, "dark_dead"),
            board.THERMOMETER: (self._thermometer, "thermometer_dead"),
        }
        if reference_cell:
            chip = ina228(
                lambda *_: self.sensors.irradiance(self._conditions.irradiance) * cell_v, lambda *_: 0.0
            )
            self._chips[board.REFERENCE_SENSOR] = chip, "reference_dead"

    # What the Pico's pins reach

    def set_pin(self, number: int, level: int) -> None:
        board = self.board
        if number in (board.SCL_PIN, board.SDA_PIN):
            self.i2c.drive(number == board.SCL_PIN, level)
        elif number == board.ENABLE_PIN and self._enabled != bool(level):
            self._catch_up()
            self._enabled = bool(level)
            self._settle()
        elif number == board.BYPASS_PIN and self._bypassed != bool(level):
            self._catch_up()
            self._bypassed = bool(level)
            self._settle()

    def get_pin(self, number: int) -> int:
        board = self.board
        if number == board.ALERT_PIN:
            self._catch_up()
            return int(not self._alerting())
        if number == board.PERMIT_PIN:
            return int("lockout" in self._faults)
        if number == board.SDA_PIN:
            return self.i2c.sda
        if number == board.BYPASS_PIN:
            return int(self._bypassed)
        return int(number == board.ENABLE_PIN and self._enabled)

    def set_pwm(self, number: int, freq: int, duty_u16: int) -> None:
        board, circuit = self.board, self._circuit
        if number == board.PWM_PIN and "duty_stuck" not in self._faults:
            self._catch_up()
            steps = round(board.DUTY_STEPS * board.PWM_HZ / freq) if freq else 1
            circuit.duty = round(min(duty_u16, 65535) * steps / 65535) / steps
            if circuit.switching and not circuit.ripple_v:  # ripple takes its next step at once
                self._move_on(0)

    def release_pins(self) -> None:
        """The Pico is reset: its pins float, and the board's pull resistors take over."""
        self.set_pin(self.board.ENABLE_PIN, 0)
        self.set_pin(self.board.BYPASS_PIN, 1)
        self.set_pwm(self.board.PWM_PIN, self.board.PWM_HZ, 0)

    def adc(self, number: int) -> int:
        """Nothing is wired to the Pico's own converter."""
        return 0

    def i2c_read(self, address: int, register: int, length: int) -> bytes:
        data = self.i2c.read(address, register, length)
        if self._enabled and not self._circuit.switching:  # a read can only release an alert
            self._follow_gate()
        return data

    def i2c_write(self, address: int, register: int, data: bytes) -> int:
        taken = self.i2c.write(address, register, data)
        if self._enabled and not self._circuit.switching:
            self._follow_gate()
        return taken

    # Faults, and the truth

    def inject(self, fault: str) -> None:
        self._set_faults(fault, self._faults | {fault})
        if fault == "main_reset":
            self._main.reset(self._time_us)
            self._follow_gate()

    def repair(self, fault: str) -> None:
        self._set_faults(fault, self._faults - {fault})

    def _set_faults(self, changed: str, faults: set[str]) -> None:
        if changed not in FAULTS:
            raise ValueError(f"no fault is called {changed!r}; there are {', '.join(FAULTS)}")
        self._catch_up()
        self._faults = faults
        self._use_faults()

    def _use_faults(self) -> None:
        circuit, faults = self._circuit, self._faults
        circuit.faults = faults
        self.i2c.chips = {
            address: chip for address, (chip, death) in self._chips.items() if death not in faults
        }
        self._main.frozen = "main_frozen" in faults
        self._dark.frozen = "dark_frozen" in faults
        self._thermometer.frozen = "thermometer_frozen" in faults
        self.i2c.short_sda("sda_shorted" in faults)
        self._sensed_ohms = circuit.main_ohms * (0.2 if "current_wrong" in faults else 1)
        self._sensed_share = 0.5 if "voltage_wrong" in faults else 1.0
        self._board_c = 95.0 if "board_hot" in faults else 35.0
        if "bus_open" not in faults:
            circuit.bus_v = 82.0 if "bus_high" in faults else 20.0 if "bus_low" in faults else self._supply_v
        circuit.source = self._connected()
        self._settle()

    @property
    def switching(self) -> bool:
        self._catch_up()
        return self._circuit.switching

    @property
    def voltage(self) -> float:
        now = self._catch_up()
        return self._circuit.history.now.at(now)[0]

    @property
    def current(self) -> float:
        """Through the shunts; positive when the module generates."""
        now = self._catch_up()
        return self._circuit.history.now.at(now)[1]

    @property
    def bus_voltage(self) -> float:
        now = self._catch_up()
        return self._circuit.bus_v + self._circuit.ripple(now, 0)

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

    def _catch_up(self) -> float:
        now = self.clock.now_us
        if now < self._renew_us and now < self._main.compare_at and now < self._dark.compare_at:
            self._time_us = float(now)
        else:
            if now - self._time_us > _LONG_US and self._rippling():
                self._repeat_ripple(now)
            self._run_to(now)
        if now - self._looked_us >= _SCENE_US:
            self._looked_us = now
            self._look(self.scene(now / 1e6))
        return now

    def _rippling(self) -> bool:
        return bool(self._circuit.ripple_v) and self._circuit.switching

    def _run_to(self, end: float) -> None:
        circuit = self._circuit
        while self._time_us < end:
            if self._time_us >= self._renew_us:
                self._move_on(min(end - self._time_us, circuit.steady_for()))
            chip = self._main if self._main.compare_at <= self._dark.compare_at else self._dark
            until = max(min(end, chip.compare_at, self._renew_us), self._time_us)
            if "bus_open" in self._faults:
                circuit.charge_bus(until - self._time_us)
            self._time_us = until
            if chip.compare_at <= until:
                chip.compare()
                self._follow_gate()

    def _repeat_ripple(self, end: float) -> None:
        period, ledger = self._circuit.ripple_period_us, self._ledger
        self._account()
        before = ledger.harvested_j - ledger.injected_j
        self._run_to(self._time_us + period)
        self._account()
        if self._rippling() and "bus_open" not in self._faults:
            watts = (ledger.harvested_j - ledger.injected_j - before) / period * 1e6
            self._time_us += (end - self._time_us) // period * period
            self._account(watts)
            self._main.plan_comparison(self._time_us)
            self._dark.plan_comparison(self._time_us)

    def _account(self, watts: float | None = None) -> None:
        """Enter the time since the last change in the ledger. What only the bleed takes is not harvested."""
        point, module = self._circuit.history.now, self._conditions.module
        if watts is None:
            watts = point.volts * point.amps * self._circuit.switching
        seconds = (self._time_us - self._accounted_us) / 1e6
        self._ledger.spend(seconds, watts, self._p_mp, self._over, module.design if module else None)
        self._accounted_us = self._time_us

    def _look(self, new: Conditions) -> None:
        """Changes too small to tell from noise are let add up, because a curve is dear."""
        old = self._conditions
        if (
            new.module is not old.module
            or abs(new.irradiance - old.irradiance) > 0.001 * old.irradiance
            or abs(new.temperature - old.temperature) > 0.05
        ):
            self._conditions = new
            self._circuit.source = self._connected()
            self._settle()

    def _connected(self) -> Source:
        for fault, source in FOREIGN.items():
            if fault in self._faults:
                return source
        if self._conditions.module is None or "unplugged" in self._faults:
            return OPEN
        source = module_source(*self._conditions)
        return source.reversed() if "reversed" in self._faults else source

    def _back_sheet_c(self) -> float:
        if "thermometer_wrong" in self._faults:
            return -200
        if "module_hot" in self._faults:
            return 110
        _, irradiance, cells = self._conditions
        return self.sensors.temperature(irradiance, cells - _BACK_SHEET_K * irradiance / 1000)

    # The hardware gate, and what follows from it

    def _alerting(self) -> bool:
        return (self._main.alerting or self._dark.alerting) and "alert_cut" not in self._faults

    def _driver_runs(self) -> bool:
        faults = self._faults
        return self._enabled and not ("lockout" in faults or "driver_dead" in faults or self._alerting())

    def _follow_gate(self) -> None:
        if self._circuit.switching != self._driver_runs():
            self._settle()

    def _settle(self) -> None:
        """Something has changed: start towards the new operating point."""
        circuit, faults = self._circuit, self._faults
        self._account()
        self._p_mp, circuit.switching = circuit.source.p_mp, self._driver_runs()
        bypassed = "bypass_closed" in faults or (self._bypassed and "bypass_open" not in faults)
        circuit.dark_ohms = bridge.BYPASS_OHMS if bypassed else self._dark_ohms
        self._too_hot = self._back_sheet_c() * 100 > self.board.MODULE_CENTI_C
        high_bus = (circuit.bus_v + circuit.ripple_v) * 1e6 > self.board.BUS_UV
        self._ordinary = not (faults or self._too_hot or high_bus)
        self._move_on(0)

    def _move_on(self, for_us: float) -> None:
        circuit, now, ledger = self._circuit, self._time_us, self._ledger
        self._account()
        point = circuit.settle(now, for_us)
        self._renew_us = now + (for_us if self._rippling() else circuit.steady_for())
        amps, swing, ohms, far = point.amps, point.swing_a, self._sensed_ohms, abs(point.distance_v)
        self._main.watch(now, amps * ohms, point.volts * self._sensed_share, self._board_c, swing * ohms, far)
        ohms = point.dark_ohms
        self._dark.watch(now, amps * ohms, circuit.bus_v, self._board_c, swing * ohms, circuit.ripple_v)
        if circuit.switching:
            ledger.widest_step_v = max(ledger.widest_step_v, far)
            self._over = self._ratings_passed(point.volts, abs(amps))
        else:  # what the outside world does to a stage that is off is not held against the firmware
            ledger.rest()
            self._over = []

    def _ratings_passed(self, volts: float, amps: float) -> list[str]:
        board, circuit = self.board, self._circuit
        bypassed = circuit.dark_ohms != self._dark_ohms
        most_ua = board.CURRENT_UA if bypassed else board.DARK_SHUNT_UA
        if amps * 1e6 <= most_ua and volts * 1e6 <= board.MODULE_UV and self._ordinary:
            return []
        passed = (
            ("current", amps * 1e6 > board.CURRENT_UA),
            ("dark_shunt", amps * 1e6 > board.DARK_SHUNT_UA and not bypassed),
            ("module_voltage", volts * 1e6 > board.MODULE_UV),
            ("bus_voltage", (circuit.bus_v + circuit.ripple_v) * 1e6 > board.BUS_UV),
            ("board_temperature", self._board_c * 100 > board.BOARD_CENTI_C),
            ("module_temperature", self._too_hot),
            ("lockout", "lockout" in self._faults),
        )
        return [rating for rating, over in passed if over]
