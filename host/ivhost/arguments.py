"""What the API takes beside its plain arguments: one item for a list, any path, and pandas objects.

A DataFrame goes through a scratch file, so that the one reader makes out its columns and units.
"""

import contextlib
import functools
import inspect
import io
import json
import os
import sys
import tempfile
import warnings
from collections.abc import Callable, Iterable, Mapping
from datetime import date
from pathlib import Path
from typing import Any, TypeVar

from ivcore.curves.curve import Curve
from ivcore.module import Module
from ivhost.datasheets import Datasheet
from ivhost.errors import IvtracerError
from ivhost.files import FileCurve, read_curves, read_module

R = TypeVar("R")


class Scratch(contextlib.ExitStack):
    """The files that stand for one call's objects in memory. Results and messages name the objects."""

    def __init__(self) -> None:
        super().__init__()
        self._folder = ""

    def file(self, name: str, text: str) -> str:
        self._folder = self._folder or self.enter_context(tempfile.TemporaryDirectory())
        count = len(os.listdir(self._folder))
        path = Path(self._folder, f"{name} {count + 1}" if count else name)
        path.write_text(text, encoding="utf-8")
        return str(path)

    def without_folder(self, value: Any) -> Any:
        if not self._folder:
            return value
        if isinstance(value, str):
            return value.replace(self._folder + os.sep, "")
        if isinstance(value, dict):
            return {key: self.without_folder(item) for key, item in value.items()}
        if isinstance(value, list):
            return [self.without_folder(item) for item in value]
        if isinstance(value, FileCurve):
            value.path = self.without_folder(value.path)
        return value


Converter = Callable[[Any, Scratch], Any]


def accepting(function: Callable[..., R], **converters: Converter) -> Callable[..., R]:
    """`function`, with each named argument put through its converter. So is any `module`."""
    signature = inspect.signature(function)
    if unknown := converters.keys() - signature.parameters.keys():
        raise TypeError(f"{function.__name__} has no argument {unknown.pop()}")
    converters = {"module": module, **converters}

    @functools.wraps(function)
    def converted(*args: Any, **kwargs: Any) -> R:
        call = signature.bind(*args, **kwargs)
        with Scratch() as scratch:
            try:
                for name, value in call.arguments.items():
                    if name in converters and value is not None:
                        call.arguments[name] = converters[name](value, scratch)
                return scratch.without_folder(function(*call.args, **call.kwargs))
            except IvtracerError as error:
                error.args = (scratch.without_folder(str(error)),)
                raise

    return converted


def _is_pandas(value: object, kind: str) -> bool:
    """Without loading pandas: a caller who has one of its objects has done so."""
    return "pandas" in sys.modules and isinstance(value, getattr(sys.modules["pandas"], kind))


def _listed(value: Any) -> list[Any]:
    """A string, a DataFrame and an open port can be iterated, and are each one item all the same."""
    alone = isinstance(value, str | io.IOBase) or _is_pandas(value, "DataFrame")
    return list(value) if isinstance(value, Iterable) and not alone else [value]


def source(value: Any, scratch: Scratch) -> Any:
    """A path, or a DataFrame. An index counts as a column if it has a name."""
    if not _is_pandas(value, "DataFrame"):
        return value
    return scratch.file("DataFrame", value.to_csv(index=any(value.index.names), lineterminator="\n"))


def sources(value: Any, scratch: Scratch) -> list[Any]:
    return [source(item, scratch) for item in _listed(value)]


def names(value: Any, scratch: Scratch) -> list[Any]:
    """Of modules or ports."""
    return [os.fspath(item) if isinstance(item, os.PathLike) else item for item in _listed(value)]


def curves(value: Any, scratch: Scratch) -> list[Curve]:
    """Curves, what `read_curves` gave, or what it takes."""
    found = []
    for item in _listed(value):
        if not isinstance(item, Curve | FileCurve | str | os.PathLike) and not _is_pandas(item, "DataFrame"):
            raise TypeError(
                "a curve is a Curve(voltage, current), a path or a DataFrame, and not bare numbers"
            )
        read = [item] if isinstance(item, Curve | FileCurve) else read_curves(source(item, scratch))
        found += [each.curve if isinstance(each, FileCurve) else each for each in read]
    return found


def curve(value: Any, scratch: Scratch) -> Curve:
    found = curves(value, scratch)
    if len(found) != 1:
        raise IvtracerError(f"this takes one curve and was given {len(found)}: `read_curves` gives each")
    return found[0]


def labelled_curves(value: Any, scratch: Scratch) -> list[tuple[str, Curve]]:
    """Pairs of a label and a curve, a dictionary of them, or curves alone."""
    items = list(value.items()) if isinstance(value, Mapping) else _listed(value)
    pairs = [item if isinstance(item, tuple | list) else (_label(item), item) for item in items]
    return [(str(label), each) for label, item in pairs for each in curves(item, scratch)]


def _label(item: object) -> str:
    if isinstance(item, FileCurve):
        return item.name
    return os.fspath(item) if isinstance(item, str | os.PathLike) else ""


def module(value: Any, scratch: Scratch) -> Module:
    """A Module, a Datasheet, a module.toml or its folder, or keys in a dictionary or a DataFrame's row."""
    if isinstance(value, Datasheet):
        value = value.module
    if isinstance(value, Module):
        return Module(**{key: _plain(item) for key, item in vars(value).items()})
    if isinstance(value, Mapping) or _is_pandas(value, "Series"):
        stated = value.dropna() if _is_pandas(value, "Series") else value
        lines = [f"{key} = {_toml(_plain(item))}\n" for key, item in stated.items() if item is not None]
        unused: list[str] = []
        read = read_module(scratch.file("module", "".join(lines)), unused)
        for warning in unused:
            warnings.warn(warning, stacklevel=3)
        return read
    if not isinstance(value, str | os.PathLike):
        raise TypeError(f"a module is a Module, a path or a dictionary of its keys, and not {value!r:.40}")
    return read_module(value)


def _plain(value: Any) -> Any:
    """A NumPy number as Python's own."""
    return value.tolist() if hasattr(value, "tolist") else value


def _toml(value: object) -> str:
    return value.isoformat()[:10] if isinstance(value, date) else json.dumps(value, ensure_ascii=False)
