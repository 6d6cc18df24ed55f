"""A module, its faults and the instruments that measure it. Rule: it knows nothing of the board."""

from ivsim.module.pv_module import PVModule

__all__ = ["PVModule"]
