"""Joins the emulated chip's pins, PWM and I2C to the plant, and keeps their two clocks together."""

from collections.abc import Callable
from functools import partial
from typing import Any

from rp2040py.gpio_pin import GPIOPinState
from rp2040py.peripherals.i2c import I2CMode

from ivdevice import board
from ivsim.plant import Plant

_CHIP_HZ = 125_000_000
_LONGEST_REGISTER, _WRITE_BYTES = 3, 3  # the board's chips: reads of 24 bits; a pointer and 16 bits


class Wiring:
    def __init__(self, mcu: Any, plant: Plant) -> None:
        self._mcu, self._plant = mcu, plant
        self._zero_us = plant.clock.now_us
        for pin, floating in ((board.ENABLE_PIN, 0), (board.BYPASS_PIN, 1)):
            mcu.gpio[pin].add_listener(partial(self._on_output, pin, floating))

        # Only the duty reaches the plant. Emulating 200,000 edges a second would add nothing.
        self._pwm = mcu.pwm.channels[board.PWM_PIN // 2 % 8]
        self._pwm.update_enable = lambda: None
        self._write_pwm, self._pwm.write_register = self._pwm.write_register, self._on_pwm

        self._address, self._written, self._reply = 0, bytearray(), iter(b"")
        self._i2c = mcu.i2c[board.I2C_ID]
        self._i2c.on_connect, self._i2c.on_write_byte = self._on_connect, self._on_write
        self._i2c.on_read_byte = lambda more: self._i2c.complete_read(next(self._reply, 0xFF))
        self._complete: Callable[[], None] = lambda: None
        self._bus_alarm = mcu.clock.create_alarm(self._on_bus_done)

    def _lead_us(self) -> float:
        """How far the chip's clock is ahead of the plant's."""
        return float(self._zero_us + self._mcu.clock.nanos / 1000 - self._plant.clock.now_us)

    def update(self) -> None:
        """Bring the plant up to now, and the inputs up to the plant."""
        self._plant.clock.advance(max(0, self._lead_us()))
        for pin in (board.ALERT_PIN, board.PERMIT_PIN, board.SDA_PIN):
            self._mcu.gpio[pin].set_input_value(bool(self._plant.get_pin(pin)))

    def _on_output(self, pin: int, floating: int, state: GPIOPinState, _: GPIOPinState) -> None:
        self.update()
        self._plant.set_pin(pin, {GPIOPinState.LOW: 0, GPIOPinState.HIGH: 1}.get(state, floating))

    def _on_pwm(self, offset: int, value: int) -> None:
        self._write_pwm(offset, value)
        self.update()
        steps, high = self._pwm.top + 1, self._pwm.cc >> 16 * (board.PWM_PIN % 2) & 0xFFFF
        self._plant.set_pwm(board.PWM_PIN, _CHIP_HZ // steps, round(65535 * min(high / steps, 1)))

    def _on_connect(self, address: int, mode: I2CMode) -> None:
        self._address = address
        if mode == I2CMode.READ:
            self._transfer(self._read, self._i2c.complete_connect)
        else:
            self._written.clear()
            self._i2c.complete_connect(True)

    def _read(self) -> None:
        self._reply = iter(self._plant.i2c_read(self._address, self._written[0], _LONGEST_REGISTER))

    def _on_write(self, byte: int) -> None:
        self._written.append(byte)
        if len(self._written) < _WRITE_BYTES:
            self._i2c.complete_write(True)
        else:
            write = partial(self._plant.i2c_write, self._address, self._written[0], bytes(self._written[1:]))
            self._transfer(write, self._i2c.complete_write)

    def _transfer(self, action: Callable[[], object], complete: Callable[[bool], None]) -> None:
        """The plant takes a whole transfer at once; the chip then waits out the time that it took."""
        self.update()
        try:
            action()
            self._complete = partial(complete, True)
        except OSError:
            self._complete = partial(complete, False)
        self._bus_alarm.schedule(max(0, -1000 * self._lead_us()))

    def _on_bus_done(self) -> None:
        self.update()
        self._complete()
