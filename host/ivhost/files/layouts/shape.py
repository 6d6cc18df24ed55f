"""Quick tests of whether some points are one sweep and nothing else."""

import numpy as np

from ivcore.compat import Array

TURN = 0.4  # of the voltage span: going back this far is no noise


def is_one_pass(voltage: Array) -> bool:
    """Whether the voltage crosses its range only once."""
    return bool(abs(voltage[1:] - voltage[:-1]).sum() <= (1 + TURN) * abs(voltage[-1] - voltage[0]))


def unpadded(voltage: Array, current: Array) -> int:
    """The number of points before the rows of 0, 0 with which some tracers fill their table."""
    if voltage[-1] or current[-1]:
        return len(voltage)
    filled = np.flatnonzero((voltage != 0) | (current != 0))
    if not len(filled) or abs(voltage[filled[-1]]) < 0.5 * abs(voltage).max():
        return len(voltage)
    return int(filled[-1]) + 1
