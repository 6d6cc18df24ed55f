"""Light curves, dark curves and J_Loss(V), each drawn on a chart that the caller supplies."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from ivcore.compat import Array
from ivcore.curves import dark, light
from ivcore.curves.curve import Curve
from ivcore.module import Module
from ivcore.protocol import flags
from ivhost.aliases import StrPath
from ivhost.errors import IvtracerError
from ivhost.report.charts.style import MUTED, SERIES, check_path, figure, legend, literal, save

_MOST_LABELS = len(SERIES)
_LONGEST_LABEL = 28
_MOST_DECADES = 8
_SUPERSCRIPT = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")


class Trace(NamedTuple):
    """A line and its marked points. An empty `label` keeps it out of the legend."""

    label: str
    colour: str
    x: Array
    y: Array
    marks: Sequence[tuple[float, float]] = ()
    dashed: bool = False


def light_trace(label: str, colour: str, curve: Curve) -> Trace:
    """The curve with its maximum power point."""
    found = light.parameters(curve)
    marks = [(found["v_mp"], found["i_mp"])] if found["p_mp"] else []
    return Trace(label, colour, curve.voltage, curve.current, marks, bool(curve.flags & flags.UNUSABLE))


def dark_trace(label: str, colour: str, curve: Curve) -> Trace:
    shown = (curve.current > 0) & (curve.voltage > 0)
    dashed = bool(curve.flags & flags.UNUSABLE)
    return Trace(label, colour, curve.voltage[shown], curve.current[shown], dashed=dashed)


def j_loss_trace(label: str, colour: str, curve: Curve, module: Module) -> Trace:
    """J_Loss(V), empty where it cannot be had, with J_Loss-A and -B marked."""
    volts, ln_j_loss = dark.j_loss_curve(curve, module)
    j_loss = np.exp(np.clip(ln_j_loss, -80, 20))
    found = dark.parameters(curve, module)
    marks = []
    for value, (low, high) in ((found["j_loss_a"], module.region_a), (found["j_loss_b"], module.region_b)):
        if value is not None:
            nearness = np.abs(np.log(j_loss / value)) + 100 * ((volts < low - 1e-4) | (volts > high + 1e-4))
            marks.append((float(volts[np.argmin(nearness)]), value))
    return Trace(label, colour, volts, j_loss, marks, bool(curve.flags & flags.UNUSABLE))


def draw_light(axes: Axes, traces: Sequence[Trace]) -> None:
    _draw(axes, traces)
    axes.set(xlabel="Voltage (V)", ylabel="Current (A)")
    axes.set_xlim(left=0)
    generated = max(float(np.max(trace.y)) for trace in traces)
    if generated > 0:
        axes.set_ylim(0, 1.08 * generated)
    legend(axes, loc="lower left" if len(traces) <= 2 else "best")


def draw_power(axes: Axes, traces: Sequence[Trace]) -> None:
    """The P-V curves of light traces."""
    powers = [one._replace(y=one.x * one.y, marks=[(v, v * i) for v, i in one.marks]) for one in traces]
    _draw(axes, powers)
    axes.set(xlabel="Voltage (V)", ylabel="Power (W)")
    axes.set_xlim(left=0)
    axes.set_ylim(0, 1.08 * max(1e-9, *(float(np.max(trace.y)) for trace in powers)))
    legend(axes, loc="upper left")


def draw_dark(axes: Axes, traces: Sequence[Trace]) -> None:
    _draw_logarithmic(axes, traces, _MOST_DECADES)
    axes.set(xlabel="Voltage (V)", ylabel="Dark current (A)")
    axes.set_xlim(left=0)
    legend(axes, loc="upper left")


def draw_j_loss(axes: Axes, traces: Sequence[Trace], module: Module) -> None:
    for name, (low, high), shade in (("A", module.region_a, "#f4efe2"), ("B", module.region_b, "#e8f0f6")):
        axes.axvspan(low, high, color=shade, linewidth=0, zorder=0)
        place = axes.get_xaxis_transform()
        axes.text(
            (low + high) / 2, 0.98, f"Region {name}", transform=place, ha="center", va="top", color=MUTED
        )
    _draw_logarithmic(axes, traces, 2 * _MOST_DECADES)
    bottom, top = axes.get_ylim()
    axes.set_ylim(bottom, top + 0.1 * (top - bottom))  # room for the regions' names
    axes.set(xlabel="Voltage a cell (V)", ylabel="J_Loss (A/cm²)")
    axes.set_xlim(left=0)
    legend(axes, loc="lower left")


def _draw(axes: Axes, traces: Sequence[Trace]) -> None:
    for trace in traces:
        style = "--" if trace.dashed else "-"
        axes.plot(trace.x, trace.y, style, color=trace.colour, label=literal(trace.label), linewidth=1.8)
        if trace.marks:
            axes.plot(
                *zip(*trace.marks, strict=True), "o", color=trace.colour, markeredgecolor="white", zorder=3
            )


def _draw_logarithmic(axes: Axes, traces: Sequence[Trace], most_decades: int) -> None:
    """Logarithms on a linear axis: matplotlib's own log axis takes several times as long to draw."""
    _draw(axes, [t._replace(y=np.log10(t.y), marks=[(x, np.log10(y)) for x, y in t.marks]) for t in traces])
    bottom, top = axes.get_ylim()
    axes.set_ylim(min(max(bottom, top - most_decades), top - 2), top)
    axes.yaxis.set_major_locator(MaxNLocator(7, integer=True))
    axes.yaxis.set_major_formatter(lambda power, _: "10" + str(round(power)).translate(_SUPERSCRIPT))


def plot_curves(
    path: StrPath,
    curves: Sequence[tuple[str, Curve]],
    module: Module | None = None,
    inputs: Iterable[StrPath] = (),
) -> None:
    """Save labelled curves, as measured, to a PNG or an SVG. A curve that failed a gate is dashed.

    There is a chart each for the light curves, the dark curves and, given the cells' number and
    area, J_Loss. `inputs` are files that must not be overwritten.
    """
    check_path(path)
    if not curves:
        raise IvtracerError(f"there is no curve to draw in {path}")
    module = module or Module()
    lights = [light_trace(*styled) for styled in _styled(curves, "light")]
    darks = [dark_trace(*styled) for styled in _styled(curves, "dark")]
    losses = [j_loss_trace(*styled, module) for styled in _styled(curves, "dark")]
    losses = [trace for trace in losses if len(trace.x)]
    drawing, charts = figure(bool(lights) + bool(darks) + bool(losses))
    if lights:
        draw_light(charts.pop(0), lights)
    if darks:
        draw_dark(charts.pop(0), darks)
    if losses:
        draw_j_loss(charts.pop(0), losses, module)
    save(drawing, path, inputs)


def _styled(curves: Sequence[tuple[str, Curve]], kind: str) -> list[tuple[str, str, Curve]]:
    """Label and colour for each curve of one kind. Once the colours repeat, a legend would mislead."""
    chosen = [(label, curve) for label, curve in curves if curve.kind == kind]
    return [
        (_shortened(label) if len(chosen) <= _MOST_LABELS else "", SERIES[index % len(SERIES)], curve)
        for index, (label, curve) in enumerate(chosen)
    ]


def _shortened(label: str) -> str:
    """The end of a long path is what tells files apart."""
    return label if len(label) <= _LONGEST_LABEL else "…" + label[1 - _LONGEST_LABEL :]
