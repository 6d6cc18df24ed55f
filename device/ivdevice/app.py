"""The main loop. Each pass serves the line, then either moves a job on or guards, tracks and schedules.

A job is a generator that yields where the line may be served. However it ends, `_end` switches off.
"""

import sys
import time

import machine
import micropython
from micropython import const

from ivcore.protocol import flags, wire
from ivdevice import board, on_demand
from ivdevice.drivers.sensor_bus import SensorBus
from ivdevice.errors import Refused
from ivdevice.link.requests import Channel, Line
from ivdevice.monitor.device_state import DeviceState
from ivdevice.monitor.schedule import ROWS, Schedule
from ivdevice.power import causes
from ivdevice.power.ambient import Ambient
from ivdevice.power.causes import Stop
from ivdevice.power.converter import Converter
from ivdevice.power.meter import CYCLE, Meter
from ivdevice.power.scan import Scan
from ivdevice.power.shutdown import Shutdown
from ivdevice.power.stage import Stage
from ivdevice.power.tracker import Tracker
from ivdevice.store.calibration import CURRENT, IRRADIANCE, TEMPERATURE, VOLTAGE

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Generator
    from typing import Any

    from ivcore.compat import Values

_GUARD_MS = const(100)
_IDLE_MS = const(10)
_FAREWELL_MS = const(1_000)  # for the reply to MAINTENANCE to get out


