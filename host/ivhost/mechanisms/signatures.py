"""`python -m ivhost.mechanisms.signatures` prints ivcore/diagnosis/signatures.py.

Each form of the catalogue is tried on sound cells of every technology, at many severities. The changes
that it makes to the features, for each unit of loss, are reduced to their mean and their spread.
"""

from collections.abc import Iterator
from functools import cache
from random import Random
from types import SimpleNamespace

import numpy as np
from numpy.typing import NDArray

from ivcore import thermal
from ivcore.curves import dark, translate
from ivcore.diagnosis.features import DARK_RUNGS, LEVELS, TYPICAL_LOSS, growth, light_features
from ivcore.module import Module
from ivcore.protocol import records
from ivhost.mechanisms.catalogue import BY_NAME, CATALOGUE, Form
from ivhost.mechanisms.lumped import Cell, Panel, even

Array = NDArray[np.float64]

SAMPLES = 180  # of each form
_MOST_DRAWS = 10 * SAMPLES
_LOSSES = (1.5, 40)  # the range that is sampled, in the unit of `ivcore.diagnosis.features`
_HOT_C = 50
_USUAL_HEAT = 0.6  # how far a sweep usually is from 25 °C, as a share of the way to `_HOT_C`
_MOST_WAYS = 7
_LEAST_WAY = 0.04  # a way of varying that is smaller than this, for a unit of loss, counts as scatter
_STEEPEST = 2.4  # a little more than a shunt's cost grows from one level or rung to the next
_SLIGHT = 0.02  # of a unit of loss: steeper growth than that by so little does not count
_COMMON = 0.08  # the odds from which a form is part of the screening's spread
_HEAD = f'''"""What each mechanism does to the features. `explanations` says how to read it.

`make signatures` computes this file from the physics in ivhost/mechanisms/catalogue.py: edit that.
"""

from ivcore.compat import integers

# The mechanism's code and mode, and the fields of the catalogue's `Form`, with a code for `in_light_like`.
# Then the rows in two parts, in hundredths, at a loss of {TYPICAL_LOSS}.
# fmt: off
FORMS = ('''

_VMP_BELOW_VOC_V = 0.11  # of a silicon cell
_SHUNT_V = 0.6  # at which `Cell.shunt` is stated
_BYPASSED_V = -0.02  # a Schottky diode's 0.4 V, shared among 20 cells
_JUNCTION_V = np.concatenate(([-18.0, -15.0], np.linspace(-0.1, 1.0, 276)))
_BREAKDOWN = np.where(_JUNCTION_V < -16, 2.0, 0.0)  # the avalanche carries any current
_CURRENTS = np.linspace(0, 1.02, 150)
_NEAR_A_KNEE = 1 + np.concatenate((-np.geomspace(1e-4, 0.15, 40), np.geomspace(1e-4, 0.02, 8)))
_PEAK_SHARPNESS = (
    700  # Imp is the mean of the currents within 1 / this of the peak, so the grid does not show
)
_DARK_CURRENTS = 0.5 ** np.arange(14, -0.5, -0.25)


def sound_cells() -> list[Cell]:
    """From multicrystalline (620 mV) to heterojunction (745 mV); a better cell is better in every way."""
    rng = Random(0)
    return [
        Cell(
            v_oc=0.62 + 0.125 * quality,
            second_diode=0.09 * 0.35**quality * rng.lognormvariate(0, 0.4),
            shunt=1.2e-3 * 0.1**quality * rng.lognormvariate(0, 0.8),
            r_s=(0.042 - 0.012 * quality) * rng.uniform(0.7, 1.3),
        )
        for quality in np.linspace(0, 1, 12).tolist()
    ]


