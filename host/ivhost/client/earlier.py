"""Keeps what a device holds before a command replaces it, as a backup that `restore` brings back."""

import re
from pathlib import Path

from ivhost.client import backups
from ivhost.client.device import Device
from ivhost.errors import IvtracerError
from ivhost.saving import earlier_path


def is_calibrated(calibration: dict[str, dict[str, int]]) -> bool:
    return any(any(channel.values()) for channel in calibration.values())


def keep_device(device: Device) -> str | None:
    """The file's name; None if there is neither a baseline nor a calibration to lose."""
    backup = backups.take(device.link, unfinished=True)
    if not (backup["baseline"] or is_calibrated(backup["calibration"] or {})):
        return None
    name = re.sub(r"\W", "_", backup["id"]) + ".json"
    for folder in (Path.cwd, Path.home):
        try:
            path = earlier_path(folder() / name)
            backups.write_backup(path, backup)
        except (OSError, RuntimeError, IvtracerError) as error:
            failure = error
        else:
            return str(path)
    raise IvtracerError(
        f"nothing was changed, because what the device holds cannot be kept here or in the home folder "
        f"({failure}): run this in a folder that can be written"
    )
