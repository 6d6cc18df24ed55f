"""Puts a device on a pseudo-terminal or on a TCP port of this machine, in real time."""

import os
import select
import socket
import sys
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, contextmanager, suppress

from ivsim.device import SimulatedDevice
from ivsim.runtime.target import Target

_CHUNK = 4096
_PATIENCE_S = 2  # with a client that does not read, or that has said its last and waits for the reply
_STALL_S = 1  # a longer gap in real time means that this process was suspended
_REPLY_S, _LONGEST_TALK_S = 0.2, 1  # the clock makes no jump this soon after a reply, for this long at most


class Terminal:
    """A pseudo-terminal. Its far end is held open too, so that clients can come and go."""

    def __init__(self) -> None:
        if sys.platform == "win32":
            raise OSError("Windows has no pseudo-terminals: use a TCP port")
        import tty

        self._near, self._far = os.openpty()
        tty.setraw(self._far)
        os.set_blocking(self._near, False)
        self.name = os.ttyname(self._far)

    def read(self, wait: float) -> bytes:
        return os.read(self._near, _CHUNK) if select.select([self._near], [], [], wait)[0] else b""

    def write(self, data: bytes) -> int:
        try:
            return os.write(self._near, data)
        except BlockingIOError:
            return 0

    def close(self) -> None:
        os.close(self._near)
        os.close(self._far)


class Listener:
    """A port on 127.0.0.1. Like a cable it has one client at a time; the next one waits for its turn."""

    def __init__(self, port: int) -> None:
        self._server = socket.create_server(("127.0.0.1", port))
        self._client: socket.socket | None = None
        self._finished_at: float | None = None
        self.name = f"socket://127.0.0.1:{self._server.getsockname()[1]}"

    def read(self, wait: float) -> bytes:
        if self._finished_at and time.monotonic() > self._finished_at + _PATIENCE_S:
            self._hang_up()
        talking = None if self._finished_at else self._client
        if not select.select([talking or self._server], [], [], wait)[0]:
            return b""
        with suppress(ConnectionError):
            if not talking:
                self._accept()
                return b""
            if data := talking.recv(_CHUNK):
                return data
        self._finished_at = time.monotonic()
        return b""

    def _accept(self) -> None:
        self._hang_up()
        self._client = self._server.accept()[0]
        self._client.setblocking(False)
        self._client.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)

    def write(self, data: bytes) -> int:
        try:
            return self._client.send(data) if self._client else len(data)
        except BlockingIOError:
            return 0
        except ConnectionError:
            self._hang_up()
            return len(data)

    def _hang_up(self) -> None:
        if self._client:
            self._client.close()
        self._client = self._finished_at = None

    def close(self) -> None:
        self._hang_up()
        self._server.close()


class Server:
    """`tcp` is a port number, 0 for any, or None for a pseudo-terminal."""

    def __init__(self, tcp: int | None = 0) -> None:
        self._end = Terminal() if tcp is None else Listener(tcp)
        self.name = self._end.name
        self.stopping = threading.Event()
        self._unread = b""
        self._taken_at = 0.0

    def run(self, device: Target, on_idle: Callable[[float], None] | None = None) -> None:
        """Until `stopping` is set. An idle device is held to real time; a sweep goes as fast as it can.

        `on_idle` is told the length of each idle step, and may make the clock jump. A request's
        deadline must mean what it would on a chip: so the clock runs on while this process is suspended,
        and jumps are put off during a conversation.
        """
        wait = idle = missed = 0.0
        spoke = began = time.monotonic()
        while not self.stopping.is_set():
            before, began = began, time.monotonic()
            heard = self._end.read(wait)
            if (gap := time.monotonic() - before) > _STALL_S:
                missed += gap
            if missed and not device.busy and isinstance(device, SimulatedDevice):
                device.skip(missed)
                missed = 0.0
            virtual = device.seconds
            device.send(heard)
            device.step()
            said = device.receive()
            self._pass_on(said)
            quiet = not (said or device.busy)
            spent = device.seconds - virtual
            spoke, idle = began if said else spoke, idle + (spent if quiet else 0)
            if quiet and on_idle and (began > spoke + _REPLY_S or idle > _LONGEST_TALK_S):
                on_idle(idle)
                idle = 0.0
            wait = max(0.0, min(spent, wait + spent - (time.monotonic() - began))) if quiet else 0.0

    def _pass_on(self, data: bytes) -> None:
        """What nobody takes is dropped, as a Pico drops it, so that the next client does not get it."""
        unread, now = self._unread + data, time.monotonic()
        taken = self._end.write(unread) if unread else 0
        if taken or not unread:
            self._taken_at = now
        self._unread = unread[taken:] if now < self._taken_at + _PATIENCE_S else b""

    def close(self) -> None:
        self._end.close()


@contextmanager
def serve(device: Target, tcp: int | None = 0) -> Iterator[str]:
    """Serve `device` from a thread, and give its port. What the firmware raises comes out at the end."""
    with closing(Server(tcp)) as server, ThreadPoolExecutor(1) as thread:
        running = thread.submit(server.run, device)
        try:
            yield server.name
        finally:
            server.stopping.set()
            running.result()
