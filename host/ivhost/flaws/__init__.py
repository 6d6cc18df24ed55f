"""What only other makers' instruments need, and so stays off the chip: their flaws, and strings.

Rule: a sound curve passes untouched and quickly. A mended one keeps its measured `voltage` and `current`
and gets new `v` and `i`; whatever was left out or is still in doubt gets a flag.
"""

from ivcore.curves.curve import Curve
from ivcore.protocol import flags
from ivhost.flaws import dark_noise, ends, light_noise
from ivhost.flaws.string_steps import with_narrow_steps
from ivhost.flaws.thermometer import check_temperatures

__all__ = ["check_temperatures", "mended"]


def mended(curve: Curve) -> Curve:
    """`curve`, or a copy of it that is read in spite of its instrument's flaws."""
    curve = ends.without_wrapped(curve)
    if curve.kind == "dark":
        curve = ends.as_dim_light(curve)
    if curve.kind == "dark":
        return dark_noise.smoothed(curve)
    if curve.flags & flags.NOISE_ONLY or curve.i[0] <= 0:
        return curve
    return light_noise.smoothed(with_narrow_steps(ends.without_flat_tail(curve)))