def _cell_voltage(cell: Cell, suns: float, celsius: float, current: Array) -> Array:
    warmth = thermal.warmth(celsius)
    at_25 = thermal.moved(_JUNCTION_V, thermal.ZERO_KELVIN_V, 1 / warmth)
    beyond = np.minimum(at_25 - cell.v_oc, 0.3) / thermal.THERMAL_V
    lost = (
        (1 - cell.second_diode) * cell.j_01 * np.exp(beyond)
        + cell.second_diode * cell.j_02 * np.exp(beyond / 2)
        + cell.leakage * np.exp((beyond + _VMP_BELOW_VOC_V / thermal.THERMAL_V) / cell.ideality)
        + cell.shunt * _JUNCTION_V / _SHUNT_V * np.exp(thermal.SHUNT_PER_K * (celsius - 25))
    )
    generated = cell.area * (suns * cell.light - lost) + _BREAKDOWN
    voltage = _JUNCTION_V - generated * cell.r_s * warmth
    if cell.island:
        behind = np.interp(voltage, voltage - generated * cell.island * cell.r_break, generated)
        generated = generated + cell.island * (behind - generated)
    return np.interp(current, generated[::-1], voltage[::-1])


def _voltage(panel: Panel, suns: float, celsius: float, current: Array) -> Array:
    """Volts a cell."""
    voltage = -current * panel.r_external
    for group_share, cells in panel.groups:
        if group_share:
            group = sum(share * _cell_voltage(cell, suns, celsius, current) for share, cell in cells if share)
            voltage = voltage + group_share * np.maximum(group, _BYPASSED_V)
    return voltage


def _light_sweep(panel: Panel, suns: float, celsius: float) -> dict[str, float]:
    """The fields of a light record, in units."""
    knees = {cell.light * cell.area for _, cells in panel.groups for _, cell in cells}
    current = suns * np.unique(np.concatenate([_CURRENTS, *(knee * _NEAR_A_KNEE for knee in knees)]).round(6))
    voltage = _voltage(panel, suns, celsius, current)
    v_oc, best = voltage[0], int(np.argmax(voltage * current))
    i_mp = np.average(
        current,
        weights=np.exp(_PEAK_SHARPNESS * (voltage * current / (voltage * current)[best] - 1))
        * np.gradient(current),
    )
    shares = np.array([0, records.PLATEAU_SHARE, records.KNEE_SHARE])
    i_sc, i_plateau, i_knee = np.interp(shares * v_oc, voltage[::-1], current[::-1])
    return {
        "i_sc": i_sc,
        "stc_i_sc": i_sc / suns,
        "v_oc": v_oc,
        "v_flank": float(np.interp(records.FLANK_SHARE * i_sc, current, voltage)),
        "v_mp": voltage[best] * current[best] / i_mp,
        "i_mp": i_mp,
        "i_plateau": i_plateau,
        "i_knee": i_knee,
    }


@cache
def _sound_features(cell: Cell, celsius: float) -> Array:
    return _features(even(cell), celsius, 1)


def _features(panel: Panel, celsius: float, i_sc: float) -> Array:
    """The table's columns. The light is raised by 1 / `i_sc`, so that Isc is the same for any module."""
    values = [light_features(_light_sweep(panel, level / i_sc, celsius)) for level in LEVELS]
    return np.concatenate((np.array(values, float).ravel(), _dark_features(panel, 50 - celsius)))


def _dark_features(panel: Panel, celsius: float) -> Array:
    """A dark record has them at 25 °C, so they go through the same translation, with its errors."""
    voltage = _voltage(panel, 0, celsius, -_DARK_CURRENTS)
    swept = SimpleNamespace(v=voltage, i=_DARK_CURRENTS)
    voltage, current = translate.dark_points(swept, Module(1, i_sc=1), celsius)  # type: ignore[arg-type]
    return 100 * np.log(dark.voltages_at(voltage, current, 0.5 ** np.arange(DARK_RUNGS)))


def _stc(panel: Panel) -> tuple[float, float]:
    """Isc, and 100 ln Pmp."""
    sweep = _light_sweep(panel, 1, 25)
    return sweep["i_sc"], 100 * np.log(sweep["i_mp"] * sweep["v_mp"])


def _samples(form: Form) -> Iterator[tuple[float, Array, Array]]:
    """The loss, and for each unit of it the change of the features at 25 °C and when hot."""
    rng, cells, made = Random(0), sound_cells(), 0
    sound = [_stc(even(cell))[1] for cell in cells]
    for _ in range(_MOST_DRAWS):
        if made == SAMPLES:
            return
        cell = cells[made % len(cells)]
        panel = form.physics(cell, 0.2 * 15 ** rng.random(), rng)
        i_sc, power = _stc(panel)
        loss = sound[made % len(cells)] - power
        if form.whole or _LOSSES[0] < loss < _LOSSES[1]:
            made += 1
            cool, hot = (_features(panel, t, i_sc) - _sound_features(cell, t) for t in (25, _HOT_C))
            yield loss, cool / loss, hot / loss
    raise SystemExit(
        f"{form.physics.__name__} seldom costs {_LOSSES[0]} to {_LOSSES[1]} %: scale its severity"
    )


