"""What a device measures and concludes, in the keys that `analyze` and `diagnose` use."""

import time
from collections.abc import Sequence
from typing import Any

from ivcore.protocol import flags, records, wire
from ivhost.aliases import StrPath
from ivhost.client.device import Device, Entry
from ivhost.client.link import RefusedError
from ivhost.client.status import baseline_warnings, iso_time
from ivhost.words import explain, texts

Values = dict[str, Any]

_HEADLINE = ("urgency", "sensors", "ageing_pct", "unexplained_pct", "reference")
_UNDATED = (
    "the module's age is not known, so no ageing is allowed for: "
    "run `ivtracer config installed=YYYY-MM-DD --set-clock`"
)
_GAPS = {
    "full": "the baseline has no sweep in full light: the first that come on a healthy day will be added",
    "dark": "the baseline has no dark sweep, so causes cannot be told apart: "
    "the first that come on a healthy day will be added",
}


def describe_entry(entry: Entry) -> Values:
    """A log entry in units and words."""
    result = {"seq": entry.seq, "time": iso_time(entry.time)}
    try:
        record = entry.record
    except ValueError:
        return result | {"kind": "unknown", "packed": entry.packed}
    if record["kind"] in ("light", "dark"):
        return result | explain.describe(record)
    if record["kind"] == "verdict":
        return result | {"kind": "verdict"} | _explain(record)
    values = records.in_units(record)
    if record["kind"] == "event":
        values["event"] = _event_words(record["code"], record["value"])
    return result | values


def _event_words(code: int, value: int | None) -> str:
    words = wire.EVENTS.get(code, "unknown event")
    if code == wire.VERDICT_CHANGED and value in range(len(records.VERDICTS)):
        return f"{words} to {records.VERDICTS[value or 0]}"
    if code == wire.FAULT:
        return f"{words} (cause {value}, which `ivtracer status` names while it lasts)"
    if code == wire.LOCKOUT:
        return words + (" on" if value else " off")
    if code == wire.BASELINE_TAKEN and value is not None:
        return f"{words}, {-value / 100:+z.1f} % against the datasheet"
    return f"{words} ({value})" if value else words


def _explain(record: Values) -> Values:
    """A device has no files to date, so that advice is given in its own terms."""
    result = explain.explain(record)
    for_files = texts.DIAGNOSIS[flags.NO_DATES]
    return result | {"warnings": [_UNDATED if text == for_files else text for text in result["warnings"]]}


def describe_verdict(device: Device, record: Values) -> Values:
    """A verdict record of this device as `diagnose` gives it, with the history of each cause."""
    trends = device.trends()
    for cause in trends["causes"].values():
        cause["since"] = (iso_time(cause["since"]) or "")[:10]
    trends["notes"] = [texts.PATTERNS[pattern] for pattern in trends["patterns"]]
    return _explain(record) | {"history": trends}


def save_curve(path: StrPath, record: Values, volts: Sequence[float], amps: Sequence[float]) -> None:
    """Write a sweep that has just been made, with its conditions."""
    from ivcore.curves.curve import Curve
    from ivhost.files import write_curve

    values = records.in_units(record)
    write_curve(path, Curve(volts, amps, values.get("irradiance"), values["temperature"], round(time.time())))


def mechanism_of(diagnosis: Values) -> str | None:
    """That of the cause which gives the verdict its name."""
    named = [cause for cause in diagnosis.get("causes", ()) if cause["mode"] == diagnosis["verdict"]]
    return named[0]["mechanism"] if named else None


def full_status(device: Device, diagnose: bool = False) -> Values:
    """The status with `readings` and a `diagnosis`: the standing verdict's or, on demand, one made now."""
    status = device.status()
    if status["time"] is None:
        try:
            device.set_clock()
            status = device.status()
        except RefusedError as refusal:
            status["warnings"].append(f"the clock could not be set: {refusal}")
    record = device.diagnose() if diagnose else device.verdict()
    status["readings"] = device.readings()
    status["diagnosis"] = describe_verdict(device, record) if record else None
    diagnosis = status["diagnosis"] or {}
    status["mechanism"] = mechanism_of(diagnosis)
    status.update({key: diagnosis.get(key) for key in _HEADLINE})
    if diagnose:
        status["standing_verdict"] = status["verdict"]
        status.update({key: status["diagnosis"][key] for key in ("verdict", "loss_pct")})
    return status


def describe_baseline(device: Device) -> Values:
    """The baseline with a summary of each sweep, and what may be wrong with it."""
    baseline = device.baseline()
    summaries = [explain.describe(record) for record in baseline.pop("records")]
    warnings = baseline_warnings(baseline["state"], baseline["shortfall_pct"], device.status()["datasheet"])
    if baseline["state"] == "taken":
        warnings += [text for role, text in _GAPS.items() if not baseline["sweeps"][role]]
        if baseline["shortfall_pct"] is None and baseline["sweeps"]["full"]:
            warnings.append(
                "the baseline was not compared with the datasheet: set p_mp with `ivtracer config`"
            )
    steps = [summary["steps"] for summary in summaries if summary["kind"] == "light"]
    if 2 * sum(map(bool, steps)) > len(steps):
        warnings.append("most of the light curves have steps: the module was already shaded or damaged")
    return baseline | {"time": iso_time(baseline["time"]), "summaries": summaries, "warnings": warnings}
