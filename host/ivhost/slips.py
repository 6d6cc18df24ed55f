"""Curves held against their description: a wrong cell count, a string, milliamps, Fahrenheit.

A slip whose remedy is certain is put right and said; any other is only said. No fault of a module may
pass for one, so each test asks for something that damage cannot do.
"""

import copy
import math
from collections.abc import Sequence
from statistics import median
from typing import NamedTuple

from ivcore.curves.curve import Curve
from ivcore.module import Module
from ivcore.protocol import flags
from ivcore.protocol.records import LOW_LIGHT
from ivcore.thermal import STC_KELVIN, ZERO_KELVIN_V
from ivhost.files.module_string import CELL_V_OC, parallel_cuts
from ivhost.flaws import check_temperatures

SILICON_V_OC = (0.56, 0.775)  # V a cell at STC, from worn multicrystalline to the best HJT
_THERMAL_V_PER_K = 9.3e-5  # n k/q with n = 1.08
_FEWEST_HALF_CELLS = 96  # with fewer, half the voltage is as likely one shorted diode of two
_HALF_V_OC = 0.42  # V a cell: the most that half the cells give, on a frosty day
_STRING_V_OC = 1.05  # V a cell: beyond any one module, thin films too
_MOST_AMPERES = 250  # beyond any tracer
_MOST_OF_RATED = 50  # times the rated Isc, so that 50 W/m² in milliamps is caught
_FEWEST_PARALLEL = 1.6  # times the rated Isc: beyond a bifacial gain and a dirty sensor together
_COOL_F = 55  # cells in the sun are seldom cooler: 13 °C
_HOT_C = 68  # rare for cells, and usual in Fahrenheit: 20 °C
_HOTTEST_C = 90  # cells on a roof reach about 85
_V_OC_SCATTER = 0.04  # share of Voc that a rating, a thermometer and the translation leave open together
_HIGHER_RATING = 1.08  # times the rated Voc: twice that scatter


class Slip(NamedTuple):
    """`caveat` goes beside the verdict and `warning` below it. With `fatal` there can be no verdict."""

    caveat: str
    warning: str
    fatal: bool = False


class Checked(NamedTuple):
    """The module and each side's curves, put right where that is certain."""

    module: Module
    sides: list[Sequence[Curve]]
    slips: list[Slip]


def check(sides: Sequence[Sequence[Curve]], module: Module) -> Checked:
    """Hold the curves of each visit against `module`. What needs no change is passed on as it is."""
    slips: list[Slip] = []
    scaled = [_in_amperes(side, module, slips) for side in sides]
    if module.cells:
        module = _with_true_count(scaled, module, slips)
    scaled = [check_temperatures(side, module) for side in scaled]
    if module.cells and not any(slip.fatal for slip in slips):
        scaled = _in_celsius(scaled, module, slips)
        _check_rating(scaled, module, slips)
        _check_parallel(scaled, module, slips)
    return Checked(module, scaled, list(dict.fromkeys(slips)))


def _open_circuit(curve: Curve) -> float | None:
    """Voc, or for a dark curve the voltage at half its last current. Within a percent, at no cost."""
    v, i = curve.v, curve.i
    if curve.flags & flags.NOISE_ONLY or len(v) < 2:
        return None
    if curve.kind == "dark":
        return float(v[(i >= i[-1] / 2).argmax()])
    if i[-1] > 0.3 * i[0]:
        return None
    return float(v[(i <= 0).argmax()] if i[-2] <= 0 else v[-1])


def _telling(side: Sequence[Curve]) -> list[Curve]:
    """The curves whose voltage damage moves least: in full light, else in any light, else in the dark."""
    lights = [curve for curve in side if curve.kind == "light"]
    return [curve for curve in lights if (curve.irradiance or 1000) >= LOW_LIGHT] or lights or list(side)


def _heat_and_light(curve: Curve, temperature: float | None) -> tuple[float, float]:
    """The cells' temperature over STC's, and the volts a cell that the light adds to those in one sun."""
    kelvin = STC_KELVIN if temperature is None else max(temperature + 273.15, 200)
    suns = max(curve.irradiance or 1000, 10) / 1000 if curve.kind == "light" else 1
    return kelvin / STC_KELVIN, _THERMAL_V_PER_K * kelvin * math.log(suns)


