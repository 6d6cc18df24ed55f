"""A module's curves against those of its reference, as charts with captions."""

from collections.abc import Callable, Sequence

import numpy as np

from ivcore.curves import light, translate
from ivcore.curves.curve import Curve, CurveError
from ivcore.module import Module
from ivcore.protocol import flags, records
from ivhost.aliases import Result
from ivhost.archive.evidence import Seen, rated_values, typical, unpack_curve
from ivhost.report.charts import curves, style, trend
from ivhost.report.charts.curves import Trace
from ivhost.report.parts import Chart

_REFERENCES = {"baseline": "Baseline", "neighbours": "A typical neighbour", "datasheet": "Datasheet"}
_LEFT_OUT = " A dashed curve failed a check and is not in the verdict."
_SKETCHED = (
    " Where a curve has dots at its ends, only its dots are known: the lines between them are a sketch."
)
_TYPICAL_I_MP = 0.94  # of Isc, for crystalline silicon

Style = tuple[str, str]  # a label and a colour


def light_charts(sides: dict[str, list[Seen]], module: Module, reference: str) -> dict[str, Chart]:
    """The I-V and the P-V curves, by title. The reference's sweeps are the "baseline" of `sides`."""
    sweeps = _styled(sides, "light", reference)
    whole, moved = _comparable(sweeps, module)
    traces = [_datasheet_trace(module)] if reference == "datasheet" else []
    for look, seen in sweeps.items():
        if look in whole:
            traces.append(curves.light_trace(*look, whole[look])._replace(dashed=_is_unusable(seen)))
        elif not _is_unusable(seen):
            traces.append(_through_key_points(look, records.in_units(seen.record), "stc_" * moved))
    drawn = [trace for trace in traces if trace]
    at = "converted to STC" if moved else "as measured, so the weather is in it too"
    sketched = _SKETCHED * any(len(trace.marks) > 1 for trace in drawn)
    return {
        **_chart(
            "I-V curves", curves.draw_light, drawn, f"Current in sunlight: one typical sweep, {at}.{sketched}"
        ),
        **_chart("P-V curves", curves.draw_power, drawn, "Power from the same sweeps. A dot marks the peak."),
    }


def dark_charts(sides: dict[str, list[Seen]], module: Module, reference: str) -> dict[str, Chart]:
    """The dark curves and J_Loss, by title."""
    sweeps = _styled(sides, "dark", reference)
    whole, moved = _comparable(sweeps, module)
    currents, leaks = [], []
    for look, seen in sweeps.items():
        if look in whole:
            dashed = _is_unusable(seen)
            currents.append(curves.dark_trace(*look, whole[look])._replace(dashed=dashed))
            leaks.append(curves.j_loss_trace(*look, whole[look], module)._replace(dashed=dashed))
        elif not _is_unusable(seen):
            currents.append(_logged_dark_points(look, records.in_units(seen.record), module))
            leaks.append(_logged_j_loss(look, records.in_units(seen.record), module))
    dark_caption = (
        f"Current driven through the module in the dark, {'at 25 °C' if moved else 'as measured'}. Dirt and "
        "shade leave it unchanged; leaking cells lift its left part, and resistance bends its top right."
    )
    leak_caption = (
        "From the dark curves. Cracks and PID raise it: shunts in Region A, recombination in Region B. "
        "Dots, or level lines, mark the two values that are compared."
    )
    return {
        **_chart("Dark curves", curves.draw_dark, currents, dark_caption),
        **_chart("Leakage in the cells: J_Loss", curves.draw_j_loss, leaks, leak_caption, module),
    }


def trend_chart(days: Sequence[tuple[int, Result]]) -> Chart | None:
    known = [day for day in days if day[1]["loss_pct"] is not None]
    if not known or known[-1][0] - known[0][0] < 86400:
        return None
    drawing, axes = style.framed()
    trend.draw_trend(axes, known)
    return style.chart(drawing, "The loss with its uncertainty, over the share of each cause.")


def _styled(sides: dict[str, list[Seen]], kind: str, reference: str) -> dict[Style, Seen]:
    looks = {"baseline": (_REFERENCES[reference], style.BEFORE), "current": ("Measured", style.AFTER)}
    return {looks[side]: seen for side, sweeps in sides.items() if (seen := typical(sweeps, kind))}


