"""The report's sections for a chamber run, a damp-heat table or a spot check."""

from dataclasses import replace
from pathlib import Path

from ivhost.aliases import Progress, StrPath, quietly
from ivhost.errors import IvtracerError
from ivhost.files import ReadOptions, read_table
from ivhost.files.options import DEFAULTS
from ivhost.losses import TOLERANCE_PCT
from ivhost.report.parts import Section

_MARKS = {"dose": ("hours", "p_mp", "rh_pct"), "spot": ("rated_i_sc", "rated_v_oc", "hottest_cell_c")}
_TABLE_SUFFIXES = (".csv", ".tsv", ".txt", ".xlsx")


def _kind(path: Path) -> str | None:
    """A folder with module.toml is a run; a table is known by two of the columns that mark its kind."""
    if path.is_dir():
        return "run" if (path / "module.toml").is_file() else None
    try:
        columns = read_table(path, (), [name for names in _MARKS.values() for name in names]).columns
    except IvtracerError:
        return None
    return next((kind for kind, names in _MARKS.items() if len({*names} & {*columns}) >= 2), None)


def _inputs(path: Path) -> list[tuple[Path, str]]:
    """`path` itself or, if it is a plain folder, the runs and tables in it."""
    if kind := _kind(path):
        return [(path, kind)]
    entries = sorted(path.iterdir()) if path.is_dir() else []
    entries = [entry for entry in entries if entry.is_dir() or entry.suffix.lower() in _TABLE_SUFFIXES]
    return [(entry, kind) for entry in entries if (kind := _kind(entry))]


def recognizes(path: StrPath) -> bool:
    return bool(_inputs(Path(path)))


def sections_for(
    path: StrPath,
    options: ReadOptions = DEFAULTS,
    tolerance_pct: float = TOLERANCE_PCT,
    progress: Progress = quietly,
) -> list[Section]:
    """Of a run, a table, or a folder of them. In a folder, one that fails gets a section that says why."""
    from ivhost.report.page import stress  # SciPy and matplotlib, which most reports' sources do without

    inputs = _inputs(Path(path))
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
