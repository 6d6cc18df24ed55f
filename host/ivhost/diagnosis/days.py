"""Verdicts over the days that a module's curves span."""

from collections.abc import Callable, Sequence
from datetime import UTC, datetime
from statistics import median

from ivcore.diagnosis import history
from ivcore.protocol import flags, records
from ivhost.aliases import Result
from ivhost.words import texts

Days = list[tuple[int, Result]]

_DAY = 86400
_HISTORY_DAYS = 14  # sweeps that span less than this are one visit
_MOST_DAYS = 400  # a longer history is judged on every second or third day
_SERIES = 6  # days; fewer are visits, which are pooled for their precision
_WINDOW = 3  # sweeps of each kind behind one day's verdict


def assess_days(
    after: list[Result], times: Sequence[int | None], judge: Callable[[list[Result], int | None], Result]
) -> tuple[Result, Days]:
    """The verdict record and, where the records span weeks, one for each day with its Unix time.

    All of `after` is pooled, unless the days show that the module changed among them: then the verdict
    is that of the latest. `judge` gives the verdict for some of the records and their time.
    """
    known = [time for time in times if time is not None]
    pooled = judge(after, round(median(known)) if known else None)
    dated = [(time, record) for time, record in zip(times, after, strict=True) if time is not None]
    dated.sort(key=lambda pair: pair[0])
    if len(dated) < len(after) or not dated or dated[-1][0] - dated[0][0] < _HISTORY_DAYS * _DAY:
        return pooled, []
    days = [(time, judge(window, time)) for time, window in _windows(dated)]
    told = _telling(days)
    if _has_moved(told) or _is_new_fault(told, pooled):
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
        same_kind = latest.setdefault(records.role(record), [])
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


def _is_new_fault(days: Days, pooled: Result) -> bool:
    """Whether a long series ends in a fault that the pool averages away, such as dirt since the last rain."""
    return len(days) >= _SERIES and pooled["verdict"] <= records.HEALTHY < days[-1][1]["verdict"]


def history_of(days: Days) -> Result:
    told = [(time, record) for time, record in _telling(days) if record["verdict"] != records.INCONCLUSIVE]
    found = history.trends([(time, *history.shares(record)) for time, record in told])
    for cause in found["causes"].values():
        cause["since"] = datetime.fromtimestamp(cause["since"], UTC).date().isoformat()
    return {"days": len(days), **found, "notes": [texts.PATTERNS[name] for name in found["patterns"]]}
