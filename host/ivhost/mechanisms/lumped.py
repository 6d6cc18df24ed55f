"""A module described by a few kinds of cell: all that a mechanism needs to say what it does.

Currents are shares of the sound module's Isc at STC, and a resistance is the volts that this current
drops across it. So one description serves cells of any size.
"""

from collections.abc import Sequence
from typing import NamedTuple


class Cell(NamedTuple):
    """Two diodes, a shunt and a series resistance at 25 °C. The fields with defaults describe damage."""

    v_oc: float  # V, of the sound cell
    second_diode: float  # the share of the current at `v_oc` that the diode of ideality 2 carries
    shunt: float  # current at 0.6 V
    r_s: float
    light: float = 1.0  # the share of the light that reaches the cell
    area: float = 1.0  # the share of it that is still connected
    j_01: float = 1.0  # factors on the two saturation currents
    j_02: float = 1.0
    leakage: float = 0.0  # current through defects in the junction, at the sound cell's Vmp
    ideality: float = 2.0  # of that current
    island: float = 0.0  # the share of the area that is reached only through `r_break`
    r_break: float = 0.0


Cells = Sequence[tuple[float, Cell]]  # each kind with its share of the cells under one bypass diode


class Panel(NamedTuple):
    """Each kind of bypass group with its share of all groups, and a resistance outside them (V a cell)."""

    groups: Sequence[tuple[float, Cells]]
    r_external: float = 0.0


def even(cell: Cell) -> Panel:
    """Every cell alike."""
    return Panel([(1, [(1, cell)])])


def among(sound: Cell, share: float, damaged: Sequence[Cell], groups: float = 1) -> Panel:
    """`damaged` kinds in equal numbers make up `share` of the cells, in the share `groups` of the groups."""
    cells = [(share / len(damaged), cell) for cell in damaged] + [(1 - share, sound)]
    return Panel([(groups, cells), (1 - groups, [(1, sound)])])
