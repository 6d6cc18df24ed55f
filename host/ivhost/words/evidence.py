"""What a verdict rests on: each cause's sign in the curves, and the changes beside what it expects."""

from typing import Any

from ivcore.diagnosis import table_vii
from ivcore.protocol import records
from ivhost.mechanisms.catalogue import BY_NAME
from ivhost.words import texts

Values = dict[str, Any]

_AGREES = 400  # a misfit of twice the scatter, as Table VII scores it
_NO_CHANGE_SIGMAS = 2.5


def percent(change: float) -> str:
    """A change for people: a factor once it is more than a tripling."""
    return f"x {1 + change / 100:.0f}" if change > 200 else f"{change:+.1f} %"


def evidence(record: Values, causes: list[Values]) -> list[Values]:
    """Each change beside what each cause expects of it; with no cause, beside "no change"."""
    found = []
    for cause in causes or [{"mode": "healthy", "mechanism": None, "title": texts.NAMES["healthy"]}]:
        mechanism = BY_NAME.get(cause["mechanism"])
        own = mechanism.arrows if mechanism else None
        for name in own or records.PARAMETERS[:10]:
            change = record.get("d_" + name)
            if change is not None:
                arrow, agrees = _expectation(record, cause, name, own)
                expected = texts.ARROWS[arrow]
                found.append(
                    {
                        "mode": cause["mode"],
                        "mechanism": cause["mechanism"],
                        "parameter": name,
                        "change_pct": change / 100,
                        "expected": expected,
                        "agrees": agrees,
                        "text": f"{texts.LABELS[name]} {percent(change / 100)}; {cause['title']}: {expected}",
                    }
                )
    return found


def _expectation(
    record: Values, cause: Values, name: str, own: dict[str, int] | None
) -> tuple[int | None, bool]:
    """The arrow, and whether the change agrees with it. Wear may add a fall of its own size to any change."""
    change, wear = record["d_" + name], record.get("ageing_pct") or 0
    steady = abs(change) <= _NO_CHANGE_SIGMAS * (record.get("s_" + name) or 0) + wear
    if own:
        return own[name], change * own[name] > 0 if own[name] else steady
    if cause["mode"] == "healthy":
        fits = [table_vii.misfit(name, change, mode, wear) for mode in records.MODES]
        return 0, steady or min(fits) <= _AGREES
    arrow = table_vii.TABLE_VII[name][records.MODES.index(cause["mode"])][0]
    agrees = table_vii.misfit(name, change, cause["mode"], round(100 * (cause["loss_pct"] or 0))) <= _AGREES
    return arrow, agrees or (steady and not arrow)
