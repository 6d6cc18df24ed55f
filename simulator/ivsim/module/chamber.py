"""Stress tests in a climate chamber: how a module ages in each, and what a laboratory measures of it."""

from collections.abc import Collection, Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from ivsim.module import faults
from ivsim.module.cells import Array
from ivsim.module.instrument import sweep
from ivsim.module.pv_module import PVModule

FLASH_IRRADIANCES = (1000, 600, 200)

# Table II of Zhu 2016: °C, % relative humidity, and the hours at which the modules were flashed.
DAMP_HEAT_PLAN = (
    (95, 70, (0, *range(1000, 3251, 250), 3750, 4250)),
    (75, 85, (0, 2000, 4000, 5000, 5500, 6000, 6500)),
    (85, 85, tuple(range(0, 4001, 500))),
    (95, 85, (0, 600, 1000, 1500, 2000, 2060, 2500, 3000)),
    (90, 50, (0, *range(1000, 3501, 250), 4000)),
)

# Stages II to VI of Spataru 2021: hours, and how much of the cracking and of the fatigue each brings.
# A load cracks cells; cycling then opens the cracks and tires the solder.
_LOAD_PLAN = ((2, 0.12, 0), (270, 0.08, 0.35), (432, 0.12, 0.35), (2, 0.33, 0), (312, 0.35, 0.3))
_GAS_KJ = 8.314462e-3
_HALF_WAY_HOURS, _DECLINE_HOURS = 4000, 520  # of damp heat's damage, at 85 °C and 85 %
_SCATTER_BETWEEN_MODULES = 0.01  # in the pace of ageing
_FLASHER_NOISE = 0.003

Row = dict[str, Any]


class Stage(NamedTuple):
    hours: float
    module: PVModule


class Reading(NamedTuple):
    """One curve: a flash, or with no irradiance a dark sweep."""

    hours: float
    irradiance: float
    temperature: float
    voltage: Array
    current: Array


def mechanical_load(module: PVModule, loss_pct: float = 10, seed: int = 0) -> list[Stage]:
    """Two rounds of static load, each followed by thermal and humidity-freeze cycles."""
    fatigue = faults.severity_for(module, "ribbons", 0.1 * loss_pct, seed)
    cracking = faults.severity_for(
        faults.apply(module, "ribbons", fatigue, seed), "cracks", 0.91 * loss_pct, seed
    )
    stages, done = [Stage(0, module)], np.zeros(3)
    for step in _LOAD_PLAN:
        looks = 3 if step[0] > 24 else 1  # a load is too brief to be looked at on the way
        for _ in range(looks):
            done += np.array(step) / looks
            tired = faults.apply(module, "ribbons", fatigue * done[2], seed)
            stages.append(Stage(round(done[0]), faults.apply(tired, "cracks", cracking * done[1], seed)))
    return stages


def pid(module: PVModule, loss_pct: float = 15, seed: int = 0) -> list[Stage]:
    """96 hours under system voltage. The leakage grows with the square of the time."""
    severity = faults.severity_for(module, "pid", loss_pct, seed)
    return [
        Stage(hours, faults.apply(module, "pid", severity * (hours / 96) ** 2, seed))
        for hours in range(0, 97, 12)
    ]


def measure(
    stages: Sequence[Stage],
    flashed: Collection[float],
    rng: np.random.Generator,
    temperature: float = 25,
    noise: float = 0.0005,
) -> Iterator[Reading]:
    """A dark sweep at `temperature` at every stage, and flashes at 25 °C at the `flashed` hours."""
    for hours, module in stages:
        yield Reading(hours, 0, temperature, *sweep(module, 0, temperature, rng, noise=noise))
        for irradiance in FLASH_IRRADIANCES if hours in flashed else ():
            yield Reading(hours, irradiance, 25, *sweep(module, irradiance, 25, rng, noise=noise))


