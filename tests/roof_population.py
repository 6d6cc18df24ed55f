"""Seeded modules on a real roof: worn, of every design, seen in two seasons through imperfect sensors.

Each `draw_*` takes a seed and gives a `Case`. `ROWS` names them all. Nothing here judges.
"""

from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np

from ivcore.curves.curve import Curve
from ivcore.module import Module
from ivsim.designs import DESIGNS, random_design
from ivsim.module import PVModule, faults
from ivsim.module.instrument import KELVIN_A_W_M2, Sensors, sweep

MODE_OF = {
    "soiling": "optical",
    "shade": "optical",
    "connector": "electrical",
    "ribbons": "electrical",
    "bypass_short": "electrical",
    "open_string": "electrical",
    "cracks": "cell_damage",
    "recombination": "cell_damage",
    "shunting": "pid",
}
# By seed: a fifth are sound, and each mode has a fifth.
USUAL = (None, "soiling", "connector", "cracks", "shunting", None, "shade", "ribbons", "cracks", "shunting")
HALF_CUT = {name: design for name, design in DESIGNS.items() if design.parallel_strings == 2}

HOUR, DAY, YEAR = 3600, 86400, 31557600
INSTALLED = 1396310400  # 2014-04-01, plus up to a year

# Standard deviations. They are assumptions from the literature.
REFERENCE_CELL, REFERENCE_CELL_LOW_LIGHT = 0.015, 0.03  # of each reading
SPECTRUM = 0.01 / 2**0.5  # of a season, so that two seasons differ by 1 %
THERMOMETER_SUN_K, THERMOMETER_K = 1.5, 0.3  # of each reading: at 1,000 W/m², and in any light
BETWEEN_CELLS_K = 1.5  # at 1,000 W/m²
J_01_PER_KELVIN = 0.15  # its logarithm's, near 45 °C; J02 has half that
SOUND_SENSORS = Sensors()


@dataclass
class Case:
    """Losses are in percent of the reference's STC power: ageing, truth and offset add up to `loss_pct`."""

    module: Module
    baseline: list  # curves; empty on a first visit
    current: list
    truth: dict  # the fault's loss, by mechanism; empty for a sound module
    loss_pct: float
    ageing_pct: float
    years: float | None  # since the baseline, or since `installed`; None where the diagnosis is not told
    fault: str | None  # the simulator's name for it
    sensors: list = field(default_factory=list)  # the bad ones
    reference: str = "baseline"
    neighbours: list = field(default_factory=list)  # the curves of each; all are sound
    offset_pct: float = 0.0  # how far the module was below its datasheet or its neighbours with no fault

    @property
    def mechanism(self):
        return next(iter(self.truth), None)

    @property
    def mode(self):
        """The true verdict."""
        return MODE_OF.get(self.mechanism, "healthy")


def _unevenly_warm(module, irradiance, rng):
    """A warmer cell is, to first order, one with larger saturation currents."""
    cells = module.cells
    factor = np.exp(J_01_PER_KELVIN * rng.normal(0, BETWEEN_CELLS_K * irradiance / 1000, len(cells.j_01)))
    return module.changed(j_01=cells.j_01 * factor, j_02=cells.j_02 * np.sqrt(factor))


def season(rng):
    """The mean air temperature, and what the spectrum makes the reference cell read."""
    return rng.uniform(0, 28), rng.normal(1, SPECTRUM)


