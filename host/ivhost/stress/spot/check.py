"""A multimeter's readings against the datasheet: Tsanakas et al., RE&PQJ 1(11), 2013."""

from collections.abc import Mapping

from ivcore.compat import Values
from ivcore.curves import datasheet
from ivhost.aliases import StrPath
from ivhost.errors import IvtracerError
from ivhost.files import ReadOptions, read_table
from ivhost.files.options import DEFAULTS
from ivhost.stress.spot.columns import COLUMNS

_ALIASES = {"beta_v_oc": ("beta_voc",)}
_UNITS = {name: column.unit for name, column in COLUMNS.items() if name.endswith(("i_sc", "v_oc", "p_mp"))}
_UNITS["rated_ff"] = "fraction"
_FOR_POWER = ("rated_i_sc", "rated_v_oc", "rated_ff", "irradiance_w_m2", "temperature_c")
_FOR_HEAT = ("air_temperature_c", "wind_m_s", "irradiance_w_m2")
_KEYS = (
    "expected_p_mp p_mp efficiency_change_pct expected_cell_c hot_spot_k hot_spot "
    "expected_i_sc expected_v_oc rated_efficiency_pct expected_efficiency_pct efficiency_pct"
)
_USUAL_BETA, _BETA_RANGE = -0.0032, (-0.007, -0.0015)  # of Voc, a kelvin
_LEAST_IRRADIANCE = 600


def spot_check(table: StrPath, options: ReadOptions = DEFAULTS) -> list[Values]:
    """One result for each row of a table with the columns of `columns.COLUMNS`, and `module`."""
    read = read_table(
        table, (), ("module", *COLUMNS), text=("module",), aliases=_ALIASES, options=options, units=_UNITS
    )
    if not {"i_sc", "v_oc", "hottest_cell_c"} & set(read.columns):
        raise IvtracerError(f"{table}: a spot check needs the columns i_sc and v_oc, or hottest_cell_c")
    results = []
    for row in read.rows:
        name = row["module"] or f"line {row.line}"
        try:
            if row.error:
                raise IvtracerError(row.error)
            result = spot_check_reading(**{**row.values, "module": name})
            result["warnings"] += read.warnings
        except IvtracerError as error:
            result = {"module": name, "error": row.error or f"line {row.line}: {error}"}
        results.append(result)
    return results


def spot_check_reading(module: str = "", **reading: float | None) -> Values:
    """One reading, named as the table's columns. What it cannot give is None, with the reason."""
    warnings: list[str] = []
    known = _checked(reading, warnings)
    cycles = known.get("cycles")
    result: Values = {
        "module": module,
        "cycles": int(cycles) if cycles is not None and cycles % 1 == 0 else cycles,
    }
    result |= dict.fromkeys(_KEYS.split()) | _heat(known, warnings)
    _fill_in(known, result["expected_cell_c"], warnings)
    result |= _power(known, warnings)
    if all(result[key] is None for key in _KEYS.split()):
        raise IvtracerError("; ".join(warnings))
    if known.get("irradiance_w_m2", 1000) < _LEAST_IRRADIANCE:
        warnings.append(
            f"below {_LEAST_IRRADIANCE} W/m² the expected Voc is too high, so the loss is overstated, "
            "and a hot spot may not show"
        )
    return result | {"warnings": warnings}


def _checked(reading: Mapping[str, float | None], warnings: list[str]) -> dict[str, float]:
    known = {name: float(value) for name, value in reading.items() if value is not None}
    if 25 <= known.get("rated_ff", 0) <= 90:
        known["rated_ff"] /= 100
        warnings.append("rated_ff is read as a percentage")
    for name, value in known.items():
        if name not in COLUMNS:
            raise IvtracerError(f"{name} is not a reading of the spot check; they are {', '.join(COLUMNS)}")
        _, unit, low, high = COLUMNS[name]
        if not low <= value <= high:
            raise IvtracerError(
                f"{name} is {value:g}, but must lie between {low:g} and {high:g} {unit}".rstrip()
            )
    return known


def _lacks(known: Mapping[str, float], names: tuple[str, ...], result: str, warnings: list[str]) -> bool:
    missing = [name for name in names if name not in known]
    if missing:
        warnings.append(f"{result} needs {', '.join(missing)}")
    return bool(missing)