def _corroded(module: PVModule, dose_hours: float) -> PVModule:
    """Acid from the encapsulant attacks the contacts, and later cuts off the rim of each cell."""

    def share(half_way: float) -> float:
        rise = 1 / (1 + np.exp((half_way - np.array([0, dose_hours])) / _DECLINE_HOURS))
        return float(rise[1] - rise[0])

    cells, contacts = module.cells, share(_HALF_WAY_HOURS)
    return module.changed(
        j_02=cells.j_02 * (1 + 3 * share(0.7 * _HALF_WAY_HOURS)),
        r_s=cells.r_s + 9 * contacts,
        j_ph=cells.j_ph * (1 - 0.3 * share(1.15 * _HALF_WAY_HOURS)),
    )


def damp_heat(
    module: PVModule, energy_kj_mol: float = 49, humidity_exponent: float = 0.35, seed: int = 0
) -> list[Row]:
    """The flash results of two such modules at each condition of `DAMP_HEAT_PLAN`."""
    rng = np.random.default_rng(seed)
    rows: list[Row] = []
    for number in range(2 * len(DAMP_HEAT_PLAN)):
        temperature, rh_pct, schedule = DAMP_HEAT_PLAN[number // 2]
        pace = np.exp(energy_kj_mol / _GAS_KJ * (1 / 358.15 - 1 / (temperature + 273.15)))
        pace *= (rh_pct / 85) ** humidity_exponent * rng.lognormal(0, _SCATTER_BETWEEN_MODULES)
        for hours in schedule:
            voltage, current = _corroded(module, pace * hours).curve()
            current = current * rng.normal(1, _FLASHER_NOISE)
            p_mp, i_sc = (voltage * current).max(), np.interp(0, voltage, current)
            v_oc = np.interp(0, current[::-1], voltage[::-1])
            rows.append(
                {"module": f"A{number + 1}", "temperature_c": temperature, "rh_pct": rh_pct, "hours": hours}
                | {"p_mp": p_mp, "i_sc": i_sc, "v_oc": v_oc, "ff": p_mp / (i_sc * v_oc)}
            )
    return rows


def humid_year(seed: int = 0) -> list[Row]:
    """Hourly weather on a tropical coast: warm, damp at night, and partly cloudy."""
    rng = np.random.default_rng(seed)
    day = -np.cos(np.arange(8760) * 2 * np.pi / 24)
    clear = np.repeat(rng.uniform(0.3, 1, 365), 24)
    columns = {
        "air_temperature_c": 27 + 4 * day * clear,
        "rh_pct": 80 - 15 * day * clear,
        "irradiance_w_m2": 1000 * np.maximum(day, 0) * clear,
        "wind_m_s": rng.gamma(4, 0.6, len(day)),
    }
    return [dict(zip(columns, hour, strict=True)) for hour in zip(*columns.values(), strict=True)]


def spot_readings(module: PVModule, seed: int = 0) -> list[Row]:
    """A multimeter's and a thermal camera's readings of a sound, a yellowed and a hot-celled module."""
    rng = np.random.default_rng(seed)
    i_sc, v_oc, p_mp, design = module.i_sc(), module.v_oc(), module.p_mp(), module.design
    rated = {
        "rated_p_mp": p_mp,
        "rated_i_sc": i_sc,
        "rated_v_oc": v_oc,
        "rated_ff": p_mp / (i_sc * v_oc),
        "beta_v_oc": (module.v_oc(1000, 50) - v_oc) / 25,
        "area_m2": design.cells_in_series * design.parallel_strings * design.cell_area_cm2 / 1e4,
    }
    rows: list[Row] = []
    for name, fault, loss_pct, hotter in (
        ("sound", "soiling", 0, 1),
        ("yellowed", "soiling", 12, 1),
        ("cracked", "cracks", 8, 14),
    ):
        aged = faults.with_loss(module, fault, loss_pct, seed)
        irradiance, air, wind = rng.uniform(880, 1000), rng.uniform(18, 26), rng.uniform(2, 5)
        cells = air + irradiance / (25 + 6.84 * wind)  # Faiman's heat balance, as in IEC 61853-2
        rows.append(
            {"module": name, **rated, "irradiance_w_m2": irradiance, "temperature_c": cells}
            | {"air_temperature_c": air, "wind_m_s": wind, "hottest_cell_c": cells + hotter}
            | {"i_sc": aged.i_sc(irradiance, cells), "v_oc": aged.v_oc(irradiance, cells)}
        )
    return rows
