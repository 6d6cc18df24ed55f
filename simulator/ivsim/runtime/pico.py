"""The microcontroller's side of the simulation: ticks, watchdog, pins, serial links and flash.

The stand-ins for `machine` and the rest reach it only through calls with plain arguments, so that
they can also be made from another process.
"""

import os
from typing import Any, NoReturn

from ivsim.plant import Plant
from ivsim.runtime.flash import BLOCK_BYTES, Flash
from ivsim.runtime.loader import Loader

_TICKS_MASK = (1 << 30) - 1
_LONGEST_WATCHDOG_MS = 8388
_FLASH_STALL_US = 45_000  # for each block written, with interrupts off
_USB_STALL_US = 500_000
_HANG_STEP_US = 1_000  # between two chances for an interrupt


class Reset(BaseException):
    """The Pico has stopped. Until it is powered on again, so does every call that would act on the world."""


class Link:
    """One serial link. With `reading` false the host holds the port and takes nothing from it.

    With `hangs`, until the next reset, it polls as writable and a write never returns: a USB link that
    has dropped, on MicroPython 1.24.0 to 1.26.0.
    """

    def __init__(self) -> None:
        self.incoming, self.outgoing = bytearray(), bytearray()
        self.reading = True
        self.hangs = False


class Pico:
    """`ticks_ms` is where the tick counter starts at the first boot, to bring its wrap closer."""

    def __init__(self, plant: Plant, flash: Flash | None = None, serial: int = 0, ticks_ms: int = 0) -> None:
        self.plant, self.flash, self._clock = plant, flash or Flash(), plant.clock
        self.usb, self.uart = Link(), Link()
        self.links = {"usb": self.usb, "uart": self.uart}
        self.resets = 0
        self._serial = serial
        self.power_on()
        self._zero_us -= 1000 * ticks_ms

    # For whoever runs the simulation

    def power_on(self) -> None:
        """Start afresh: only the flash remains."""
        self.plant.release_pins()
        for link in self.links.values():
            link.incoming.clear()
            link.hangs = False
        self._levels: dict[int, int] = {}
        self.running = True
        self._zero_us = self._clock.now_us
        self._watchdog_us = self._fed_us = 0
        self._interrupt = 3
        self._loader = Loader(self, self.plant.board.__name__)

    def load(self, name: str) -> Any:
        """A module as this Pico's firmware imports it, under CPython."""
        return self._loader.load(name)

    def skip(self, seconds: float) -> None:
        """Jump ahead as if the firmware had been running with nothing to do."""
        self._clock.advance(seconds * 1e6)
        self._fed_us += round(seconds * 1e6)

    def reset(self) -> NoReturn:
        """`machine.reset()`, the watchdog, or a power cut."""
        if self.running:
            self.running = False
            self.resets += 1
            self.plant.release_pins()
        raise Reset

    def _go_on(self) -> None:
        if not self.running or 0 < self._watchdog_us <= self._clock.now_us - self._fed_us:
            self.reset()

    def _spend(self, microseconds: int) -> None:
        if self._watchdog_us:
            microseconds = min(microseconds, self._fed_us + self._watchdog_us - self._clock.now_us)
        if self.running and microseconds > 0:
            self._clock.advance(microseconds)
        self._go_on()

    # Time

    def ticks(self, unit_us: int) -> int:
        self._spend(1)  # or a loop that waits on the ticks would never end
        return (self._clock.now_us - self._zero_us) // unit_us & _TICKS_MASK

    def sleep_us(self, microseconds: int) -> None:
        if self._interrupt >= 0 and self._interrupt in self.usb.incoming:
            self.usb.incoming.clear()
            raise KeyboardInterrupt("on the serial line")
        self._spend(microseconds)

    def start_watchdog(self, milliseconds: int) -> None:
        if milliseconds > _LONGEST_WATCHDOG_MS:
            raise ValueError("timeout exceeds 8388")
        self._watchdog_us, self._fed_us = 1000 * milliseconds, self._clock.now_us

    def feed_watchdog(self) -> None:
        self._go_on()
        self._fed_us = self._clock.now_us

    # Pins and the sensor bus

    def set_pin(self, number: int, level: int) -> None:
        self._go_on()
        self.plant.set_pin(number, level)

    def get_pin(self, number: int) -> int:
        return self.plant.get_pin(number)

    def has_risen(self, number: int) -> bool:
        """Whether an input has gone high since the last call."""
        before, self._levels[number] = self._levels.get(number, 1), self.get_pin(number)
        return self._levels[number] > before

    def set_pwm(self, number: int, hertz: int, duty_u16: int) -> None:
        self._go_on()
        self.plant.set_pwm(number, hertz, duty_u16)

    def open_i2c(self, timeout_us: int) -> None:
        self.plant.i2c.open(timeout_us)

    def i2c_read(self, address: int, register: int, length: int) -> bytes:
        self._go_on()
        return self.plant.i2c_read(address, register, length)

    def i2c_write(self, address: int, register: int, data: bytes) -> int:
        self._go_on()
        return self.plant.i2c_write(address, register, data)

    def unique_id(self) -> bytes:
        return self._serial.to_bytes(8)

    def urandom(self, length: int) -> bytes:
        return os.urandom(length)

    # Serial links

    def set_interrupt(self, byte: int) -> None:
        self._interrupt = byte

    def readable(self, link: str) -> int:
        return len(self.links[link].incoming)

    def writable(self, link: str) -> bool:
        return self.links[link].reading or self.links[link].hangs

    def read(self, link: str, most: int) -> bytes:
        incoming = self.links[link].incoming
        data = bytes(incoming[:most])
        del incoming[:most]
        return data

    def write(self, link: str, data: bytes) -> bool:
        """False if the write is not over, and must be called again."""
        self._go_on()
        if self.links[link].hangs:
            self._spend(_HANG_STEP_US)
            return False
        if self.links[link].reading:
            self.links[link].outgoing += data
        elif link == "usb":
            self._spend(_USB_STALL_US)
        return True

    # Files

    def look(self, method: str, *arguments: str) -> Any:
        """`Flash.read`, `stat`, `listdir` or `statvfs`."""
        return getattr(self.flash, method)(*arguments)

    def change(self, written: int, method: str, *arguments: str | bytes) -> None:
        """`Flash.write`, `mkdir`, `remove` or `rename`, which stalls the Pico for the bytes `written`."""
        self._go_on()
        getattr(self.flash, method)(*arguments)
        self._spend(_FLASH_STALL_US * (1 + written // BLOCK_BYTES))
