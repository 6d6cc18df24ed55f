"""Results in words and tables: the same sections serve the terminal and the report."""

from collections import defaultdict
from collections.abc import Callable, Sequence

from ivcore.compat import Values
from ivcore.curves import datasheet
from ivhost.report.parts import Section, Table
from ivhost.words import explain

STEP_NAMES = {"p_sup": "SUP", "p_div": "DIV", "p_scaled": "Scaled"}
CAUSE_NAMES = {
    "j_ph": "photocurrent",
    "j_01": "first diode (bulk recombination)",
    "j_02": "second diode (junction recombination)",
    "r_s": "series resistance",
    "r_sh": "shunt",
}
_LEAST_LOSS_PCT = 0.5  # of a fitted circuit; less is the scatter of the fits


def _cell(value: float | None, spec: str, unit: str = "") -> str:
    return "-" if value is None else " ".join([format(value, spec), *unit.split()])


def _curve_name(result: Values) -> str:
    return f"{result['file']} {result.get('label', '')}".strip()


def _warnings(results: Sequence[Values], name: Callable[[Values], str]) -> list[str]:
    """Each warning once, with the results that it concerns unless it concerns all."""
    concerned = defaultdict(list)
    for result in results:
        for warning in dict.fromkeys(result["warnings"]):
            concerned[warning].append(name(result))
    lines = []
    for warning, names in concerned.items():
        listed = ", ".join(names) if len(names) <= 3 else f"{names[0]} and {len(names) - 1} more"
        lines.append(warning if len(names) == len(results) else f"{listed}: {warning}")
    return lines


def _loss(percent_of_first: float) -> str:
    return f"{'lost' if percent_of_first <= 100 else 'gained'} {abs(100 - percent_of_first):.1f} %"


def power_loss(results: Sequence[Values]) -> Section:
    last = results[-1]
    if last["p_scaled"] is not None:
        finding = f"{_loss(last['p_scaled'])} of its power, by the dark curves matched to the flashes"
    elif last["p_flash"] is not None and len(results) > 1:
        finding = f"{_loss(last['p_flash'])} of its power, by the flashes"
    else:
        finding = (
            f"{_loss(last['p_sup'])} of its power by the dark curves alone, or {_loss(last['p_div'])} "
            "counting their series resistance; both underestimate a loss from cracks"
        )
    columns, names = (*STEP_NAMES, "p_flash"), (*STEP_NAMES.values(), "Flash")
    course = [
        [f"{one['hours']:g}", *(_cell(one[key], ".2f") for key in columns), _cell(one["r_s_div"], ".4f")]
        for one in results
    ]
    levels = last["irradiances"].items()
    ends = [[level, *(_cell(values[key], ".2f") for key in columns)] for level, values in levels]
    errors = [
        [level, *(_cell(at["rmse"][key], ".2f") for key in STEP_NAMES)] for level, at in levels if at["rmse"]
    ]
    tables = [
        Table(["Hours", *names, "R_s_DIV Ω"], course, "Power at 1,000 W/m², in percent of the first"),
        Table(["W/m²", *names], ends, f"Power after {last['hours']:g} hours, in percent of the first"),
        Table(
            ["W/m²", *names[:3]],
            errors,
            "RMSE against the flashes, in points; Scaled as matched to the last alone",
        ),
    ]
    return Section(
        "In-situ power loss",
        f"After {last['hours']:g} hours the module has {finding}.",
        tables=[table for table in tables if table.rows],
        notes=["SUP counts shunts and recombination, DIV adds resistance, and Scaled matches the flashes."],
        warnings=_warnings(results, _curve_name),
    )


