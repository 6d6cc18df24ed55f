"""The time of a light and a dark curve's parameters on the emulated Pico."""

import json
import os

from ivhost.deploy import firmware
from ivsim.runtime.emulator import IMAGE_VARIABLE, EmulatedPico
from tests.simulator import cases

_PAIR = """
import gc, json, time
from ulab import numpy as np
from ivcore.curves.curve import Curve
from ivcore.module import Module
from ivcore.curves.summary import summarize

def timed(work, *arguments):
    gc.collect()
    began = time.ticks_us()
    work(*arguments)
    return time.ticks_diff(time.ticks_us(), began) / 1000

def analyse(v, i, irradiance, temperature):
    summarize(Curve(v, i, irradiance, temperature), module)

def unavoidable(x, taps):
    y = np.interp(x, x, np.log(x))
    np.convolve(y, taps), np.convolve(y, taps)

case = json.load(open("case.json"))
module = Module(**case["module"])
light, _, dark = [[np.array(v) / 1e6, np.array(i) / 1e6, g, t] for v, i, g, t in case["baseline"]]
floor = timed(unavoidable, np.linspace(1, 9, 128), np.ones(13))
print([timed(analyse, *light), timed(analyse, *dark), floor])
"""


def pair(image):
    files = {name: data for name, data in firmware.build().items() if name.startswith("lib/ivcore")}
    files["case.json"] = json.dumps({**cases.case(None, each=1), "current": None}).encode()
    light, dark, floor = json.loads(EmulatedPico(image, files).run(_PAIR))
    print(
        f"128-point pair, translated: {light + dark:.0f} ms (light {light:.0f}, dark {dark:.0f}); target 100"
    )
    print(f"log, interp and two convolves: {floor:.0f} ms; ratio {(light + dark) / floor:.1f}")


def main():
    image = os.environ.get(IMAGE_VARIABLE)
    if image:
        pair(image)
    else:
        print(f"skipped: {IMAGE_VARIABLE} does not name a MicroPython .uf2 with ulab")


if __name__ == "__main__":
    main()
