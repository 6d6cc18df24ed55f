"""A module's curves before and after, as charts with captions."""

from collections.abc import Callable, Sequence

import numpy as np

from ivcore.curves import light, summary, translate
from ivcore.curves.curve import Curve, CurveError
from ivcore.module import Module
from ivcore.protocol import flags, records
from ivhost.aliases import Result
from ivhost.archive.evidence import Seen, unpack_curve
from ivhost.report.charts import curves, style, trend
from ivhost.report.charts.curves import Trace
from ivhost.report.parts import Chart

_STYLES = {"baseline": ("Baseline", style.BEFORE), "current": ("Now", style.AFTER)}
_LATEST = 3  # of a dated series: the sweeps that count as "now"
_LEFT_OUT = " A dashed curve failed a check and is not in the verdict."


def curve_charts(sides: dict[str, list[Seen]], module: Module) -> dict[str, Chart]:
    """The charts that the sweeps allow, by title."""
    lights, darks = _typical(sides, "light"), _typical(sides, "dark")
    if any(seen.points is None for side in sides.values() for seen in side):
        charts = _from_summaries(lights, darks, module)
    else:
        charts = _from_curves(lights, darks, module)
    titles = ("Light curves", "Dark curves", "Leakage in the cells: J_Loss")
    return {title: chart for title, chart in zip(titles, charts, strict=True) if chart}


def trend_chart(days: Sequence[tuple[int, Result]]) -> Chart | None:
    known = [day for day in days if day[1]["loss_pct"] is not None]
    if not known or known[-1][0] - known[0][0] < 86400:
        return None
    drawing, axes = style.framed()
    trend.draw_trend(axes, known)
    return Chart(drawing, "The loss with its 95 % interval, over the share of each cause.")