def run_conclusion(results: Sequence[Values], fits: Sequence[Values], tolerance_pct: float) -> str:
    """Of a chamber run: its loss, whether that is within the tolerance, and where it comes from."""
    last = results[-1]
    flashed = last["p_scaled"] or (last["p_flash"] if len(results) > 1 else None)
    limit = f"the tolerance of {tolerance_pct:g} %"
    if 100 - (flashed or max(last["p_sup"], last["p_div"])) > tolerance_pct:
        judgement = f"Fail: that is more than {limit}."
    elif last["p_flash"] is not None and len(results) > 1:
        judgement = f"Pass: that is within {limit}."
    else:
        judgement = f"Only a final flash can show that it is within {limit}."
    darks = [members[-1] for members in series_of(fits).values() if members[0]["kind"] == "dark"]
    causes = [
        f"What the dark curves show comes most from the {_largest_part(one)}."
        for one in darks[:1]
        if one["series"]["loss_pct"] >= _LEAST_LOSS_PCT
    ]
    return " ".join([power_loss(results).summary, judgement, *causes])


def series_of(results: Sequence[Values]) -> dict[str, list[Values]]:
    """The fits that form series, in their order, by a name for each series."""
    groups = defaultdict(list)
    for result in results:
        if "series" in result:
            groups[result["series"]["first_file"], result["kind"]].append(result)
    named = {}
    for (first, kind), members in groups.items():
        irradiance = members[0]["series"]["irradiance_w_m2"]
        name = f"{kind} curves" + (f" at {irradiance:.0f} W/m²" if irradiance else "")
        members.sort(key=lambda one: one["series"]["place"])
        named[f"{name} from {first}" if name in named else name] = members
    return named


def _parameter(result: Values, name: str) -> str:
    value, sigma = result.get(name), result["uncertainty"].get(name)
    if value is None or sigma is None:
        return _cell(value, "g", "held")
    digits = 4 if name == "j_ph" else 3
    return f"{value:.{digits}g} ±{round(max(100 * sigma / value, 0.1), 1):g}%"


def _trend_table(name: str, last: Values) -> Table:
    series = last["series"]
    rows = [
        [key, series["trend"][key], "-" if change is None else explain.percent(change)]
        + [_cell(series["explained_pct"].get(key), "z.2f")]
        for key, change in series["change_pct"].items()
    ]
    caption = (
        f"The {name}, first to last, at 25 °C: the circuit loses {series['loss_pct']:z.2f} % of its power"
    )
    return Table(["Parameter", "Trend", "Change", "Loss explained %"], rows, caption)


def _largest_part(last: Values) -> str:
    shares = last["series"]["explained_pct"]
    doubt = ", though the cells are too unequal to be sure" if last["cells_unequal"] else ""
    return CAUSE_NAMES[max(shares, key=shares.get)] + doubt


def _main_cause(name: str, last: Values) -> str:
    loss = last["series"]["loss_pct"]
    if loss < _LEAST_LOSS_PCT:
        return f"The {name} show no loss."
    return f"The {name} show {loss:.1f} % of loss, most from the {_largest_part(last)}."


def fit(results: Sequence[Values]) -> Section:
    names = [
        name
        for name in ("j_ph", "j_01", "j_02", "n_1", "n_2", "r_s", "r_sh")
        if any(name in one for one in results)
    ]
    ohms = [
        key + "_ohm" for key in ("r_s", "r_sh") if any(one[key + "_ohm"] and not one[key] for one in results)
    ]
    rows = [
        [_curve_name(one), *(_parameter(one, name) for name in names)]
        + [_cell(one[key], ".3g") for key in (*ohms, "rmse")]
        for one in results
    ]
    caption = "Currents in A/cm² and resistances in Ω·cm², with their standard errors; rmse in A"
    series = series_of(results)
    return Section(
        "Equivalent circuit",
        " ".join(_main_cause(name, members[-1]) for name, members in series.items()),
        tables=[Table(["File", *names, *ohms, "rmse"], rows, caption)]
        + [_trend_table(name, members[-1]) for name, members in series.items()],
        warnings=_warnings(results, _curve_name),
    )


def _within(interval: Sequence[float] | None, spec: str) -> str:
    return f" (95 % interval {interval[0]:{spec}} to {interval[1]:{spec}})" if interval else " (not fitted)"