def _cell_v_oc(curve: Curve, cells: int, temperature: float | None) -> float | None:
    """Volts a cell at STC, if the cells were at `temperature`."""
    v_oc = _open_circuit(curve)
    if v_oc is None or v_oc <= 0:
        return None
    heat, light = _heat_and_light(curve, temperature)
    return ZERO_KELVIN_V - (ZERO_KELVIN_V - v_oc / cells + light) / heat


def cells_shown(side: Sequence[Curve], volts: float) -> float:
    """How many cells with a Voc of `volts` at STC give a visit's voltage; 0 if it has none."""
    counts = []
    for curve in _telling(side):
        heat, light = _heat_and_light(curve, curve.temperature)
        counts.append(
            (_open_circuit(curve) or 0) / max(ZERO_KELVIN_V - (ZERO_KELVIN_V - volts) * heat + light, 0.1)
        )
    return _median(counts) or 0


def cell_v_oc(side: Sequence[Curve], cells: int) -> float | None:
    """A visit's Voc a cell at STC."""
    return _median([_cell_v_oc(curve, cells, curve.temperature) for curve in _telling(side)])


def _median(values: Sequence[float | None]) -> float | None:
    known = [value for value in values if value]
    return median(known) if known else None


def _rated_cell_v_oc(module: Module) -> float | None:
    volts = module.v_oc / module.cells_in_series if module.v_oc and module.cells_in_series else 0
    return volts if SILICON_V_OC[0] <= volts <= SILICON_V_OC[1] else None


def _in_amperes(side: Sequence[Curve], module: Module, slips: list[Slip]) -> Sequence[Curve]:
    factors = [_current_factor(curve, module) for curve in side]
    if all(factor == 1 for factor in factors):
        return side
    if min(factors) < 1:
        text = (
            "the currents are a thousand times too large, so they were taken as milliamps (mA) and not amps"
        )
        slips.append(
            Slip("currents taken as mA", f"{text}: name the unit in the file, or give --current-unit mA")
        )
    if max(factors) > 1:
        text = "the currents are a thousandth of i_sc, so they were taken as amps and not milliamps (mA)"
        slips.append(Slip("currents taken as A", f"{text}: check the unit in the file, and i_sc"))
    return [_scaled(curve, factor) for curve, factor in zip(side, factors, strict=True)]


def _current_factor(curve: Curve, module: Module) -> float:
    if curve.flags & flags.NOISE_ONLY or not len(curve.i):
        return 1
    top = float(curve.i[0 if curve.kind == "light" else -1])
    if not module.i_sc:
        return 0.001 if top > _MOST_AMPERES else 1
    if _MOST_OF_RATED < top / module.i_sc < 2000:
        return 0.001
    if curve.kind == "light" and (curve.irradiance or 0) > 50:
        return 1000 if 0.6 < 1e6 * top / (module.i_sc * (curve.irradiance or 0)) < 1.3 else 1
    at_knee = curve.kind == "dark" and module.cells and curve.v[-1] > 0.62 * module.cells
    return 1000 if at_knee and 0.7 < 1000 * top / module.i_sc < 1.5 else 1


def _scaled(curve: Curve, factor: float) -> Curve:
    if factor == 1:
        return curve
    scaled = copy.copy(curve)
    scaled.current, scaled.i = curve.current * factor, curve.i * factor
    return scaled


def _with_true_count(sides: Sequence[Sequence[Curve]], module: Module, slips: list[Slip]) -> Module:
    """Voltages are as measured here, since a count that is far out spoils their translation."""
    visits = [_median([_open_circuit(curve) for curve in _telling(side)]) for side in sides]
    volts = [v_oc / module.cells for v_oc in visits if v_oc and v_oc > 0]
    cuts = _cuts(module, sides, volts)
    if cuts and module.modules_in_series == 1 and _HALF_V_OC < max(volts, default=0) < _STRING_V_OC:
        module = copy.copy(module)  # no slip: a short string's total of cells, with one module's ratings
        module.cells_in_series, module.modules_in_series = module.cells // cuts, cuts
    elif cuts:
        module = _uncut(module, cuts, slips)
        volts = [cuts * each for each in volts]
    too_few = module.modules_in_series > 3 and 0 < max(volts, default=0) < _HALF_V_OC
    if too_few or min(volts, default=0) > _STRING_V_OC:
        slips.append(_string_slip(sides, module, max(volts) * module.cells))
    return module


