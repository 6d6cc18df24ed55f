"""A folder of this computer as the files of a simulated device. The folder itself is only read."""

import os
from contextlib import suppress
from pathlib import Path

from ivsim.plant import Conditions, Plant
from ivsim.runtime.flash import BLOCK_BYTES, Flash
from ivsim.runtime.pico import Pico

_DATA = "data"


class FlashFolderError(ValueError):
    """The folder cannot be a device's flash."""


def read_flash(folder: str | os.PathLike[str]) -> Flash:
    """The files under `folder`/data. An empty folder is a new device."""
    root = Path(folder)
    if not root.is_dir():
        raise FlashFolderError(f"{folder}: {'not a folder' if root.exists() else 'no such folder'}")
    if not (root / _DATA).is_dir() and any(not path.name.startswith(".") for path in root.iterdir()):
        hint = (
            "name the folder above it" if any(root.glob("*.dat")) else "`mpremote cp -r :data DIR` makes one"
        )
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


def unreadable_files(flash: Flash) -> dict[str, str]:
    """What the firmware itself finds wrong when it boots from a copy of `flash` and reads all of it."""
    pico = Pico(Plant(lambda _: Conditions(None, 0, 25)), flash.copy())
    refused, curve_files = pico.load("ivdevice.errors").Refused, pico.load("ivdevice.store.curve_files")
    try:
        app = pico.load("ivdevice.app").App()
        memory = app.memory
        app.status(), memory.monitor.status()
        for path in map(Path, flash.files):
            if path.parent.name == _DATA and path.suffix == ".dat":
                memory.store.load(path.stem)
        with suppress(refused):  # it is in the problems
            list(memory.log.read(0))
    except (LookupError, TypeError, ValueError, AttributeError) as error:
        raise FlashFolderError(
            f"the stored files are damaged so that the firmware stops: {error!r}"
        ) from None
    problems: dict[str, str] = memory.store.problems
    for name in curve_files.names():
        try:
            for page in range(-(-curve_files.read(name, 0)["points"] // curve_files.PAGE_POINTS)):
                curve_files.read(name, page + 1)
        except refused as refusal:
            problems["curves/" + name] = str(refusal)
    return problems
