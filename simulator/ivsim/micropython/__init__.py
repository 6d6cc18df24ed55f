"""Real MicroPython with real ulab, built for WebAssembly and run by Node.js."""

from ivsim.micropython.interpreter import Interpreter, MicroPythonError, run_script
from ivsim.micropython.package import NotInstalledError

__all__ = ["Interpreter", "MicroPythonError", "NotInstalledError", "run_script"]