class App:
    """`outcome` is the result of the last job begun by `start`, or the `Refused` that ended it."""

    board_name = board.NAME

    def __init__(self) -> None:
        self._stage = Stage()
        micropython.kbd_intr(-1)
        self._watchdog = machine.WDT(timeout=board.WATCHDOG_MS)
        self.memory = DeviceState(
            self._before_write, (board.MODULE_UV // 1000, board.MOST_I_L_UA // 1000), ROWS
        )
        self.line = Line(self, _channels())
        bus = SensorBus(board.I2C_ID, board.SDA_PIN, board.SCL_PIN, board.I2C_HZ)
        self._meter = Meter(bus)
        self._ambient = Ambient(bus)
        self._converter = Converter(self._stage, self._meter)
        self._shutdown = Shutdown(self._stage, self.memory)
        self._scan = Scan(self._converter)
        self._tracker = Tracker(self._converter, self._scan)
        self._schedule = Schedule(self.memory.settings, self.memory.clock.seconds())
        self.outcome: Any = None
        self.curve: tuple[Values, Any, Any] | None = None  # the last sweep's record, µV and µA
        self._unrecorded = False
        self._job: Generator[None, None, Any] | None = None
        self._activity = ""
        self._role: str | None = None  # of the sweep, if the schedule began it
        self._last_refusal: str | None = None
        self._last_error: str | None = None
        self._leaving_ms: Any = None
        self._second = -1
        self._guarded_ms = time.ticks_add(time.ticks_ms(), -_GUARD_MS)
        on_demand.keep_loaded()
        self._work()  # so that the first request finds true readings

    def run(self) -> None:
        """An error is a passing fault. A second one during that fault is left to the watchdog."""
        try:
            while True:
                try:
                    self.step()
                except Exception as error:
                    self._stage.off()
                    if self._shutdown.cause == causes.SOFTWARE:
                        raise
                    self._last_error = repr(error)
                    self._halt(causes.SOFTWARE)
        finally:
            self._stage.off()

    def step(self) -> None:
        self._watchdog.feed()
        more = self.line.poll(16 if self.busy else 256)
        self._work()
        if self._unrecorded:
            self._record()
        elif self.memory.monitor.due and not self.busy:
            self.memory.tend()
        if not self.busy:
            time.sleep_ms(1 if more else _IDLE_MS)

    def _work(self) -> None:
        try:
            if self._job:
                self._advance(self._job)
            elif self._leaving_ms is not None:
                self._leave(self._leaving_ms)
            elif _is_past(self._guarded_ms, _GUARD_MS) or (self._stage.enabled and self._stage.locked_out()):
                self._guarded_ms = time.ticks_ms()
                self._tend(self.memory.clock.seconds())
        except Stop as stop:
            self._halt(stop.args[0])

    # Between jobs

    def _tend(self, now: int) -> None:
        new_second, self._second = now != self._second, now
        if new_second:
            self._shutdown.tend(now)
        mode = self._mode()
        if mode != "field":
            self._stage.off()
        if mode is None:
            self._schedule.postpone(now)
        warning = self._ambient.read() if new_second else 0
        self._converter.sample(CYCLE)
        if warning:
            raise self._converter.stop(warning)
        if new_second:
            self._converter.verify()
        if mode == "field":
            self._tracker.step(now)
        if new_second:
            self._plan(mode, now)

    def _mode(self) -> str | None:
        """The mode to work in; None while the stage must stay off."""
        return (
            self.memory.settings["mode"] if self._is_configured() and not self._shutdown.obstacle() else None
        )

    def _is_configured(self) -> bool:
        return bool(self.memory.settings["cells_in_series"] and self.memory.settings["i_sc"])

    def _plan(self, mode: str | None, now: int) -> None:
        role = None
        if mode == "field":
            role = self._schedule.in_field(now, self._light_level(), self.memory.monitor.learning)
        elif mode == "chamber" and self._ambient.temperature is not None:
            centi_c = self.memory.calibration.apply(TEMPERATURE, self._ambient.temperature)
            role = self._schedule.in_chamber(now, centi_c)
        if role:
            self._begin(self._sweep("light" if role in ("full", "low") else "dark"), "sweeping", role)

    def _light_level(self) -> int:
        """W/m² by the reference cell; by the module's current if there is none, or it is plainly wrong."""
        if not self._stage.enabled:
            return 0
        by_current = max(1, self._meter.ua // self.memory.settings["i_sc"] * 17 // 16)
        if self._ambient.irradiance is None:
            return by_current
        by_cell = self.memory.calibration.apply(IRRADIANCE, self._ambient.irradiance) // 100
        return by_cell if 2 * by_cell > by_current else by_current

    def _before_write(self) -> None:
        self._stage.off()
        self._watchdog.feed()

    # Jobs

    @property
    def busy(self) -> bool:
        return self._job is not None

    def start(self, job: str) -> None:
        """Begin "light", "dark", "selftest" or "measure", or raise Refused."""
        if self.busy or self._leaving_ms is not None:
            raise Refused("the device is busy")
        self._shutdown.retry()  # a person who asks need not sit out the back-off
        if job in ("light", "dark"):
            unconfigured = job == "dark" and not self._is_configured()
            obstacle = self._shutdown.obstacle() or (causes.UNCONFIGURED if unconfigured else 0)
            if obstacle:
                raise self._refusal(obstacle)
            self._begin(self._sweep(job), "sweeping")
            return
        from ivdevice.sweeps import selftest

        if job == "selftest":
            work: Any = selftest.Selftest(self._converter, self._ambient, self._shutdown, self.memory).run()
        else:
            work = selftest.measure(self._converter, self._ambient)
        self._begin(work, "testing")

    def _begin(self, job: "Generator[None, None, Any]", activity: str, role: str | None = None) -> None:
        self._job, self._activity, self._role = job, activity, role

    def _sweep(self, kind: str) -> "Generator[None, None, Values]":
        self.curve = None
        self._before_write()
        on_demand.unload()
        from ivdevice.sweeps.sweeper import Sweeper

        sweeper = Sweeper(self._converter, self._scan, self._ambient, self.memory)
        record, curve = yield from sweeper.sweep(kind)
        self.curve = sweeper.last
        in_chamber = self.memory.settings["mode"] == "chamber"
        if in_chamber:
            self.memory.record(record, monitored=False)
        self._unrecorded = not in_chamber
        if kind == "light" and record["v_mp"]:
            self._tracker.aim(record["v_mp"], self.memory.clock.seconds())
        if kind == "dark" and in_chamber and not record["flags"] & flags.UNUSABLE:
            from ivdevice.monitor import chamber

            chamber.log_power(self.memory, curve)
        return record

    def _record(self) -> None:
        """This may bring on a diagnosis, so it waits until the job has let go of the sweep's code."""
        self._unrecorded = False
        if self.curve:
            self.memory.record(self.curve[0], points=self.curve[1:])

    def _advance(self, job: "Generator[None, None, Any]") -> None:
        try:
            next(job)
        except StopIteration as end:
            self._end(end.value)
        except Refused as refusal:
            self._end(refusal)

    def _end(self, outcome: "Any") -> None:
        self._stage.off()
        self._job = None
        if self._role is None:
            self.outcome = outcome
            return
        refused = isinstance(outcome, Refused)
        self._last_refusal = str(outcome) if refused else None
        usable = not refused and not outcome["flags"] & flags.UNUSABLE
        self._schedule.note(self._role, self.memory.clock.seconds(), usable)

    def _halt(self, cause: int) -> None:
        """Switch off, latch the cause if it is a fault, and end the job that it cut short."""
        self._stage.off()
        if causes.is_fault(cause):
            self._shutdown.trip(cause)
        if self._job:
            self._end(self._refusal(cause))

    def _refusal(self, cause: int) -> Refused:
        from ivdevice.power.cause_texts import describe

        waits = cause == self._shutdown.cause and self._shutdown.retry_at is None
        return Refused(describe(cause) + (" (the stage stays off until CLEAR)" if waits else ""))

    # Commands

    def safe(self) -> None:
        self._halt(causes.SAFE)
        self._shutdown.safe()

    def clear(self) -> None:
        self._shutdown.clear()

    def set_lockout(self, on: bool) -> None:
        if on:
            self._halt(causes.LOCKOUT)
        self._shutdown.set_lockout(on)

    def maintenance(self) -> None:
        """Reset into main.py's wait for mpremote, because a running watchdog cannot be stopped."""
        self._halt(causes.INTERRUPTED)
        self.memory.event(wire.MAINTENANCE)
        try:
            with open(board.MAINTENANCE_FILE, "wb"):
                pass
        except OSError as error:
            raise Refused(f"the flash cannot be written ({error})")
        self._leaving_ms = time.ticks_ms()

    def _leave(self, since_ms: "Any") -> None:
        if _is_past(since_ms, _FAREWELL_MS) or (self.line.idle and _is_past(since_ms, _GUARD_MS)):
            machine.reset()

    def status(self) -> "Values":
        cause, retry_at = self._shutdown.cause, self._shutdown.retry_at
        fault = fault_code = None
        if cause:
            from ivdevice.power.cause_texts import describe, name

            fault, fault_code = describe(cause), name(cause)
        bus, ripple = self._meter.bus, self._meter.ripple
        return {
            "state": self._state(),
            "mode": self.memory.settings["mode"],
            "fault": fault,
            "fault_code": fault_code,
            "retry_s": None if retry_at is None else max(0, retry_at - self.memory.clock.seconds()),
            "lockout": self._shutdown.locked_out(),
            "last_refusal": self._last_refusal,
            "last_error": self._last_error,
            "i2c_errors": bus.errors,
            "i2c_recoveries": bus.recoveries,
            "ripple_v": ripple.amplitude_mv() // 10 / 100 if ripple.is_felt() else 0,
            "ripple_hz": 1_000_000 // ripple.period_us if ripple.is_felt() else None,
        }

    def _state(self) -> str:
        if self._leaving_ms is not None:
            return "maintenance"
        if self.busy:
            return self._activity
        if self._shutdown.locked_out():
            return "lockout"
        if self._shutdown.cause:
            return "safe" if self._shutdown.cause == causes.SAFE else "fault"
        if not self._is_configured():
            return "unconfigured"
        return "tracking" if self._stage.enabled else "idle"

    def readings(self) -> "Values":
        """The latest readings, calibrated; None for a sensor that gives none."""
        meter, ambient, apply = self._meter, self._ambient, self.memory.calibration.apply
        live = meter.live
        return {
            "voltage_uv": apply(VOLTAGE, meter.uv) if live else None,
            "current_ua": apply(CURRENT, meter.ua) if live else None,
            "bus_uv": meter.bus_uv if live else None,
            "irradiance": None if ambient.irradiance is None else apply(IRRADIANCE, ambient.irradiance),
            "temperature": None if ambient.temperature is None else apply(TEMPERATURE, ambient.temperature),
        }


def _is_past(since_ms: "Any", span_ms: int) -> bool:
    return not 0 <= time.ticks_diff(time.ticks_ms(), since_ms) < span_ms


def _channels() -> list[Channel]:
    tx, rx = machine.Pin(board.TX_PIN), machine.Pin(board.RX_PIN)
    uart = machine.UART(board.UART_ID, baudrate=board.BAUD, tx=tx, rx=rx, rxbuf=1024, txbuf=256)
    return [Channel(sys.stdin.buffer, sys.stdout.buffer), Channel(uart, uart, lapses=False)]
