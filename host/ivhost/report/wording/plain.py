"""The report's words for a reader who owns modules but does not measure them."""

import re
from datetime import date

from ivhost.words import texts

MEANINGS = {
    "healthy": "The module works as it did when its baseline was taken, as far as the measurements can tell.",
    "inconclusive": "The measurements do not settle whether something is wrong, or what.",
    "optical": "The cells and their wiring are not the cause: something keeps light from them, such as dirt, "
    "shade or clouded laminate. Where it is dirt or shade, the power can be won back.",
    "electrical": "Power is turned into heat on its way out of the module, in a connector, a cable, the "
    "junction box or the ribbons between the cells. A connector or a cable can be repaired.",
    "cell_damage": "Parts of some cells are cut off or leak, as after hail, snow load or rough handling. "
    "Cracks cannot be repaired, and can grow.",
    "pid": "The system's high voltage has made the cells leak. It costs most in weak light, and tends to "
    "spread along the string unless it is stopped.",
}

PARAMETERS = {
    "ff": "fill factor in full light",
    "ff_low": "fill factor at about 200 W/m²",
    "i_sc": "short-circuit current",
    "v_oc": "open-circuit voltage",
    "r_s_ld": "series resistance",
    "ff_dark": "fill factor of the dark curve",
    "v_d_max": "dark voltage at full current",
    "v_p": "knee of the dark curve",
    "j_loss_b": "recombination",
    "j_loss_a": "shunts",
}


def cause(verdict: str) -> str:
    """A verdict in two words."""
    return texts.VERDICTS[verdict].partition(":")[0]


def arrow(size: int | None) -> str:
    """An entry of Table VII as the paper prints it."""
    return "↓↑" if size is None else "↑" * size + "↓" * -size or "0"


def watts(power: float | None) -> str:
    if power is None:
        return "–"
    if power >= 10_000:
        return f"{power / 1000:,.1f} kW"
    return f"{power:,.0f} W" if power >= 10 or power == 0 else f"{power:.2g} W"


def rate(pct_per_year: float, sigma: float) -> str:
    """A fast change is given by the month: it has seldom been watched for a year."""
    parts, span = (12, "month") if abs(pct_per_year) > 24 else (1, "year")
    figures = f"{pct_per_year / parts:+.1f} ± {2 * sigma / parts:.1f}".replace("-", "−")
    return f"{figures} points of loss a {span}"


def unbroken(text: str) -> str:
    """No line break between a number and its unit."""
    return re.sub(r"(?<=\d) (?=%|°C|W/m²)", "\u00a0", text)


def day(stamp: str) -> str:
    """An ISO date or time as a date that no country misreads."""
    when = date.fromisoformat(stamp[:10])
    return f"{when.day} {when:%b %Y}"


def sentence(text: str) -> str:
    return text[:1].upper() + text[1:]
