"""What the report says about one module."""

from dataclasses import dataclass
from sqlite3 import Connection, Row

from ivcore.diagnosis import table_vii
from ivcore.module import Module
from ivcore.protocol import flags, records
from ivhost.aliases import Result
from ivhost.archive import evidence, verdicts
from ivhost.archive.evidence import Seen
from ivhost.mechanisms.catalogue import BY_NAME
from ivhost.report.charts import module as charts
from ivhost.report.parts import Chart, Table
from ivhost.report.wording import client, finding
from ivhost.words import explain, texts

_ROLES = {"full": "full light", "low": "low light", "dark": "dark", "": "left out"}
_KEY_POINTS = {
    "i_sc": ("Isc", " A"),
    "v_oc": ("Voc", " V"),
    "i_mp": ("Imp", " A"),
    "v_mp": ("Vmp", " V"),
    "ff": ("Fill factor", ""),
}
_SIDES = {"baseline": "Baseline", "current": "Measured"}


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
    key_points: list[list[str]]
    light_charts: dict[str, Chart]
    dark_charts: dict[str, Chart]
    table_vii: list[Signature]
    columns: list[str]  # the modes whose column of Table VII describes a cause
    trend: Chart | None
    trends: Result
    first_day: str
    conditions: Table


def module_page(db: Connection, period: Row, row: Result) -> ModulePage:
    module, result = evidence.module_of(period), verdicts.diagnosis_of(db, period)
    own, reference = evidence.sides(db, period), row["reference"]
    neighbour = evidence.typical_neighbour(db, period) if reference == "neighbours" else None
    sides = own if reference == "baseline" else own | {"baseline": []}
    if neighbour:
        sides["baseline"] = evidence.sides(db, neighbour)["current"]
    expected = (
        evidence.rated_values(module) if reference == "datasheet" else evidence.stc_values(sides["baseline"])
    )
    days = verdicts.dated_verdicts(db, period)
    return ModulePage(
        row=row,
        result=result,
        facts=_facts(row, module),
        key_points=_key_points(expected, evidence.stc_values(sides["current"])),
        light_charts=charts.light_charts(sides, module, reference),
        dark_charts=charts.dark_charts(sides, module, reference),
        table_vii=_table_vii(result),
        columns=_columns(result),
        trend=charts.trend_chart(days),
        trends=verdicts.trends(days),
        first_day=verdicts.day(days[0][0]) if days else "",
        conditions=_conditions(own, verdicts.verdict_of(period)),
    )


def _facts(row: Result, module: Module) -> list[str]:
    facts = [row["string"] and f"String {row['string']}", row["origin"].get("model")]
    if module.modules_in_series > 1:
        facts.append(f"{module.modules_in_series} modules in series")
    each = " each" * (module.modules_in_series > 1)
    if module.cells_in_series:
        facts.append(f"{module.cells_in_series * module.parallel_strings} cells{each}")
    if module.p_mp:
        facts.append(f"rated at {finding.watts(module.p_mp)}{each}")
    if module.installed:
        facts.append(f"installed {client.day(verdicts.day(module.installed))}")
    return [fact for fact in facts if fact]


def _key_points(expected: Result, measured: Result) -> list[list[str]]:
    """Rows of a name, the reference's value, the measured one and their difference."""
    rows = []
    for key, (name, unit) in _KEY_POINTS.items():
        before, now = expected.get(key), measured.get(key)
        shown = [
            f"{value:.{3 if key == 'ff' else 2 if value < 100 else 1}f}{unit}" if value else "–"
            for value in (before, now)
        ]
        if now:
            rows.append([name, *shown, f"{100 * (now / before - 1):+z.1f} %" if before else "–"])
    return rows


def _columns(result: Result) -> list[str]:
    """The paper has no column for some mechanisms, such as a shorted diode."""
    mechanisms = {cause["mode"]: BY_NAME.get(cause["mechanism"]) for cause in result["causes"]}
    return [mode for mode, mechanism in mechanisms.items() if not (mechanism and mechanism.arrows)]


def _table_vii(result: Result) -> list[Signature]:
    """With two causes each change is their sum, which fits neither alone: then none is marked."""
    fits = {(item["parameter"], item["mode"]): item["agrees"] for item in result["evidence"]}
    fits = fits if len(result["causes"]) == len(_columns(result)) == 1 else {}
    rows = []
    for name, expected in table_vii.TABLE_VII.items():
        change, sigma = result["changes"].get(name), result["uncertainty"].get(name)
        if change is None:
            continue
        shown = explain.percent(round(change, 1) + 0.0)  # no minus sign on a zero
        rows.append(
            Signature(
                parameter=name,
                change=shown.replace("x", "×").replace("-", "−"),
                doubt=f"± {sigma:.1f}" if sigma and shown.endswith("%") else "",
                significant=abs(change) > 2 * (sigma or 0),
                arrows=[
                    (mode, arrow, fits.get((name, mode)))
                    for mode, (arrow, _, _) in zip(records.MODES, expected, strict=True)
                ],
            )
        )
    return rows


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
            remarks.append(f"{_SIDES[side]} sweeps: {client.days([verdicts.day(time) for time in times])}.")
    if verdict["notes"] & flags.LATEST_ONLY:
        remarks.append(finding.sentence(texts.DIAGNOSIS[flags.LATEST_ONLY]) + ".")
    return Table(["Sweeps", "Number", "Irradiance (W/m²)", "Cells (°C)"], rows, " ".join(remarks))


def _role(record: Result) -> str:
    return "" if record["flags"] & flags.UNUSABLE else records.role(record)


def _range(sweeps: list[Result], key: str) -> str:
    values = [round(sweep[key]) for sweep in sweeps if sweep.get(key) is not None]
    return " to ".join(str(end) for end in sorted({min(values), max(values)})) if values else "–"
