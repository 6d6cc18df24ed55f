"""Sweeps to give to each runtime, and the comparison of what comes back."""

import numpy as np

from ivsim.designs import DESIGNS
from ivsim.module import PVModule, faults, instrument


def sweeps(module, rng, each):
    """`each` sweeps in full light, in low light and in the dark, in the integers that the firmware holds."""
    weather = [(rng.uniform(700, 1000), rng.uniform(35, 55)) for _ in range(each)]
    weather += [(rng.uniform(150, 300), rng.uniform(15, 30)) for _ in range(each)]
    weather += [(0, rng.uniform(0, 20)) for _ in range(each)]
    return [
        [*np.rint(np.array(instrument.sweep(module, *sky, rng)) * 1e6).astype(int).tolist(), *sky]
        for sky in weather
    ]


def case(fault, design="multi-60", seed=1, each=3):
    rng = np.random.default_rng(seed)
    module = PVModule(DESIGNS[design], seed)
    worn = faults.with_loss(module, fault, 8, seed) if fault else module
    return {
        "module": module.datasheet(),
        "baseline": sweeps(module, rng, each),
        "current": sweeps(worn, rng, each),
    }


def differences(got, expected, tolerance, path=""):
    """Where two JSON values differ: numbers by more than `tolerance` of their size and one count."""
    if isinstance(expected, dict) and isinstance(got, dict) and got.keys() == expected.keys():
        return [
            line for key in got for line in differences(got[key], expected[key], tolerance, f"{path}.{key}")
        ]
    if isinstance(expected, list) and isinstance(got, list) and len(got) == len(expected):
        pairs = enumerate(zip(got, expected, strict=True))
        return [line for index, pair in pairs for line in differences(*pair, tolerance, f"{path}[{index}]")]
    if type(got) in (int, float) and type(expected) in (int, float):
        count = isinstance(expected, int) and abs(expected) > 50 and not path.endswith(("flags", "notes"))
        same = abs(got - expected) <= tolerance * abs(expected) + count
    else:
        same = got == expected
    return [] if same else [f"{path}: {got!r} for {expected!r}"]
