"""Stress tests: in-situ power loss, the equivalent circuit, damp-heat dose and the spot check.

Each name loads on first use, because only some of them need SciPy.
"""

from typing import TYPE_CHECKING

from ivhost import lazy

if TYPE_CHECKING:
    from ivhost.stress.damp_heat import dose
    from ivhost.stress.fit import fit_files
    from ivhost.stress.in_situ import power_loss
    from ivhost.stress.spot import spot_check, spot_check_reading

__all__ = ["dose", "fit_files", "power_loss", "spot_check", "spot_check_reading"]

__getattr__ = lazy.exports(
    __name__,
    {
        "damp_heat": ("dose",),
        "fit": ("fit_files",),
        "in_situ": ("power_loss",),
        "spot": ("spot_check", "spot_check_reading"),
    },
)
