"""The folder of a chamber run: `module.toml` and curves that state their hours."""

from pathlib import Path
from typing import NamedTuple

from ivcore.curves.curve import Curve
from ivcore.module import Module
from ivhost.aliases import StrPath
from ivhost.errors import IvtracerError
from ivhost.files import FileCurve, ReadOptions, read_curve_files, read_module


class ChamberRun(NamedTuple):
    """Every curve has its hours, and they are in that order."""

    module: Module
    curves: list[FileCurve]
    warnings: list[str]

    def of_kind(self, kind: str) -> list[FileCurve]:
        return [source for source in self.curves if source.curve.kind == kind]


def _count_hours(curves: list[Curve]) -> None:
    """Where no curve states its hours, count them from the earliest time."""
    if all(curve.hours is None for curve in curves):
        start = min((curve.time for curve in curves if curve.time is not None), default=0)
        for curve in curves:
            curve.hours = None if curve.time is None else (curve.time - start) / 3600


def read_run(folder: StrPath, options: ReadOptions, given: Module | None = None) -> ChamberRun:
    """What is `given` of the module replaces the folder's own values."""
    path = Path(folder)
    if not path.is_dir():
        raise IvtracerError(f"{folder}: no such folder; a chamber run is a folder of module.toml and curves")
    if not (path / "module.toml").is_file():
        raise IvtracerError(f"{folder}: module.toml is missing; it needs at least cells_in_series")
    warnings: list[str] = []
    module = read_module(path / "module.toml", warnings)
    unstated = vars(Module())
    vars(module).update(
        {key: value for key, value in vars(given or Module()).items() if value != unstated[key]}
    )
    module.name = module.name or path.resolve().name
    sources = read_curve_files(path, options.for_module(module), warnings)
    if not sources:
        raise IvtracerError("; ".join([f"{folder}: there is no readable curve in it", *warnings[:3]]))

    _count_hours([source.curve for source in sources])
    timed = [source for source in sources if source.curve.hours is not None]
    if not timed:
        raise IvtracerError(
            f"{folder}: no curve says when it was taken; each needs a line such as `# hours: 96`"
        )
    warnings += [
        f"left out {one.name}: it has no `# hours:` line" for one in sources if one.curve.hours is None
    ]
    return ChamberRun(module, sorted(timed, key=lambda one: (one.curve.hours, one.curve.time or 0)), warnings)
