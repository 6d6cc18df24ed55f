"""From a report's sources to its file.

Module folders go through a scratch archive, so that they and a site's archive are reported by one path.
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
    paths = [path for source in sources for path in folders.module_folders(source)]
    check_output(out, paths)
    with contextlib.ExitStack() as stack:
        gathered = _Gathered(stack, options or ReadOptions(), tolerance_pct, progress)
        for path in progress(paths, len(paths), "reading"):
            gathered.add(path)
        rows = gathered.ranked(modules)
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

    def __init__(
        self, stack: contextlib.ExitStack, options: ReadOptions, tolerance_pct: float, progress: Progress
    ) -> None:
        self._stack, self._options = stack, options
        self._tolerance_pct, self._progress = tolerance_pct, progress
        self._scratch = stack.enter_context(Archive())
        self._archives = {Path(): self._scratch}
        self.sections: list[Section] = []
        self.errors: list[Result] = []

    def add(self, path: StrPath) -> None:
        try:
            self._add(path)
        except IvtracerError as error:
            self.errors.append({"file": os.fspath(path), "error": str(error)})
        except OSError as error:
            self.errors.append({"file": os.fspath(path), "error": f"{path}: {error.strerror}"})

    def _add(self, path: StrPath) -> None:
        os.stat(path)
        if folders.is_module_folder(path):
            folders.import_folder(self._scratch, path, self._options)
        elif is_database(path):
            if Path(path).resolve() not in self._archives:
                self._archives[Path(path).resolve()] = self._stack.enter_context(Archive(path))
        else:
            self.sections += _stress_sections(path, self._options, self._tolerance_pct, self._progress)

    def ranked(self, names: Sequence[str]) -> list[Result]:
        """The modules in order, each with the `archive` that holds it. Strings are judged whole."""
        rows: list[Result] = []
        for archive in self._archives.values():
            with archive.transaction(write=False) as db:
                rows += [row | {"archive": archive} for row in ranking.fleet_rows(db)]
        known = {row["module"] for row in rows}
        for name in names:
            if name not in known and (known or not self.errors):
                raise periods.unknown(name, known)
        return [row for row in ranking.rank(rows) if not names or row["module"] in names]


def _stress_sections(
    path: StrPath, options: ReadOptions, tolerance_pct: float, progress: Progress
) -> list[Section]:
    if not stress_sources.recognizes(path):
        raise IvtracerError(
            f"{path} is not something to report on: give a module folder (module.toml, baseline/ and "
            "current/), an archive, a chamber run, or a table for `stress dose` or `spot-check`"
        )
    return stress_sources.sections_for(path, options, tolerance_pct, progress)


def _page(row: Result) -> ModulePage:
    with row["archive"].transaction(write=False) as db:
        return module_page(db, periods.require(db, row["module"]), row)
