"""Room on the heap. The code of a sweep and that of a diagnosis are never needed together.

What the boot has imported stays. Whatever is imported later, inside a function, is dropped around each
sweep and each diagnosis, so nothing that lasts may hold one of its classes or functions.
"""

import gc
import sys

_resident: list[str] = []


def keep_loaded() -> None:
    """Make resident all that has been imported so far, and the names of all the rest."""
    _resident[:] = list(sys.modules)
    __import__("ivdevice.all_names")
    unload()


def unload() -> None:
    """Drop all other modules of the firmware. The collection pauses the guards, so the stage must be off."""
    for name in sorted(sys.modules, reverse=True) if _resident else ():
        if name.startswith("iv") and name not in _resident:
            del sys.modules[name]
            package, _, child = name.rpartition(".")
            if package in _resident:
                delattr(sys.modules[package], child)
    gc.collect()
