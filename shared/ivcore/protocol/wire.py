"""Lines as they are sent and stored: `body*checksum`, with a CRC-32 of the body in hexadecimal.

A request's body is `@tag:command`, its reply's `=tag:result`, and a streamed one's `!entry`.
docs/protocol.md describes the whole.
"""

import json
from binascii import crc32

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

REQUEST, REPLY, STREAMED = b"@", b"=", b"!"
OK, ERROR, WAIT = b"OK", b"ERR ", b"WAIT"
UNKNOWN_TAG = b"?"  # of the reply to a request that came damaged
EXPIRED = "the request came too late"  # the reason why one with a deadline is refused
LONGEST_REQUEST = 768
MAKER = "ivtracer"

# The codes of event records. They are stored, so none ever changes its meaning.
BOOT, FAULT, CLEARED, LOCKOUT, MAINTENANCE, SELFTEST = 1, 2, 3, 4, 5, 6
BASELINE_STARTED, BASELINE_TAKEN, BASELINE_RESTORED, BASELINE_KEPT = 7, 8, 9, 10
CONFIGURED, CALIBRATED, DAMAGED, VERDICT_CHANGED = 11, 12, 13, 14
EVENTS = {
    BOOT: "boot",
    FAULT: "shutdown",
    CLEARED: "shutdown cleared",
    LOCKOUT: "lockout",
    MAINTENANCE: "maintenance",
    SELFTEST: "self-test",
    BASELINE_STARTED: "baseline started",
    BASELINE_TAKEN: "baseline taken",
    BASELINE_RESTORED: "baseline restored",
    BASELINE_KEPT: "baseline kept",
    CONFIGURED: "settings changed",
    CALIBRATED: "calibration changed",
    DAMAGED: "unreadable files",
    VERDICT_CHANGED: "standing verdict changed",
}

# The channels that can be calibrated, in the order in which they are sent and stored.
CHANNELS = ("voltage", "current", "dark_current", "irradiance", "temperature")

_SEAL = 9  # the star and eight digits


def dumps(value: "Any") -> bytes:
    return json.dumps(value, separators=(",", ":")).encode()


def seal(body: bytes) -> bytes:
    """The line for `body`, with its line end."""
    return body + f"*{crc32(body):08x}\n".encode()


def looks_sealed(line: bytes) -> bool:
    return line[-_SEAL : 1 - _SEAL] == b"*"


def unseal(line: bytes) -> bytes | None:
    """The body of a line without its line end, or None if the checksum does not match."""
    body = line[:-_SEAL]
    return body if line[-_SEAL:] == f"*{crc32(body):08x}".encode() else None


def frame(mark: bytes, tag: bytes, text: bytes) -> bytes:
    return seal(mark + tag + b":" + text)


def find(mark: bytes, line: bytes) -> bytes | None:
    """What follows `mark` in the sealed body that ends `line`, whatever noise comes before it."""
    start = line.find(mark)
    for _ in range(8):  # bounds the work on a line that is all marks
        if start < 0:
            break
        body = unseal(line[start:])
        if body is not None:
            return body[len(mark) :]
        start = line.find(mark, start + 1)
    return None


def decimal(counts: int, scale: int) -> str:
    """`counts / scale` as exact text, for a scale that is a power of ten."""
    whole, part = divmod(abs(counts), scale)
    digits = str(scale + part)[1:].rstrip("0")
    return ("-" if counts < 0 else "") + str(whole) + ("." + digits if digits else "")


def counts(text: str, scale: int) -> int:
    """The inverse of `decimal`, to the nearest count and with no float. Raises ValueError."""
    whole, _, part = (text[1:] if text[:1] in ("-", "+") else text).partition(".")
    digits = whole + part
    if not 0 < len(digits) < 30 or digits.strip("0123456789"):
        raise ValueError(text)
    tenths = 10 * int(digits) * scale // 10 ** len(part)
    if scale == 1 and part.strip("0"):
        raise ValueError(text)
    size = (tenths + 5) // 10
    return -size if text[0] == "-" else size
