"""Summaries as integers: what is logged, sent and archived. A module's fit 31 bits; a string's need not.

A record is a dict with a "kind" and one integer, or None, for each field of that kind. Packed, it is
a list that starts with the kind's code. Fields are only ever appended, so a shorter list from an
earlier release unpacks with None for what it lacks.
"""

import math

from ivcore.protocol import flags

TYPE_CHECKING = False
if TYPE_CHECKING:
    from ivcore.compat import Values
else:
    Values = dict

MODES = ("optical", "electrical", "cell_damage", "pid")
VERDICTS = ("inconclusive", "healthy") + MODES
INCONCLUSIVE, HEALTHY = 0, 1
KINDS = ("light", "dark", "verdict", "event", "chamber")  # codes from 1

# Table VII's ten, then the other three of Tables I to VI.
_TABLE_VII = ("ff", "ff_low", "i_sc", "v_oc", "r_s_ld", "ff_dark", "v_d_max", "v_p", "j_loss_b", "j_loss_a")
PARAMETERS = _TABLE_VII + ("p_mp", "v_mp", "i_mp")
PARTS = ("current", "leakage", "series", "mismatch", "deficit_low")
RUNGS = 9  # a dark record has the volts a cell, at 25 °C, at I_L, I_L / 2, I_L / 4, ...
# A light record has the voltage at this share of Isc, and the currents at these shares of Voc.
FLANK_SHARE, PLATEAU_SHARE, KNEE_SHARE = 0.4, 0.4, 0.72
REFERENCES = ("baseline", "neighbours", "datasheet")
SENSORS = ("thermometer", "irradiance")  # bits from 0
AGEING, SOILING, SHADE = 0, 1, 2  # the codes of three mechanisms
CANDIDATES = 3  # that a verdict has room for

ROLES = ("full", "low", "dark")
LOW_LIGHT = 400  # W/m²; a light sweep below it counts as low light
# For each role, the fields whose changes a verdict shows: a name for the change, the field and its scale.
PARAMETER_FIELDS = {
    "full": [(name, "stc_" + name, 1000000) for name in ("i_sc", "v_oc", "v_mp", "i_mp")]
    + [("p_mp", "stc_p_mp", 100000), ("ref_p_mp", "ref_p_mp", 100000)]
    + [(name, name, 1000000) for name in ("ref_v_oc", "ref_v_mp")],
    "low": [("ref_p_mp_low", "ref_p_mp", 100000), ("ref_v_oc_low", "ref_v_oc", 1000000)],
    "dark": [(name, "stc_" + name, 1000000) for name in ("ff_dark", "v_d_max", "v_p")]
    + [(name, "stc_" + name, -1) for name in ("j_loss_a", "j_loss_b")],
}

_LOG = -1  # stored as thousandths of the natural logarithm

# Each group is a number of counts a unit, and the names that have it.
_LAYOUT = {
    "light": (
        (1, "flags points steps"),
        (100, "irradiance temperature"),
        (1000000, "i_sc v_oc i_mp v_mp ff stc_i_sc stc_v_oc stc_i_mp stc_v_mp stc_ff i_l ref_v_oc ref_v_mp"),
        (100000, "p_mp stc_p_mp ref_p_mp"),
        (1000000, "v_flank i_plateau i_knee"),
    ),
    "dark": (
        (1, "flags points"),
        (100, "temperature"),
        (1000000, "i_l ff_dark v_d_max v_p r_s_div stc_ff_dark stc_v_d_max stc_v_p"),
        (_LOG, "j_loss_a j_loss_b stc_j_loss_a stc_j_loss_b"),
        (1000000, " ".join(["v_" + str(rung) for rung in range(RUNGS)])),
    ),
    "verdict": (
        (1, "verdict table_vii notes left_out baseline_sweeps current_sweeps"),
        (100, "loss_pct loss_sigma " + " ".join([name + "_pct" for name in MODES + PARTS])),
        (1000, "baseline_p_mp " + " ".join([mode + "_confidence" for mode in MODES])),
        (1000000, "alpha_sc beta_voc"),
        (100, " ".join([prefix + name for prefix in ("d_", "s_") for name in PARAMETERS])),
        (1, "reference sensors " + " ".join([mode + "_mechanism" for mode in MODES])),
        (100, "ageing_pct unexplained_pct years thermometer_k irradiance_pct"),
        (1, "candidate_0 candidate_1 candidate_2"),
        (1000, "chance_0 chance_1 chance_2"),
    ),
    "event": ((1, "code value"),),
    "chamber": ((1000, "p_sup p_div"), (1000000, "r_s_div"), (100, "temperature hours")),
}


def fields(kind: str) -> list[tuple[str, int]]:
    """Names and scales in packed order. They are not kept in this form, to save the device's heap."""
    return [(name, scale) for scale, names in _LAYOUT[kind] for name in names.split()]


# A diagnosis unpacks two dozen sweeps, and making each name anew would take the chip 50 ms.
_SWEEP_NAMES = {kind: [name for name, _ in fields(kind)] for kind in KINDS[:2]}


def from_units(kind: str, values: Values) -> Values:
    """A record of the `values` that this kind has, given in V, A, W, Ω, °C, W/m², A/cm² and percent."""
    record: Values = {"kind": kind}
    for scale, names in _LAYOUT[kind]:
        for name in names.split():
            value = values.get(name)
            if value is not None:
                value = 1000 * math.log(value) if scale == _LOG else value * scale
                value = round(value) if math.isfinite(value) else None
            record[name] = value
    return record


def in_units(record: Values) -> Values:
    """The inverse of `from_units`, with a verdict's name in place of its code."""
    values: Values = {"kind": record["kind"]}
    for name, scale in fields(record["kind"]):
        value = record.get(name)
        if value is not None and scale != 1:
            value = math.exp(value / 1000) if scale == _LOG else value / scale
        values[name] = value
    for name in ("verdict", "table_vii"):
        if values.get(name) is not None:
            values[name] = VERDICTS[values[name]]
    return values


def _names(kind: str) -> list[str]:
    return _SWEEP_NAMES.get(kind) or [name for name, _ in fields(kind)]


def pack(record: Values) -> list[int | None]:
    return [KINDS.index(record["kind"]) + 1] + [record.get(name) for name in _names(record["kind"])]


def unpack(packed: list[int | None]) -> Values:
    code = packed[0] if packed else None
    if not isinstance(code, int) or not 0 < code <= len(KINDS):
        raise ValueError("unknown kind of record")
    names = _names(KINDS[code - 1])
    record: Values = {"kind": KINDS[code - 1]}
    at, count = 1, len(packed)
    for name in names:  # with `zip`, the chip would allocate twice for each field
        record[name] = packed[at] if at < count else None
        at += 1
    return record


def is_usable(record: Values) -> bool:
    """Whether a sweep's record can enter a diagnosis."""
    return not record["flags"] & flags.UNUSABLE and bool(record.get("ref_p_mp") or record.get("v_0"))


def is_low_light(irradiance: float | None, i_sc: float, i_l: float) -> bool:
    return (1000 * i_sc / i_l if irradiance is None else irradiance) < LOW_LIGHT


def role(record: Values) -> str:
    """What a usable record is to the diagnosis: "full" light, "low" light or "dark"."""
    if record["kind"] == "dark":
        return "dark"
    irradiance = None if record["irradiance"] is None else record["irradiance"] / 100
    return "low" if is_low_light(irradiance, record["i_sc"], record["i_l"] or record["i_sc"]) else "full"