def _cuts(module: Module, sides: Sequence[Sequence[Curve]], volts: list[float]) -> int:
    """Into how many parallel parts the counted cells fall, or 0 if they are all in series."""
    cells = module.cells_in_series or 0
    if module.v_oc and (cuts := parallel_cuts(cells, module.v_oc)):  # the label itself shows it
        return cuts
    if not volts or _rated_cell_v_oc(module) or module.cells % 2 or module.cells < _FEWEST_HALF_CELLS:
        return 0
    if max(volts) > _HALF_V_OC:
        return 0
    halved = max(cell_v_oc(side, module.cells // 2) or 0 for side in sides)
    return 2 if SILICON_V_OC[0] - _V_OC_SCATTER <= halved <= SILICON_V_OC[1] + 2 * _V_OC_SCATTER else 0


def _uncut(given: Module, cuts: int, slips: list[Slip]) -> Module:
    module, cells = copy.copy(given), given.cells_in_series or 0
    module.parallel_strings = max(given.parallel_strings, cuts)
    if given.modules_in_series % 2 == 0 and cells < _FEWEST_HALF_CELLS and not given.v_oc:
        module.modules_in_series //= 2  # the count was a string's total
        cells = given.cells
    else:
        module.cells_in_series = cells // cuts
    caveat = f"{'half-cut' if cuts == 2 else 'cut cells'}: {cells // cuts} in series"
    warning = (
        f"{caveat}, not {cells}, as the voltage shows. That count was used: write "
        f"cells_in_series = {cells // cuts} and parallel_strings = {module.parallel_strings}"
    )
    slips.append(Slip(caveat, warning))
    return module


def _string_slip(sides: Sequence[Sequence[Curve]], module: Module, v_oc: float) -> Slip:
    """The count is not put right: one module in twenty is no more than a loss or a hot day can hide."""
    cells, rated = module.cells_in_series or 1, _rated_cell_v_oc(module) or CELL_V_OC
    count = round(max(cells_shown(side, rated) for side in sides) / cells)
    half_cut = (
        " (a half-cut module has half its cells in series)"
        if 3 * count < 2 * module.modules_in_series
        else ""
    )
    told = "one module" if module.modules_in_series == 1 else module.modules_in_series
    warning = (
        f"{v_oc:.0f} V is the voltage of a string of about {count} modules, not of {told}{half_cut}: "
        "count them, and give modules_in_series (--modules)"
    )
    return Slip(f"a string of about {count} modules", warning, fatal=True)


def _celsius(fahrenheit: float) -> float:
    return (fahrenheit - 32) / 1.8


def _in_celsius(sides: list[Sequence[Curve]], module: Module, slips: list[Slip]) -> list[Sequence[Curve]]:
    """First by the rating or by what silicon can do; with no rating, then by the other visit."""
    rated = _rated_cell_v_oc(module)
    found = [_side_in_celsius(side, module.cells, rated, slips) for side in sides]
    if rated is None and len(sides) == 2:
        baseline, current = found
        if current is sides[1] and (expected := cell_v_oc(baseline, module.cells)):
            found[1] = _side_in_celsius(current, module.cells, expected, slips)
        # Damage may have lowered today's voltage, so it tells of the baseline only after a slip today.
        elif (
            baseline is sides[0]
            and (expected := cell_v_oc(current, module.cells))
            and current is not sides[1]
        ):
            found[0] = _side_in_celsius(baseline, module.cells, expected, slips)
    return found


def _side_in_celsius(
    side: Sequence[Curve], cells: int, expected: float | None, slips: list[Slip]
) -> Sequence[Curve]:
    stated = [
        curve
        for curve in _telling(side)
        if curve.temperature is not None and not curve.flags & flags.RESET_VALUE
    ]
    wrong = [curve for curve in stated if _is_fahrenheit(curve, cells, expected)]
    if not wrong:
        return side
    hottest = max(curve.temperature or 0 for curve in wrong)
    warning = (
        f"the voltage does not fit {hottest:.0f} °C, but does fit {hottest:.0f} °F "
        f"({_celsius(hottest):.0f} °C), so temperatures were taken as Fahrenheit: name the unit in the file, "
        "or give them in Celsius"
    )
    slips.append(Slip("temperatures taken as Fahrenheit", warning))
    right = [curve for curve in stated if curve not in wrong and _fits(curve, cells, wrong[0])]
    return [_converted(curve) if curve in wrong or not right else curve for curve in side]


def _fits(curve: Curve, cells: int, wrong: Curve) -> bool:
    """Whether `curve`, as it stands, agrees with the one in Fahrenheit put right: the files are mixed."""
    true = _cell_v_oc(wrong, cells, _celsius(wrong.temperature or 0)) or 1
    return abs((_cell_v_oc(curve, cells, curve.temperature) or 0) / true - 1) < _V_OC_SCATTER


def _is_fahrenheit(curve: Curve, cells: int, expected: float | None) -> bool:
    """Damage and a loose thermometer both lower Voc at STC. Only a reading that is too hot raises it."""
    stated = curve.temperature or 0
    as_celsius = _cell_v_oc(curve, cells, stated)
    if not as_celsius or stated > 200 or (expected and as_celsius < expected and stated <= _HOTTEST_C):
        return False
    if stated < (_HOT_C if curve.kind == "dark" else _COOL_F):  # a resistance raises a dark voltage too
        return False
    as_fahrenheit = _cell_v_oc(curve, cells, _celsius(stated)) or 0
    if expected is None:
        too_high = as_celsius > SILICON_V_OC[1] + 0.015 or (stated > _HOTTEST_C and curve.kind == "light")
        return too_high and SILICON_V_OC[0] <= as_fahrenheit <= SILICON_V_OC[1]
    hot, cold = as_celsius / expected - 1, as_fahrenheit / expected - 1
    if stated > _HOTTEST_C and curve.kind == "light":
        return abs(hot) > _V_OC_SCATTER / 2 and cold < _V_OC_SCATTER
    damage = 3 * _V_OC_SCATTER if stated >= _HOT_C else _V_OC_SCATTER / 2
    return hot > 1.25 * _V_OC_SCATTER and -damage < cold < _V_OC_SCATTER / 2


def _converted(curve: Curve) -> Curve:
    converted = copy.copy(curve)
    if curve.temperature is not None:
        converted.temperature = _celsius(curve.temperature)
    return converted


def _check_rating(sides: Sequence[Sequence[Curve]], module: Module, slips: list[Slip]) -> None:
    """Every visit has more voltage than the description allows."""
    rated = _rated_cell_v_oc(module)
    if not rated or any(c.temperature is None or c.kind == "dark" for side in sides for c in _telling(side)):
        return
    ratio = min((volts for side in sides if (volts := cell_v_oc(side, module.cells))), default=0) / rated
    count = module.modules_in_series
    if count > 1 and ratio > 1 + max(_V_OC_SCATTER, 0.7 / count):
        slips.append(_string_slip(sides, module, ratio * rated * module.cells))
    elif ratio > _HIGHER_RATING:
        warning = (
            f"Voc at STC is {100 * ratio - 100:.0f} % above the description's v_oc, which may be that of "
            "another module: check it against the label, and check the thermometer"
        )
        slips.append(Slip("Voc is above the label's", warning))


def _check_parallel(sides: Sequence[Sequence[Curve]], module: Module, slips: list[Slip]) -> None:
    """Every light curve has a multiple of the rated current, as behind a combiner box."""
    lights = [curve for side in sides for curve in side if curve.kind == "light" and len(curve.i)]
    shares = [
        1000 * float(c.i[0]) / c.irradiance for c in lights if c.irradiance and c.irradiance >= LOW_LIGHT
    ]
    if module.i_sc and _FEWEST_PARALLEL < min(shares, default=0) / module.i_sc < _MOST_OF_RATED:
        count = round(median(shares) / module.i_sc)
        warning = (
            f"the current is that of about {count} strings in parallel: measure one at a time, or multiply "
            "i_sc, i_mp, p_mp, alpha_sc and parallel_strings by that. If it is one, check the irradiance"
        )
        slips.append(Slip(f"the current of about {count} strings", warning, fatal=True))
