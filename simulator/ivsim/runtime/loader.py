"""Imports the firmware under CPython as one Pico would.

Each Pico gets its own copy of the `ivdevice` modules, whose `import` and `open` lead to that Pico's
stand-ins. So nothing is patched, several devices can live in one process, and a reset loses the RAM.
"""

import builtins
import importlib
import importlib.util
from collections.abc import Sequence
from functools import cache
from pathlib import Path
from types import CodeType, ModuleType, SimpleNamespace
from typing import TYPE_CHECKING, Any

from ivsim.runtime import standins

if TYPE_CHECKING:
    from ivsim.runtime.standins.hardware import Hardware

_FIRMWARE = "ivdevice"
_BOARD = "ivdevice.board"
_AS_ON_A_PICO = {
    "array",
    "binascii",
    "collections",
    "errno",
    "hashlib",
    "io",
    "ivcore",
    "json",
    "math",
    "struct",
}


@cache
def _folder() -> Path:
    spec = importlib.util.find_spec(_FIRMWARE)
    if not (spec and spec.origin):
        raise ModuleNotFoundError(_FIRMWARE)
    return Path(spec.origin).parent


@cache
def _code(name: str) -> CodeType | None:
    place = _folder().joinpath(*name.split(".")[1:])
    path = place / "__init__.py" if place.is_dir() else place.with_suffix(".py")
    return compile(path.read_bytes(), str(path), "exec") if path.is_file() else None


class Loader:
    """`board` is the module that the firmware gets as its `board`, as `deploy` would install it."""

    def __init__(self, pico: "Hardware", board: str = _BOARD) -> None:
        self._board = board
        self._modules: dict[str, Any] = {}
        self._standins = standins.modules(pico)
        self._standins["sys"].modules = self._modules
        # CPython has no heap of a fixed size to report on.
        self._standins["gc"] = SimpleNamespace(
            collect=lambda: None, threshold=lambda size: None, mem_free=lambda: 0
        )
        self._builtins = {**vars(builtins), "__import__": self._import, "open": standins.opener(pico)}

    def load(self, name: str) -> Any:
        top = name.partition(".")[0]
        if top in _AS_ON_A_PICO:
            return importlib.import_module(name)
        if name in self._standins:
            return self._standins[name]
        if name in self._modules:
            return self._modules[name]
        code = _code(self._board if name == _BOARD else name) if top == _FIRMWARE else None
        if not code:
            raise ImportError(f"the simulated Pico has no module named {name!r}")
        parent, _, child = name.rpartition(".")
        package = self.load(parent) if parent else None
        module = self._modules[name] = ModuleType(name)
        try:
            self.execute(code, vars(module))
        except BaseException:
            del self._modules[name]
            raise
        if package:
            setattr(package, child, module)
        return module

    def execute(self, code: CodeType, names: dict[str, Any]) -> None:
        names["__builtins__"] = self._builtins
        exec(code, names)

    def _import(
        self,
        name: str,
        names: Any = None,
        local: Any = None,
        wanted: Sequence[str] | None = (),
        level: int = 0,
    ) -> Any:
        top = name.partition(".")[0]
        if top in _AS_ON_A_PICO or top == "numpy":  # NumPy's C code imports through its caller's builtins
            return builtins.__import__(name, names, local, wanted or (), level)
        module = self.load(name)
        for child in wanted or ():
            if top == _FIRMWARE and not hasattr(module, child) and _code(f"{name}.{child}"):
                self.load(f"{name}.{child}")
        return module if wanted else self.load(top)
