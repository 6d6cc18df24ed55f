"""A diagnosis in phrases. The terminal, `fleet`, `history` and the page all use these, and so agree.

A figure after ± is one standard uncertainty, as in the JSON.
"""

import re
from collections.abc import Sequence
from typing import NamedTuple

from ivhost import losses
from ivhost.aliases import Result
from ivhost.words import explain, texts

REFERENCES = {"baseline": "its baseline", "neighbours": "its neighbours", "datasheet": "the datasheet"}
URGENCIES = {"now": "Act now", "soon": "Act soon", "watch": "Keep watch", "none": "No action"}
SENSORS = {"thermometer": "the thermometer", "irradiance": "the irradiance sensor"}
LEAST_SHARE_PCT = 0.05  # less rounds to nothing


def sentence(text: str) -> str:
    return text[:1].upper() + text[1:]


def watts(power: float | None) -> str:
    if power is None:
        return "-"
    if power >= 10_000:
        return f"{power / 1000:,.1f} kW"
    return f"{power:,.0f} W" if power >= 10 or power == 0 else f"{power:.2g} W"


def percent(result: Result) -> str:
    """The size of the loss, or of a gain, with its uncertainty."""
    sigma = result.get("loss_sigma_pct")
    return f"{abs(result['loss_pct']):.1f}" + (" %" if sigma is None else f" ± {sigma:.1f} %")


def signed_percent(result: Result) -> str:
    """For a column of losses."""
    if result["loss_pct"] is None:
        return "-"
    return "-" * (round(result["loss_pct"], 1) < 0) + percent(result)


def against(result: Result) -> str:
    reference, years = REFERENCES.get(result.get("reference") or ""), result.get("years") or 0
    if not reference:
        return ""
    return f"against {reference}" + (f", after {years:.1f} years" if years >= 0.5 else "")


def power_line(result: Result) -> str:
    loss, lost = result["loss_pct"], losses.lost_watts(result)
    if losses.is_scatter(result):
        reference = REFERENCES.get(result.get("reference") or "", "the reference")
        return f"Power as expected: {percent(result)} {'below' if loss > 0 else 'above'} {reference}"
    text = f"Power {'lost' if loss >= 0 else 'gained'}: {percent(result)}"
    if lost:
        text += f" ({watts(lost)} of {watts(result['baseline_p_mp'])} at STC)"
    return f"{text} {against(result)}".strip()


def mode_title(verdict: str) -> str:
    """A verdict in two words."""
    return texts.VERDICTS[verdict].partition(":")[0]


def noun(rows: Sequence[Result]) -> str:
    """What these rows of `fleet` are."""
    return "string" if rows and all(row["modules_in_series"] > 1 for row in rows) else "module"


def needs_attention(row: Result) -> bool:
    return is_named(row) or row["urgency"] in ("now", "soon")


def is_named(result: Result) -> bool:
    return result["verdict"] not in ("healthy", "inconclusive")


def headline(result: Result) -> str:
    main = result["causes"][0] if is_named(result) else {}
    if not main.get("mechanism"):
        return texts.VERDICTS[result["verdict"]]
    mode = mode_title(result["verdict"])
    return f"{mode}: {main['title'].removesuffix(f' ({mode})')}"


def _short(cause: Result) -> str:
    """Its title without a list in brackets."""
    return re.sub(r" \(.*,.*\)", "", cause["title"])


def label(result: Result) -> str:
    """The finding in a few words, for a row of a ranking."""
    if is_named(result):
        return " and ".join(
            "possibly " * (one["confidence"] < explain.SURE) + _short(one) for one in result["causes"]
        )
    likeliest = " or ".join(map(_short, result["candidates"][:2]))
    return result["verdict"] + (f": perhaps {likeliest}" if likeliest else "")


def caveats(result: Result) -> list[str]:
    """What has to be read together with the verdict."""
    sensors = [f"{SENSORS[name]} is wrong, and was not trusted" for name in result.get("sensors") or ()]
    return [*result.get("caveats", ()), *sensors]


def common_caveats(rows: Sequence[Result]) -> list[str]:
    """Those of every row, which a ranking says once."""
    return [caveat for caveat in caveats(rows[0]) if all(caveat in caveats(row) for row in rows)]


def candidates(result: Result) -> str:
    return ", ".join(
        f"{_short(one)} ({100 * one['probability']:.0f} % likely)" for one in result["candidates"]
    )


class Share(NamedTuple):
    """A part of the loss. `kind` is a cause's mode, "ageing" or "unexplained"."""

    kind: str
    name: str
    loss_pct: float | None
    confidence: float | None = None


def shares(result: Result) -> list[Share]:
    found = [Share(one["mode"], _short(one), one["loss_pct"], one["confidence"]) for one in result["causes"]]
    if losses.is_scatter(result):
        return found
    for kind, name in (("ageing", "ordinary ageing"), ("unexplained", "unexplained")):
        if abs(result.get(kind + "_pct") or 0) >= LEAST_SHARE_PCT:
            found.append(Share(kind, name, result[kind + "_pct"]))
    return [] if [share.kind for share in found] == ["unexplained"] else found


def rate(pct_per_year: float, sigma: float) -> str:
    """A fast change is given by the month: it has seldom been watched for a year."""
    parts, span = (12, "month") if abs(pct_per_year) > 24 else (1, "year")
    return f"{pct_per_year / parts:+.1f} ± {sigma / parts:.1f} points a {span}"


def site_total(rows: Sequence[Result]) -> str:
    """Of rows of `fleet`."""
    total = losses.site_total(rows)
    sentences = []
    if total.lost_w:
        share = 100 * total.lost_w / total.reference_w
        sentences.append(
            f"Power lost: {watts(total.lost_w)} of {watts(total.reference_w)} at STC ({share:.1f} %)."
        )
        parts = {"is ordinary ageing": total.ageing_w, "has no cause named yet": total.unnamed_w}
        if told := [f"{watts(power)} {what}" for what, power in parts.items() if power >= 0.5]:
            sentences.append(f"Of that, {' and '.join(told)}.")
    elif total.unknown < len(rows):
        sentences.append("No loss of power was measured.")
    if total.unknown:
        sentences.append(f"The loss is not known for {total.unknown} of the {len(rows)}.")
    return " ".join(sentences)


class Job(NamedTuple):
    """One action, and the rows of `fleet` that need it."""

    urgency: str
    label: str
    action: str
    rows: list[Result]


def jobs(rows: Sequence[Result]) -> list[Job]:
    """In the order of the ranking."""
    found: dict[tuple[str, str], Job] = {}
    for row in rows:
        if row["verdict"] != "healthy" or row["sensors"] or row["urgency"] != "none":
            key = row["urgency"], row["action"]
            if key not in found:
                name = label(row) if is_named(row) else "sensors" if row["sensors"] else row["verdict"]
                found[key] = Job(row["urgency"], name, row["action"], [])
            found[key].rows.append(row)
    return list(found.values())
