"""A diagnosis, and a module's history in an archive."""

from collections.abc import Sequence

from ivcore.protocol import records
from ivhost.aliases import Result
from ivhost.report.terminal.text import number, paint, plain, print_table, print_warnings, print_wrapped
from ivhost.report.wording import finding
from ivhost.words import explain, texts

_COLOURS = {"healthy": "green", "inconclusive": "yellow"}
_MOST_CHANGES, _MOST_FILES = 4, 5
_ROWS = 24
_BAR = 20


def show_diagnosis(result: Result) -> None:
    """A result of `diagnose`, or a device's verdict."""
    history = result.get("history") or {"causes": {}, "notes": []}
    _show_verdict(result, [*_evidence(result), *_trends(history["causes"], history["notes"])])
    left_out = [item["file"] for item in result.get("left_out", ())]
    if left_out:
        more = f" and {len(left_out) - _MOST_FILES} more" if left_out[_MOST_FILES:] else ""
        print_wrapped(f"Left out: {', '.join(left_out[:_MOST_FILES])}{more}")
    print()


def show_history(result: Result, every_verdict: bool) -> None:
    """A result of `history`. A long one is thinned to fit a screen."""
    _show_verdict(result, _trends(result["trends"], result["notes"]))
    verdicts = result["verdicts"]
    step = 1 if every_verdict else (len(verdicts) - 1) // _ROWS + 1
    if verdicts:
        _show_verdicts(verdicts[::-step][::-1])
    if step > 1:
        print(f"  One in {step} of {len(verdicts)} verdicts; --all prints them all.")


def _show_verdict(result: Result, details: Sequence[str]) -> None:
    name, caveats = result.get("module"), finding.caveats(result)
    heading = paint(finding.headline(result), _COLOURS.get(result["verdict"], "red"))
    if caveats:
        heading += paint(f" ({plain('; '.join(caveats))})", "yellow")
    print(paint(plain(name) + ": ", "bold") + heading if name else heading)
    lines = [] if result["loss_pct"] is None else [finding.power_line(result)]
    if shares := finding.shares(result):
        lines.append("Cause: " + ", ".join(map(_share, shares)))
    if result.get("candidates"):
        lines.append("May be: " + finding.candidates(result))
    if result.get("extent"):
        lines.append("Extent: " + result["extent"])
    urgency = result.get("urgency") or "none"
    lines += [*details, *(["Urgency: " + urgency] * (urgency != "none")), "Action: " + result["action"]]
    for line in lines:
        print_wrapped(line)
    print_warnings(result["warnings"])


def _share(share: finding.Share) -> str:
    size = "" if share.loss_pct is None else f" {share.loss_pct:.1f} %"
    return share.name + size + (f" (confidence {100 * share.confidence:.0f} %)" if share.confidence else "")


def _evidence(result: Result) -> list[str]:
    """The main cause's sign, and the largest changes that are beyond doubt. The page has them all."""
    if result["verdict"] == "healthy":
        return []
    changes = {item["parameter"]: item["change_pct"] for item in result["evidence"]}
    clear = [name for name, change in changes.items() if abs(change) > 2 * result["uncertainty"].get(name, 0)]
    largest = sorted(clear, key=lambda name: -abs(changes[name]))[:_MOST_CHANGES]
    figures = ", ".join(
        f"{texts.LABELS[name]} {explain.percent(changes[name])}" for name in clear if name in largest
    )
    sign = result["causes"][0]["sign"] if finding.is_named(result) else None
    text = f"{sign} ({figures})" if sign and figures else sign or figures
    return ["Evidence: " + text] if text else []


def _trends(causes: Result, notes: Sequence[str]) -> list[str]:
    lines = []
    for mode, cause in causes.items():
        parts = [f"History: {texts.NAMES[mode]} since {cause['since']}", cause.get("trend")]
        if cause["rate_pct_per_year"] is not None and cause.get("trend") != "comes and goes":
            parts.append(finding.rate(cause["rate_pct_per_year"], cause["rate_sigma"]))
        lines.append(", ".join(filter(None, parts)))
    return lines + ["History: " + note for note in notes]


def _show_verdicts(verdicts: Sequence[Result]) -> None:
    parts = [
        part
        for part in (*records.MODES, "ageing")
        if any((day[part + "_pct"] or 0) >= finding.LEAST_SHARE_PCT for day in verdicts)
    ]
    full_scale = max(5, *(day["loss_pct"] or 0 for day in verdicts))
    rows = [
        [
            (day["time"] or "undated")[:10],
            day["baseline"] if day["reference"] == "baseline" else day["reference"],
            day["verdict"],
            *(number(day[part + "_pct"], ".1f", "%") for part in parts),
            finding.signed_percent(day),
            "#" * round(_BAR * (day["loss_pct"] or 0) / full_scale),
        ]
        for day in verdicts
    ]
    print()
    print_table(rows, ["Date", "Baseline", "Verdict", *parts, "Loss", ""], "  ")
