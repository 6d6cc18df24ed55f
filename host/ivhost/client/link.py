"""Requests and replies over a line that may damage or drop them.

A retry repeats the tag, and the device answers a tag that it has just served from memory, so a
request acts once however often it is sent. A request that could make the terminals live also carries a
deadline by the device's clock, and no failure is reported before that has passed.
"""

import contextlib
import json
import math
import os
import threading
import time
from collections import deque
from collections.abc import Iterator
from typing import Any

from ivcore.protocol import wire
from ivhost import ports
from ivhost.client import handover
from ivhost.errors import IvtracerError

_MOST_SILENCES = 6  # in a row; a diagnosis and its flash writes keep a Pico silent for some seconds
_MOST_DAMAGED = 20
_MOST_WAITS = 120
_MOST_EXPIRIES = 5
_LONGEST_LINE = 16384
_LONGEST_STOP_S = 15  # for which another process is waited for
_LEAST_LIFE_S = 3  # of a request with a deadline; the device counts whole seconds, so 2 s are certain


class LinkError(IvtracerError):
    """The device cannot be reached, or what it sends cannot be read."""


class RefusedError(IvtracerError):
    """The device understood a request and said no."""


class Link:
    """`timeout` is the silence, in seconds, after which a request is sent again.

    An `urgent` link takes the port from any other ivtracer process for as long as it is open.
    """

    def __init__(self, port: str | ports.Port, timeout: float, urgent: bool = False) -> None:
        self._address = port if isinstance(port, str) else None
        self.name = self._address or "the port"
        self.timeout = timeout
        self.retries = 0
        self._urgent, self._lost = urgent, False
        self._streamed: deque[bytes] = deque(maxlen=100)
        self._buffer = b""
        self._tag = int.from_bytes(os.urandom(6))  # so that no reply to an earlier client fits
        self._silent_s = 0.0  # in all, as the port's own reads count it
        self._stops = 0  # for which this link has stepped aside
        self._next_turn, self._turn, self._closed = threading.Lock(), threading.Lock(), threading.Event()
        with contextlib.ExitStack() as stack:
            if self._address and urgent:
                handover.wait_while_posted(self._address, handover.DEPLOY)
                stack.enter_context(handover.notice(self._address, handover.STOP))
            self._port = self._open(port) if isinstance(port, str) else port
            self._port.timeout = ports.READ_TIMEOUT_S
            self._notice = stack.pop_all()
        if self._address and not urgent:
            handover.look_out(self._address, self._step_aside, self._closed)

    def _open(self, address: str) -> ports.Port:
        if self._urgent:
            return handover.seize(address)
        handover.wait_while_posted(address, handover.STOP, _LONGEST_STOP_S)
        return ports.open_port(address)

    def close(self) -> None:
        self._closed.set()
        with self._notice, self._holding(), contextlib.suppress(OSError):
            self._port.close()

    @contextlib.contextmanager
    def _holding(self) -> Iterator[None]:
        """The port, for one thread. With a single lock, a busy reader would never let the other in."""
        with contextlib.ExitStack() as turn:
            with self._next_turn:
                turn.enter_context(self._turn)
            yield

    def _step_aside(self) -> None:
        self._reopen(for_stop=True)

    def ask(self, command: str) -> bytes:
        """The reply to a command. Raises RefusedError with the device's reason, or LinkError."""
        _request(b"0", command)  # a bad one is refused before anything is sent
        return self._exchange(command) if _may_come_late(command) else self._ask_in_time(command)

    def _ask_in_time(self, command: str) -> bytes:
        life_s, stops = max(_LEAST_LIFE_S, math.ceil(3 * self.timeout)), self._stops
        undo = _undoing(command)
        for _ in range(_MOST_EXPIRIES):
            status = self.query("STATUS?")  # a device that is stalled already is thus sent nothing else
            end, silent_end = time.monotonic() + life_s, self._silent_s + life_s
            fate = "It cannot start any more, but may have been carried out: see `ivtracer status`"
            try:
                try:
                    deadline = f"BEFORE {status['boots']} {status['seconds'] + life_s} "
                    return self._exchange(deadline + command, stops if undo else None)
                except RefusedError as refusal:
                    if str(refusal) == wire.EXPIRED:
                        continue
                    if not str(refusal).startswith("unknown command"):
                        raise
                fate = "This firmware may still carry it out: run `ivtracer safe`, and then `ivtracer deploy`"
                return self._exchange(command, stops if undo else None)
            except (LinkError, KeyboardInterrupt) as failure:
                if undo and status["lockout" if undo == "LOCKOUT ON" else "fault"]:
                    self.tell(undo)  # the request may have acted, and only its reply be lost
                    fate = f"{undo} was sent after it, to undo it: see `ivtracer status`"
                time.sleep(max(0, min(end - time.monotonic(), silent_end - self._silent_s)))
                if isinstance(failure, LinkError):
                    raise LinkError(f"{failure}. The request was sent. {fate}") from None
                raise
        raise LinkError(f"requests take over {life_s - 1} s to reach {self.name}, so the device refuses them")

    def _exchange(self, command: str, stops: int | None = None) -> bytes:
        """With `stops`, the command is not sent once another process has stopped the stage since then."""
        tag = self._next_tag()
        request = _request(tag, command)
        silences = damaged = waits = 0
        while True:
            reply, sign = self._try(request, tag, stops)
            if reply is not None:
                if reply.startswith(wire.ERROR):
                    raise RefusedError(reply[len(wire.ERROR) :].decode(errors="replace"))
                return reply
            self.retries += 1
            silences = 0 if sign in ("damaged", "waiting") else silences + 1
            damaged += sign == "damaged"
            waits += sign == "waiting"
            if silences >= _MOST_SILENCES or damaged >= _MOST_DAMAGED or waits >= _MOST_WAITS:
                raise LinkError(_FAILURES[sign].format(self.name))

    def query(self, command: str) -> Any:
        """The same, for a reply that is JSON."""
        reply = self.ask(command).decode(errors="replace")
        try:
            return json.loads(reply)
        except ValueError:
            raise LinkError(f"the reply to {command} is not JSON: {reply[:60]}") from None

    def tell(self, command: str) -> None:
        """One attempt, with no complaint: for a farewell to a device that may have gone."""
        tag = self._next_tag()
        self._try(_request(tag, command), tag)

    def _next_tag(self) -> bytes:
        self._tag += 1
        return f"{self._tag:x}".encode()

    def _try(self, request: bytes, tag: bytes, stops: int | None = None) -> tuple[bytes | None, str]:
        """One attempt: the reply, or else a key of `_FAILURES` for what came in its place."""
        sign = "silent"
        deadline = time.monotonic() + 5 * self.timeout  # for a port that never falls silent
        try:
            with self._holding():
                if stops not in (None, self._stops):
                    raise RefusedError("cancelled by `safe` or `lockout on` in another terminal")
                self._port.write(b"\n" + request)  # the line end clears whatever noise the device holds
            while (line := self._read_line(self.timeout, deadline)) is not None:
                replied, _, text = (wire.find(wire.REPLY, line) or b"").partition(b":")
                if replied == tag and text != wire.WAIT:
                    return text, ""
                if replied == tag:
                    sign = "waiting"
                elif replied == wire.UNKNOWN_TAG or (not replied and wire.REPLY + tag in line):
                    return None, "damaged"
                elif request.rstrip() in line:
                    sign = "echo"
                elif not (replied or self._keep_streamed(line)) and sign == "silent":
                    sign = "foreign"
        except OSError:
            self._reconnect()
            return None, "lost"
        return None, "foreign" if sign == "silent" and self._buffer else sign

    def _read_line(self, patience: float, deadline: float) -> bytes | None:
        """The next line; None after `patience` seconds of silence, as the port's own reads count them."""
        silent, stops = 0.0, self._stops
        while b"\n" not in self._buffer:
            if silent >= patience or time.monotonic() > deadline:
                return None
            with self._holding():
                if self._stops != stops:  # what was awaited has gone to the other process
                    return None
                if self._lost:
                    raise ConnectionError
                data = self._port.read(max(1, self._port.in_waiting))
            self._silent_s += 0 if data else ports.READ_TIMEOUT_S
            silent = 0 if data else silent + ports.READ_TIMEOUT_S
            self._buffer = self._buffer[-_LONGEST_LINE:] + data
        line, _, self._buffer = self._buffer.partition(b"\n")
        return line.rstrip(b"\r")

    def _reconnect(self) -> None:
        """Open the port again. After a reset or a loose cable, USB takes a moment to come back."""
        self._buffer = b""
        self._reopen()

    def _reopen(self, for_stop: bool = False) -> None:
        if not self._address:
            return
        with self._holding():
            self._stops += for_stop
            with contextlib.suppress(OSError):
                self._port.close()
            try:
                if not self._closed.is_set():
                    self._port, self._lost = self._open(self._address), False
            except IvtracerError:
                self._lost = True
                self._closed.wait(self.timeout)

    def _keep_streamed(self, line: bytes) -> bool:
        entry = wire.find(wire.STREAMED, line)
        if entry is not None:
            self._streamed.append(entry)
        return entry is not None

    def next_streamed(self, patience: float) -> bytes | None:
        """The next entry that the device sent by itself, if one comes within `patience` seconds."""
        deadline = time.monotonic() + 2 * patience
        try:
            while not self._streamed and (line := self._read_line(patience, deadline)) is not None:
                self._keep_streamed(line)
        except OSError:
            self._reconnect()
        return self._streamed.popleft() if self._streamed else None


