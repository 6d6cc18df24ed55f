"""Each analysis from its input to its sections of the report."""

import os
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from ivcore.compat import Values
from ivhost.errors import IvtracerError
from ivhost.files import ReadOptions
from ivhost.report.charts import stress as charts
from ivhost.report.parts import Section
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


def _finished(
    section: Section, title: str, panels: Sequence[charts.Panel], errors: Sequence[str] = ()
) -> Section:
    warnings = [*errors, *section.warnings]
    return replace(
        section, title=f"{section.title}: {title}", figures=charts.for_report(panels), warnings=warnings
    )


def _power_loss(run: ChamberRun) -> Section:
    try:
        results, errors = _split(analyze_run(run))
    except IvtracerError as error:
        return Section(
            f"In-situ power loss: {run.module.name}", "It cannot be estimated.", warnings=[str(error)]
        )
    return _finished(findings.power_loss(results), run.module.name, charts.power_loss(results), errors)


def _fit(run: ChamberRun) -> Section:
    darks = run.of_kind("dark")
    chosen = darks[: -1 : len(darks) // _MOST_FITS + 1] + darks[-1:] + run.of_kind("light")
    fits = fit_run(run._replace(curves=chosen))
    results, errors = _split(results_of(fits))
    section = findings.fit(results)
    if len(chosen) < len(run.curves):
        section.notes = [
            f"{len(chosen)} of the {len(run.curves)} curves are fitted here; `stress fit` takes all."
        ]
    return _finished(
        section, run.module.name, charts.fit([one for one in fits if isinstance(one, Fitted)]), errors
    )


def _run(folder: Path, options: ReadOptions) -> list[Section]:
    run = read_run(folder, options)
    for source in run.curves:
        source.path = os.path.relpath(source.path, folder)  # the report is read on other machines
    return [_power_loss(run), _fit(run)]


def _dose(table: Path, options: ReadOptions) -> list[Section]:
    result = dose(table, options=options)
    return [_finished(findings.dose(result), table.name, charts.dose(result))]


def _spot(table: Path, options: ReadOptions) -> list[Section]:
    results, errors = _split(spot_check(table, options))
    return [_finished(findings.spot_check(results), table.name, charts.spot_check(results), errors)]


SECTIONS = {"run": _run, "dose": _dose, "spot": _spot}
