"""Folders of curves, and module folders."""

import contextlib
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
_LAYOUT = "a module folder holds module.toml, current/ and, if there is one, baseline/"
SIDES = ("baseline", "current")
# What systems, editors and this product leave beside curves, and what cannot hold one.
_LITTER = re.compile(
    r"\.ds_store|\._.*|__macosx|thumbs\.db|desktop\.ini|\.directory|~\$.*|\.~lock\..*|\.git\w*|\.svn|\.keep"
    r"|\.earlier|\.ipynb_checkpoints|\..*\.(sw[op]|part)|.*:zone\.identifier|module\.toml|simulated|.*\.(png|jpe?g|gif|svg|heic)",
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


def curve_files(folder: StrPath, warnings: list[str]) -> Iterator[str]:
    """The files in and below `folder` that may hold curves, by name."""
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
                yield from curve_files(entry.path, warnings)
            except IvtracerError as error:
                warnings.append(f"left out {error}")
        elif entry.is_file(follow_symlinks=False) or os.path.isfile(entry.path):
            yield entry.path
        else:
            warnings.append(f"left out {entry.path}: it is not a file")


def read_curve_files(folder: StrPath, options: ReadOptions, warnings: list[str]) -> list[FileCurve]:
    """Every curve in and below `folder`, by name. A file that gives none is named in `warnings`."""
    curves = []
    for path in curve_files(folder, warnings):
        try:
            curves += read_curves(path, options)
        except IvtracerError as error:
            warnings.append(f"left out {error}")
    return curves


def _part(folder: StrPath, *names: str) -> str | None:
    """The entry of one of these names, in any case, as a folder from Windows may have it."""
    if os.path.exists(path := os.path.join(folder, names[0])):
        return path
    with about(folder):
        found = [name for name in sorted(os.listdir(folder)) if name.lower() in names]
    return os.path.join(folder, found[0]) if found else None


def _needed(folder: StrPath, *names: str) -> str:
    if path := _part(folder, *names):
        return path
    raise IvtracerError(f"{folder} has no {names[0]}: {_LAYOUT}. `ivtracer init` writes one")


def is_module_folder(path: StrPath) -> bool:
    try:
        return any(os.path.isdir(_part(path, side) or "") for side in SIDES)
    except IvtracerError:
        return False


def has_baseline(path: StrPath) -> bool:
    """Whether a module folder has any file that may be a baseline's curve."""
    try:
        baseline = _part(path, "baseline")
        return baseline is not None and any(curve_files(baseline, []))
    except IvtracerError:
        return False


def module_folders(path: StrPath) -> list[str]:
    """The module folders directly inside `path`, incomplete ones too; or else `path` itself."""
    inside: list[str] = []
    if os.path.isdir(path) and not is_module_folder(path):
        with contextlib.suppress(OSError), os.scandir(path) as listing:
            inside = [entry.path for entry in sorted(listing, key=_natural) if entry.is_dir()]
    whole = set(filter(is_module_folder, inside))
    if not whole:
        return [os.fspath(path)]
    return [entry for entry in inside if entry in whole or os.path.isfile(os.path.join(entry, MODULE_FILE))]


def read_description(path: StrPath, warnings: list[str]) -> Module:
    """The module of a folder's `module.toml`."""
    notes: list[str] = []
    module = read_module(_needed(path, MODULE_FILE, MODULE_FILE + ".txt"), notes)
    warnings += [f"{MODULE_FILE}: {note}" for note in notes]
    return module


def _read_sides(folder: Path, options: ReadOptions) -> tuple[list[FileCurve], list[FileCurve], list[str]]:
    warnings: list[str] = []
    sides = _part(folder, "baseline"), _needed(folder, "current")
    baseline, current = (read_curve_files(side, options, warnings) if side else [] for side in sides)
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
    module = read_description(folder, notes)
    module.name = module.name or Path(os.path.abspath(folder)).name
    baseline, current, warnings = _read_sides(folder, options.for_module(module))
    areas = {curve.cell_area_cm2 for curve in baseline + current} - {None}
    if module.cell_area_cm2 is None and len(areas) == 1:
        module.cell_area_cm2 = areas.pop()
        baseline, current, warnings = _read_sides(folder, options.for_module(module))
    if not current:
        notes.append("current/ holds no curve: put the tracer's files there")
    if len(names := {item.origin.name for item in current} - {""}) > 1 and not baseline:
        notes.append(
            f"the curves name {len(names)} modules and were pooled as one: to judge each, give the files "
            "themselves and --module"
        )
    return assemble(os.fspath(path), module, baseline, current, warnings + notes)


def assemble(
    path: str, module: Module, baseline: list[FileCurve], current: list[FileCurve], warnings: list[str]
) -> ModuleFolder:
    """A module with its curves, completed with what their files state."""
    if baseline + current and all(curve.per_cm2 for curve in baseline + current):
        module = (baseline + current)[0].module(module)
    else:
        baseline, current = _without_densities(baseline, warnings), _without_densities(current, warnings)
    if len({item.modules_in_series for item in baseline + current}) == 1:
        module.modules_in_series = (baseline + current)[0].module(module, warnings).modules_in_series
    warnings += _curve_warnings(Path(path), baseline + current)
    return ModuleFolder(path, module, baseline, current, warnings)