def _stems(command: str) -> list[str]:
    """The first three letters of each word, which is all that the device needs."""
    return [word[:3] for word in command.upper().replace(":", " ").split()]


def _may_come_late(command: str) -> bool:
    """Queries, stops and other commands that are harmless when late. One that is not listed is not."""
    stems = _stems(command)
    if not stems or command.split()[0].endswith("?") or stems in (["LOC", "ON"], ["LOC", "1"]):
        return True
    return stems[0] in ("SAF", "STR", "TIM", "HEL", "MAI", "BEF") or "LOA" in stems[1:2]


def _undoing(command: str) -> str | None:
    """The stop that a command releases."""
    return {"LOC": "LOCKOUT ON", "CLE": "SAFE"}.get(_stems(command)[0])


def _request(tag: bytes, command: str) -> bytes:
    if min(command, default="") < " " or "\x7f" in command:
        raise IvtracerError("a command cannot be empty or hold control characters")
    try:
        request = wire.frame(wire.REQUEST, tag, command.encode())
    except UnicodeError:
        raise IvtracerError("the text is not valid Unicode: check the terminal's encoding") from None
    if len(request) > wire.LONGEST_REQUEST:
        raise IvtracerError(f"the request is longer than the device's {wire.LONGEST_REQUEST} bytes")
    return request


_FAILURES = {
    "silent": "no answer on {}: check that this is the device's port, that it has power, "
    "that no other program such as `ivtracer watch` is using it, "
    "and that the firmware is installed (`ivtracer deploy`)",
    "echo": "{} only echoes: the board is at the MicroPython prompt, or the line is looped back. "
    "Reset the board, or install the firmware with `ivtracer deploy`",
    "foreign": "what comes from {} is not an ivtracer's reply: "
    f"check the port, the cable and the baud rate ({ports.BAUD_RATE})",
    "damaged": "the line to {} damages every message: check the cable and its grounding",
    "waiting": "the device on {} stays busy and never finishes the request",
    "lost": "the connection to {} was lost: check the cable and the device's power",
}
