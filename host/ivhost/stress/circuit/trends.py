"""Fits of one module over time: each parameter's trend, and the power loss that each explains."""

import itertools
import math
from collections.abc import Sequence

import numpy as np

from ivcore.curves import translate
from ivhost.stress.circuit.fit_curve import PARAMETERS, Fitted
from ivhost.stress.circuit.two_diode import Circuit

# A diode's saturation current means nothing without its ideality, so the two are one cause.
CAUSES = {
    "j_ph": ("j_ph",),
    "j_01": ("j_01", "n_1"),
    "j_02": ("j_02", "n_2"),
    "r_s": ("r_s",),
    "r_sh": ("g_sh",),
}

# Changes, in the logarithm, that half a kelvin and a percent of irradiance can make.
_STEADY = {"j_ph": 0.015, "j_01": 0.15, "j_02": 0.1, "n_1": 0.02, "n_2": 0.02, "r_s": 0.02, "r_sh": 0.02}


def _comparable(fitted: Fitted, first: Fitted) -> Circuit:
    """The circuit at 25 °C, in the light of the first curve or, for a dark curve, of one sun."""
    circuit, curve, module = fitted.fit.circuit.at_25(), fitted.curve, fitted.module
    if curve.kind == "dark":
        return circuit._replace(j_ph=(module.i_sc or first.curve.i.max()) / fitted.area)
    light = (
        1000 * curve.irradiance / first.curve.irradiance
        if curve.irradiance and first.curve.irradiance
        else 1000
    )
    current = translate.stc_current(module, circuit.j_ph * fitted.area, light, fitted.result["temperature_c"])
    return circuit._replace(j_ph=current / fitted.area)


def explained_loss(first: Circuit, later: Circuit) -> dict[str, float]:
    """The percent of the first power that each of `CAUSES` has cost.

    Losses overlap, so each is averaged over every order in which the causes could have come (Shapley's
    value). The shares then add up to the whole loss.
    """
    power = {}
    for count in range(len(CAUSES) + 1):
        for changed in itertools.combinations(CAUSES, count):
            fields = {field: getattr(later, field) for cause in changed for field in CAUSES[cause]}
            power[frozenset(changed)] = first._replace(**fields).p_mp()
    shares = dict.fromkeys(CAUSES, 0.0)
    for before, start in power.items():
        for cause in CAUSES.keys() - before:
            weight = 1 / (len(CAUSES) * math.comb(len(CAUSES) - 1, len(before)))
            shares[cause] += 100 * weight * (start - power[before | {cause}]) / power[frozenset()]
    return shares


def _move(name: str, pair: Sequence[Fitted], circuits: Sequence[Circuit]) -> tuple[float | None, str]:
    """A parameter's change in percent, and whether it rises, falls, is steady or is undetermined."""
    field, sign = ("g_sh", -1) if name == "r_sh" else (name, 1)
    known = [name in one.determined for one in pair]
    before, after = (getattr(circuit, field) for circuit in circuits)
    errors = [
        one.fit.sigma.get(field, 0) * (value + 1e-300) / (getattr(one.fit.circuit, field) + 1e-300)
        for one, value in zip(pair, (before, after), strict=True)
    ]
    if not any(known) or (name in ("n_1", "n_2") and not all(known)):
        return None, "undetermined"
    clear = abs(after - before) > max(2.5 * np.hypot(*errors), _STEADY[name] * min(before, after))
    direction = "rises" if sign * (after - before) > 0 else "falls"
    if not all(known):
        return None, direction if clear else "undetermined"
    return float(100 * ((after / before) ** sign - 1)), direction if clear else "steady"


def add_trends(series: Sequence[Fitted]) -> None:
    """Give each result a `series`: its changes since the first, at 25 °C, and what they cost."""
    first = series[0]
    start = _comparable(first, first)
    if not start.p_mp() > 0:
        return
    dark = first.curve.kind == "dark"
    for place, fitted in enumerate(series):
        circuit = _comparable(fitted, first)
        moves = {name: _move(name, (first, fitted), (start, circuit)) for name in PARAMETERS[dark:]}
        shares = explained_loss(start, circuit)
        fitted.result["series"] = {
            "first_file": first.result["file"],
            "place": place,
            "irradiance_w_m2": None if dark else first.curve.irradiance,
            "change_pct": {name: change for name, (change, _) in moves.items()},
            "trend": {name: trend for name, (_, trend) in moves.items()},
            "loss_pct": sum(shares.values()),
            "explained_pct": {name: share for name, share in shares.items() if name in moves},
        }
        if any(moves[name][1] in ("rises", "falls") for name in ("n_1", "n_2")):
            fitted.result["warnings"].append(
                "an ideality factor has changed, as it does when cells age unequally, and its saturation "
                "current moves with it: judge the diodes by the loss that they explain"
            )
    if dark:
        series[-1].result["warnings"].append(
            "dark curves cannot see a loss of photocurrent, and show only part of the resistance of cracks"
        )
