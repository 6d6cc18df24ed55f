"""The stand-ins for `time`, `sys`, `select` and `micropython`."""

import sys

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from ivsim.runtime.standins.hardware import Hardware

_TICKS_PERIOD = 1 << 30
_POLLIN, _POLLOUT = 1, 4


class Time:
    def __init__(self, pico: "Hardware") -> None:
        self._pico = pico

    def ticks_ms(self) -> int:
        return self._pico.ticks(1000)

    def ticks_us(self) -> int:
        return self._pico.ticks(1)

    def ticks_add(self, ticks: int, delta: int) -> int:
        if abs(delta) >= _TICKS_PERIOD // 2:
            raise OverflowError("ticks interval overflow")
        return (ticks + delta) % _TICKS_PERIOD

    def ticks_diff(self, end: int, start: int) -> int:
        return (end - start + _TICKS_PERIOD // 2) % _TICKS_PERIOD - _TICKS_PERIOD // 2

    def sleep(self, seconds: float) -> None:
        self._pico.sleep_us(round(seconds * 1e6))

    def sleep_ms(self, milliseconds: int) -> None:
        self.sleep_us(milliseconds * 1000)

    def sleep_us(self, microseconds: int) -> None:
        if not isinstance(microseconds, int):
            raise TypeError("can't convert float to int")
        self._pico.sleep_us(microseconds)


class Interrupts:
    """Hard interrupts on rising pins. They are served when the watchdog is fed, and while a write hangs."""

    def __init__(self, pico: "Hardware") -> None:
        self._pico = pico
        self._handlers: dict[int, Any] = {}

    def watch(self, number: int, handler: "Any") -> None:
        self._handlers[number] = handler
        self._pico.has_risen(number)

    def serve(self) -> None:
        for number, handler in self._handlers.items():
            if self._pico.has_risen(number):
                handler()


class Stream:
    """One serial link, in bytes."""

    def __init__(self, pico: "Hardware", link: str, interrupts: Interrupts) -> None:
        self.pico, self.link, self.interrupts = pico, link, interrupts
        self.buffer = self

    def readinto(self, buffer: bytearray) -> int | None:
        while self.link == "usb" and self.pico.readable("usb") < len(buffer):
            self.pico.sleep_us(1000)  # standard input blocks, and the watchdog ends it
        data = self.pico.read(self.link, len(buffer))
        buffer[: len(data)] = data
        return len(data) or None

    def write(self, data: "bytes | str") -> int:
        raw = data.replace("\n", "\r\n").encode() if isinstance(data, str) else bytes(data)
        while not self.pico.write(self.link, raw):
            self.interrupts.serve()
        return len(data)


class _Poll:
    def __init__(self) -> None:
        self._watched: list[tuple[Stream, int]] = []

    def register(self, stream: Stream, events: int) -> None:
        self._watched.append((stream, events))

    def ipoll(self, timeout: int) -> list[tuple[Stream, int]]:
        if timeout:
            raise NotImplementedError("the stand-in polls without waiting")
        ready = []
        for stream, events in self._watched:
            found = _POLLIN if events & _POLLIN and stream.pico.readable(stream.link) else 0
            if events & _POLLOUT and stream.pico.writable(stream.link):
                found |= _POLLOUT
            if found:
                ready.append((stream, found))
        return ready


class Select:
    POLLIN, POLLOUT = _POLLIN, _POLLOUT
    poll = _Poll


class Sys:
    implementation = sys.implementation

    def __init__(self, pico: "Hardware", interrupts: Interrupts) -> None:
        self.stdin = self.stdout = Stream(pico, "usb", interrupts)
        self.modules: dict[str, Any] = sys.modules


class MicroPython:
    def __init__(self, pico: "Hardware") -> None:
        self.kbd_intr = pico.set_interrupt

    def const(self, value: int) -> int:
        return value
