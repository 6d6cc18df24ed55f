"""Folders of curves, and module folders."""

import os
import re
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from ivcore.module import Module
from ivhost.aliases import StrPath
from ivhost.errors import IvtracerError
from ivhost.files.cells.source import about
from ivhost.files.curves import FileCurve, read_curves
from ivhost.files.module_file import read_module
from ivhost.files.options import DEFAULTS, ReadOptions

MODULE_FILE = "module.toml"
_LAYOUT = "a module folder holds module.toml, baseline/ and current/"
# What systems, editors and this product leave beside curves, and what cannot hold one.
_LITTER = re.compile(
    r"\.ds_store|\._.*|__macosx|thumbs\.db|desktop\.ini|\.directory|~\$.*|\.~lock\..*|\.git\w*|\.svn|\.keep"
    r"|\.ipynb_checkpoints|\..*\.(sw[op]|part)|.*:zone\.identifier|module\.toml|simulated|.*\.(png|jpe?g|gif|svg|heic)",
    re.IGNORECASE,
)
_COPY = re.compile(r"(.+?)(?:~|\.bak|\.orig)", re.IGNORECASE)


class ModuleFolder(NamedTuple):
    """`warnings` holds those of every file, each with the file's name in front."""

    path: str
    module: Module
    baseline: list[FileCurve]
    current: list[FileCurve]
    warnings: list[str]


def _natural(entry: os.DirEntry[str]) -> list[str | int]:
    return [int(part) if n % 2 else part for n, part in enumerate(re.split(r"([0-9]+)", entry.name))]


def _files(folder: StrPath, warnings: list[str]) -> Iterator[str]:
    with about(folder), os.scandir(folder) as listing:
        entries = sorted(listing, key=_natural)
    names = {entry.name for entry in entries}
    for entry in entries:
        if _LITTER.fullmatch(entry.name):
            continue
        if (original := _COPY.fullmatch(entry.name)) and original[1] in names:
            warnings.append(f"left out {entry.path}: it is an editor's copy of {original[1]}")
        elif entry.is_dir(follow_symlinks=False):
            try:
                yield from _files(entry.path, warnings)
            except IvtracerError as error:
                warnings.append(f"left out {error}")
        elif os.path.isfile(entry.path):
            yield entry.path
        else:
            warnings.append(f"left out {entry.path}: it is not a file")


def read_curve_files(folder: StrPath, options: ReadOptions, warnings: list[str]) -> list[FileCurve]:
    """Every curve in and below `folder`, by name. A file that gives none is named in `warnings`."""
    curves = []
    for path in _files(folder, warnings):
        try:
            curves += read_curves(path, options)
        except IvtracerError as error:
            warnings.append(f"left out {error}")
    return curves


def _part(folder: Path, *names: str) -> Path:
    """The entry of one of these names, in any case, as a folder from Windows may have it."""
    if (folder / names[0]).exists():
        return folder / names[0]
    with about(folder):
        found = [entry for entry in sorted(folder.iterdir()) if entry.name.lower() in names]
    if not found:
        raise IvtracerError(f"{folder} has no {names[0]}: {_LAYOUT}")
    return found[0]


def _read_sides(folder: Path, options: ReadOptions) -> tuple[list[FileCurve], list[FileCurve], list[str]]:
    warnings: list[str] = []
    sides = [_part(folder, side) for side in ("baseline", "current")]
    baseline, current = (read_curve_files(side, options, warnings) for side in sides)
    return baseline, current, warnings


def _without_densities(curves: list[FileCurve], warnings: list[str]) -> list[FileCurve]:
    remedy = f"it holds a current density: add cell_area_cm2 to {MODULE_FILE}"
    warnings += [f"left out {curve.name}: {remedy}" for curve in curves if curve.per_cm2]
    return [curve for curve in curves if not curve.per_cm2]


def _curve_warnings(folder: Path, curves: list[FileCurve]) -> Iterator[str]:
    names: dict[str, list[str]] = {}
    for curve in curves:
        for warning in curve.warnings:
            names.setdefault(warning, []).append(curve.name.removeprefix(f"{folder}{os.sep}"))
    for warning, (first, *others) in names.items():
        yield f"{first} and {len(others)} more: {warning}" if others else f"{first}: {warning}"


def read_folder(path: StrPath, options: ReadOptions = DEFAULTS) -> ModuleFolder:
    """A module and its curves before and after. A stray or unreadable curve file costs only a warning."""
    folder = Path(path)
    if not folder.is_dir():
        raise IvtracerError(f"{path}: {'not a folder' if folder.exists() else 'no such folder'}: {_LAYOUT}")
    notes: list[str] = []
    module = read_module(_part(folder, MODULE_FILE, MODULE_FILE + ".txt"), notes)
    module.name = module.name or Path(os.path.abspath(folder)).name
    baseline, current, warnings = _read_sides(folder, options.for_module(module))
    areas = {curve.cell_area_cm2 for curve in baseline + current} - {None}
    if module.cell_area_cm2 is None and len(areas) == 1:
        module.cell_area_cm2 = areas.pop()
        baseline, current, warnings = _read_sides(folder, options.for_module(module))
    if baseline + current and all(curve.per_cm2 for curve in baseline + current):
        module = (baseline + current)[0].module(module)
    else:
        baseline, current = _without_densities(baseline, warnings), _without_densities(current, warnings)
    warnings += [f"{MODULE_FILE}: {note}" for note in notes]
    warnings += _curve_warnings(folder, baseline + current)
    return ModuleFolder(os.fspath(path), module, baseline, current, warnings)