def visit(module, told, rng, time, weather, visits=3, sensors=SOUND_SENSORS):
    """On each of some days in a row, a sweep in full light, one in low light and one in the dark."""
    (air, spectrum), curves = weather, []
    for day in range(visits):
        skies = (
            (11, rng.uniform(700, 1050), REFERENCE_CELL),
            (16, rng.uniform(150, 300), REFERENCE_CELL_LOW_LIGHT),
            (22, 0, 0),
        )
        for hour, g, error in skies:
            cells = air + rng.normal(0 if g else -4, 3) + KELVIN_A_W_M2 * g
            voltage, current = sweep(_unevenly_warm(module, g, rng), g, cells, rng, i_l=told.i_sc)
            irradiance = sensors.irradiance(g) * spectrum * rng.normal(1, error)
            error_k = np.hypot(THERMOMETER_SUN_K * g / 1000, THERMOMETER_K)
            temperature = rng.normal(sensors.temperature(g, cells), error_k)
            when = int(time // DAY + day) * DAY + hour * HOUR
            curves.append(Curve(voltage * told.modules_in_series, current, irradiance, temperature, when))
    return curves


def _described(module, **more):
    """The geometry and Isc, and none of the temperature laws."""
    design = module.design
    geometry = design.cells_in_series, design.parallel_strings, design.cell_area_cm2
    return Module(*geometry, round(module.i_sc(), 2), bypass_diodes=design.bypass_diodes, **more)


def _aged(module, rng, years, pct_a_year=None):
    rate = rng.uniform(0.3, 0.7) if pct_a_year is None else pct_a_year
    return faults.with_loss(module, "ageing", rate * years, int(rng.integers(1 << 30)))


def _damaged(module, rng, mechanism, losses):
    """The module with the mechanism, and the name of the fault that simulates it."""
    if mechanism is None:
        return module, None
    fault = str(rng.choice(faults.MECHANISMS.get(mechanism, [mechanism])))
    return faults.with_loss(module, fault, rng.uniform(*losses), int(rng.integers(1 << 30))), fault


def _truth(reference_w, new, aged, worn, mechanism):
    new_pct, aged_pct, worn_pct = (100 * module.p_mp() / reference_w for module in (new, aged, worn))
    return {
        "truth": {mechanism: aged_pct - worn_pct} if mechanism else {},
        "loss_pct": 100 - worn_pct,
        "ageing_pct": new_pct - aged_pct,
        "offset_pct": 100 - new_pct,
    }


def draw(seed, mechanism, losses=(4, 20), years=None, sensor=None, modules_in_series=1, pct_a_year=None):
    """A module against its baseline. With no `years` it has not aged, and is seen again within the year."""
    rng = np.random.default_rng([seed, 10])
    new = PVModule(random_design(rng, HALF_CUT if mechanism == "open_string" else DESIGNS), seed)
    elapsed = rng.uniform(*(years or (0.25, 0.75)))
    aged = _aged(new, rng, elapsed if years else 0, pct_a_year)
    worn, fault = _damaged(aged, rng, mechanism, losses)
    sensors = {
        None: SOUND_SENSORS,
        "thermometer": Sensors(warming_missed=rng.uniform(0.4, 0.9)),
        "irradiance": Sensors(light_missed=rng.uniform(0.08, 0.2)),
    }[sensor]
    told, start = _described(new, modules_in_series=modules_in_series), INSTALLED + rng.uniform(0, YEAR)
    return Case(
        told,
        visit(new, told, rng, start, season(rng)),
        visit(worn, told, rng, start + elapsed * YEAR, season(rng), sensors=sensors),
        years=elapsed,
        fault=fault,
        sensors=[sensor] if sensor else [],
        **_truth(new.p_mp(), new, aged, worn, mechanism),
    )


def _usual(seed):
    return USUAL[seed % len(USUAL)]


def draw_new(seed):
    return draw(seed, _usual(seed))


def draw_aged(seed):
    return draw(seed, _usual(seed), (6, 20), years=(2, 12))


def draw_beyond_the_paper(seed):
    return draw(seed, ("recombination", "bypass_short", "open_string")[seed % 3], (3, 8))


def draw_bad_sensor(seed, sensor):
    """The sensor went bad after the baseline."""
    return draw(seed, _usual(seed), (6, 20), sensor=sensor)


def draw_light_only(seed):
    case = draw_new(seed)
    baseline, current = ([c for c in side if c.kind == "light"] for side in (case.baseline, case.current))
    return replace(case, baseline=baseline, current=current)


def draw_string(seed):
    """The module of `draw_new`, 20 to 28 times in series."""
    return draw(seed, _usual(seed), modules_in_series=20 + seed % 9)


def _of_type(design, rng, power_w):
    """One module off the line: its cells stray from the type's, and it is sorted to within 1 % of power."""
    while True:
        own = replace(
            design,
            j_ph=design.j_ph * rng.normal(1, 0.007),
            j_01=design.j_01 * rng.lognormal(0, 0.1),
            j_02=design.j_02 * rng.lognormal(0, 0.2),
            r_s=design.r_s * rng.lognormal(0, 0.07),
            r_sh=design.r_sh * rng.lognormal(0, 0.4),
        )
        module = PVModule(own, int(rng.integers(1 << 30)))
        if abs(module.p_mp() / power_w - 1) < 0.01:
            return module


def datasheet(typical, **more):
    """Rounded as a label prints it."""
    voltage, current = typical.curve()
    peak = np.argmax(voltage * current)
    v_mp, i_mp = round(float(voltage[peak]), 1), round(float(current[peak]), 2)
    return _described(
        typical, v_oc=round(typical.v_oc(), 1), p_mp=round(typical.p_mp()), v_mp=v_mp, i_mp=i_mp, **more
    )


def draw_datasheet(seed, installed=False):
    """A new module, or with `installed` one of 2 to 12 years that also settled by up to 2 % in its first."""
    rng, mechanism = np.random.default_rng([seed, 11]), _usual(seed)
    typical = PVModule(random_design(rng, DESIGNS), seed)
    told = datasheet(typical, installed=INSTALLED if installed else None)
    new = aged = _of_type(typical.design, rng, typical.p_mp())
    years = rng.uniform(2, 12)
    if installed:
        aged = _aged(faults.with_loss(new, "recombination", rng.uniform(0, 2), seed), rng, years)
    worn, fault = _damaged(aged, rng, mechanism, (6, 20))
    return Case(
        told,
        [],
        visit(worn, told, rng, INSTALLED + years * YEAR, season(rng)),
        years=years if installed else None,
        fault=fault,
        reference="datasheet",
        **_truth(told.p_mp, new, aged, worn, mechanism),
    )


def draw_neighbours(seed, count=3):
    """Modules of one type and age, up to 12 years, each visited once on the same day.

    The loss is against the neighbours' median, so the wear that all share is not part of it.
    """
    rng, mechanism = np.random.default_rng([seed, 12]), _usual(seed)
    typical = PVModule(random_design(rng, DESIGNS), seed)
    told, years, rate = _described(typical), rng.uniform(0, 12), rng.uniform(0.3, 0.7)
    wear = int(rng.integers(1 << 30))  # one type in one climate wears in one way, at about one rate
    own, *others = (
        faults.with_loss(_of_type(typical.design, rng, typical.p_mp()), "ageing", pace * rate * years, wear)
        for pace in rng.lognormal(0, 0.1, count + 1)
    )
    worn, fault = _damaged(own, rng, mechanism, (6, 20))
    weather = season(rng)
    current, *neighbours = (
        visit(m, told, rng, INSTALLED + years * YEAR, weather, 1) for m in (worn, *others)
    )
    return Case(
        told,
        [],
        current,
        years=None,
        fault=fault,
        reference="neighbours",
        neighbours=neighbours,
        **_truth(float(np.median([other.p_mp() for other in others])), own, own, worn, mechanism),
    )


ROWS = {
    "new": draw_new,
    "aged": draw_aged,
    "beyond the paper": draw_beyond_the_paper,
    "loose thermometer": partial(draw_bad_sensor, sensor="thermometer"),
    "dirty reference cell": partial(draw_bad_sensor, sensor="irradiance"),
    "light only": draw_light_only,
    "datasheet": draw_datasheet,
    "datasheet, installed": partial(draw_datasheet, installed=True),
    "neighbours": draw_neighbours,
    "string": draw_string,
}