def _is_unusable(seen: Seen) -> bool:
    return bool(seen.record["flags"] & flags.UNUSABLE)


def _chart(
    title: str, draw: Callable[..., None], traces: list[Trace], caption: str, *more: Module
) -> dict[str, Chart]:
    traces = [trace for trace in traces if np.isfinite(trace.y).any()]
    if not traces:
        return {}
    drawing, axes = style.framed()
    draw(axes, traces, *more)
    return {title: style.chart(drawing, caption + _LEFT_OUT * any(trace.dashed for trace in traces))}


def _comparable(sweeps: dict[Style, Seen], module: Module) -> tuple[dict[Style, Curve], bool]:
    """The whole curves, and whether they are at STC: either all of them are, or none."""
    measured = {look: unpack_curve(seen.points) for look, seen in sweeps.items() if seen.points}
    for seen in sweeps.values():
        unstated = None in (seen.record["temperature"], seen.record.get("irradiance", 0))
        if unstated or _is_unusable(seen):
            return measured, False
    try:
        return {look: _at_stc(curve, module) for look, curve in measured.items()}, True
    except CurveError:
        return measured, False


def _at_stc(curve: Curve, module: Module) -> Curve:
    """Cooling moves a light curve's first point away from 0 V, so its Isc is put in front."""
    moved = translate.to_stc(curve, module)
    i_sc = light.parameters(moved)["i_sc"] if moved.kind == "light" and moved.voltage[0] > 0 else None
    return Curve(np.insert(moved.voltage, 0, 0), np.insert(moved.current, 0, i_sc)) if i_sc else moved


def _datasheet_trace(module: Module) -> Trace | None:
    """Where the label gives the power but not its current and voltage, a typical knee stands in."""
    rated, label = rated_values(module), _REFERENCES["datasheet"]
    if "ff" in rated and not {"i_mp", "v_mp"} <= rated.keys():
        i_mp = _TYPICAL_I_MP * rated["i_sc"]
        rated |= {"i_mp": i_mp, "v_mp": rated["ff"] * rated["i_sc"] * rated["v_oc"] / i_mp}
        label += ", typical knee"
    return _through_key_points((label, style.BEFORE), rated, "")


def _through_key_points(look: Style, values: Result, prefix: str) -> Trace | None:
    """A diode with series resistance, whose power peaks at the stated point; else straight lines."""
    i_sc, v_oc, i_mp, v_mp = (values.get(prefix + key) or 0 for key in ("i_sc", "v_oc", "i_mp", "v_mp"))
    if not (0 < i_mp < i_sc and 0 < v_mp < v_oc):
        return None
    marks = [(v_mp, i_mp), (0, i_sc), (v_oc, 0)]
    thermal_v = (2 * v_mp - v_oc) / (np.log(1 - i_mp / i_sc) + i_mp / (i_sc - i_mp))
    r_s = v_mp / i_mp - thermal_v / (i_sc - i_mp)
    if thermal_v <= 0 or r_s + thermal_v / i_sc <= 0:
        return Trace(*look, np.array([0, v_mp, v_oc]), np.array([i_sc, i_mp, 0]), marks)
    diode_share = np.geomspace(1e-5, 1, 120)
    current = i_sc * (1 - diode_share)
    voltage = np.maximum(v_oc + thermal_v * np.log(diode_share) - current * r_s, 0)
    return Trace(*look, np.insert(voltage, 0, 0), np.insert(current, 0, i_sc), marks)


def _logged_dark_points(look: Style, values: Result, module: Module) -> Trace:
    halvings = [count for count in range(records.RUNGS) if values[f"v_{count}"]]
    voltage = np.array([values[f"v_{count}"] * (module.cells or 1) for count in halvings])
    current = np.array([values["i_l"] * 0.5**count for count in halvings])
    return Trace(*look, voltage, current, list(zip(voltage, current, strict=True)))


def _logged_j_loss(look: Style, values: Result, module: Module) -> Trace:
    level_a, level_b = (values["stc_j_loss_" + region] or np.nan for region in "ab")
    volts = np.array([*module.region_a, np.nan, *module.region_b])
    return Trace(*look, volts, np.array([level_a, level_a, np.nan, level_b, level_b]))
