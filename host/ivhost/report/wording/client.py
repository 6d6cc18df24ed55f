"""The report's words for a reader who owns modules but does not measure them."""

import re
from datetime import date

from ivhost import losses
from ivhost.aliases import Result
from ivhost.mechanisms.catalogue import BY_NAME

# For the verdicts that name no mechanism.
_MEANINGS = {
    "healthy": "The module gives the power that it should, as far as the measurements can tell.",
    "worn": "The module has lost some power, but no more than sound modules do in this time.",
    "inconclusive": "The measurements do not settle whether something is wrong, or what.",
    "unnamed": "Power is missing, but the measurements do not settle why.",
    "optical": "The cells and their wiring are not the cause: something keeps light from them, such as dirt, "
    "shade or clouded laminate. Where it is dirt or shade, the power can be won back.",
    "electrical": "Power is turned into heat on its way out of the module, in a connector, a cable, the "
    "junction box or the ribbons between the cells. A connector or a cable can be repaired.",
    "cell_damage": BY_NAME["cracks"].meaning,
    "pid": BY_NAME["shunting"].meaning,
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


def meaning(result: Result) -> str:
    verdict = result["verdict"]
    if verdict == "healthy":
        return _MEANINGS["healthy" if losses.is_scatter(result) else "worn"]
    if verdict == "inconclusive":
        is_short = (result["loss_pct"] or 0) - (result["ageing_pct"] or 0) > 2 * (
            result["loss_sigma_pct"] or 0
        )
        return _MEANINGS["unnamed" if is_short else verdict]
    mechanism = BY_NAME.get(result["causes"][0].get("mechanism"))
    return mechanism.meaning if mechanism else _MEANINGS[verdict]


def outcome(check: losses.PowerCheck | None) -> str:
    return "Not judged" if check is None else "Pass" if check.passed else "Fail"


def arrow(size: int | None) -> str:
    """An entry of Table VII as the paper prints it."""
    return "↓↑" if size is None else "↑" * size + "↓" * -size or "0"


def typeset(text: str) -> str:
    """With true minus signs, and no line break between a number and its unit."""
    text = re.sub(r"(?<![\w-])-(?=\d)", "−", text)
    return re.sub(r"(?<=\d) (?=%|°C|k?W\b)", "\u00a0", text)


def day(stamp: str) -> str:
    """An ISO date or time as a date that no country misreads."""
    when = date.fromisoformat(stamp[:10])
    return f"{when.day} {when:%b %Y}"


def days(stamps: list[str]) -> str:
    """The first and the last of ISO dates or times."""
    return " to ".join(dict.fromkeys(map(day, (min(stamps), max(stamps))))) if stamps else ""
