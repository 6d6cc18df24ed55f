"""Runs inside MicroPython: puts the stand-ins in place, on a Pico that lives in the parent process."""

import builtins
import json
import sys

from ivsim.runtime import standins

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

_ERRORS = {"OSError": OSError, "ValueError": ValueError, "KeyboardInterrupt": KeyboardInterrupt}


def to_json(value: "Any") -> "Any":
    return {"hex": value.hex()} if isinstance(value, bytes) else value


def from_json(value: "Any") -> "Any":
    return bytes.fromhex(value["hex"]) if isinstance(value, dict) else value


class RemotePico:
    def __getattr__(self, method: str) -> "Any":
        import _host

        def call(*arguments: "Any") -> "Any":
            error, value = json.loads(
                _host.call(json.dumps([method] + [to_json(item) for item in arguments]))
            )
            if error:
                raise _ERRORS[error](*value)
            return from_json(value)

        setattr(self, method, call)
        return call


def install() -> None:
    pico: Any = RemotePico()
    sys.modules.update(standins.modules(pico))
    builtins.open = standins.opener(pico)
