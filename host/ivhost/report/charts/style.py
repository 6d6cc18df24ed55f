"""The look that every figure shares, and saving one."""

import html
import io
import itertools
import re
import warnings
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import matplotlib
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ivhost.aliases import StrPath
from ivhost.errors import UsageError
from ivhost.report.parts import Chart
from ivhost.saving import check_output, replacing

# The series have Okabe and Ito's colours, which stay apart for colour-blind readers.
BEFORE = "#0072b2"
AFTER = "#d55e00"
MUTED = "#6b7480"
SERIES = (BEFORE, AFTER, "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#333333")
MODE_COLOURS = {"optical": "#e69f00", "electrical": "#0072b2", "cell_damage": "#c0392b", "pid": "#8456a8"}
INK = "#222a33"

PANEL_INCHES = (4.2, 3.1)  # at a phone's width, 10-point text stays about 11 pixels high

_NUMBERS = itertools.count()
_STYLE: dict[Any, Any] = {
    "axes.edgecolor": MUTED,
    "axes.labelcolor": INK,
    "axes.spines.right": False,
    "axes.spines.top": False,
    "axes.formatter.useoffset": False,
}


def figure(panels: int = 1) -> tuple[Figure, list[Axes]]:
    """A figure of `panels` empty charts, in a row of up to three or in rows of two."""
    columns, rows = (panels, 1) if panels <= 3 else (2, (panels + 1) // 2)
    width, height = PANEL_INCHES
    with matplotlib.rc_context(_STYLE):
        drawing = Figure(figsize=(width * columns, height * rows), layout="constrained", facecolor="white")
        charts = [drawing.add_subplot(rows, columns, index + 1) for index in range(panels)]
    for axes in charts:
        axes.set_prop_cycle(color=SERIES)
        axes.set_axisbelow(True)
        axes.tick_params(which="both", color=MUTED, labelcolor=INK, length=0, pad=4)
        axes.grid(color="#e3e7ec", linewidth=0.7)
    return drawing, charts


def framed() -> tuple[Figure, Axes]:
    """One chart in fixed margins: it lines up with its neighbours, and takes half the time to draw."""
    drawing, (axes,) = figure()
    drawing.set_layout_engine(None)
    drawing.subplots_adjust(left=0.16, right=0.97, bottom=0.15, top=0.98)
    return drawing, axes


def legend(axes: Axes, **options: Any) -> None:
    """The legend of whatever has a label, if anything has."""
    if axes.get_legend_handles_labels()[0]:
        axes.legend(fontsize=9.5, edgecolor="none", handlelength=1.6, labelspacing=0.3, **options)


def literal(text: object) -> str:
    """A user's text as a label: no mathtext, no control characters, and not hidden for a leading `_`."""
    shown = "".join(letter if letter.isprintable() else "?" for letter in str(text)).replace("$", r"\$")
    return " " + shown if shown.startswith("_") else shown


def check_path(path: StrPath, inputs: Iterable[StrPath] = ()) -> None:
    if Path(path).suffix.lower() not in (".png", ".svg"):
        raise UsageError(f"{path}: a plot's name must end in .png or .svg")
    check_output(path, inputs)


def _render(drawing: Figure, target: Any, settings: dict[Any, Any], **options: Any) -> None:
    with matplotlib.rc_context({"svg.hashsalt": "ivtracer", **settings}), warnings.catch_warnings():
        warnings.filterwarnings("ignore", message="Glyph .* missing")  # a name in another script
        drawing.savefig(target, **options)


def save(drawing: Figure, path: StrPath, inputs: Iterable[StrPath] = ()) -> None:
    """Write a PNG or an SVG, as the extension says. `inputs` are files that must not be overwritten."""
    check_path(path, inputs)
    with replacing(path) as scratch:
        _render(drawing, scratch, {}, format=Path(path).suffix[1:].lower(), dpi=160)


def chart(drawing: Figure, caption: str) -> Chart:
    """The figure as an `<svg>` element that scales to its box, with text as text and ids of its own."""
    prefix = f"f{next(_NUMBERS)}-"
    buffer = io.StringIO()
    _render(drawing, buffer, {"svg.fonttype": "none"}, format="svg")
    document = buffer.getvalue()
    width, height = drawing.get_size_inches() * 72
    body = document.partition("</metadata>")[2]
    body = re.sub(r"<[^>]+>", lambda tag: _compact(tag[0], prefix), body)
    opening = f'<svg viewBox="0 0 {width:.1f} {height:.1f}" role="img" aria-label="{html.escape(caption)}">'
    return Chart(opening + re.sub(r">\s+<", "><", body), caption)


def _compact(tag: str, prefix: str) -> str:
    if tag.startswith("<g id="):
        tag = re.sub(r' id="[^"]*"', "", tag)
    tag = re.sub(r'( id="|href="#|url\(#)', rf"\g<1>{prefix}", tag)
    tag = re.sub(r"; font-family: [^;\"]*", "", tag)  # the page's own font is inherited
    if tag.startswith("<path"):
        tag = re.sub(r"(\.\d\d)\d+", r"\1", tag)
    return " ".join(tag.split())