def _dose_summary(result: Values) -> str:
    energy, sigmoid, site = result["activation_energy_kj_mol"], result["sigmoid"], result["site"]
    if energy is None:
        return "These readings give no activation energy, and so no dose."
    energies, exponents = result["activation_energy_interval_kj_mol"], result["humidity_exponent_interval"]
    sentences = [
        f"The activation energy is {energy:.1f} kJ/mol{_within(energies, '.1f')}",
        f"The humidity exponent is {result['humidity_exponent']:.2f}{_within(exponents, '.2f')}",
    ]
    if sigmoid and sigmoid["hours_to_20_pct"]:
        sentences.insert(
            0, f"20 % of the power is lost after {sigmoid['hours_to_20_pct']:,.0f} hours at 85 °C and 85 %"
        )
    if site:
        hours = site["dose_hours_per_year"]
        shown = f"{hours:,.0f}" if hours >= 10 else f"{hours:.2g}"
        sentences.append(f"By extrapolation, a year at the site is worth {shown} such hours")
        if site["years_to_20_pct"]:
            sentences[-1] += f", so damp heat alone would cost 20 % in {site['years_to_20_pct']:,.0f} years"
    return ". ".join(sentences) + "."


def dose(result: Values) -> Section:
    modules = [
        [one["module"], one["condition"], _cell(one["acceleration"], ".3g"), f"{one['loss_pct']:z.1f}"]
        + [_cell(one["hours_to_20_pct"], ",.0f"), one["basis"] or "-"]
        for one in result["modules"]
    ]
    tables = [Table(["Module", "Condition", "Acceleration", "Loss %", "Hours to 20 %", "Basis"], modules)]
    if sigmoid := result["sigmoid"]:
        phases = [
            ["Induction ends", _cell(sigmoid["induction_hours"], ",.0f", "h")],
            ["Steepest decline", _cell(sigmoid["decline_pct_per_1000_hours"], ".3g", "% in 1,000 h")],
            ["Saturation begins", _cell(sigmoid["saturation_hours"], ",.0f", "h")],
            ["Loss at saturation", _cell(sigmoid["saturation_loss_pct"], ".0f", "%")],
        ]
        tables.append(Table(["Phase", "At 85 °C and 85 %"], phases, "The curve that the modules share"))
    if result["columns"]:
        columns = [
            [name, "-" if one["change_pct"] is None else explain.percent(one["change_pct"])]
            + [_cell(one["onset_hours"], ",.0f", "h")]
            for name, one in result["columns"].items()
        ]
        tables.append(Table(["Column", "Change", "Onset"], columns, "The other columns, at the highest dose"))
    return Section("Damp-heat dose", _dose_summary(result), tables=tables, warnings=result["warnings"])


def reading_name(result: Values) -> str:
    cycles = "" if result["cycles"] is None else f" ({result['cycles']:g} cycles)"
    return (result["module"] or "reading") + cycles


def spot_check(results: Sequence[Values]) -> Section:
    changes = [one["efficiency_change_pct"] for one in results if one["efficiency_change_pct"] is not None]
    spots = [one["hot_spot"] for one in results if one["hot_spot"] is not None]
    short = sum(change < -datasheet.TOLERANCE_PCT for change in changes)
    counts = []
    if changes:
        counts.append(
            f"More than {datasheet.TOLERANCE_PCT} % short of the datasheet: {short} of {len(changes)}."
        )
    if spots:
        counts.append(f"With a hot spot: {sum(spots)} of {len(spots)}.")
    columns = {
        "Expected W": ("expected_p_mp", "#.4g"),
        "Actual W": ("p_mp", "#.4g"),
        "Efficiency %": ("efficiency_pct", ".1f"),
        "Change %": ("efficiency_change_pct", "+z.1f"),
        "Expected °C": ("expected_cell_c", ".1f"),
        "Hottest, K over": ("hot_spot_k", "+z.1f"),
    }
    rows = [
        [reading_name(one), *(_cell(one[key], spec) for key, spec in columns.values())]
        + [{True: "yes", False: "no", None: "-"}[one["hot_spot"]]]
        for one in results
    ]
    return Section(
        "Spot check",
        " ".join(counts),
        tables=[Table(["Module", *columns, "Hot spot"], rows)],
        notes=["Isc and Voc cannot show a loss of fill factor, as from cracks: that takes a sweep."],
        warnings=_warnings(results, reading_name),
    )
