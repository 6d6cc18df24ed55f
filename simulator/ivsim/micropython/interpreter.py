"""One MicroPython process, with the device's packages on its path."""

import importlib.util
import json
import subprocess
from collections.abc import Callable, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any, Self

from ivsim.micropython import package

# The WebAssembly build has these and a Pico has not. Each is shadowed by a module that refuses to load.
_NOT_ON_A_PICO = (
    "abc base64 copy datetime fnmatch functools gzip hmac html inspect itertools locale logging operator "
    "pathlib stat string tarfile types unittest uu zlib"
)


class MicroPythonError(Exception):
    """An exception inside MicroPython; the message is its traceback."""


def sources(name: str) -> dict[str, str]:
    """The text of each file of an installed package, by its path under /lib."""
    spec = importlib.util.find_spec(name)
    if not (spec and spec.origin):
        raise ModuleNotFoundError(name)
    root = Path(spec.origin).parent
    return {
        f"/lib/{name.replace('.', '/')}/{path.relative_to(root).as_posix()}": path.read_text("utf-8")
        for path in root.rglob("*.py")
    }


class Interpreter:
    """Its globals last from one `run` to the next."""

    def __init__(self, files: Mapping[str, str] | None = None) -> None:
        command = [package.node(), str(Path(__file__).with_name("host.mjs")), str(package.folder())]
        # In a session of its own, Ctrl-C reaches only the parent, which then closes it.
        self._process = subprocess.Popen(
            command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, start_new_session=True
        )
        absent = {
            f"/absent/{name}.py": f"raise ImportError('a Pico has no module named {name}')"
            for name in _NOT_ON_A_PICO.split()
        }
        everything = {**absent, **sources("ivcore"), **sources("ivdevice"), **(files or {})}
        self._exchange({"files": everything, "source": "import sys; sys.path.insert(0, '/absent')"})

    def run(self, source: str, answer: Callable[[list[Any]], Any] | None = None) -> str:
        """What `source` prints. Each JSON list that it passes to `_host.call` goes to `answer`."""
        message = self._exchange({"source": source})
        while isinstance(message, list):
            message = self._exchange(answer(message) if answer else None)
        if message["error"]:
            raise MicroPythonError(message["printed"] + message["error"].rstrip())
        return str(message["printed"])

    def _exchange(self, message: Any) -> Any:
        requests, replies = self._process.stdin, self._process.stdout
        assert requests and replies
        with suppress(BrokenPipeError):  # the missing reply says it better
            requests.write(json.dumps(message).encode() + b"\n")
            requests.flush()
        line = replies.readline()
        if not line:
            raise MicroPythonError(f"Node.js stopped with status {self._process.wait()}")
        return json.loads(line)

    def close(self) -> None:
        self._process.kill()
        self._process.communicate()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()


def run_script(source: str) -> str:
    """What `source` prints, in a new interpreter."""
    with Interpreter() as python:
        return python.run(source)
