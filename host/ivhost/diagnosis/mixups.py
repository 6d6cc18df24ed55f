"""The two sides held against each other: are they swapped, or of two different modules?

Damage only makes a module worse. So today's curves being better in every way are swapped ones, and being
better in one way and worse in another are another module's.
"""

from collections.abc import Callable, Sequence
from statistics import median
from typing import NamedTuple

from ivcore.curves.curve import Curve
from ivcore.curves.translate import stc_current
from ivcore.module import Module
from ivcore.protocol import flags, records
from ivcore.protocol.records import LOW_LIGHT
from ivhost.aliases import Result
from ivhost.slips import Slip
from ivhost.slips.voltage import SILICON_V_OC, cell_v_oc, cells_shown

# Shares beyond which two visits to one sound module do not differ: about three times the sensors' scatter.
_CURRENT, _VOLTAGE, _FILL = 0.05, 0.03, 0.025
_VOLTAGE_UNSTATED = 0.15  # the same with no thermometer: 45 K
_DIRTIEST_SENSOR = 0.33  # the rise in Isc over irradiance that a reference cell 25 % low gives
_MOST_EVEN_DROP = 0.14  # of Voc, with FF kept: recombination that costs a fifth of the power stays below it
_LEAST_GAIN = 0.025  # of the power
_SCALE = dict(records.fields("light"))


class Visit(NamedTuple):
    """A side's `curves` in full light: Isc in A and Voc a cell in V at STC, and FF at the rated current."""

    curves: list[Curve]
    i_sc: float | None
    v_oc: float | None
    ff: float | None


def visit_of(curves: Sequence[Curve], summaries: Sequence[Result], module: Module) -> Visit:
    """Sweeps that were left out for not fitting the description count here, for they are the evidence."""
    spoiled = flags.UNUSABLE & ~(flags.WRONG_CURRENT | flags.WRONG_VOLTAGE)
    full, currents, fills = [], [], []
    for curve, record in zip(curves, summaries, strict=True):
        if curve.kind == "dark" or record["flags"] & spoiled or (curve.irradiance or 1000) < LOW_LIGHT:
            continue
        full.append(curve)
        i_sc, p_mp, v_oc, i_l = (
            (record[key] or 0) / _SCALE[key] for key in ("i_sc", "ref_p_mp", "ref_v_oc", "i_l")
        )
        if curve.irradiance and i_sc:
            currents.append(stc_current(module, i_sc, curve.irradiance, curve.temperature or 25))
        if v_oc and i_sc > 0.4 * i_l:
            fills.append(p_mp / (v_oc * i_l))
    v_oc = cell_v_oc(full, module.cells)
    return Visit(full, median(currents) if currents else None, v_oc, median(fills) if fills else None)


def _change(before: float | None, after: float | None) -> float:
    return after / before - 1 if before and after else 0.0


def _changes(before: Visit, after: Visit) -> tuple[float, float, float]:
    return _change(before.i_sc, after.i_sc), _change(before.v_oc, after.v_oc), _change(before.ff, after.ff)


def another_module(before: Visit, after: Visit, module: Module) -> Slip | None:
    current, voltage, _ = _changes(before, after)
    stated = all(curve.temperature is not None for curve in before.curves + after.curves)
    scatter = _VOLTAGE if stated else _VOLTAGE_UNSTATED
    tests = _baseline_misses_label, _is_better_and_worse, _has_other_cells
    if not any(test(before, after, module, scatter) for test in tests):
        return None
    facts = [
        f"{name} by {100 * share:+.0f} %" for name, share in (("Isc", current), ("Voc", voltage)) if share
    ]
    other = " (or the sides are swapped)" if current > -_CURRENT and voltage > -scatter else ""
    warning = (
        f"the baseline looks like that of another module{other}: today's curves differ in "
        f"{' and '.join(facts)}, which no fault explains. "
        "Put this module's own curves in baseline/, or remove it"
    )
    return Slip("the baseline is of another module", warning, fatal=True)


