"""Seeded sweeps with the flaws of real instruments, over designs, point counts and noise, and their truth."""

from functools import cache

import numpy as np

from ivcore.curves import light
from ivcore.curves.curve import Curve
from ivcore.protocol import flags
from ivhost.flaws import mended
from ivsim.designs import DESIGNS
from ivsim.module import PVModule, faults

TOLERANCES = {"p_mp": 0.006, "i_sc": 0.006, "v_oc": 0.005}
DOUBT = flags.UNUSABLE | flags.IMPRECISE
STATES = (None, None, None, "soiling", "connector", "pid", "cracks", "recombination")


@cache
def module_of(design, fault):
    new = PVModule(DESIGNS[design], 1)
    return faults.apply(new, fault, 0.8, 2) if fault else new


def _swept(rng, irradiance=None, end=1.0, noise=None, points=None, states=STATES):
    """Even in voltage, or crowded at the knee, to `end` times Voc; and the true parameters."""
    module = module_of(rng.choice(list(DESIGNS)), rng.choice(states))
    voltage, current = module.curve(irradiance or rng.uniform(300, 1100), rng.uniform(5, 65))
    truth = {
        "p_mp": (voltage * current).max(),
        "i_sc": np.interp(0, voltage, current),
        "v_oc": np.interp(0, current[::-1], voltage[::-1]),
    }
    shares = np.linspace(0, 1, points or int(rng.choice([40, 60, 100, 200, 500])))
    at = end * truth["v_oc"] * (shares if rng.random() < 0.7 else np.sin(shares * np.pi / 2.2) / 0.9898)
    noise = 10 ** rng.uniform(-4.5, -3) if noise is None else noise
    return at, np.interp(at, voltage, current) + rng.normal(0, noise * truth["i_sc"], len(at)), truth


def sound(rng):
    return _swept(rng)


def flat_tail(rng):
    noise = 10 ** rng.uniform(-4.5, -2.8)
    voltage, current, truth = _swept(rng, end=rng.uniform(1.005, 1.4), noise=noise)
    past = voltage > truth["v_oc"]
    driven = current[past]
    tail = rng.normal(rng.uniform(-0.002, 0.004), noise, past.sum()) * truth["i_sc"]
    current[past] = tail * (rng.random() < 0.7)
    if rng.random() < 0.2:  # a source meter at its limit
        current[past] = np.maximum(driven, -rng.uniform(0.005, 0.1) * truth["i_sc"])
    return voltage, current, truth


def noisy(rng):
    return _swept(rng, noise=rng.uniform(0.002, 0.012))


def noisy_at_the_knee(rng):
    voltage, current, truth = _swept(rng)
    near = np.exp(-(((voltage / truth["v_oc"] - 0.82) / 0.12) ** 2))
    return voltage, current + near * rng.normal(0, rng.uniform(0.003, 0.01) * truth["i_sc"], len(near)), truth


def noisy_voltage(rng):
    voltage, current, truth = _swept(rng, noise=rng.uniform(0.001, 0.005))
    return voltage + rng.normal(0, rng.uniform(0.0005, 0.002) * truth["v_oc"], len(voltage)), current, truth


def wrapped(rng):
    """Negative currents, or the first voltage, logged as unsigned numbers."""
    voltage, current, truth = _swept(rng, end=rng.uniform(1.001, 1.02))
    if rng.random() < 0.2:
        voltage[0] = 65.534 if voltage[-1] < 65 else 655.34
    else:
        counts = 2 ** rng.choice([16, 32]) * (1e-4 if truth["i_sc"] < 6 else 1e-3)
        current[-1] = min(current[-1], -1e-4)
        current[current < 0] += counts
    order = rng.choice([1, -1])
    return voltage[::order], current[::order], truth


def very_low_light(rng):
    """Swept on to where the module would have its Voc in full sun."""
    voltage, current, truth = _swept(rng, rng.uniform(3, 40), rng.uniform(1.05, 1.28), states=STATES[:5])
    return voltage, current * rng.choice([1, -1]), truth


def stepped(rng):
    return _swept(rng, points=int(rng.choice([30, 38, 60, 100, 200])), states=("shade", "cut_off"))


def string(rng):
    """20 to 28 modules in series, a few of them shaded, and up to two such strings in parallel."""
    design, count = rng.choice(list(DESIGNS)[2:]), rng.integers(20, 29)
    new, irradiance = module_of(design, None), rng.uniform(400, 1100)
    shaded, dim = rng.integers(0, 5), new.changed(light=new.cells.light * rng.uniform(0.3, 0.9))
    current = np.linspace(1.001 * new.i_sc(irradiance, 40), -0.1, 20000)
    voltage = 0
    for module, number in ((new, count - shaded), (dim, shaded)):
        v, i = module.curve(irradiance, 40)
        voltage = voltage + number * np.interp(current, i[::-1], v[::-1])
    current *= 2 if current[0] < 15 else 1
    truth = {
        "p_mp": (voltage * current).max(),
        "i_sc": np.interp(0, voltage, current),
        "v_oc": np.interp(0, current[::-1], voltage[::-1]),
    }
    at = np.linspace(0.005, 1, rng.choice([100, 200, 500])) * truth["v_oc"]
    return at, np.interp(at, voltage, current) * rng.normal(1, 0.001, len(at)), truth


FLAWS = (sound, flat_tail, noisy, noisy_at_the_knee, noisy_voltage, wrapped, very_low_light, stepped, string)


def outcome(flaw, seed, mend=mended):
    """Whether the result is right, whether it is doubted, and the parameters with their errors."""
    voltage, current, truth = flaw(np.random.default_rng([seed, *flaw.__name__.encode()]))
    curve = mend(Curve(voltage, current))
    found = light.parameters(curve)
    errors = {key: float((found[key] or 0) / truth[key] - 1) for key in TOLERANCES}
    right = curve.kind == "light" and all(abs(errors[key]) <= most for key, most in TOLERANCES.items())
    return right, bool(found["flags"] & DOUBT), found | {"errors": errors, "points": len(voltage)}


def bench_dark(rng, module, temperature=25, noise=None):
    """Out and back through both quadrants, with milliamps of noise, an offset, and some warming."""
    noise = noise or 10 ** rng.uniform(-3.5, -2.3)
    points, warming, passes = rng.choice([60, 100, 250, 600]), rng.uniform(0, 0.8), []
    for way, kelvin in ((1, 0), (-1, warming))[: rng.choice([1, 2, 2])]:
        voltage, current = module.curve(0, temperature + kelvin - warming / 2)
        top = np.interp(1.04 * module.i_sc(), -current, voltage)
        at = np.linspace(-0.3 * module.design.bypass_diodes, top, points)[::way]
        passes.append((at + rng.normal(0, 0.002, points), np.interp(at, voltage, -current)))
    voltage, current = np.concatenate(passes, axis=1)
    current += rng.normal(rng.normal(0, noise), noise, len(current))
    return voltage.round(rng.choice([2, 4])), current.round(rng.choice([2, 3, 5]))
