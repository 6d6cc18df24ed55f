"""A technician's visit, the same whatever runs the firmware."""

from ivcore.protocol import records
from ivhost.client import Device
from ivsim import scenes
from ivsim.designs import DESIGNS
from ivsim.module import PVModule, faults

NEW = PVModule(DESIGNS["multi-60"])
WORN = faults.with_loss(NEW, "pid", 8)
DAYLIGHT, NIGHT = scenes.steady(WORN, 900, 30), scenes.steady(WORN, 0, 30)


def visit(target, plant, after_each=lambda device, stage: None):
    """The identity, and in units a light sweep, a dark sweep and the verdict that follows."""
    found = {}
    with Device(target.port(), timeout=60) as device:
        found["identity"] = device.identify()
        after_each(device, "boot")
        for kind, scene in (("light", DAYLIGHT), ("dark", NIGHT)):
            plant.scene = scene
            target.run_until(lambda: False, 0.2)
            found[kind] = records.in_units(device.sweep(kind))
            after_each(device, kind)
        found["verdict"] = records.in_units(device.diagnose())
        after_each(device, "verdict")
    return found
