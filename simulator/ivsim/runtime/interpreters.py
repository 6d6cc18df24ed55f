"""The two interpreters that can run the firmware on a simulated Pico."""

import inspect
from pathlib import Path
from typing import Any

from ivsim.micropython import Interpreter
from ivsim.micropython.interpreter import sources
from ivsim.runtime import remote_pico
from ivsim.runtime.pico import Pico


class CPython:
    def __init__(self, pico: Pico) -> None:
        self._pico = pico

    def boot(self) -> None:
        self.app = self._pico.load("ivdevice.app").App()

    def step(self) -> bool:
        """One pass of the main loop; true if a job is under way."""
        self.app.step()
        return bool(self.app.busy)

    def close(self) -> None:
        """Nothing is held."""


class MicroPython:
    """The firmware in a process of its own, which calls back here for each touch of the hardware."""

    def __init__(self, pico: Pico) -> None:
        self._pico = pico
        self._python: Interpreter | None = None

    def start(self) -> None:
        """A new interpreter with the stand-ins in place, in which nothing has run yet."""
        self.close()
        files = {
            **sources("ivsim.runtime.standins"),
            "/lib/ivdevice/board.py": inspect.getsource(self._pico.plant.board),
            "/lib/remote_pico.py": Path(remote_pico.__file__).read_text("utf-8"),
        }
        self._python = Interpreter(files)
        self.run("import remote_pico; remote_pico.install()")

    def boot(self) -> None:
        self.start()
        self.run("from ivdevice.app import App; app = App()")

    def step(self) -> bool:
        # This build collects garbage only between two runs, so the loop has to be out here.
        return self.run("app.step(); print(app.busy)").endswith("True\n")

    def run(self, source: str) -> str:
        if not self._python:
            raise RuntimeError("the device is closed")
        return self._python.run(source, self._answer)

    def _answer(self, call: list[Any]) -> tuple[str | None, Any]:
        try:
            return None, remote_pico.to_json(
                getattr(self._pico, call[0])(*map(remote_pico.from_json, call[1:]))
            )
        except OSError as error:
            return "OSError", [error.errno]
        except (ValueError, KeyboardInterrupt) as error:
            if isinstance(error, KeyboardInterrupt) and not error.args:
                raise  # the user's, not the serial line's
            return type(error).__name__, error.args

    def close(self) -> None:
        if self._python:
            self._python.close()
            self._python = None


RUNTIMES: dict[str, type[CPython | MicroPython]] = {"cpython": CPython, "micropython": MicroPython}
