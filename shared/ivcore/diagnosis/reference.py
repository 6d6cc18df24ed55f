"""What today's sweeps are held against: a baseline, neighbours or a datasheet.

They differ only in which features they state, and in how far a sound module may lie from them.
"""

import math

from ivcore import thermal
from ivcore.diagnosis import sound_module
from ivcore.diagnosis.features import FEATURES, FF, V_OC, Side, Sweep
from ivcore.diagnosis.pooling import Expected, Pool
from ivcore.module import Module
from ivcore.numeric import median
from ivcore.protocol import records

TYPE_CHECKING = False
if TYPE_CHECKING:
    from ivcore.compat import Values

    Tolerance = list[tuple[float, float, float]]

# Each row is one way in which a sound module may differ from the reference, by one standard deviation:
# the percent of its power that it has more by its current, by its voltage and by its fill factor.
# Makers sort to about 1 % of power; a datasheet also rounds, and states a class and not a module.
_SORTING = [(0.8, 0.0, 0.0), (0.0, 0.35, 0.0), (0.0, 0.0, 0.55)]
_RATING = [(1.1, 0.0, 0.0), (0.0, 0.5, 0.0), (0.0, 0.0, 0.8), (0.7, 0.0, -0.7), (0.0, 0.4, -0.4)]
# Nor does a label fix the curve's shape. By feature, one standard deviation, after the CEC list's modules:
# its Imp over Isc is not the module's; and it does not say how the plateau slopes, alike in any light.
_LABEL_SHAPES = (
    {"full": (0, 0, 0, 0, 0.9, 0, 0)},
    {"full": (0, 0, 0, 0, 0, 0.7, 0.9), "low": (0, 0, 0, 0.6, 1.0, 0.7, 1.1)},
)
# A label that leaves out Isc or Voc still states their product with a typical fill factor.
_TYPICAL_FF, _FF_SIGMA_PCT = 0.775, 3.5
_EITHER_SIGMA_PCT = 10.0  # with neither, only the power is known
_ROOM_K = 8  # how far from 25 °C a laboratory may be
_HALVING_V = 0.0195  # what a cell's junction gives up when its current falls from I_L to half of that


class Reference:
    """`pools` has a `Pool` for each role that the reference states. `kind` is one of `records.REFERENCES`."""

    def __init__(self, kind: str, side: Side, module: Module, tolerance: "Tolerance | None" = None) -> None:
        self.kind, self.side = kind, side
        self.tolerance = _SORTING if kind == "neighbours" else tolerance or []
        self.has_beta = module.beta_voc is not None
        self.shapes = _LABEL_SHAPES if kind == "datasheet" else ()
        self.pools: dict[str, Pool] = {}
        self.parameters: Values = {}  # which `changes` works out once
        if not side.sweeps:
            return
        roles = {role: side.of(role) for role in records.ROLES}
        dark = _medians(roles["dark"]) if roles["dark"] else None
        self.expected = Expected(_sound_module(roles["full"] or roles["low"], dark, module), dark)
        for role, sweeps in roles.items():
            if sweeps:
                self.pools[role] = Pool(sweeps, self.expected, kind == "neighbours")
        limits = [sweep.i_l for sweep in side.sweeps]
        self.i_l = min(limits), max(limits)
        # Only then can one laboratory's errors cancel: against a label, its calibration counts in full.
        self.indoors = kind == "baseline" and all(is_indoors(sweep) for sweep in side.sweeps)


def is_indoors(sweep: Sweep) -> bool:
    """Whether the conditions are those that a laboratory sets, which weather all but never hits."""
    irradiance = sweep.irradiance or 1000
    is_set = abs(irradiance / (200 * max(round(irradiance / 200), 1)) - 1) < 0.012
    return is_set and not sweep.unstated and abs(sweep.celsius - 25) < _ROOM_K


def _medians(sweeps: list[Sweep]) -> list[float | None]:
    columns = [[s.values[at] for s in sweeps if s.values[at] is not None] for at in range(FEATURES)]
    return [median(column) if column else None for column in columns]  # type: ignore[arg-type]


def _sound_module(light: list[Sweep], dark: "list | None", module: Module) -> sound_module.SoundModule:
    if not light and dark:
        top, half = math.exp(dark[0] / 100), math.exp(dark[1] / 100)
        r_s = max(2 * (top - half - _HALVING_V), 0.0)
        return sound_module.SoundModule(top - r_s, thermal.zero_kelvin(module, top - r_s, 25), r_s)
    # The sweep whose fill factor is the middle one is of a sound module, if most are.
    sweep = sorted(light, key=lambda sweep: sweep.values[FF] or 0)[len(light) // 2]
    v_oc, ff = (math.exp((sweep.values[at] or 0) / 100) for at in (V_OC, FF))
    celsius = sweep.celsius
    return sound_module.fitted(v_oc, ff, sweep.suns, celsius, thermal.zero_kelvin(module, v_oc, celsius))


def datasheet(module: Module, today: Side) -> Reference:
    """One sweep at STC, made of the label's values. Without a power it states nothing."""
    side = Side((), module)
    p_mp = module.p_mp or (module.v_mp or 0) * (module.i_mp or 0)
    light = today.of("full") or today.of("low")
    if not (p_mp and light):
        return Reference("datasheet", side, module)
    tolerance, i_sc, v_oc = list(_RATING), module.i_sc, module.v_oc
    if not (i_sc or v_oc):
        i_sc = light[0].i_l
        tolerance.append((_EITHER_SIGMA_PCT, -_EITHER_SIGMA_PCT, 0.0))
    if not (i_sc and v_oc):
        tolerance.append(
            (0.0, _FF_SIGMA_PCT, -_FF_SIGMA_PCT) if i_sc else (_FF_SIGMA_PCT, 0.0, -_FF_SIGMA_PCT)
        )
    i_sc = i_sc or p_mp / _TYPICAL_FF / (v_oc or 1)
    v_oc = v_oc or p_mp / _TYPICAL_FF / i_sc
    i_mp = module.i_mp or (p_mp / module.v_mp if module.v_mp else None)
    side.sweeps.append(Sweep(_label(i_sc, v_oc, i_mp or 0.94 * i_sc, p_mp, light[0].i_l, module), module))
    if not i_mp:
        side.sweeps[0].values[FF + 1] = None
    return Reference("datasheet", side, module, tolerance)


def _label(i_sc: float, v_oc: float, i_mp: float, p_mp: float, i_l: float, module: Module) -> "Values":
    v_oc, p_mp = v_oc * module.modules_in_series, p_mp * module.modules_in_series
    values = {"i_sc": i_sc, "v_oc": v_oc, "i_mp": i_mp, "v_mp": p_mp / i_mp, "p_mp": p_mp}
    record: Values = {"points": 1000, "irradiance": 1000, "temperature": 25, "i_l": i_l}
    record["stc_ff"] = p_mp / (i_sc * v_oc)
    for name, value in values.items():
        record[name] = record["stc_" + name] = value
    record.update(ref_v_oc=v_oc, ref_p_mp=p_mp * i_l / i_sc)
    return records.from_units("light", record)
