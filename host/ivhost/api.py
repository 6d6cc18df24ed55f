"""What the commands do, for Python programs. docs/api.md has examples."""

from ivcore.curves.curve import Curve, CurveError
from ivcore.module import Module
from ivhost.analysis import analyze_curve, analyze_files
from ivhost.archive import export, fleet, history, import_files, import_folders, sync
from ivhost.client import Device
from ivhost.diagnosis import diagnose_curves, diagnose_folder, diagnose_table
from ivhost.errors import IvtracerError
from ivhost.files import ReadOptions, read_curves, read_module, write_curve, write_module
from ivhost.plots import plot_curves
from ivhost.report import write_report
from ivhost.stress import dose, fit_files, power_loss, spot_check
from ivhost.words.explain import describe, explain

__all__ = [
    "Curve",
    "CurveError",
    "Device",
    "IvtracerError",
    "Module",
    "ReadOptions",
    "analyze_curve",
    "analyze_files",
    "describe",
    "diagnose_curves",
    "diagnose_folder",
    "diagnose_table",
    "dose",
    "explain",
    "export",
    "fit_files",
    "fleet",
    "history",
    "import_files",
    "import_folders",
    "plot_curves",
    "power_loss",
    "read_curves",
    "read_module",
    "spot_check",
    "sync",
    "write_curve",
    "write_module",
    "write_report",
]
