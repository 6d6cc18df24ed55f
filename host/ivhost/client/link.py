"""Requests and replies over a line that may damage or drop them.

A retry repeats the tag, and the device answers a tag that it has just served from memory, so a
request acts once however often it is sent.
"""

import contextlib
import json
import os
import time
from collections import deque
from typing import Any

from ivcore.protocol import wire
from ivhost import ports
from ivhost.errors import IvtracerError

_MOST_SILENCES = 6  # in a row; a diagnosis and its flash writes keep a Pico silent for some seconds
_MOST_DAMAGED = 20
_MOST_WAITS = 120
_LONGEST_LINE = 16384


class LinkError(IvtracerError):
    """The device cannot be reached, or what it sends cannot be read."""


class RefusedError(IvtracerError):
    """The device understood a request and said no."""


class Link:
    """`timeout` is the silence, in seconds, after which a request is sent again."""

    def __init__(self, port: str | ports.Port, timeout: float) -> None:
        self._address = port if isinstance(port, str) else None
        self._port = ports.open_port(port) if isinstance(port, str) else port
        self._port.timeout = ports.READ_TIMEOUT_S
        self.name = self._address or "the port"
        self.timeout = timeout
        self.retries = 0
        self._streamed: deque[bytes] = deque(maxlen=100)
        self._buffer = b""
        self._tag = int.from_bytes(os.urandom(6))  # so that no reply to an earlier client fits

    def close(self) -> None:
        with contextlib.suppress(OSError):
            self._port.close()

    def ask(self, command: str) -> bytes:
        """The reply to a command. Raises RefusedError with the device's reason, or LinkError."""
        tag = self._next_tag()
        request = _request(tag, command)
        silences = damaged = waits = 0
        while True:
            reply, sign = self._try(request, tag)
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

    def _try(self, request: bytes, tag: bytes) -> tuple[bytes | None, str]:
        """One attempt: the reply, or else a key of `_FAILURES` for what came in its place."""
        sign = "silent"
        deadline = time.monotonic() + 5 * self.timeout  # for a port that never falls silent
        try:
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
        silent = 0.0
        while b"\n" not in self._buffer:
            if silent >= patience or time.monotonic() > deadline:
                return None
            data = self._port.read(max(1, self._port.in_waiting))
            silent = 0 if data else silent + ports.READ_TIMEOUT_S
            self._buffer = self._buffer[-_LONGEST_LINE:] + data
        line, _, self._buffer = self._buffer.partition(b"\n")
        return line.rstrip(b"\r")

    def _reconnect(self) -> None:
        """Open the port again. After a reset or a loose cable, USB takes a moment to come back."""
        self._buffer = b""
        if self._address:
            self.close()
            try:
                self._port = ports.open_port(self._address)
            except IvtracerError:
                time.sleep(self.timeout)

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
    "and that the firmware is installed (`ivtracer deploy`)",
    "echo": "{} only echoes: the board is at the MicroPython prompt, or the line is looped back. "
    "Reset the board, or install the firmware with `ivtracer deploy`",
    "foreign": "what comes from {} is not an ivtracer's reply: "
    f"check the port, the cable and the baud rate ({ports.BAUD_RATE})",
    "damaged": "the line to {} damages every message: check the cable and its grounding",
    "waiting": "the device on {} stays busy and never finishes the request",
    "lost": "the connection to {} was lost: check the cable and the device's power",
}
