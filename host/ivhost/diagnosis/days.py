"""Verdicts over the days that a module's curves span."""

from collections.abc import Sequence
from datetime import UTC, datetime

from ivcore.curves import summary
from ivcore.curves.curve import Curve
from ivcore.diagnosis import history
from ivcore.diagnosis import verdict as diagnosis
from ivcore.module import Module
from ivcore.numeric import median
from ivcore.protocol import flags, records
from ivhost.aliases import Result
from ivhost.diagnosis.sides import summarize_sides
from ivhost.words import texts

Days = list[tuple[int, Result]]

_DAY = 86400
_HISTORY_DAYS = 14  # sweeps that span less than this are one visit
_MOST_DAYS = 400  # a longer history is judged on every second or third day
_WINDOW = 3  # sweeps of each kind behind one day's verdict


def assess(baseline: Sequence[Curve], current: Sequence[Curve], module: Module) -> tuple[Result, Days]:
    """The verdict record and, where the current curves span weeks, one for each day with its Unix time."""
    before, after = summarize_sides(baseline, current, module)
    return assess_records(before, after, [curve.time for curve in current], module)


def assess_records(
    before: list[Result], after: list[Result], times: Sequence[int | None], module: Module
) -> tuple[Result, Days]:
    """`assess` for records; `times` are those of `after`.

    All of `after` is pooled, unless the days show that the module changed among them: then the verdict
    is that of the latest.
    """
    pooled = diagnosis.diagnose(before, after, module)
    dated = [(time, record) for time, record in zip(times, after, strict=True) if time is not None]
    dated.sort(key=lambda pair: pair[0])
    if len(dated) < len(after) or not dated or dated[-1][0] - dated[0][0] < _HISTORY_DAYS * _DAY:
        return pooled, []
    days = [(time, diagnosis.diagnose(before, window, module)) for time, window in _windows(dated)]
    told = _telling(days)
    if _has_moved(told):
        latest = told[-1][1]
        return latest | {"notes": latest["notes"] | flags.LATEST_ONLY, "left_out": pooled["left_out"]}, days
    return pooled, days


def _telling(days: Days) -> Days:
    """The days that measured a loss, but for those that lacked the sweeps to see the last day's fault."""
    told: Days = []
    for time, verdict in days:
        if verdict["loss_pct"] is not None and not history.is_blind(verdict, told[-1][1] if told else None):
            told.append((time, verdict))
    return told


def _windows(dated: list[tuple[int, Result]]) -> list[tuple[int, list[Result]]]:
    """For each day with a usable sweep: that day's sweeps, made up with those just before them."""
    latest: dict[str, list[tuple[int, Result]]] = {}
    windows: dict[int, tuple[int, list[Result]]] = {}
    for time, record in dated:
        if record["flags"] & flags.UNUSABLE:
            continue
        same_kind = latest.setdefault(summary.role(record), [])
        same_kind.append((time, record))
        while same_kind[0][0] < time - (_DAY if len(same_kind) > _WINDOW else _HISTORY_DAYS * _DAY):
            del same_kind[0]
        recent = [kept for kind in latest.values() for at, kept in kind if time - at < _HISTORY_DAYS * _DAY]
        windows[time // _DAY] = time, recent
    return list(windows.values())[:: -(len(windows) // _MOST_DAYS + 1)][::-1]


def _has_moved(days: Days) -> bool:
    """Whether the latest loss lies outside the scatter of the days' losses, or at one end of a trend."""
    known = [record for _, record in days]
    if len(known) < 2:
        return False
    ends = max(1, min(3, len(known) // 3))
    losses = [record["loss_pct"] for record in known]
    last, sigma = median(losses[-ends:]), median([record["loss_sigma"] for record in known])
    return max(abs(last - median(losses[:ends])), abs(last - median(losses))) > 100 + 2 * sigma


def history_of(days: Days) -> Result:
    told = [(time, record) for time, record in _telling(days) if record["verdict"] != records.INCONCLUSIVE]
    found = history.trends([(time, *history.shares(record)) for time, record in told])
    for cause in found["causes"].values():
        cause["since"] = datetime.fromtimestamp(cause["since"], UTC).date().isoformat()
    return {"days": len(days), **found, "notes": [texts.PATTERNS[name] for name in found["patterns"]]}
