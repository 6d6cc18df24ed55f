"""The board around the Pico. Rule: it answers by physics, and never imports the analysis."""

from ivsim.plant.faults import FAULTS
from ivsim.plant.power_board import Conditions, Plant, Scene

__all__ = ["FAULTS", "Conditions", "Plant", "Scene"]
