"""What the commands do, for Python programs. `import ivtracer` gives the same; docs/api.md has examples."""

from ivcore.curves.curve import Curve, CurveError
from ivcore.module import Module
from ivhost import analysis, archive, diagnosis, files, plots, report, stress
from ivhost.archive import fleet, history
from ivhost.arguments import accepting, curve, curves, labelled_curves, names, source, sources
from ivhost.client import Device
from ivhost.dataframes import to_dataframe
from ivhost.datasheets import from_cec, from_pan
from ivhost.diagnosis import diagnose_folder
from ivhost.errors import IvtracerError
from ivhost.files import ReadOptions, read_module
from ivhost.stress import power_loss
from ivhost.words.explain import describe, explain

analyze_curve = accepting(analysis.analyze_curve, curve=curve)
analyze_files = accepting(analysis.analyze_files, paths=sources)
diagnose_curves = accepting(diagnosis.diagnose_curves, baseline=curves, current=curves)
diagnose_sources = accepting(diagnosis.diagnose_sources, sources=sources)
diagnose_table = accepting(diagnosis.diagnose_table, path=source)
dose = accepting(stress.dose, table=source, weather=source)
export = accepting(archive.export, modules=names)
fit_files = accepting(stress.fit_files, paths=sources)
import_files = accepting(archive.import_files, paths=sources)
import_folders = accepting(archive.import_folders, folders=sources)
plot_curves = accepting(plots.plot_curves, curves=labelled_curves, inputs=sources)
read_curves = accepting(files.read_curves, path=source)
spot_check = accepting(stress.spot_check, table=source)
sync = accepting(archive.sync, ports=names)
write_curve = accepting(files.write_curve, curve=curve)
write_module = accepting(files.write_module)
write_report = accepting(report.write_report, sources=sources, modules=names)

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
    "diagnose_sources",
    "diagnose_table",
    "dose",
    "explain",
    "export",
    "fit_files",
    "fleet",
    "from_cec",
    "from_pan",
    "history",
    "import_files",
    "import_folders",
    "plot_curves",
    "power_loss",
    "read_curves",
    "read_module",
    "spot_check",
    "sync",
    "to_dataframe",
    "write_curve",
    "write_module",
    "write_report",
]
