"""The report's sections for a chamber run, a damp-heat table or a spot check."""

from dataclasses import replace
from pathlib import Path

from ivhost.aliases import Progress, StrPath, quietly
from ivhost.errors import IvtracerError
from ivhost.files import ReadOptions, read_curve_files, read_module, read_table
from ivhost.files.folders import is_module_folder, module_folders
from ivhost.files.options import DEFAULTS
from ivhost.losses import TOLERANCE_PCT
from ivhost.report.parts import Section

_MARKS = {"dose": ("hours", "p_mp", "rh_pct"), "spot": ("rated_i_sc", "rated_v_oc", "hottest_cell_c")}
_TABLE_SUFFIXES = (".csv", ".tsv", ".txt", ".xlsx")


def _is_run(folder: Path, options: ReadOptions) -> bool:
    """A tracer's export may have a module.toml too, but states no hours and is mostly light curves."""
    if is_module_folder(folder) or not (folder / "module.toml").is_file():
        return False
    try:
        options = options.for_module(read_module(folder / "module.toml"))
        curves = [item.curve for item in read_curve_files(folder, options, [])]
    except IvtracerError:
        return True  # reading it as a run says what is wrong
    darks = sum(curve.kind == "dark" for curve in curves)
    return any(curve.hours is not None for curve in curves) or 2 * darks > len(curves)


def _kind(path: Path, options: ReadOptions) -> str | None:
    """A table is known by two of the columns that mark its kind."""
    if path.is_dir():
        return "run" if _is_run(path, options) else None
    try:
        columns = read_table(path, (), [name for names in _MARKS.values() for name in names]).columns
    except IvtracerError:
        return None
    return next((kind for kind, names in _MARKS.items() if len({*names} & {*columns}) >= 2), None)


def _inputs(path: Path, options: ReadOptions) -> list[tuple[Path, str]]:
    """`path` itself or, if it is a plain folder, the runs and tables in it."""
    if kind := _kind(path, options):
        return [(path, kind)]
    holds_modules = (path / "module.toml").is_file() or any(map(is_module_folder, module_folders(path)))
    entries = sorted(path.iterdir()) if path.is_dir() and not holds_modules else []
    entries = [entry for entry in entries if entry.is_dir() or entry.suffix.lower() in _TABLE_SUFFIXES]
    return [(entry, kind) for entry in entries if (kind := _kind(entry, options))]


def recognizes(path: StrPath, options: ReadOptions = DEFAULTS) -> bool:
    return bool(_inputs(Path(path), options))


def sections_for(
    path: StrPath,
    options: ReadOptions = DEFAULTS,
    tolerance_pct: float = TOLERANCE_PCT,
    progress: Progress = quietly,
) -> list[Section]:
    """Of a run, a table, or a folder of them. In a folder, one that fails gets a section that says why."""
    from ivhost.report.page import stress  # SciPy and matplotlib, which most reports' sources do without

    inputs = _inputs(Path(path), options)
    if not inputs:
        raise IvtracerError(f"{path} is neither a chamber run nor a table for `stress dose` or `spot-check`")
    sections = []
    for source, kind in inputs:
        try:
            found = stress.SECTIONS[kind](source, options, tolerance_pct, progress)
        except IvtracerError as error:
            if len(inputs) == 1:
                raise
            summary = "This could not be analysed."
            found = [Section(source.name, summary, warnings=[str(error)], conclusion=summary)]
        simulated = any((folder / "SIMULATED").is_file() for folder in (source, source.parent))
        sections += [replace(one, title=f"{one.title} (simulated)") if simulated else one for one in found]
    return sections
