"""What the report says about one module."""

from dataclasses import dataclass
from pathlib import PurePath
from sqlite3 import Connection, Row

from ivcore.curves import summary
from ivcore.diagnosis import rules
from ivcore.module import Module
from ivcore.protocol import flags, records
from ivhost.aliases import Result
from ivhost.archive import evidence, verdicts
from ivhost.archive.evidence import Seen
from ivhost.report.charts import module as charts
from ivhost.report.parts import Chart, Table
from ivhost.report.wording import plain
from ivhost.words import explain, texts

_ROLES = {"full": "full light", "low": "low light", "dark": "dark", "": "left out"}
_SIDES = {"baseline": "Baseline", "current": "Current"}


@dataclass
class Signature:
    """A row of Table VII: the module's change, and each mode's arrow with whether the change fits it."""

    parameter: str
    change: str
    doubt: str
    significant: bool
    arrows: list[tuple[str, int | None, bool | None]]


@dataclass
class ModulePage:
    """`row` is the module's row in the ranking, `result` its diagnosis."""

    row: Result
    result: Result
    facts: list[str]
    charts: dict[str, Chart]
    table_vii: list[Signature]
    trend: Chart | None
    trends: Result
    first_day: str
    conditions: Table


def module_page(db: Connection, period: Row, row: Result) -> ModulePage:
    module = evidence.module_of(period)
    verdict = verdicts.verdict_of(period)
    result = explain.explain(verdict)
    sides = evidence.sides(db, period)
    days = verdicts.dated_verdicts(db, period)
    return ModulePage(
        row=row,
        result=result,
        facts=_facts(period, module),
        charts=charts.curve_charts(sides, module),
        table_vii=_table_vii(result),
        trend=charts.trend_chart(days),
        trends=verdicts.trends(days),
        first_day=verdicts.day(days[0][0]) if days else "",
        conditions=_conditions(sides, verdict),
    )


def _facts(period: Row, module: Module) -> list[str]:
    facts = []
    if module.cells_in_series:
        facts.append(f"{module.cells_in_series * module.parallel_strings} cells")
    if module.p_mp:
        facts.append(f"rated at {module.p_mp:.4g} W")
    if period["source"] == "device":
        return [*facts, f"measured by device {period['owner']}"]
    folder = PurePath(period["owner"]).name
    return [*facts, f"curve files from the folder {folder}" if folder else "curve files"]


def _table_vii(result: Result) -> list[Signature]:
    """With two causes each change is their sum, which fits neither alone: then none is marked."""
    fits = {(item["parameter"], item["mode"]): item["agrees"] for item in result["evidence"]}
    fits = fits if len(result["causes"]) == 1 else {}
    rows = []
    for name, expected in rules.TABLE_VII.items():
        change, sigma = result["changes"].get(name), result["uncertainty"].get(name)
        shown = "" if change is None else explain.percent(change)
        rows.append(
            Signature(
                parameter=name,
                change=shown.replace("x", "×").replace("-", "−"),
                doubt=f"± {2 * sigma:.1f}" if sigma and shown.endswith("%") else "",
                significant=change is not None and abs(change) > 2 * (sigma or 0),
                arrows=[
                    (mode, arrow, fits.get((name, mode)))
                    for mode, (arrow, _, _) in zip(records.MODES, expected, strict=True)
                ],
            )
        )
    return rows if result["changes"] else []


def _conditions(sides: dict[str, list[Seen]], verdict: Result) -> Table:
    rows, remarks = [], []
    for side, sweeps in sides.items():
        for role, title in _ROLES.items():
            group = [records.in_units(seen.record) for seen in sweeps if _role(seen.record) == role]
            if group:
                ranges = [_range(group, key) for key in ("irradiance", "temperature")]
                rows.append([f"{_SIDES[side]}, {title}", str(len(group)), *ranges])
        times = [seen.time for seen in sweeps if seen.time is not None]
        if times:
            ends = dict.fromkeys(plain.day(verdicts.day(time)) for time in (min(times), max(times)))
            remarks.append(f"{_SIDES[side]} sweeps: {' to '.join(ends)}.")
    if verdict["notes"] & flags.LATEST_ONLY:
        remarks.append(plain.sentence(texts.DIAGNOSIS[flags.LATEST_ONLY]) + ".")
    return Table(["Sweeps", "Number", "Irradiance (W/m²)", "Cells (°C)"], rows, " ".join(remarks))


def _role(record: Result) -> str:
    return "" if record["flags"] & flags.UNUSABLE else summary.role(record)


def _range(sweeps: list[Result], key: str) -> str:
    values = [round(sweep[key]) for sweep in sweeps if sweep.get(key) is not None]
    return " to ".join(str(end) for end in sorted({min(values), max(values)})) if values else "–"
