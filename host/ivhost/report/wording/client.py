"""The report's words for a reader who owns modules but does not measure them."""

import re
from datetime import date

from ivhost import losses
from ivhost.aliases import Result

# By mechanism, and by verdict for those that name none.
_MEANINGS = {
    "healthy": "The module gives the power that it should, as far as the measurements can tell.",
    "worn": "The module has lost some power, but no more than sound modules do in this time.",
    "inconclusive": "The measurements do not settle whether something is wrong, or what.",
    "unnamed": "Power is missing, but the measurements do not settle why.",
    "optical": "The cells and their wiring are not the cause: something keeps light from them, such as dirt, "
    "shade or clouded laminate. Where it is dirt or shade, the power can be won back.",
    "soiling": "Less light reaches all the cells, as under dirt or a clouded laminate. The cells and their "
    "wiring are not the cause, and where it is dirt, cleaning wins the power back.",
    "shade": "Some cells get less light than the rest, and hold the others back. The power returns when the "
    "shade or the patch of dirt is removed.",
    "electrical": "Power is turned into heat on its way out of the module, in a connector, a cable, the "
    "junction box or the ribbons between the cells. A connector or a cable can be repaired.",
    "connector": "A poor joint in a connector, a cable or the junction box turns power into heat. It can "
    "start a fire, and it can be repaired.",
    "ribbons": "The metal strips that join the cells have come loose or corroded in places, and turn power "
    "into heat. They lie inside the module, and cannot be repaired.",
    "bypass_short": "A protective diode in the junction box has failed, and the group of cells behind it "
    "gives nothing. The diode or the box can often be replaced.",
    "open_string": "One of the module's chains of cells is broken, so its cells give nothing.",
    "cell_damage": "Parts of some cells are cut off or leak, as after hail, snow load or rough handling. "
    "Cracks cannot be repaired, and can grow.",
    "recombination": "All the cells have lost some voltage, as heat with light, ultraviolet light or the "
    "system's voltage can cause. It may be a matter for the warranty.",
    "pid": "The cells leak current, most often because of the system's high voltage. It costs most in weak "
    "light, and tends to spread along the string unless it is stopped.",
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
    return _MEANINGS.get(result["causes"][0].get("mechanism") or "", _MEANINGS[verdict])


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