def _heat(known: Mapping[str, float], warnings: list[str]) -> Values:
    if _lacks(known, _FOR_HEAT, "the expected cell temperature, and so a hot spot,", warnings):
        return {}
    expected = datasheet.cell_temperature(*(known[name] for name in _FOR_HEAT))
    if _lacks(known, ("hottest_cell_c",), "a hot spot", warnings):
        return {"expected_cell_c": expected}
    excess = known["hottest_cell_c"] - expected
    hot = excess > datasheet.HOT_SPOT_K
    if hot and known["hottest_cell_c"] - known.get("temperature_c", expected) <= datasheet.HOT_SPOT_K:
        warnings.append(
            "the hot spot is doubtful: the whole module is warmer than a free-standing one would be, "
            "as on a roof or in a lull"
        )
    return {"expected_cell_c": expected, "hot_spot_k": excess, "hot_spot": hot}


def _fill_in(known: dict[str, float], expected_cell_c: float | None, warnings: list[str]) -> None:
    """Supply what follows from the other readings, and check that the datasheet agrees with itself."""
    if "temperature_c" not in known and expected_cell_c is not None:
        known["temperature_c"] = expected_cell_c
        warnings.append("temperature_c is not given, so the expected cell temperature stands for it")
    if not {"rated_i_sc", "rated_v_oc"} <= known.keys():
        return
    if "rated_p_mp" in known:
        fill_factor = known["rated_p_mp"] / (known["rated_i_sc"] * known["rated_v_oc"])
        stated = known.setdefault("rated_ff", fill_factor)
        if not COLUMNS["rated_ff"].low <= stated <= COLUMNS["rated_ff"].high:
            raise IvtracerError(
                f"rated_p_mp, rated_i_sc and rated_v_oc give an impossible fill factor, {stated:.3g}"
            )
        if abs(fill_factor / stated - 1) > 0.03:
            warnings.append(
                f"rated_p_mp, rated_i_sc and rated_v_oc give a fill factor of {fill_factor:.3g}, not rated_ff"
            )
    if "beta_v_oc" not in known:
        known["beta_v_oc"] = _USUAL_BETA * known["rated_v_oc"]
        warnings.append(f"beta_v_oc is not given, so {100 * _USUAL_BETA:.2f} %/K is taken")
    if not _BETA_RANGE[0] < known["beta_v_oc"] / known["rated_v_oc"] < _BETA_RANGE[1]:
        raise IvtracerError(
            f"beta_v_oc is {known['beta_v_oc']:g}, but it is in V/K, not %/K or mV/K: "
            f"expect about {_USUAL_BETA * known['rated_v_oc']:.2g} for this module"
        )


def _power(known: Mapping[str, float], warnings: list[str]) -> Values:
    if _lacks(known, _FOR_POWER, "the power", warnings):
        return {}
    rated, irradiance = (known["rated_v_oc"], known["rated_ff"]), known["irradiance_w_m2"]
    i_sc, v_oc = datasheet.expected(
        known["rated_i_sc"], known["rated_v_oc"], known["beta_v_oc"], irradiance, known["temperature_c"]
    )
    found = {
        "expected_i_sc": i_sc,
        "expected_v_oc": v_oc,
        "expected_p_mp": datasheet.power(i_sc, v_oc, *rated),
    }
    if not _lacks(known, ("i_sc", "v_oc"), "the actual power", warnings):
        for name, expected in (("i_sc", i_sc), ("v_oc", v_oc)):
            if known[name] > 2 * expected:
                raise IvtracerError(
                    f"{name} is {known[name]:g} where {expected:.3g} is expected: check its unit"
                )
        found["p_mp"] = datasheet.power(known["i_sc"], known["v_oc"], *rated)
        found["efficiency_change_pct"] = 100 * (found["p_mp"] / found["expected_p_mp"] - 1)
        if found["efficiency_change_pct"] > datasheet.TOLERANCE_PCT:
            warnings.append(
                "the module gives more than its datasheet: check the irradiance and the rated values"
            )
    if not _lacks(known, ("area_m2",), "the efficiency itself", warnings):
        rated_p_mp = known.get("rated_p_mp") or known["rated_i_sc"] * known["rated_v_oc"] * known["rated_ff"]
        found["rated_efficiency_pct"] = datasheet.efficiency(rated_p_mp, known["area_m2"], 1000)
        for prefix in ("expected_", "") if "p_mp" in found else ("expected_",):
            found[prefix + "efficiency_pct"] = datasheet.efficiency(
                found[prefix + "p_mp"], known["area_m2"], irradiance
            )
    return found
