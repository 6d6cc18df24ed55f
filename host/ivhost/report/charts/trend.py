"""A module's loss over time."""

from collections.abc import Sequence

import numpy as np
from matplotlib import dates
from matplotlib.axes import Axes

from ivcore.compat import Values
from ivcore.diagnosis import history
from ivcore.protocol import records
from ivhost.report.charts.style import INK, MODE_COLOURS, MUTED, legend
from ivhost.report.wording import finding

_FEW_DAYS = 12  # up to this many are visits, each with its own error bar
_MOST_DAYS = 500


def draw_trend(axes: Axes, days: Sequence[tuple[int, Values]]) -> None:
    """The loss with its standard uncertainty, over each cause's share of it.

    `days` are Unix times, ascending, with verdict records that have a loss.
    """
    days = days[:: -(len(days) // _MOST_DAYS + 1)][::-1]
    times = np.array([time for time, _ in days], "datetime64[s]")
    values = [records.in_units(record) for _, record in days]
    loss = np.array([day["loss_pct"] for day in values])
    doubt = np.array([day["loss_sigma"] or 0 for day in values])
    shares = np.array([history.shares(record) for _, record in days]).T

    axes.axhline(0, color=MUTED, linewidth=0.8)
    parts = [("Ageing", MUTED, np.array([day["ageing_pct"] or 0 for day in values]))]
    for mode, share in zip(records.MODES, shares, strict=True):
        parts.append((finding.mode_title(mode), MODE_COLOURS[mode], share))
    if seen := [part for part in parts if part[2].max() >= finding.LEAST_SHARE_PCT]:
        labels, colours, layers = zip(*seen, strict=True)
        axes.stackplot(times, *layers, colors=colours, labels=labels, alpha=0.45, linewidth=0)
    if len(days) <= _FEW_DAYS:
        axes.errorbar(times, loss, doubt, fmt="o", color=INK, markersize=4, capsize=3, linewidth=1)
    else:
        axes.fill_between(times, loss - doubt, loss + doubt, color=MUTED, alpha=0.25, linewidth=0)
        axes.plot(times, loss, color=INK, linewidth=1.2)

    bottom, top = axes.get_ylim()
    axes.set_ylim(min(bottom, -1), max(1.15 * top, 5))  # a healthy module's scatter must look small
    axes.set_ylabel("Power lost (%)")
    locator = dates.AutoDateLocator(minticks=3, maxticks=6)
    axes.xaxis.set_major_locator(locator)
    axes.xaxis.set_major_formatter(dates.ConciseDateFormatter(locator))
    legend(axes, loc="upper left")
