"""From a report's sources to its file.

Curves go through a scratch archive, so that they and a site's archive are reported by one path.
"""

import contextlib
import os
from collections.abc import Iterable, Sequence
from pathlib import Path

from ivcore.module import Module
from ivhost.aliases import Progress, Result, StrPath, quietly
from ivhost.archive import folders, periods, ranking
from ivhost.archive.store import Archive
from ivhost.errors import IvtracerError, UsageError
from ivhost.files import ReadOptions
from ivhost.losses import TOLERANCE_PCT
from ivhost.report.page import html, stress_sources
from ivhost.report.page.module import ModulePage, module_page
from ivhost.report.page.particulars import Particulars
from ivhost.report.parts import Section
from ivhost.saving import check_output, is_database, replacing

_NOT_A_SOURCE = (
    "this is neither an archive nor a table for `stress dose` or `spot-check`. If it holds curves, describe "
    "their module with --module, which `ivtracer init` writes"
)


def write_report(
    sources: Iterable[StrPath],
    out: StrPath,
    *,
    title: str | None = None,
    options: ReadOptions | None = None,
    modules: Sequence[str] = (),
    most: int = 20,
    progress: Progress = quietly,
    module: Module | None = None,
    tolerance_pct: float = TOLERANCE_PCT,
    site: str | None = None,
    operator: str | None = None,
    instrument: str | None = None,
    date: object = None,
    serial: str | None = None,
) -> Result:
    """Write one HTML file about module folders, folders of them, archives and stress tests.

    `modules` limits it to those names. Every module is ranked, and the first `most` are shown in full.
    Curve files, as of a day's export from a tracer, need `module`. Power passes within `tolerance_pct` of
    what is expected. `site`, `operator`, `instrument`, `date` and `serial` go over what the sources state.
    A source that fails is named in the page and in the result's `errors`; if all fail, that is an error.
    """
    if Path(out).suffix.lower() not in (".html", ".htm"):
        raise UsageError(f"{out}: a report's name must end in .html")
    if not 0 <= tolerance_pct < 100:
        raise UsageError(f"the tolerance is a percentage from 0 to below 100, not {tolerance_pct:g}")
    particulars = Particulars(site, operator, instrument, None if date is None else str(date), serial)
    paths = list(sources)
    check_output(out, paths)
    with contextlib.ExitStack() as stack:
        gathered = _Gathered(stack, options or ReadOptions(), progress)
        gathered.add(paths, module, tolerance_pct)
        rows = _ranked(gathered.archives.values(), modules, bool(gathered.errors))
        if not rows and not gathered.sections:
            raise IvtracerError(
                "; ".join(error["error"] for error in gathered.errors) or "there is no module to report"
            )
        if serial and len(rows) > 1:
            raise UsageError(
                "one serial number cannot be that of several modules: give each its `serial` in module.toml"
            )
        shown = rows[: max(most, len(rows) == 1)]
        pages = [_page(row) for row in progress(shown, len(shown), "drawing")]
    text = html.render(title, particulars, tolerance_pct, rows, pages, gathered.sections, gathered.errors)
    with replacing(out) as scratch:
        scratch.write_text(text, encoding="utf-8", errors="backslashreplace")
    counts = {"modules": len(rows), "sections": len(gathered.sections)}
    return {"report": os.fspath(out), **counts, "errors": gathered.errors}


class _Gathered:
    """The archives that hold the sources' modules, the stress tests' sections, and what failed."""

    def __init__(self, stack: contextlib.ExitStack, options: ReadOptions, progress: Progress) -> None:
        self._stack, self._options, self._progress = stack, options, progress
        self.archives: dict[Path, Archive] = {}
        self.sections: list[Section] = []
        self.errors: list[Result] = []

    def add(self, paths: Sequence[StrPath], module: Module | None, tolerance_pct: float) -> None:
        """Curves are imported in one go, because the modules among them are each other's neighbours."""
        of_curves = []
        for path in self._progress(paths, len(paths), "reading"):
            try:
                os.stat(path)
                if is_database(path):
                    self._open(path)
                elif not (module and module.cells) and stress_sources.recognizes(path, self._options):
                    self.sections += stress_sources.sections_for(
                        path, self._options, tolerance_pct, self._progress
                    )
                elif os.path.isdir(path) or (module and module.cells):
                    of_curves.append(path)
                else:
                    raise IvtracerError(f"{path}: {_NOT_A_SOURCE}")
            except (IvtracerError, OSError) as error:
                self.errors.append(_failure(path, error))
        scratch = self.archives[Path()] = self._stack.enter_context(Archive())
        results = folders.import_sources(scratch, of_curves, self._options, module, progress=self._progress)
        self.errors += [result for result in results if "error" in result]

    def _open(self, path: StrPath) -> None:
        if Path(path).resolve() not in self.archives:
            self.archives[Path(path).resolve()] = self._stack.enter_context(Archive(path))


def _failure(path: StrPath, error: IvtracerError | OSError) -> Result:
    message = f"{path}: {error.strerror}" if isinstance(error, OSError) else str(error)
    return {"file": os.fspath(path), "error": message}


def _ranked(archives: Iterable[Archive], names: Sequence[str], failed: bool) -> list[Result]:
    """The modules in order, each with the `archive` that holds it. Strings are judged whole."""
    rows: list[Result] = []
    for archive in archives:
        with archive.transaction(write=False) as db:
            rows += [row | {"archive": archive} for row in ranking.fleet_rows(db)]
    known = {row["module"] for row in rows}
    for name in names:
        if name not in known and (known or not failed):
            raise periods.unknown(name, known)
    return [row for row in ranking.rank(rows) if not names or row["module"] in names]


def _page(row: Result) -> ModulePage:
    with row["archive"].transaction(write=False) as db:
        return module_page(db, periods.require(db, row["module"]), row)
