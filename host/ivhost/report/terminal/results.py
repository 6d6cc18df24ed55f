"""Curves' parameters, diagnoses and stress tests, printed for people."""

import textwrap
from typing import Any

from ivhost.aliases import Result
from ivhost.report.parts import Section
from ivhost.report.terminal.text import number, paint, plain, print_table, print_warnings
from ivhost.words import explain, texts

_LIGHT = (
    ("i_sc", "Isc", "A"),
    ("v_oc", "Voc", "V"),
    ("i_mp", "Imp", "A"),
    ("v_mp", "Vmp", "V"),
    ("p_mp", "Pmp", "W"),
    ("ff", "FF", ""),
    ("steps", "steps", ""),
)
_DARK = (
    ("i_l", "I_L", "A"),
    ("ff_dark", "FF_dark", ""),
    ("v_d_max", "V_d-max", "V"),
    ("v_p", "V_p", "V"),
    ("j_loss_a", "J_Loss-A", "A/cm²"),
    ("j_loss_b", "J_Loss-B", "A/cm²"),
    ("r_s_div", "R_s_DIV", "Ω"),
)
_COLOURS = {"healthy": "green", "inconclusive": "yellow"}


def show_curve(result: Result) -> None:
    """A result of `analyze` or `sweep`."""
    source = " ".join(str(result[key]) for key in ("file", "label") if result.get(key))
    facts = [f"{result['kind']} curve", f"{result['points']} points"]
    if result["kind"] == "light" and "irradiance_w_m2" in result:
        facts.append(number(result["irradiance_w_m2"], ".0f", "W/m²"))
    if "temperature_c" in result:
        facts.append(number(result["temperature_c"], ".1f", "°C"))
    print(paint(plain(source) + ": " if source else "", "bold") + ", ".join(facts))

    columns = _LIGHT if result["kind"] == "light" else _DARK
    rows = [
        [title, *(number(values[key], ".4g", unit) for key, _, unit in columns)]
        for title, values in (("measured", result), ("at STC", result.get("stc")))
        if values
    ]
    print_table(rows, ["", *(label for _, label, _ in columns)], "  ")
    if "r_s_ld" in result:
        print(f"  R_s-ld    {number(result['r_s_ld'], '.4g', 'Ω')}")
    print_warnings(result["warnings"])


def show_diagnosis(result: Result) -> None:
    """A result of `diagnose`, or a device's verdict."""
    name, verdict = result.get("module"), result["verdict"]
    heading = paint(texts.VERDICTS[verdict], _COLOURS.get(verdict, "red"))
    print(paint(plain(name) + ": ", "bold") + heading if name else heading)
    if result["loss_pct"] is not None:
        print("  " + _loss(result))
    for cause in result["causes"]:
        share = number(cause["loss_pct"], ".1f", "%")
        print(f"  Cause: {texts.NAMES[cause['mode']]}, {share}, confidence {cause['confidence']:.0%}")
    parts = [f"{texts.PARTS[part]} {loss:.1f} %" for part, loss in result["parts"].items() if loss >= 0.3]
    if result["causes"] and parts:
        _print_wrapped("Lost to: " + ", ".join(parts))
    _show_evidence(result["evidence"])
    _show_history(result.get("history"))
    _print_wrapped("Action: " + result["action"])
    print_warnings(result["warnings"])
    left_out = [plain(item["file"]) for item in result.get("left_out", ())]
    if left_out:
        more = f" and {len(left_out) - 5} more" if len(left_out) > 5 else ""
        print(f"  Left out: {', '.join(left_out[:5])}{more}")
    print()


def _loss(result: Result) -> str:
    loss, sigma, watts = result["loss_pct"], result.get("loss_sigma_pct"), result.get("baseline_p_mp")
    if result["verdict"] == "healthy" and sigma and abs(loss) < 2 * sigma:
        return f"Power unchanged: {-loss:+z.1f} ± {sigma:.1f} %"
    text = f"Power {'lost' if loss >= 0 else 'gained'}: {abs(loss):.1f}"
    text += " %" if sigma is None else f" ± {sigma:.1f} %"
    return text + (f" ({abs(loss) * watts / 100:.3g} W of {watts:.3g} W at STC)" if watts else "")


def _show_evidence(evidence: list[Result]) -> None:
    """One row a parameter, and one column for what each cause expects of it."""
    modes = list(dict.fromkeys(item["mode"] for item in evidence))
    rows: dict[str, list[str]] = {}
    for item in evidence:
        first = [texts.LABELS[item["parameter"]], explain.percent(item["change_pct"])]
        mark = "" if item["agrees"] or len(modes) > 1 else " (does not fit)"
        rows.setdefault(item["parameter"], first).append(item["expected"] + mark)
    if rows:
        print_table(
            rows.values(), ["Parameter", "Change", *(f"{texts.NAMES[m]} expects" for m in modes)], "    "
        )


def _show_history(history: dict[str, Any] | None) -> None:
    if not history:
        return
    for mode, trend in history["causes"].items():
        rate = trend["rate_pct_per_year"]
        growth = (
            "" if rate is None else f", changing by {rate:+.1f} ± {trend['rate_sigma']:.1f} points a year"
        )
        print(f"  History: {texts.NAMES[mode]} since {trend['since']}{growth}")
    for note in history["notes"]:
        print(f"  History: {note}")


def _print_wrapped(text: str) -> None:
    print(textwrap.fill(text, 100, initial_indent="  ", subsequent_indent="    "))


def print_section(section: Section) -> None:
    if section.summary:
        print(paint(plain(section.summary), "bold"), end="\n\n")
    for table in section.tables:
        if table.caption:
            print(plain(table.caption))
        print_table(table.rows, table.header, "  ")
        print()
    for note in section.notes:
        print(note)
    print_warnings(section.warnings, "")
