"""Stress tests: in-situ power loss, the equivalent circuit, damp-heat dose and the spot check.

Each name loads on first use, because only some of them need SciPy.
"""

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from ivhost.stress.damp_heat import dose
    from ivhost.stress.fit import fit_files
    from ivhost.stress.in_situ import power_loss
    from ivhost.stress.spot import spot_check, spot_check_reading

__all__ = ["dose", "fit_files", "power_loss", "spot_check", "spot_check_reading"]

_HOMES = {
    "dose": "damp_heat",
    "fit_files": "fit",
    "power_loss": "in_situ",
    "spot_check": "spot",
    "spot_check_reading": "spot",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(importlib.import_module(f"{__name__}.{_HOMES[name]}"), name)
