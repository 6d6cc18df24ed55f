import functools

from ivhost.deploy import firmware
from ivsim.micropython import interpreter

_shrunk_sources = functools.cache(firmware.shrunk_sources)


def as_deployed(mocker):
    """From here on, MicroPython gets the firmware as `deploy` rewrites it."""
    files = {"/lib/" + name: text for name, text in _shrunk_sources().items()}
    mocker.patch.object(interpreter, "sources", return_value=files)
