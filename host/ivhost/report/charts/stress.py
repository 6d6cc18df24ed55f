"""The charts of each analysis, for `--plot` and for the report. Importing this loads matplotlib."""

from collections.abc import Callable, Iterable, Sequence
from functools import partial
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from matplotlib.axes import Axes

from ivcore.compat import Array, Values
from ivcore.curves import datasheet
from ivhost.aliases import Progress, StrPath
from ivhost.report.charts import style
from ivhost.report.parts import Chart
from ivhost.report.wording import stress as findings

if TYPE_CHECKING:
    from ivhost.stress.circuit.fit_curve import Fitted

_DOSE = "Dose (hours at 85 °C and 85 %)"
_MOST_CURVES, _MOST_COLUMNS, _MOST_BARS = 6, 9, 24


class Panel(NamedTuple):
    draw: Callable[[Axes], None]
    title: str


def _fill(axes: Axes, panel: Panel) -> None:
    panel.draw(axes)
    style.legend(axes)


def save(panels: Sequence[Panel], path: StrPath, inputs: Iterable[StrPath]) -> None:
    figure, charts = style.figure(len(panels))
    for axes, panel in zip(charts, panels, strict=True):
        _fill(axes, panel)
        axes.set_title(style.literal(panel.title), fontsize=10, loc="left", wrap=True)
    style.save(figure, path, inputs)


def for_report(panels: Sequence[Panel], progress: Progress) -> list[Chart]:
    charts = []
    for panel in progress(panels, len(panels), "drawing"):
        figure, (axes,) = style.figure()
        _fill(axes, panel)
        charts.append(style.chart(figure, panel.title))
    return charts


def _column(rows: Sequence[Values], key: str) -> Array:
    return np.array([row.get(key) for row in rows], float)


def _steps(results: Sequence[Values], level: str, axes: Axes) -> None:
    hours, rows = _column(results, "hours"), [result["irradiances"][level] for result in results]
    for key, name in findings.STEP_NAMES.items():
        if np.isfinite(power := _column(rows, key)).any():
            axes.plot(hours, power, marker="." if len(rows) < 60 else "", label=name)
    if np.isfinite(flashes := _column(rows, "p_flash")).any():
        axes.plot(hours, flashes, "o", color=style.SERIES[-1], fillstyle="none", markersize=8, label="Flash")
    axes.set(xlabel="Hours", ylabel="Power (% of the first)")


def _resistance(results: Sequence[Values], axes: Axes) -> None:
    axes.plot(_column(results, "hours"), _column(results, "r_s_div"), ".-")
    axes.set(xlabel="Hours", ylabel="R_s_DIV (Ω)")


def power_loss(results: Sequence[Values]) -> list[Panel]:
    panels = [
        Panel(partial(_steps, results, level), f"Power at {level} W/m²")
        for level in results[0]["irradiances"]
    ]
    return [*panels, Panel(partial(_resistance, results), "Slope of the dark curve at high current")]


def _spread_out(fits: Sequence["Fitted"]) -> list["Fitted"]:
    return [fits[k] for k in np.unique(np.linspace(0, len(fits) - 1, _MOST_CURVES).round().astype(int))]


def _curves(fits: Sequence["Fitted"], axes: Axes) -> None:
    for one in _spread_out(fits):
        curve = one.curve
        name = one.result["file"][-24:] if curve.hours is None else f"{curve.hours:g} h"
        if curve.kind == "light" and curve.irradiance:
            name += f", {curve.irradiance:.0f} W/m²"
        (line,) = axes.plot(curve.v, one.model, linewidth=1, label=style.literal(name))
        axes.plot(curve.v, curve.i, ".", color=line.get_color(), markersize=2.5)
    axes.set(
        xlabel="Voltage (V)", ylabel="Current (A)", yscale="log" if fits[0].curve.kind == "dark" else "linear"
    )


def _residuals(fits: Sequence["Fitted"], axes: Axes) -> None:
    dark = fits[0].curve.kind == "dark"
    for one in _spread_out(fits):
        curve = one.curve
        axes.plot(curve.v, 100 * (one.model - curve.i) / (curve.i if dark else curve.i.max()), linewidth=1)
    axes.set(xlabel="Voltage (V)", ylabel=f"Fit less data (% of {'the current' if dark else 'Isc'})")


def _over_time(members: Sequence[Values], axes: Axes) -> Array:
    hours = _column(members, "hours")
    timed = np.isfinite(hours).all()
    axes.set_xlabel("Hours" if timed else "Curve")
    return hours if timed else np.arange(1, len(members) + 1)


def _trends(members: Sequence[Values], axes: Axes) -> None:
    x, changes = _over_time(members, axes), [one["series"]["change_pct"] for one in members]
    for name in changes[0]:
        ratios = 1 + _column(changes, name) / 100
        if np.isfinite(ratios).any():
            axes.plot(x, ratios, ".-", color=_colour(name), label=name)
    axes.set(ylabel="Times the first", yscale="log")


def _colour(parameter: str) -> str:
    return style.SERIES[("r_s", "j_02", "r_sh", "j_01", "j_ph", "n_2", "n_1").index(parameter)]


def _explained(members: Sequence[Values], axes: Axes) -> None:
    x, shares = _over_time(members, axes), [one["series"]["explained_pct"] for one in members]
    for name in shares[0]:
        axes.plot(
            x,
            _column(shares, name),
            ".-",
            color=_colour(name),
            label=findings.CAUSE_NAMES[name].partition(" (")[0],
        )
    axes.plot(x, [one["series"]["loss_pct"] for one in members], "--", color=style.MUTED, label="all")
    axes.set_ylabel("Power lost (%)")


