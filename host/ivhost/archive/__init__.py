"""A site's archive: one SQLite file with the records of any number of devices and module folders."""

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from ivhost.archive.devices import sync, sync_device
    from ivhost.archive.folders import import_files, import_folders
    from ivhost.archive.ranking import fleet
    from ivhost.archive.standing import history
    from ivhost.archive.store import Archive
    from ivhost.archive.tables import export, export_backup

__all__ = [
    "Archive",
    "export",
    "export_backup",
    "fleet",
    "history",
    "import_files",
    "import_folders",
    "sync",
    "sync_device",
]

_HOMES = {
    "Archive": "store",
    "export": "tables",
    "export_backup": "tables",
    "fleet": "ranking",
    "history": "standing",
    "import_files": "folders",
    "import_folders": "folders",
    "sync": "devices",
    "sync_device": "devices",
}


def __getattr__(name: str) -> Any:
    """Each name loads on first use, so that `fleet` needs neither the serial client nor the file reader."""
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(importlib.import_module(f"{__name__}.{_HOMES[name]}"), name)
