"""A site's archive: one SQLite file with the records of any number of devices and module folders."""

from typing import TYPE_CHECKING

from ivhost import lazy

if TYPE_CHECKING:
    from ivhost.archive.devices import sync, sync_device
    from ivhost.archive.folders import import_files, import_folders
    from ivhost.archive.ranking import fleet
    from ivhost.archive.store import Archive
    from ivhost.archive.tables import export, export_backup
    from ivhost.archive.verdicts import history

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

__getattr__ = lazy.exports(
    __name__,
    {
        "devices": ("sync", "sync_device"),
        "folders": ("import_files", "import_folders"),
        "ranking": ("fleet",),
        "verdicts": ("history",),
        "store": ("Archive",),
        "tables": ("export", "export_backup"),
    },
)
