"""What a command is given, as modules to judge: module folders, folders of them, and a day's export."""

import copy
import os
import re
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sized
from functools import partial
from pathlib import Path
from typing import NamedTuple

from ivcore.curves.curve import Curve
from ivcore.module import Module
from ivcore.protocol.records import LOW_LIGHT
from ivhost.aliases import Progress, StrPath, quietly
from ivhost.errors import IvtracerError
from ivhost.files import FileCurve, ModuleFolder, ReadOptions, folders, read_curves

_NEEDS_MODULE = "curve files need the module's description: give --module, which `ivtracer init` writes"
_APART = (
    "this was taken as a module of its own: to join it to its curve in full light, give --name, "
    "or name the files like A-07_light.csv and A-07_dark.csv"
)
_KIND_WORDS = re.compile(
    r"[\W_]*(?<![a-z])(?:(?:low|full)[\W_]?)?(?:light|dark|low|full)(?![a-z])(?:[\W_]*\d+$)?", re.IGNORECASE
)


class Source(NamedTuple):
    """One module or string, not read before `read` is called. `is_folder` is false for an export's."""

    path: str
    read: Callable[[], ModuleFolder]
    has_baseline: bool = False
    is_folder: bool = True


class _Loose(NamedTuple):
    """The curves of one file, and the description that goes with them."""

    path: str
    curves: list[FileCurve]
    module: Module
    warnings: list[str]


def gather(
    paths: Iterable[StrPath],
    options: ReadOptions,
    module: Module | None = None,
    name: str | None = None,
    progress: Progress = quietly,
) -> list[Source]:
    """The sources in the order of `paths`. With `name`, all loose curve files are of that one module."""
    entries = [entry for path in paths for entry in _entries(os.fspath(path), module, options)]
    read = [
        entry if isinstance(entry, Source) else _read_loose(entry, options)
        for entry in progress(entries, len(entries), "reading")
    ]
    modules = _grouped([entry for entry in read if isinstance(entry, _Loose)], name)
    return [
        source for entry in read for source in ([entry] if isinstance(entry, Source) else modules[id(entry)])
    ]


def _failing(path: str, error: IvtracerError, is_folder: bool) -> Source:
    """It is no one's neighbour, so it counts as having a baseline."""
    return Source(path, partial(_fail, error), has_baseline=True, is_folder=is_folder)


def _fail(error: IvtracerError) -> ModuleFolder:
    raise error


def _entries(path: str, module: Module | None, options: ReadOptions) -> Iterator[Source | _Loose]:
    described = module if module and module.cells else None
    if os.path.isfile(path) or (described and not os.path.exists(path)):
        if described:
            yield _Loose(path, [], described, [])
        else:
            yield _failing(path, IvtracerError(f"{path}: {_NEEDS_MODULE}"), is_folder=False)
        return
    inside = folders.module_folders(path)
    if inside == [path] and os.path.isdir(path) and not folders.is_module_folder(path):
        warnings: list[str] = []
        try:
            described = described or folders.read_description(path, warnings)
            files = list(folders.curve_files(path, warnings))
        except IvtracerError as error:
            yield _failing(path, error, is_folder=True)
            return
        if files:
            yield from (_Loose(file, [], described, warnings) for file in files)
            return
    for folder in inside:
        yield Source(
            folder,
            partial(folders.read_folder, folder, options._replace(modules=None)),
            folders.has_baseline(folder) or not os.path.isdir(folder),
        )


def _read_loose(file: _Loose, options: ReadOptions) -> _Loose | Source:
    try:
        return file._replace(curves=read_curves(file.path, options.for_module(file.module)))
    except IvtracerError as error:
        return _failing(file.path, error, is_folder=False)


def _grouped(files: list[_Loose], name: str | None) -> dict[int, list[Source]]:
    """For each file's `id`, the modules that first appear in it."""
    names = _Names(files)
    members: dict[tuple[int, str], list[FileCurve]] = {}
    found: dict[int, list[Source]] = {}
    for file in files:
        found[id(file)] = []
        for number, item in enumerate(file.curves, 1):
            key = id(file.module), name or names.of(file, item, number)
            if key not in members:
                members[key] = []
                read = partial(_export_module, file, key[1], members[key], members)
                found[id(file)].append(Source(file.path, read, is_folder=False))
            members[key].append(item)
    return found


def _export_module(file: _Loose, name: str, curves: list[FileCurve], every: Sized) -> ModuleFolder:
    module = copy.copy(file.module)
    module.name = name
    warnings = list(file.warnings)
    if len(every) > 1:
        module.serial = ""
        if not any(_is_full_light(item.curve) for item in curves):
            warnings.append(_APART)
    return folders.assemble(file.path, module, [], curves, warnings)


def _is_full_light(curve: Curve) -> bool:
    return curve.kind == "light" and (curve.irradiance or 1000) >= LOW_LIGHT


class _Names:
    """Which module a curve is of: the one that its file names, else the file's, else one of its own.

    Curves are pooled only where something says that they belong together, for pooling would hide a bad one.
    """

    def __init__(self, files: list[_Loose]) -> None:
        stated = {item.origin.name for file in files for item in file.curves}
        self._stated_tell = len(stated) > 1 or len(files) == 1  # one name on all is the type, or the tracer's
        self._has_dark = {id(file): any(item.curve.kind == "dark" for item in file.curves) for file in files}
        self._paired = any(self._has_dark.values())
        self._lone = len(files) == 1
        self._labels = {id(file): Counter(item.label for item in file.curves) for file in files}
        self._only = ""
        lit = [file for file in files for item in file.curves if _is_full_light(item.curve)]
        if len(lit) == 1 and len({Path(file.path).parent for file in files}) == 1:
            self._only = self._stem(lit[0])
        self._places = Counter(stem for stem, _ in {(self._stem(f), Path(f.path).parent) for f in files})

    def _stem(self, file: _Loose) -> str:
        """A-07_light.csv and A-07_dark.csv are both of A-07. So is dark.csv, if there is no other module."""
        stem = Path(file.path).stem
        return (_KIND_WORDS.sub("", stem).strip("_- ") or self._only) if self._paired else stem

    def of(self, file: _Loose, item: FileCurve, number: int) -> str:
        stem = self._stem(file)
        if self._places[stem] > 1:
            stem = (Path(file.path).parent / stem).as_posix()
        stem = stem or file.module.name or Path(os.path.abspath(file.path)).parent.name
        whole_file = len(file.curves) == 1 or self._has_dark[id(file)]
        if item.origin.name and self._stated_tell:
            return item.origin.name
        if whole_file:
            return stem
        label = item.label if self._labels[id(file)][item.label] == 1 else ""
        return label if label and self._lone else f"{stem} {label or number}"
