"""What a day's verdict does to the standing one and to the trend. This is loaded once a day."""

from ivcore.diagnosis import history
from ivcore.protocol import records, wire
from ivcore.protocol.records import HEALTHY
from ivdevice.monitor.baseline import DAY, ENOUGH

TYPE_CHECKING = False
if TYPE_CHECKING:
    from ivcore.compat import Values
    from ivdevice.monitor.verdicts import Monitor

_MOST_TREND_DAYS = 48


def close_day(monitor: "Monitor", verdict: "Values") -> None:
    """Log the daily verdict, and let it bear on the standing one."""
    storage, state = monitor.storage, monitor.state
    now = storage.clock.seconds()
    storage.append(verdict)
    code, before = verdict["verdict"], state["standing"]
    state["last"] = [code, verdict["loss_pct"]]
    if history.counts(verdict, monitor.verdict()):
        state["recent"] = state["recent"][1 - history.PATIENCE :] + [code]
        state["standing"] = history.settle(before, state["recent"])
        if code == state["standing"] or state["standing"] != before:
            state.update(evidence=records.pack(verdict), confirmed=now)
        if code == state["standing"] == HEALTHY:
            _complete_baseline(monitor)
        _add_to_trend(monitor, now, verdict)
    monitor.save()
    if state["standing"] != before:
        storage.event(wire.VERDICT_CHANGED, state["standing"])


def _complete_baseline(monitor: "Monitor") -> None:
    """On a healthy day, move sweeps into a role that the baseline lacks, such as spring's full light."""
    window = monitor.state["window"]
    for name in list(window):
        if name not in monitor.baseline.sweeps and len(window[name]) >= ENOUGH:
            monitor.baseline.complete(name, window.pop(name)[-ENOUGH:])


def _add_to_trend(monitor: "Monitor", now: int, verdict: "Values") -> None:
    """Keep a bounded series of each cause's loss: daily of late, and wider apart further back."""
    days = _trend_days(monitor) + [[now] + [verdict[mode + "_pct"] or 0 for mode in records.MODES]]
    if len(days) > _MOST_TREND_DAYS:

        def gap(at: int) -> float:
            return float(days[at + 1][0] - days[at - 1][0]) / (abs(now - days[at][0]) + 7 * DAY)

        del days[min(range(1, len(days) - 1), key=gap)]
    monitor.storage.store.save("trend", {"serial": monitor.baseline.serial, "days": days})


def _trend_days(monitor: "Monitor") -> list[list[int]]:
    trend = monitor.storage.store.load("trend")
    return trend["days"] if trend and trend["serial"] == monitor.baseline.serial else []


def trends(monitor: "Monitor") -> "Values":
    """`history.trends`, with times in seconds of operation."""
    monitor.storage.store.before_write()  # no guard runs during the arithmetic
    return history.trends(
        [(d[0], d[1] / 100, d[2] / 100, d[3] / 100, d[4] / 100) for d in _trend_days(monitor)]
    )