def _typical(sides: dict[str, list[Seen]], kind: str) -> dict[str, Seen]:
    """For each side its middle sweep: a usable one, and in full light, where there is such."""
    chosen = {}
    for side, sweeps in sides.items():
        same = [seen for seen in sweeps if seen.record["kind"] == kind]
        usable = [seen for seen in same if not seen.record["flags"] & flags.UNUSABLE]
        best = [seen for seen in usable if summary.role(seen.record) != "low"] or usable or same
        if best and all(seen.time for seen in best):
            best = best[-_LATEST:]
        best.sort(key=lambda seen: seen.record.get("stc_p_mp") or seen.record.get("stc_ff_dark") or 0)
        if best:
            chosen[side] = best[len(best) // 2]
    return chosen


def _chart(draw: Callable[..., None], traces: list[Trace], caption: str, *more: Module) -> Chart | None:
    traces = [trace for trace in traces if np.isfinite(trace.y).any()]
    if not traces:
        return None
    drawing, axes = style.framed()
    draw(axes, traces, *more)
    return Chart(drawing, caption + (_LEFT_OUT if any(trace.dashed for trace in traces) else ""))


def _from_curves(lights: dict[str, Seen], darks: dict[str, Seen], module: Module) -> list[Chart | None]:
    lit, lit_moved = _comparable(lights, module)
    unlit, unlit_moved = _comparable(darks, module)
    light_at = "moved to 1,000 W/m² and 25 °C" if lit_moved else "as measured, so the weather is in them too"
    dark_at = "moved to 25 °C" if unlit_moved else "as measured"

    def traces(
        make: Callable[..., Trace], found: dict[str, Curve], seen: dict[str, Seen], *more: Module
    ) -> list[Trace]:
        return [
            make(*_STYLES[side], curve, *more)._replace(
                dashed=bool(seen[side].record["flags"] & flags.UNUSABLE)
            )
            for side, curve in found.items()
        ]

    return [
        _chart(
            curves.draw_light,
            [_with_power(trace) for trace in traces(curves.light_trace, lit, lights)],
            f"What the module gives in sunlight: a typical sweep each, {light_at}. Dots mark peak power.",
        ),
        _chart(
            curves.draw_dark,
            traces(curves.dark_trace, unlit, darks),
            f"Current driven through the module in the dark, {dark_at}. Dirt and shade leave it unchanged; "
            "leaking cells lift its left part, and resistance bends its top to the right.",
        ),
        _chart(
            curves.draw_j_loss,
            traces(curves.j_loss_trace, unlit, darks, module),
            "From the dark curves. Cracks and PID raise it: shunts in Region A, recombination in Region B. "
            "Dots mark the two values that are compared.",
            module,
        ),
    ]


def _comparable(sweeps: dict[str, Seen], module: Module) -> tuple[dict[str, Curve], bool]:
    """The curves, and whether they are at STC: either all of them are, or none."""
    measured = {side: unpack_curve(seen.points) for side, seen in sweeps.items() if seen.points}
    for side, curve in measured.items():
        unstated = curve.temperature is None or (curve.kind == "light" and curve.irradiance is None)
        if unstated or sweeps[side].record["flags"] & flags.UNUSABLE:
            return measured, False
    try:
        return {side: _at_stc(curve, module) for side, curve in measured.items()}, True
    except CurveError:
        return measured, False


def _at_stc(curve: Curve, module: Module) -> Curve:
    """Cooling moves a light curve's first point away from 0 V, so its Isc is put in front."""
    moved = translate.to_stc(curve, module)
    i_sc = light.parameters(moved)["i_sc"] if moved.kind == "light" and moved.voltage[0] > 0 else None
    return Curve(np.insert(moved.voltage, 0, 0), np.insert(moved.current, 0, i_sc)) if i_sc else moved


def _from_summaries(lights: dict[str, Seen], darks: dict[str, Seen], module: Module) -> list[Chart | None]:
    lit, unlit = (
        {
            side: records.in_units(seen.record)
            for side, seen in found.items()
            if not seen.record["flags"] & flags.UNUSABLE
        }
        for found in (lights, darks)
    )
    moved = all(values["stc_p_mp"] for values in lit.values())
    light_at = "at 1,000 W/m² and 25 °C" if moved else "as measured, so the weather is in them too"
    return [
        _chart(
            curves.draw_light,
            [
                _through_key_points(side, values, "stc_" if moved else "")
                for side, values in lit.items()
                if values["p_mp"]
            ],
            f"What the module gives in sunlight, {light_at}. The device keeps only the dots of each sweep: "
            "the lines between them are a sketch.",
        ),
        _chart(
            curves.draw_dark,
            [_ladder(side, values, module) for side, values in unlit.items()],
            "Current driven through the module in the dark, at 25 °C: the points that the device keeps. "
            "Leaking cells move the lower ones left, and resistance moves the upper ones right.",
        ),
        _chart(
            curves.draw_j_loss,
            [_levels(side, values, module) for side, values in unlit.items()],
            "The device keeps the highest J_Loss of Region A (shunts) and the lowest of Region B "
            "(recombination). Cracks and PID raise them.",
            module,
        ),
    ]


def _through_key_points(side: str, values: Result, prefix: str) -> Trace:
    """An exponential knee through the short-circuit, maximum-power and open-circuit points."""
    i_sc, v_oc, i_mp, v_mp = (values[prefix + key] for key in ("i_sc", "v_oc", "i_mp", "v_mp"))
    voltage = np.linspace(0, v_oc, 100)
    knee = max(1 - i_mp / i_sc, 1e-3) ** ((v_oc - voltage) / max(v_oc - v_mp, 1e-3))
    current = i_sc * (1 - knee) / (1 - knee[0])
    return _with_power(Trace(*_STYLES[side], voltage, current, [(v_mp, i_mp), (0, i_sc), (v_oc, 0)]))


def _with_power(trace: Trace) -> Trace:
    if not trace.marks:
        return trace
    voltage, current = trace.marks[0]
    return trace._replace(label=f"{trace.label}, {voltage * current:.4g} W")


def _ladder(side: str, values: Result, module: Module) -> Trace:
    rungs = [rung for rung in range(records.RUNGS) if values[f"v_{rung}"]]
    voltage = np.array([values[f"v_{rung}"] * (module.cells_in_series or 1) for rung in rungs])
    current = np.array([values["i_l"] * 0.5**rung for rung in rungs])
    return Trace(*_STYLES[side], voltage, current, list(zip(voltage, current, strict=True)))


def _levels(side: str, values: Result, module: Module) -> Trace:
    level_a, level_b = (values["stc_j_loss_" + region] or np.nan for region in "ab")
    volts = np.array([*module.region_a, np.nan, *module.region_b])
    return Trace(*_STYLES[side], volts, np.array([level_a, level_a, np.nan, level_b, level_b]))
