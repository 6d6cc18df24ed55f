"""One serial link, as lines in and lines out, and the request that a line holds.

Bytes move one at a time, each after a poll: that a USB port is writable promises room for only one,
and a longer write to a host that has stopped reading stalls for half a second. On a USB link that has
dropped, a write can still hang until the watchdog bites, and nothing shows whether anybody listens.
So a stream on USB lapses unless it is renewed, and `Stage` has an interrupt on the permit loop.
"""

import select
import time

from micropython import const

from ivcore.protocol import wire
from ivdevice.errors import Refused

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

OVERLONG = b"\x00"  # stands for a line that did not fit; no real line holds this byte

_PATIENCE_MS = const(1000)
# A stream lapses after this much silence, if a program or a person asked for it.
_PROGRAM_LAPSE_MS = const(60_000)
_PERSON_LAPSE_MS = const(600_000)
_MOST_QUEUED = const(3)
_BACKSPACE = const(8)
_TAB = const(9)
_LF = const(10)
_CR = const(13)
_SPACE = const(32)
_AT = const(64)
_DELETE = const(127)


def _is_ready(poller: "Any", event: int) -> bool:
    for entry in poller.ipoll(0):  # noqa: SIM110  (a generator would allocate)
        if entry[1] & event:
            return True
    return False


class Channel:
    """`ending` is the line end that the other side last used, so that a terminal gets its carriage return."""

    def __init__(self, reader: "Any", writer: "Any", lapses: bool = True) -> None:
        self._reader, self._writer, self._lapses = reader, writer, lapses
        self._input, self._output = select.poll(), select.poll()
        self._input.register(reader, select.POLLIN)
        self._output.register(writer, select.POLLOUT)
        self._byte = bytearray(1)
        self._line = bytearray(wire.LONGEST_REQUEST)
        self._length = 0
        self._typed = True  # nothing in the line so far says that no person is typing it
        self._in_argument = False
        self._heard_ms = time.ticks_ms()
        self._queue: list[bytes] = []
        self._sent = 0
        self._stalled_ms: Any = None
        self.ending = b"\n"
        self.streamed: int | None = None  # the last entry sent, while streaming is on
        self.streams_sealed = False

    @property
    def idle(self) -> bool:
        return not self._queue

    def has_lapsed(self) -> bool:
        """Whether nobody has been heard for too long to go on streaming."""
        silent_ms = time.ticks_diff(time.ticks_ms(), self._heard_ms)
        limit_ms = _PROGRAM_LAPSE_MS if self.streams_sealed else _PERSON_LAPSE_MS
        return self._lapses and not 0 <= silent_ms < limit_ms

    def receive(self, budget: int) -> bytes | None:
        """The next whole line, without its end, if it comes within `budget` bytes."""
        if len(self._queue) >= _MOST_QUEUED:
            return None
        for _ in range(budget):
            if not (_is_ready(self._input, select.POLLIN) and self._reader.readinto(self._byte)):
                # A person may pause for any time; a program that does was cut off, or was noise.
                if not self._typed and time.ticks_diff(time.ticks_ms(), self._heard_ms) > _PATIENCE_MS:
                    self._length, self._typed = 0, True
                return None
            line = self._take(self._byte[0])
            if line:
                return line
        return None

    def _take(self, byte: int) -> bytes | None:
        length = self._length
        if byte in (_LF, _CR):
            self._length, self._typed, self._heard_ms = 0, True, time.ticks_ms()
            if not length:
                return None
            self.ending = b"\r\n" if byte == _CR else b"\n"
            return OVERLONG if length > len(self._line) else bytes(memoryview(self._line)[:length])
        if byte in (_BACKSPACE, _DELETE):
            self._length = length - 1 if 0 < length <= len(self._line) else length
        elif byte < _SPACE and byte != _TAB:  # Ctrl-C, or noise: the line so far is abandoned
            self._length, self._typed = 0, True
        else:
            if length < len(self._line):
                self._line[length] = byte
            self._length = min(length, len(self._line)) + 1
            self._in_argument = byte == _SPACE or (length > 0 and self._in_argument)
            odd = not self._in_argument and (byte == _AT or byte > _DELETE)
            if odd or not self._typed or length >= len(self._line):
                self._typed, self._heard_ms = False, time.ticks_ms()
        return None

    def send(self, line: bytes) -> None:
        self._queue.append(line)

    def flush(self, budget: int) -> bool:
        """Write up to `budget` queued bytes, and say whether more could be written at once."""
        for _ in range(budget):
            if not self._queue:
                return False
            line = self._queue[0]
            self._byte[0] = line[self._sent]
            if not (_is_ready(self._output, select.POLLOUT) and self._writer.write(self._byte)):
                self._wait_or_give_up()
                return False
            self._stalled_ms = None
            self._sent += 1
            if self._sent == len(line):
                self._sent = 0
                del self._queue[0]
        return bool(self._queue)

    def _wait_or_give_up(self) -> None:
        """A host that reads nothing for a second has gone. The next one must not get its replies."""
        now = time.ticks_ms()
        if self._stalled_ms is None:
            self._stalled_ms = now
        elif time.ticks_diff(now, self._stalled_ms) > _PATIENCE_MS:
            self.drop()

    def drop(self) -> None:
        self._queue.clear()
        self._sent, self._stalled_ms, self.streamed = 0, None, None


class Request:
    """A command's `name` in full and its `argument`. `tag` is None if a person typed it."""

    def __init__(self, app: "Any", channel: Channel, tag: bytes | None, body: bytes) -> None:
        self.app, self.channel, self.tag, self.body = app, channel, tag, body
        self.name = self.argument = ""
        self.before: tuple[int, int] | None = None  # the boot and the second of operation, as a deadline

    def take_deadline(self, text: bytes) -> bytes:
        """The command, without the `BEFORE boots seconds` that may lead it."""
        if not text.upper().startswith(b"BEFORE "):
            return text
        try:
            _, boots, seconds, text = text.split(None, 3)
            self.before = int(boots), int(seconds)
        except ValueError:
            raise Refused("BEFORE takes boots, seconds and a command")
        return text

    def reply_line(self, text: bytes) -> bytes:
        if self.tag is None:
            return text.replace(b"\n", self.channel.ending) + self.channel.ending
        return wire.frame(wire.REPLY, self.tag, text.replace(b"\n", b"; "))

    def integer(self) -> int:
        try:
            value = wire.counts(self.argument or "0", 1)
        except ValueError:
            value = -1
        if value < 0:
            raise Refused(self.name + " takes a whole number, 0 or more")
        return value