def _baseline_misses_label(before: Visit, after: Visit, module: Module, scatter: float) -> bool:
    """The description fits today's curves, and the baseline is beyond what dirt or a sensor makes of it."""
    _, voltage, _ = _changes(before, after)
    was, now = _change(module.i_sc, before.i_sc), _change(module.i_sc, after.i_sc)
    rated_v_oc = module.v_oc and module.v_oc / (module.cells_in_series or 1)
    if voltage < -scatter and _change(rated_v_oc, before.v_oc) > 1.3 * scatter:
        return True
    if was > 1.3 * _CURRENT and now < was / 2:
        return (
            abs(voltage) > scatter / 2
            or (was > 2 * _CURRENT and abs(now) < _CURRENT)
            or was > _DIRTIEST_SENSOR
        )
    return (
        was < -1.3 * _CURRENT and now > was + _CURRENT and (abs(voltage) > scatter or was < -_DIRTIEST_SENSOR)
    )


def _is_better_and_worse(before: Visit, after: Visit, module: Module, scatter: float) -> bool:
    """More current may be a dirty sensor, and a higher FF one weak cell, so those need more to go on."""
    current, voltage, fill = _changes(before, after)
    if voltage > scatter:
        return current < -_CURRENT or (fill < -_FILL and voltage < _MOST_EVEN_DROP)
    if current > _DIRTIEST_SENSOR:
        return voltage < -scatter
    smooth = not any(curve.steps for curve in after.curves)
    return -_MOST_EVEN_DROP < voltage < -scatter and fill > 2 * _FILL and smooth and current > -_CURRENT


def _has_other_cells(before: Visit, after: Visit, module: Module, scatter: float) -> bool:
    """With its shape kept, one side has fewer cells than the other, but not by a whole diode group."""
    if not (before.v_oc and after.v_oc):
        return False
    (low, lower), (high, _) = sorted(((before.v_oc, before), (after.v_oc, after)), key=lambda side: side[0])
    if low / high > 1 - _MOST_EVEN_DROP - (scatter - _VOLTAGE):
        return False
    missing = 1 - cells_shown(lower.curves, high) / module.cells
    if missing > 0.8 or high > SILICON_V_OC[1] * (1 + scatter):
        return True
    group = 1 / max(module.bypass_diodes * module.modules_in_series, 3)
    same_shape = abs(_change(before.ff, after.ff)) < 2 * _FILL or any(curve.steps for curve in lower.curves)
    return same_shape and missing < group - 2 * scatter


def swapped(
    before: Visit,
    after: Visit,
    module: Module,
    years: float | None,
    verdict: Result,
    reverse: Callable[[], Result],
) -> Slip | None:
    """`years` is negative if the baseline is the later side. `reverse` judges them the other way round."""
    current, voltage, fill = _changes(before, after)
    if current > 0 and _is_the_sensor(before, after, module, years):
        current, fill = 0, min(fill, 0) if current > _CURRENT else fill
    gain = current + voltage + fill if before.v_oc and after.v_oc else -(verdict["loss_pct"] or 0) / 10_000
    if years is not None and years < -1 / 365:
        if gain > -_LEAST_GAIN or verdict["verdict"] <= records.HEALTHY:
            return _swap("the baseline is dated after the current curves")
        warning = "the baseline is dated after today's curves: if the sides are swapped, the verdict is wrong"
        return Slip("the baseline is the later side", warning)
    if gain < _LEAST_GAIN:
        return None
    other = reverse()
    loss, sigma = (other["loss_pct"] or 0) / 10_000, (other["loss_sigma"] or 0) / 10_000
    is_real = other["verdict"] > records.HEALTHY or loss > min(3 * sigma, 2 * _CURRENT)
    if other["verdict"] == records.HEALTHY or loss < _LEAST_GAIN or not is_real:
        return None
    foreign = ", unless it is of another module" if max(current, voltage) > 2 * _CURRENT else ""
    return _swap(f"the baseline has {100 * loss:.0f} % less power than today's curves{foreign}")


def _is_the_sensor(before: Visit, after: Visit, module: Module, years: float | None) -> bool:
    """More current for the same light is also what a dirty irradiance sensor shows."""
    if module.i_sc and before.i_sc and after.i_sc:
        return abs(before.i_sc - module.i_sc) < abs(after.i_sc - module.i_sc)
    return years is not None


def _swap(reason: str) -> Slip:
    warning = (
        f"baseline/ and current/ look swapped: {reason}. Swap them back or, "
        "if the module was cleaned or repaired since, make today's curves the baseline"
    )
    return Slip("the sides look swapped", warning, fatal=True)
