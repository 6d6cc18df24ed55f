"""From a path to bytes and text, within the limits that keep reading quick."""

import codecs
import os
import re
import unicodedata
from collections.abc import Iterator
from contextlib import contextmanager

from ivhost.aliases import StrPath
from ivhost.errors import IvtracerError
from ivhost.files.messages import quoted
from ivhost.saving import SQLITE_MAGIC

MAX_BYTES = 50_000_000
MAX_POINTS = 1_000_000
MAX_ROWS = MAX_POINTS + 1000  # room for a header
TOO_LARGE = f"larger than the limit of {MAX_BYTES // 10**6} MB: split it, or keep fewer points"
TOO_LONG = f"longer than the limit of {MAX_POINTS:,} rows: split it, or keep fewer points"
GUESSED_ENCODING = "is not UTF-8 and was read as Windows-1252"

_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_OTHER_FORMATS = {
    b"\xd0\xcf\x11\xe0": "an old or password-protected Office file: save it as xlsx or CSV",
    b"%PDF": "a PDF, not a table: export the data as CSV",
    b"\x89PNG": "a picture, not a table",
    b"\xff\xd8\xff": "a picture, not a table",
    b"\x1f\x8b": "compressed: unpack it first",
    b"version https://git-lfs": "a Git LFS pointer, not the data: run `git lfs pull`",
    SQLITE_MAGIC: "a database, not a table",
}
# UTF-8 that a program has taken for Windows-1252 and saved again, then line ends.
_REPAIRS = {sign.encode().decode("cp1252"): sign for sign in "\ufeff°µμ²"} | {
    "\ufeff": "",
    "\r\r\n": "\n",
    "\r\n": "\n",
    "\r": "\n",
    "\0": " ",
}
_SNIFFED = 4096


@contextmanager
def about(path: StrPath) -> Iterator[None]:
    """Put `path` in front of every error raised while it is read."""
    try:
        yield
    except IvtracerError as error:
        raise type(error)(f"{os.fspath(path)}: {error}") from None
    except OSError as error:
        reason = "is a folder, not a file" if os.path.isdir(path) else error.strerror or str(error)
        raise IvtracerError(f"{os.fspath(path)}: {reason}") from error


def read_bytes(path: StrPath) -> bytes:
    with open(path, "rb") as file:
        size = os.fstat(file.fileno()).st_size
        if size > MAX_BYTES:
            raise IvtracerError(TOO_LARGE)
        data = file.read((size or MAX_BYTES) + 1)  # a pipe has no size
    if len(data) > MAX_BYTES:
        raise IvtracerError(TOO_LARGE)
    if not data:
        raise IvtracerError("the file is empty")
    return data


def _as_windows_1252(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeDecodeError)
    return error.object[error.start : error.end].decode("cp1252", "replace"), error.end


codecs.register_error("ivtracer-cp1252", _as_windows_1252)


def _marked_encoding(data: bytes) -> str | None:
    """The encoding that a byte-order mark gives, or that the zero bytes of UTF-16 betray."""
    for mark, encoding in _BYTE_ORDER_MARKS:
        if data.startswith(mark):
            return encoding
    even, odd = data[0:_SNIFFED:2], data[1:_SNIFFED:2]
    for high, low, encoding in ((odd, even, "utf-16-le"), (even, odd, "utf-16-be")):
        if high.count(0) > 0.7 * len(high) and 0 not in low:
            return encoding
    return None


def decode(data: bytes, encoding: str | None = None) -> tuple[str, bool]:
    """The text with plain line ends, and whether its letters beyond ASCII are a guess."""
    for magic, what in _OTHER_FORMATS.items():
        if data.startswith(magic):
            raise IvtracerError(f"the file is {what}")
    encoding = _marked_encoding(data) or ("utf-8" if data.startswith(codecs.BOM_UTF8) else encoding)
    guessed = False
    try:
        text = data.decode(encoding or "utf-8")
    except LookupError:
        raise IvtracerError(f"there is no text encoding called {quoted(encoding or '')}") from None
    except UnicodeError:
        if encoding not in (None, "utf-8"):
            raise IvtracerError(
                f"the file is not valid {encoding}: it is damaged or in another encoding"
            ) from None
        text, guessed = data.decode("utf-8", "ivtracer-cp1252"), True
    text = text.rstrip("\0\x1a")
    start = text[:_SNIFFED]
    if len(re.findall(r"[\0-\x08\x0e-\x1a]", start)) > 2 + 0.05 * len(start):
        raise IvtracerError("the file is binary, not text or xlsx: export the data as CSV")
    for old, new in _REPAIRS.items():
        text = text.replace(old, new)
    text = unicodedata.normalize("NFC", text)
    if not text.strip():
        raise IvtracerError("the file is empty")
    if text.count("\n") > MAX_ROWS:
        raise IvtracerError(TOO_LONG)
    return text, guessed
