"""Stress tests, a folder for each analysis.

They give results, and draw and word nothing: `ivhost.report` does that.
Each name loads on first use, because only some of them need SciPy.
"""

from typing import TYPE_CHECKING

from ivhost import lazy

if TYPE_CHECKING:
    from ivhost.stress.circuit.fit_files import fit_files
    from ivhost.stress.damp_heat.dose import dose
    from ivhost.stress.in_situ.power_loss import power_loss
    from ivhost.stress.spot.check import spot_check, spot_check_reading

__all__ = ["dose", "fit_files", "power_loss", "spot_check", "spot_check_reading"]

__getattr__ = lazy.exports(
    __name__,
    {
        "damp_heat.dose": ("dose",),
        "circuit.fit_files": ("fit_files",),
        "in_situ.power_loss": ("power_loss",),
        "spot.check": ("spot_check", "spot_check_reading"),
    },
)