def fit(fits: Sequence["Fitted"]) -> list[Panel]:
    panels = []
    series = findings.series_of([one.result for one in fits])
    for kind in ("dark", "light"):
        if alike := [one for one in fits if one.curve.kind == kind]:
            panels.append(
                Panel(partial(_curves, alike), f"The {kind} curves (points) and their fits (lines)")
            )
            panels.append(Panel(partial(_residuals, alike), f"Errors of the {kind} fits"))
        of_kind = [name for name, members in series.items() if members[0]["kind"] == kind]
        if of_kind:
            name = max(of_kind, key=lambda name: series[name][0]["series"]["irradiance_w_m2"] or 0)
            panels.append(Panel(partial(_trends, series[name]), f"Parameters of the {name}"))
            panels.append(Panel(partial(_explained, series[name]), f"Loss explained, by the {name}"))
    return panels


def _by_condition(
    modules: Sequence[Values], points: Callable[[Values], tuple[Array, Array]], line: str, axes: Axes
) -> None:
    conditions = list(dict.fromkeys(one["condition"] for one in modules))
    named = set()
    for one in modules:
        condition = one["condition"]
        colour = style.SERIES[conditions.index(condition) % len(style.SERIES)]
        x, y = (np.array(values, float) for values in points(one))
        axes.plot(x, y, line, color=colour, linewidth=1, label=None if condition in named else condition)
        named.add(condition)


def _in_time(result: Values, axes: Axes) -> None:
    _by_condition(result["modules"], lambda one: (one["hours"], one["p_mp_pct"]), ".-", axes)
    axes.set(xlabel="Hours", ylabel="Power (% of the first)")


def _in_dose(result: Values, axes: Axes) -> None:
    from ivhost.stress.damp_heat.sigmoid import Sigmoid  # it loads SciPy, which the other charts do without

    _by_condition(result["modules"], lambda one: (one["dose_hours"], one["p_mp_pct"]), ".", axes)
    if result["sigmoid"]:
        doses = np.linspace(0, max(one["dose_hours"][-1] for one in result["modules"]), 200)
        axes.plot(
            doses, 100 * (1 - Sigmoid(**result["sigmoid"]["parameters"]).loss(doses)), color=style.MUTED
        )
    axes.set(xlabel=_DOSE, ylabel="Power (% of the first)")


def _arrhenius(result: Values, axes: Axes) -> None:
    def rate_at_85_pct(one: Values) -> tuple[Array, Array]:
        damp = (one["rh_pct"] / 85) ** result["humidity_exponent"]
        return [1000 / (one["temperature_c"] + 273.15)], [-np.log(one["hours_to_20_pct"] * damp)]

    modules = [one for one in result["modules"] if one["basis"] in ("measured", "extrapolated")]
    _by_condition(modules, rate_at_85_pct, "o", axes)
    hours = result["sigmoid"]["hours_to_20_pct"]
    line = [
        np.log(one["acceleration"] * (85 / one["rh_pct"]) ** result["humidity_exponent"] / hours)
        for one in modules
    ]
    axes.plot([1000 / (one["temperature_c"] + 273.15) for one in modules], line, color=style.MUTED, zorder=1)
    axes.set(xlabel="1000 / T (1/K)", ylabel="ln (1 / hours to 20 %)")


def _other_column(result: Values, name: str, axes: Axes) -> None:
    _by_condition(result["modules"], lambda one: (one["dose_hours"], one["columns_pct"][name]), ".", axes)
    decades = (result["columns"][name]["change_pct"] or 0) > 1000
    axes.set(xlabel=_DOSE, ylabel="% of the first", yscale="log" if decades else "linear")


def dose(result: Values) -> list[Panel]:
    panels = [Panel(partial(_in_time, result), "Power against time")]
    if result["activation_energy_kj_mol"] is not None:
        panels.append(Panel(partial(_in_dose, result), "Power against dose, and the common curve"))
    if result["sigmoid"] and result["sigmoid"]["hours_to_20_pct"]:
        panels.append(Panel(partial(_arrhenius, result), "The Arrhenius line, at 85 % humidity"))
    others = list(result["columns"])[:_MOST_COLUMNS]
    return panels + [Panel(partial(_other_column, result, name), f"{name} against dose") for name in others]


def _bars(results: Sequence[Values], key: str, limit: float, label: str, axes: Axes) -> None:
    """The readings that are furthest towards `limit`, in the table's order."""
    values = _column(results, key)
    shown = np.sort(np.argsort(-values / limit)[: min(_MOST_BARS, np.isfinite(values).sum())])
    colours = [style.AFTER if values[k] / limit > 1 else style.BEFORE for k in shown]
    axes.barh(range(len(shown)), values[shown], color=colours)
    names = [style.literal(findings.reading_name(results[k])[:24]) for k in shown]
    axes.set_yticks(range(len(shown)), names, fontsize=min(9, 150 / len(shown)))
    axes.axvline(limit, color=style.MUTED, linestyle="--", linewidth=1)
    axes.set(xlabel=label, ylim=(len(shown) - 0.3, -0.7))


def spot_check(results: Sequence[Values]) -> list[Panel]:
    kinds = (
        ("efficiency_change_pct", -datasheet.TOLERANCE_PCT, "Change (%)", "Efficiency against the datasheet"),
        ("hot_spot_k", datasheet.HOT_SPOT_K, "Over the expected temperature (K)", "The hottest cell"),
    )
    return [
        Panel(partial(_bars, results, key, limit, label), title)
        for key, limit, label, title in kinds
        if any(result[key] is not None for result in results)
    ]