def _trend(form: Form) -> tuple[Array, Array]:
    """The rows for the mean, its growth and its heat; and how each sample departs from them."""
    losses, cool, hot = map(np.array, zip(*_samples(form), strict=True))
    sizes = np.array([0 if form.whole else growth(loss) for loss in losses])
    trend = np.linalg.lstsq(np.column_stack((np.ones(SAMPLES), sizes)), cool, rcond=None)[0]
    heat = hot - cool
    heat[:, -DARK_RUNGS:] *= -1  # the night is as much colder as the day is hotter
    rest = cool - trend[0] - np.outer(sizes, trend[1])
    rest += (heat - heat.mean(axis=0)) * _USUAL_HEAT * np.resize([1, -1], SAMPLES)[:, None]
    return np.vstack((trend, heat.mean(axis=0))), rest


def _spread(rest: Array, most: int) -> Array:
    """The rows for the scatter and the ways, by principal components."""
    # Features that vary widely would take all the ways, and leave none for those that are tightly bound.
    scale = np.sqrt(rest.std(axis=0) + 0.02)
    _, lengths, ways = np.linalg.svd(rest / scale, full_matrices=False)
    ways = (ways * scale * lengths[:, None] / np.sqrt(len(rest)))[:most]
    ways = np.array([way * np.sign(way[np.argmax(abs(way))]) for way in ways])
    ways = ways[np.linalg.norm(ways, axis=1) > _LEAST_WAY]
    return np.vstack((np.sqrt(np.maximum(rest.var(axis=0) - (ways**2).sum(axis=0), 0)), ways))


def _steepness(mean: Array) -> Array:
    """Scatter for a feature whose change grows too fast, towards dim light or low current, to interpolate.

    That is where a shunt is about to take over, and the least difference in the light moves it far.
    """

    def along(sizes: Array) -> Array:
        excess = np.maximum(sizes[1:] - _STEEPEST * sizes[:-1] - _SLIGHT, 0)
        none = np.zeros_like(sizes[:1])
        return np.maximum(np.concatenate((excess, none)), np.concatenate((none, excess)))

    light, dark = abs(mean[:-DARK_RUNGS]).reshape(len(LEVELS), -1), abs(mean[-DARK_RUNGS:])
    return np.concatenate((along(light).ravel(), along(np.maximum.accumulate(dark))))


def _entry(head: tuple[object, ...], title: str, trend: Array, spread: Array) -> list[str]:
    lines = [f"{repr(head)[:-1]},  # {title}"]
    for rows in (trend, spread):
        numbers = np.rint(100 * rows).astype(int)
        lines += [
            f" integers({'b' if abs(numbers).max() < 128 else 'h'!r}, ("
        ]  # a byte each, where that will do
        lines += ["  " + ",".join(map(str, row)) + "," for row in numbers]
        lines[-1] += ")),"
    return [*lines, ")"]


def source() -> str:
    lines, rests = [_HEAD], []
    for mechanism in CATALOGUE:
        for form in mechanism.forms:
            trend, rest = _trend(form)
            spread = _spread(rest, _MOST_WAYS)
            spread[0] = np.hypot(spread[0], _steepness(trend[0]))
            rests += [rest] if form.odds >= _COMMON else []
            twin = BY_NAME[form.in_light_like].code if form.in_light_like else None
            head = mechanism.code, mechanism.mode, *form[1:-1], twin
            title = f"{mechanism.name}: {form.physics.__name__.replace('_', ' ')}"
            lines += ["    " + line for line in _entry(head, title, trend, spread)]
            lines[-1] += ","
    together = _spread(np.vstack(rests), 2 * _MOST_WAYS)
    any_form = _entry((None, None, 0, True, False, False, None), "all common forms", 0 * trend, together)
    return "\n".join([*lines, ")", "ANY = " + any_form[0], *any_form[1:], ""])


if __name__ == "__main__":
    print(source(), end="")
