"""Each analysis from its input to its sections of the report."""

import os
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from ivcore.compat import Values
from ivhost.aliases import Progress
from ivhost.errors import IvtracerError
from ivhost.files import ReadOptions
from ivhost.report.charts import stress as charts
from ivhost.report.parts import Chart, Section
from ivhost.report.wording import stress as findings
from ivhost.stress.chamber_run import ChamberRun, read_run
from ivhost.stress.circuit.fit_curve import Fitted
from ivhost.stress.circuit.fit_files import fit_run, results_of
from ivhost.stress.damp_heat.dose import dose
from ivhost.stress.in_situ.power_loss import analyze_run
from ivhost.stress.spot.check import spot_check

_MOST_FITS = 30  # dark curves: a run of 1,000 hours may hold 1,000


def _split(results: Sequence[Values]) -> tuple[list[Values], list[str]]:
    """The results, and the errors as warnings. Raises if there are only errors."""
    sound = [one for one in results if "error" not in one]
    errors = [f"{one.get('file') or one['module']}: {one['error']}" for one in results if "error" in one]
    if not sound:
        raise IvtracerError("; ".join(errors[:3]))
    return sound, errors


def _finished(section: Section, title: str, figures: Sequence[Chart], errors: Sequence[str] = ()) -> Section:
    warnings = [*errors, *section.warnings]
    return replace(section, title=f"{section.title}: {title}", figures=figures, warnings=warnings)


def _fit(run: ChamberRun, progress: Progress) -> tuple[Section, list[Values]]:
    darks = run.of_kind("dark")
    chosen = darks[: -1 : len(darks) // _MOST_FITS + 1] + darks[-1:] + run.of_kind("light")
    fits = fit_run(run._replace(curves=chosen), progress)
    results, errors = _split(results_of(fits))
    section = findings.fit(results)
    if len(chosen) < len(run.curves):
        section.notes = [
            f"{len(chosen)} of the {len(run.curves)} curves are fitted here; `stress fit` takes all."
        ]
    panels = charts.fit([one for one in fits if isinstance(one, Fitted)])
    return _finished(section, run.module.name, charts.for_report(panels, progress), errors), results


def _run(folder: Path, options: ReadOptions, tolerance_pct: float, progress: Progress) -> list[Section]:
    run = read_run(folder, options)
    for source in run.curves:
        source.path = os.path.relpath(source.path, folder)  # the report is read on other machines
    circuit, fits = _fit(run, progress)
    try:
        results, errors = _split(analyze_run(run))
    except IvtracerError as error:
        title, summary = f"In-situ power loss: {run.module.name}", "The power loss cannot be estimated."
        failed = Section(title, summary, warnings=[str(error)], conclusion=f"{summary} {circuit.summary}")
        return [failed, circuit]
    section = findings.power_loss(results)
    section.conclusion = findings.run_conclusion(results, fits, tolerance_pct)
    figures = charts.for_report(charts.power_loss(results), progress)
    return [_finished(section, run.module.name, figures, errors), circuit]


def _dose(table: Path, options: ReadOptions, tolerance_pct: float, progress: Progress) -> list[Section]:
    result = dose(table, options=options)
    section = _finished(findings.dose(result), table.name, charts.for_report(charts.dose(result), progress))
    return [replace(section, conclusion=section.summary)]


def _spot(table: Path, options: ReadOptions, tolerance_pct: float, progress: Progress) -> list[Section]:
    results, errors = _split(spot_check(table, options))
    figures = charts.for_report(charts.spot_check(results), progress)
    section = _finished(findings.spot_check(results), table.name, figures, errors)
    return [replace(section, conclusion=section.summary)]


SECTIONS = {"run": _run, "dose": _dose, "spot": _spot}
