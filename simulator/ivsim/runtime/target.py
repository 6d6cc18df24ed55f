"""What a simulated and an emulated device have in common: they run in steps, and have a serial line."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Self


class Target(ABC):
    """All times are virtual. `link` is "usb" or "uart"."""

    busy = False  # in the middle of a sweep, as far as can be seen from outside

    @property
    @abstractmethod
    def seconds(self) -> float: ...

    @abstractmethod
    def step(self) -> None:
        """Let the firmware run for a moment."""

    @abstractmethod
    def send(self, data: bytes, link: str = "usb") -> None: ...

    @abstractmethod
    def receive(self, link: str = "usb") -> bytes:
        """What the firmware has written since the last call."""

    def run_until(self, done: Callable[[], object], seconds: float) -> bool:
        """Step until `done()`, for `seconds` at most, and say whether it came true."""
        end = self.seconds + seconds
        while not done():
            if self.seconds >= end:
                return False
            self.step()
        return True

    def port(self, link: str = "usb", timeout: float = 1.0) -> "VirtualPort":
        return VirtualPort(self, link, timeout)

    def ask(self, line: str, link: str = "usb", seconds: float = 30) -> str:
        """The first line of the reply to a typed command."""
        port = self.port(link, seconds)
        port.reset_input_buffer()
        port.write(line.encode() + b"\n")
        reply = port.readline()
        if not reply.endswith(b"\n"):
            raise TimeoutError(f"no reply to {line!r} in {seconds:g} s; received {reply!r}")
        return reply.decode().rstrip("\r\n")


class VirtualPort:
    """Used like pyserial's port, but a read runs the device in the place of waiting for it."""

    def __init__(self, target: Target, link: str, timeout: float) -> None:
        self.name = self.port = f"simulated {link}"
        self.timeout = timeout
        self._target, self._link = target, link
        self._received = bytearray()

    @property
    def in_waiting(self) -> int:
        self._received += self._target.receive(self._link)
        return len(self._received)

    def write(self, data: bytes) -> int:
        self._target.send(data, self._link)
        return len(data)

    def read(self, size: int = 1) -> bytes:
        self._target.run_until(lambda: self.in_waiting >= size, self.timeout)
        return self._take(size)

    def read_until(self, expected: bytes = b"\n") -> bytes:
        found = self._target.run_until(lambda: self.in_waiting and expected in self._received, self.timeout)
        return self._take(self._received.index(expected) + len(expected) if found else len(self._received))

    def readline(self) -> bytes:
        return self.read_until()

    def _take(self, size: int) -> bytes:
        taken = bytes(self._received[:size])
        del self._received[:size]
        return taken

    def reset_input_buffer(self) -> None:
        self._take(self.in_waiting)

    def close(self) -> None:
        """The device outlives its port."""

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()
