"""Curves held against their description: a wrong cell count, a string, milliamps, Fahrenheit.

Rule: a slip whose remedy is certain is put right and said, and any other is only said. No fault of a module
may pass for one, so each test asks for something that damage cannot do.
"""

from collections.abc import Sequence
from typing import NamedTuple

from ivcore.curves.curve import Curve
from ivcore.module import Module
from ivhost.flaws import check_temperatures
from ivhost.slips.cell_count import check_rating, with_true_count
from ivhost.slips.current import check_parallel, in_amperes
from ivhost.slips.fahrenheit import in_celsius
from ivhost.slips.slip import Slip

__all__ = ["Checked", "Slip", "check"]


class Checked(NamedTuple):
    """The module and each side's curves, put right where that is certain."""

    module: Module
    sides: list[Sequence[Curve]]
    slips: list[Slip]


def check(sides: Sequence[Sequence[Curve]], module: Module) -> Checked:
    """Hold the curves of each visit against `module`. What needs no change is passed on as it is."""
    slips: list[Slip] = []
    scaled = [in_amperes(side, module, slips) for side in sides]
    if module.cells:
        module = with_true_count(scaled, module, slips)
    scaled = [check_temperatures(side, module) for side in scaled]
    if module.cells and not any(slip.fatal for slip in slips):
        scaled = in_celsius(scaled, module, slips)
        check_rating(scaled, module, slips)
        check_parallel(scaled, module, slips)
    return Checked(module, scaled, list(dict.fromkeys(slips)))
