"""A device's status in units, with words for all that a person should know."""

from datetime import UTC, datetime
from typing import Any

from ivcore.protocol import records
from ivhost.mechanisms.catalogue import BY_CODE, BY_NAME
from ivhost.words import explain, texts

Values = dict[str, Any]

# `ivcore.datasheet.TOLERANCE_PCT`, which cannot be imported without NumPy.
SHORTFALL_TOLERANCE_PCT = 6
_STALE_DAYS = 14
_NOTABLE_LOSS_PCT = 3

_BASELINES = {
    "stale": "there is no verdict, because the module settings or the calibration have changed since the "
    "baseline: put them back, or run `ivtracer baseline --retake` "
    "(`--keep` if a calibration only undid drift)",
    "lost": "there is no verdict, because the baseline cannot be read: "
    "run `ivtracer restore` with a backup, or `ivtracer baseline --retake`",
}


def in_percent(hundredths: int | None) -> float | None:
    return None if hundredths is None else hundredths / 100


def iso_time(unix_time: int | None) -> str | None:
    return None if unix_time is None else f"{datetime.fromtimestamp(unix_time, UTC):%Y-%m-%dT%H:%M:%SZ}"


def describe_status(sent: Values) -> Values:
    """The reply to STATUS?, with percent in place of hundredths, and `warnings`."""
    status = {key: sent[key] for key in ("id", "name", "state", "verdict")} | sent
    for key in ("loss", "last_day_loss", "shortfall"):
        status[key + "_pct"] = in_percent(status.pop(key))
    status |= _verdict_in_words(sent)
    status["datasheet"] = sent.get("datasheet") and _verdict_in_words(sent["datasheet"])
    status.pop("ageing", None)
    status.setdefault("reference", None if status["loss_pct"] is None else "baseline")
    problems, left_out = status.pop("problems"), status.pop("left_out")
    status["warnings"] = [
        *(f"{name}: {problem}" for name, problem in sorted(problems.items())),
        *_device_warnings(status),
        *baseline_warnings(status["baseline"], status["shortfall_pct"], status["datasheet"]),
        *_verdict_warnings(status),
        *("the latest sweep was left out: " + text for text in explain.warnings(left_out)),
    ]
    return status


def _verdict_in_words(sent: Values) -> Values:
    """Release 0.1.0 sends only the verdict and the loss. `urgency` is that of the largest cause."""
    verdict, mechanism = sent["verdict"], BY_CODE.get(sent.get("mechanism", -1))
    urgency = "none" if verdict == "healthy" else texts.URGENCIES.get(verdict)
    return {
        "verdict": verdict,
        "mechanism": mechanism.name if mechanism else None,
        "urgency": mechanism.urgency if mechanism else urgency,
        "loss_pct": in_percent(sent["loss"]),
        "ageing_pct": in_percent(sent.get("ageing")),
        "sensors": [name for bit, name in enumerate(records.SENSORS) if sent.get("sensors", 0) >> bit & 1],
    }


def _device_warnings(status: Values) -> list[str]:
    found = []
    if status["state"] == "unconfigured":
        found.append("the module is not set: run `ivtracer config --module module.toml`")
    if status.get("last_refusal"):
        found.append(f"the last unattended sweep failed: {status['last_refusal']}")
    if status.get("last_error"):
        found.append(f"the firmware met an error, which should be reported: {status['last_error']}")
    return found


def baseline_warnings(state: str, shortfall_pct: float | None, rated: Values | None = None) -> list[str]:
    """`rated` is the baseline's own verdict against the datasheet."""
    if state in _BASELINES:
        return [_BASELINES[state]]
    if rated and rated["mechanism"]:
        return [
            f"the baseline is already {rated['loss_pct']:.1f} % below the datasheet, which points to "
            f"{BY_NAME[rated['mechanism']].title}. Verdicts against it show only what is lost from here on"
        ]
    if rated and rated["verdict"] == "healthy" and (shortfall_pct or 0) > SHORTFALL_TOLERANCE_PCT:
        return [
            f"the baseline is already {rated['loss_pct']:.1f} % below the datasheet, which ordinary ageing "
            "explains. Verdicts against it show only what is lost from here on"
        ]
    if shortfall_pct is None or abs(shortfall_pct) <= SHORTFALL_TOLERANCE_PCT:
        return []
    if shortfall_pct < 0:
        return [
            f"the baseline is {-shortfall_pct:.1f} % above the datasheet: "
            "check the module settings and the irradiance sensor"
        ]
    return [
        f"the baseline is {shortfall_pct:.1f} % below the datasheet: the module was already dirty or "
        "degraded, or a sensor is wrong. Verdicts show only what is lost from here on"
    ]


def _verdict_warnings(status: Values) -> list[str]:
    found = []
    days = (status["verdict_age_s"] or 0) // 86400
    if days >= _STALE_DAYS:
        found.append(f"no day has confirmed the verdict for {days} days")
    last, loss = status["last_day"], status["last_day_loss_pct"]
    if last not in (status["verdict"], "inconclusive"):
        found.append(
            f"the last day alone points to {texts.NAMES[last]}; a verdict changes when several agree"
        )
    elif (
        last == "inconclusive" and abs(change := (loss or 0) - (status["loss_pct"] or 0)) >= _NOTABLE_LOSS_PCT
    ):
        found.append(
            f"the last day shows {abs(change):.1f} % {'less' if change > 0 else 'more'} power with no clear "
            "cause: `ivtracer status --diagnose` says what would settle it"
        )
    return found
