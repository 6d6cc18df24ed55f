"""A folder of this computer as the files of a simulated device. The folder itself is only read."""

import os
from pathlib import Path

from ivsim.runtime.flash import BLOCK_BYTES, Flash

_DATA = "data"


class FlashFolderError(ValueError):
    """The folder cannot be a device's flash."""


def read_flash(folder: str | os.PathLike[str]) -> Flash:
    """The files under `folder`/data. An empty folder is a new device."""
    root = Path(folder)
    if not root.is_dir():
        raise FlashFolderError(f"{folder}: {'not a folder' if root.exists() else 'no such folder'}")
    if not (root / _DATA).is_dir() and any(not path.name.startswith(".") for path in root.iterdir()):
        hint = "name the folder above it" if any(root.glob("*.dat")) else "`mpremote cp -r :data DIR` makes one"
        raise FlashFolderError(f"{folder} has no folder {_DATA}/ with a device's files: {hint}")
    flash = Flash()
    room = flash.blocks * BLOCK_BYTES
    for path in sorted([*root.glob(_DATA), *root.glob(_DATA + "/**/*")]):
        name = path.relative_to(root).as_posix()
        if path.is_dir():
            flash.folders.add(name)
        elif path.is_file():
            room -= path.stat().st_size
            if room < 0:
                raise FlashFolderError(f"{folder} holds more than fits a Pico's flash")
            flash.files[name] = path.read_bytes()
    return flash
