"""What to check at the desk before anyone sweeps again: the description, and the stated conditions."""

from collections.abc import Sequence
from statistics import median
from typing import NamedTuple

from ivcore.curves.curve import Curve
from ivcore.curves.translate import stc_current
from ivcore.module import Module
from ivcore.protocol import flags
from ivhost.aliases import Result
from ivhost.slips import Slip
from ivhost.slips.voltage import telling
from ivhost.words import texts

_FAR = 0.2  # of the rated Isc: beyond ordinary dirt and a sensor's error together
_DIM_W_M2 = 50  # below it, a sensor's offset spoils the ratio
_CONDITIONS = {
    flags.NO_IRRADIANCE: "the irradiance (--irradiance)",
    flags.NO_TEMPERATURE: "the cell temperature (--temperature)",
}


class FirstSteps(NamedTuple):
    slips: list[Slip]
    action: str


def first_steps(
    baseline: Sequence[Curve], current: Sequence[Curve], module: Module, verdict: Result, result: Result
) -> FirstSteps:
    """`result` is `verdict` in words. Nothing is put before the action on a risk of fire."""
    if not current:
        return FirstSteps([], "There is nothing to judge yet: add today's curve files.")
    slips, steps = [], []
    off = _off_label(current, module)
    left_out = (verdict["left_out"] or 0) & flags.WRONG_CURRENT
    # A baseline near the label, or neighbours, vouch for the description.
    vouched = abs(_off_label(baseline, module)) < _FAR if baseline else result["reference"] == "neighbours"
    if abs(off) >= _FAR and (left_out or not vouched):
        slips.append(_current_slip(off, vouched))
        if not vouched and result["urgency"] in ("soon", "watch"):
            steps.append(texts.CHECK_DESCRIPTION)
    unstated = [words for bit, words in _CONDITIONS.items() if verdict["notes"] & bit]
    if unstated and result["verdict"] == "inconclusive" and not verdict["notes"] & flags.NO_RATING:
        steps.append(f"State {' and '.join(unstated)} if you have a reading.")
    return FirstSteps(slips, " ".join([*steps, result["action"]]))


def _off_label(side: Sequence[Curve], module: Module) -> float:
    """The share by which Isc at STC exceeds the rated; 0 if that cannot be told."""
    currents = [
        stc_current(module, float(curve.i[0]), curve.irradiance, curve.temperature or 25)
        for curve in telling(side)
        if curve.kind == "light" and curve.irradiance and curve.irradiance > _DIM_W_M2
        if not curve.flags & flags.UNUSABLE
    ]
    return median(currents) / module.i_sc - 1 if currents and module.i_sc else 0


def _current_slip(off: float, vouched: bool) -> Slip:
    caveat = f"Isc is {100 * abs(off):.0f} % {'above' if off > 0 else 'below'} the label's"
    reasons = [] if vouched else ["the description is of another module"]
    reasons.append("the irradiance is wrong")
    if off < 0:
        reasons.append("there is snow, thick dirt or deep shade")
    return Slip(caveat, f"{caveat}: {', or '.join(reasons)}")
