"""The curves of a baseline and of today, reduced to records that can be compared."""

from collections.abc import Sequence

from ivcore.curves import summary
from ivcore.curves.curve import Curve
from ivcore.module import Module
from ivcore.numeric import largest, median
from ivcore.protocol import flags
from ivhost.aliases import Result


def current_limit(baseline: Sequence[Curve], current: Sequence[Curve], module: Module) -> float | None:
    """I_L: the module's Isc or, without it, the earliest side's as far as the dark curves reach."""
    if module.i_sc:
        return module.i_sc
    lights = [summary.measure(curve, module) for curve in baseline or current if curve.kind == "light"]
    lights = [values for values in lights if not values["flags"] & flags.UNUSABLE]
    at_stc = [values["stc_i_sc"] for values in lights if values.get("stc_i_sc")]
    limits = [median(at_stc)] if at_stc else [max(values["i_sc"] for values in lights)] if lights else []
    for side in (baseline, current):
        reach = [
            largest(curve.i) for curve in side if curve.kind == "dark" and not curve.flags & flags.UNUSABLE
        ]
        limits += [median(reach)] if reach else []
    return min(limits, default=None)


def summarize_sides(
    baseline: Sequence[Curve], current: Sequence[Curve], module: Module, i_l: float | None = None
) -> tuple[list[Result], list[Result]]:
    """The records of both sides, with one I_L."""
    i_l = i_l or current_limit(baseline, current, module)
    before, after = (
        [summary.summarize(curve, module, i_l) for curve in side] for side in (baseline, current)
    )
    return before, after
