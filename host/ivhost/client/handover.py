"""Gets `safe` and `lockout on` through to a device whose port another ivtracer process holds.

Windows and most network bridges allow a port one user, so the holder has to let go. Whoever wants to
stop the stage posts a notice, which is an empty file that it keeps fresh. The holder sees it, closes
the port, and opens it again when the notice is gone.
"""

import contextlib
import hashlib
import math
import os
import sys
import tempfile
import threading
import time
import weakref
from collections.abc import Callable, Iterator
from pathlib import Path
from urllib.parse import urlsplit

from ivhost import ports
from ivhost.errors import IvtracerError

STOP, DEPLOY = "stop", "deploy"  # what a notice announces
LOOK_S = 0.05  # between two looks at the notices

_FRESH_S = 3  # an older notice is that of a process that was killed or suspended
_PATIENCE_S = 1  # with a holder that does not let go


def _folder() -> Path:
    """One for all users, whatever their TMPDIR: `watch` may run as a service, and `safe` under sudo."""
    return Path(tempfile.gettempdir() if sys.platform == "win32" else "/tmp", "ivtracer-ports")


def _prefix(port: str, purpose: str) -> str:
    """The same for every name of one port. A host has several names too, so it is left out."""
    if "://" in port:
        with contextlib.suppress(ValueError):
            port = str(urlsplit(port).port or port)
    else:
        port = port.upper().removeprefix("\\\\.\\") if sys.platform == "win32" else os.path.realpath(port)
    return f"{purpose}-{hashlib.sha256(os.fsencode(port)).hexdigest()[:16]}-"


def is_posted(port: str, purpose: str) -> bool:
    prefix = _prefix(port, purpose)
    with contextlib.suppress(OSError), os.scandir(_folder()) as notices:
        return any(
            one.name.startswith(prefix) and abs(time.time() - one.stat().st_mtime) < _FRESH_S
            for one in notices
        )
    return False


@contextlib.contextmanager
def notice(port: str, purpose: str) -> Iterator[None]:
    """If it cannot be posted, the work goes on without it."""
    done = threading.Event()

    def refresh(path: str) -> None:
        with contextlib.suppress(OSError):
            while not done.wait(_FRESH_S / 6):
                os.utime(path)

    with contextlib.ExitStack() as posted:
        with contextlib.suppress(OSError):
            with contextlib.suppress(FileExistsError):
                _folder().mkdir()
                _folder().chmod(0o1777)
            file = tempfile.NamedTemporaryFile(prefix=_prefix(port, purpose), dir=_folder())  # noqa: SIM115
            posted.enter_context(file)
            posted.callback(done.set)
            threading.Thread(target=refresh, args=(file.name,), daemon=True).start()
        yield


def wait_while_posted(port: str, purpose: str, most_s: float = math.inf) -> None:
    end = time.monotonic() + most_s
    while is_posted(port, purpose) and time.monotonic() < end:
        time.sleep(LOOK_S)


def look_out(port: str, step_aside: Callable[[], None], closed: threading.Event) -> None:
    """Call the method `step_aside` for each stop, from a thread: the holder may be waiting for a person."""
    method = weakref.WeakMethod(step_aside)  # a link that is dropped unclosed must still free its port

    def look() -> None:
        while not closed.wait(LOOK_S) and method():
            if is_posted(port, STOP) and (call := method()):
                call()
                del call

    threading.Thread(target=look, daemon=True).start()


def seize(name: str) -> ports.Port:
    """Open a port once its holder has let go or, where the system allows, beside a holder that will not."""
    end = time.monotonic() + _PATIENCE_S
    while time.monotonic() < end:
        try:
            return ports.open_port(name)
        except IvtracerError as error:
            if not (isinstance(error, ports.BusyError) or "://" in name):
                raise
        time.sleep(LOOK_S)
    return ports.open_port(name, exclusive=False)
