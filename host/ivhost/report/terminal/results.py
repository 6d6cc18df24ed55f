"""Curves' parameters and stress tests, printed for people."""

from ivhost.aliases import Result
from ivhost.report.parts import Section
from ivhost.report.terminal.text import number, paint, plain, print_table, print_warnings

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
    if "no_stc" in result and not any(result["no_stc"] in warning for warning in result["warnings"]):
        print(f"  no STC result: {result['no_stc']}")
    if "r_s_ld" in result:
        print(f"  R_s-ld    {number(result['r_s_ld'], '.4g', 'Ω')}")
    print_warnings(result["warnings"])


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
