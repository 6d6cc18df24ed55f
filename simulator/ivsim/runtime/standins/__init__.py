"""What the firmware gets for `machine`, `time`, `os`, `sys`, `select` and `open`.

This package runs under CPython and, unchanged, under MicroPython. It offers only what a Pico has.
"""

from ivsim.runtime.standins import files, machine, system

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from ivsim.runtime.standins.hardware import Hardware


def modules(pico: "Hardware") -> "dict[str, Any]":
    """The stand-ins of one Pico, by the name under which they are imported."""
    interrupts = system.Interrupts(pico)
    return {
        "machine": machine.Machine(pico, interrupts),
        "micropython": system.MicroPython(pico),
        "os": files.Os(pico),
        "select": system.Select(),
        "sys": system.Sys(pico, interrupts),
        "time": system.Time(pico),
    }


def opener(pico: "Hardware") -> "Any":
    return lambda path, mode="r": files.File(pico, path, mode)
