"""MicroPython: the bytes that the calls of the sweep loop allocate."""

import gc
import json
import sys

import rig

from ivdevice.link.requests import Channel, Line


class App:
    busy = True


def allocated(call):
    gc.collect()
    before = gc.mem_alloc()
    for _ in range(50):
        call()
    return gc.mem_alloc() - before


rig.new_flash()
app = App()
app.memory = rig.boot()
app.memory.calibration.update([[-2500, 49000]] + [[0, 0]] * 4)
line = Line(app, [Channel(sys.stdin, sys.stdout)])
line.poll(16)  # the first poll makes its result tuple
calls = {
    "poll": lambda: line.poll(16),
    "calibration": lambda: app.memory.calibration.apply(0, 84_000_000),
    "a_list": lambda: [app],
}
print(json.dumps({name: allocated(call) for name, call in calls.items()}))
