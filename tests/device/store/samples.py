"""The files that release 0.1.0 left in a device with PID, frozen."""

import json
from pathlib import Path

from ivsim.runtime.flash import Flash


def released_flash():
    flash = Flash()
    flash.folders |= {"data", "data/log"}
    frozen = json.loads(Path(__file__).with_name("flash_version_1.json").read_text())
    flash.files = {path: text.encode() for path, text in frozen.items()}
    return flash


def write_folder(flash, folder):
    for path, data in flash.files.items():
        Path(folder, path).parent.mkdir(parents=True, exist_ok=True)
        Path(folder, path).write_bytes(data)
