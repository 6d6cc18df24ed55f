"""Requests from the serial links: checked, carried out once, and answered.

While a sweep runs, only the commands that are quick and touch no flash are served; the others wait.
"""

from micropython import const

from ivcore.protocol import records, wire
from ivdevice.errors import Refused
from ivdevice.link import commands
from ivdevice.link.transport import OVERLONG, Channel, Request

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

__all__ = ("Channel", "Line")

_MOST_HELD = const(4)
_REMEMBERED = const(4)
_LONGEST_TAG = const(16)


class Line:
    def __init__(self, app: "Any", channels: list[Channel]) -> None:
        self._app = app
        self._channels = channels
        self._held: list[Request] = []
        self._running: Request | None = None  # the request whose job the app is doing
        self._done: list[tuple[bytes, bytes]] = []  # the last tagged requests that acted, and their replies

    @property
    def idle(self) -> bool:
        """Whether every reply is out."""
        return not (self._held or self._running) and all(channel.idle for channel in self._channels)

    def poll(self, budget: int = 256) -> bool:
        """Move at most `budget` bytes each way on each link. True if there is more to do at once."""
        if not self._app.busy:
            self._catch_up()
        more = bool(self._held) and not self._app.busy
        for channel in self._channels:
            try:
                more = self._serve(channel, budget) or more
            except OSError:  # the link is down, which must not end a sweep
                channel.drop()
        return more

    def _catch_up(self) -> None:
        if self._running:
            request, self._running = self._running, None
            self._answer(request, self._app.outcome)
        elif self._held:
            self._carry_out(self._held.pop(0))

    def _serve(self, channel: Channel, budget: int) -> bool:
        if channel.streamed is not None and channel.has_lapsed():
            channel.streamed = None
        line, after, memory = channel.receive(budget), channel.streamed, self._app.memory
        if line:
            self._accept(channel, line)
        elif after is not None and after < memory.log.last and channel.idle and not self._app.busy:
            from ivdevice.link.downloads import stream

            stream(memory, channel, after)
        return channel.flush(budget) or bool(line)

    def _accept(self, channel: Channel, line: bytes) -> None:
        body = wire.find(wire.REQUEST, line)
        if body is not None and 0 < body.find(b":") <= _LONGEST_TAG:
            tag, text = body.split(b":", 1)
            request = Request(self._app, channel, tag, body)
            if not self._is_repeat(request):
                self._admit(request, text)
        elif line[:1] in (wire.REPLY, wire.STREAMED, b"{", b"[") or line[:4] in (wire.OK, wire.ERROR):
            pass  # our own words, echoed: to answer would never end
        elif line.startswith(wire.REQUEST) or wire.looks_sealed(line):
            channel.send(wire.frame(wire.REPLY, wire.UNKNOWN_TAG, wire.ERROR + b"the request came damaged"))
        elif line == OVERLONG:
            self._answer(Request(self._app, channel, None, line), Refused("the line is too long"))
        elif line.strip() and line[0] < 128:  # else it is noise, and nobody asked
            self._admit(Request(self._app, channel, None, line), line)

    def _is_repeat(self, request: Request) -> bool:
        """Answer a retry of a request that has acted, or is about to, without acting again."""
        for body, reply in self._done:
            if body == request.body:
                request.channel.send(reply)
                return True
        for other in self._held + [self._running]:
            if other and other.body == request.body:
                request.channel.send(request.reply_line(wire.WAIT))
                return True
        return False

    def _admit(self, request: Request, text: bytes) -> None:
        try:
            request.name, request.argument = commands.parse(request.take_deadline(text))
        except Refused as refusal:
            self._answer(request, refusal)
            return
        if request.tag is None and request.channel.streams_sealed:
            request.channel.streamed = None  # the program that asked for the stream has gone
        if commands.is_stop(request.name, request.argument):
            self._carry_out(request)
            while self._held:  # or an earlier CLEAR or SWEEP would undo it
                self._answer(self._held.pop(0), Refused("cancelled by " + request.name))
        elif self._may_run(request):
            self._carry_out(request)
        elif len(self._held) < _MOST_HELD:
            self._held.append(request)
        else:
            self._answer(request, Refused("too many requests are waiting"))

    def _may_run(self, request: Request) -> bool:
        ahead = self._held + ([self._running] if self._running else [])
        if request.name not in commands.QUICK:
            return not (ahead or self._app.busy)
        # Typed lines have no tags, so their replies must keep their order.
        return bool(request.tag) or not any(
            other.channel is request.channel and not other.tag for other in ahead
        )

    def _carry_out(self, request: Request) -> None:
        clock, before = self._app.memory.clock, request.before
        try:
            if before and (clock.boots != before[0] or clock.seconds() >= before[1]):
                raise Refused(wire.EXPIRED)
            result = commands.run(request)
        except Refused as refusal:
            result = refusal
        except Exception as error:  # a fault in one command must not stop the guards
            result = Refused("the command failed: " + repr(error))
        if result is commands.STARTED:
            self._running = request
        else:
            self._answer(request, result)

    def _answer(self, request: Request, result: "Any") -> None:
        if isinstance(result, Refused):
            text = wire.ERROR + str(result).encode()
        elif not (isinstance(result, dict) and "kind" in result):
            text = result if isinstance(result, bytes) else wire.dumps(result)
        elif request.tag:
            text = wire.dumps(records.pack(result))
        else:
            from ivdevice.link.downloads import readable

            text = readable(result)
        line = request.reply_line(text)
        # A query may be asked again. So may a stop, and an old "OK" must never stand in for one.
        repeatable = request.name.endswith("?") or commands.is_stop(request.name, request.argument)
        if request.tag and not repeatable:
            self._done = self._done[1 - _REMEMBERED :] + [(request.body, line)]
        request.channel.send(line)
