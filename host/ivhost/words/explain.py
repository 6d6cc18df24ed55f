"""Records in words and in the keys that programs rely on."""

from ivcore.protocol import flags, records
from ivhost.mechanisms.catalogue import BY_CODE, BY_NAME, Mechanism
from ivhost.words import texts
from ivhost.words.evidence import evidence, percent

__all__ = ["describe", "describe_values", "explain", "percent", "to_act_on", "warnings"]

TYPE_CHECKING = False
if TYPE_CHECKING:
    from ivcore.compat import Values
else:
    Values = dict

_LIGHT_KEYS = ("i_sc", "v_oc", "i_mp", "v_mp", "p_mp", "ff", "steps")
_DARK_KEYS = ("i_l", "ff_dark", "v_d_max", "v_p", "j_loss_a", "j_loss_b", "r_s_div")
URGENCIES = ("now", "soon", "watch", "none")
_LIKELY = 0.25  # a candidate of this probability sets the urgency, and gets its check
_LARGE_LOSS_PCT = 10  # a loss this large with no known cause should not wait
_AS_LIKELY_AS_NOT = 0.5  # another mechanism of this probability adds its urgency and its action
SURE = 0.8  # a cause of less confidence is called doubtful


def warnings(bits: int, words: dict[int, str] = texts.SWEEP) -> list[str]:
    """The words for a sweep's flags."""
    return [words[bit] for bit in sorted(words) if bits & bit]


def describe(record: Values) -> Values:
    """A light or dark record as `ivtracer analyze` gives it."""
    return describe_values(record["kind"], records.in_units(record))


def describe_values(kind: str, values: Values) -> Values:
    """The same for the result of `summary.measure`."""
    result: Values = {"kind": kind, "points": values["points"]}
    for key in _LIGHT_KEYS if kind == "light" else _DARK_KEYS:
        result[key] = values[key]
    irradiance, temperature = values.get("irradiance"), values["temperature"]
    if irradiance is not None:
        result["irradiance_w_m2"] = irradiance
    if temperature is not None:
        result["temperature_c"] = temperature
        if values.get("stc_p_mp"):
            result["stc"] = {key: values.get("stc_" + key, values[key]) for key in _LIGHT_KEYS}
            result["stc_uncertainty_pct"] = _translation_doubt(irradiance or 1000, temperature)
    result["usable"] = not values["flags"] & flags.UNUSABLE
    result["warnings"] = warnings(values["flags"])
    return result


def _translation_doubt(irradiance: float, temperature: float) -> float:
    """Roughly the error that translation adds to the STC power, the sensors' own apart."""
    return round(min(abs(1000 / irradiance - 1) * 0.8, 6) + abs(temperature - 25) * 0.02, 1)


def explain(record: Values) -> Values:
    """A verdict record as `ivtracer diagnose` gives it."""
    values = records.in_units(record)
    causes = [_cause(values, mode) for mode in records.MODES if values[mode + "_confidence"] is not None]
    causes.sort(key=lambda cause: -(cause["loss_pct"] or 0))
    candidates = _ranked(values) if values["verdict"] == "inconclusive" else []
    sensors = [name for bit, name in enumerate(records.SENSORS) if (values["sensors"] or 0) >> bit & 1]
    known = [name for name in records.PARAMETERS if values["d_" + name] is not None]
    result = {
        "verdict": values["verdict"],
        "loss_pct": values["loss_pct"],
        "loss_sigma_pct": values["loss_sigma"],
        "ageing_pct": values["ageing_pct"],
        "unexplained_pct": values["unexplained_pct"],
        "years": values["years"],
        "reference": records.REFERENCES[values["reference"] or 0],
        "baseline_p_mp": values["baseline_p_mp"],
        "causes": causes,
        "candidates": candidates,
        "sensors": sensors,
        "urgency": _urgency(values, causes, candidates),
        "parts": {name: values[name + "_pct"] for name in texts.PARTS if values[name + "_pct"] is not None},
        "changes": {name: values["d_" + name] for name in known},
        "uncertainty": {name: values["s_" + name] for name in known if values["s_" + name] is not None},
        "table_vii": values["table_vii"],
        "evidence": evidence(record, causes),
        "action": _action(values, causes, candidates, sensors),
        "warnings": _doubts(values, causes, sensors),
    }
    if values["beta_voc"] is not None:
        result["coefficients"] = {"alpha_sc": values["alpha_sc"], "beta_voc": values["beta_voc"]}
    return result


def _mechanism(values: Values, mode: str) -> Mechanism | None:
    """A table of changes, and a verdict of release 0.1.0, have only the mode."""
    if values[mode + "_mechanism"] is not None:
        return BY_CODE.get(values[mode + "_mechanism"])
    if mode == "electrical" and (values["notes"] or 0) & flags.LOST_CELLS:
        return BY_NAME["bypass_short"]
    return BY_NAME["shunting"] if mode == "pid" else None


def _cause(values: Values, mode: str) -> Values:
    mechanism = _mechanism(values, mode)
    others = [one for one in _ranked(values) if one["mode"] == mode]
    cause = {
        "mode": mode,
        "mechanism": mechanism.name if mechanism else None,
        "title": mechanism.title if mechanism else texts.NAMES[mode],
        "sign": _sign(mechanism, values["notes"] or 0) if mechanism else None,
        "loss_pct": values[mode + "_pct"],
        "confidence": values[mode + "_confidence"],
        "urgency": mechanism.urgency if mechanism else texts.URGENCIES[mode],
        "action": mechanism.action if mechanism else texts.ACTIONS[mode],
        "other_mechanisms": others,
    }
    for other in [BY_NAME[one["mechanism"]] for one in others if one["probability"] >= _AS_LIKELY_AS_NOT]:
        cause["urgency"] = min(cause["urgency"], other.urgency, key=URGENCIES.index)
        cause["action"] += " " + other.action
    return cause


def _sign(mechanism: Mechanism, notes: int) -> str:
    """Only in the curves that were measured."""
    signs = (mechanism.light_sign, flags.NO_LIGHT), (mechanism.dark_sign, flags.NO_DARK)
    return "; ".join(sign for sign, missing in signs if not notes & missing)


def _ranked(values: Values) -> list[Values]:
    """The candidates of an inconclusive verdict, or else the other mechanisms of the modes that are named."""
    places = range(records.CANDIDATES)
    found = [(BY_CODE.get(values[f"candidate_{place}"]), values[f"chance_{place}"]) for place in places]
    return [
        {"mode": mechanism.mode, "mechanism": mechanism.name, "title": mechanism.title, "probability": chance}
        for mechanism, chance in found
        if mechanism
    ]


def to_act_on(causes: list[Values]) -> list[Values]:
    """The largest cause, and the further ones that are not doubtful."""
    return causes[:1] + [cause for cause in causes[1:] if cause["confidence"] >= SURE]


def _likely(candidates: list[Values]) -> list[Mechanism]:
    return [BY_NAME[one["mechanism"]] for one in candidates if one["probability"] >= _LIKELY]


def _urgency(values: Values, causes: list[Values], candidates: list[Values]) -> str:
    if values["verdict"] == "healthy":
        return "none"
    if values["verdict"] != "inconclusive":
        urgency = min([cause["urgency"] for cause in to_act_on(causes)] + ["watch"], key=URGENCIES.index)
        is_sure = any(cause["urgency"] == urgency and cause["confidence"] >= SURE for cause in causes)
        return "soon" if urgency == "now" and not is_sure else urgency
    if any(mechanism.urgency in ("now", "soon") for mechanism in _likely(candidates)):
        return "soon"
    unexplained = values["loss_pct"] if values["unexplained_pct"] is None else values["unexplained_pct"]
    return "soon" if (unexplained or 0) >= _LARGE_LOSS_PCT else "watch"


def _action(values: Values, causes: list[Values], candidates: list[Values], sensors: list[str]) -> str:
    if values["verdict"] == "inconclusive":
        steps = [_remedy(values, candidates)]
    else:
        by_urgency = sorted(to_act_on(causes), key=lambda cause: URGENCIES.index(cause["urgency"]))
        steps = [cause["action"] for cause in by_urgency]
    if not steps:
        steps = ["The module needs nothing." if sensors else texts.ACTIONS["healthy"]]
    return " ".join(steps + [texts.SENSOR_ACTIONS[name] for name in sensors])


def _remedy(values: Values, candidates: list[Values]) -> str:
    """The one measurement or look that would settle an inconclusive result."""
    notes, reference, likely = values["notes"] or 0, values["reference"], _likely(candidates)
    if notes & flags.NO_CURRENT and not notes & flags.NO_RATING:
        for bits, remedy in texts.LEFT_OUT_REMEDIES:
            if (values["left_out"] or 0) & bits:
                return remedy
    if notes & flags.GAIN and reference:
        return texts.GAIN_REMEDY
    if notes & flags.NO_DARK and likely and not notes & (flags.FAST_WEAR | flags.POOR_MATCH):
        if (
            likely[0].name in texts.LOOK_ALIKES
            and {one["mechanism"] for one in candidates} >= texts.LOOK_ALIKES
        ):
            return texts.SHADE_OR_CRACKS
        return f"{texts.DARK_SWEEP} Without one, {likely[0].check}."
    for bits, remedy in texts.REMEDIES:
        if notes & bits:
            return texts.FULL_SWEEP if reference and bits & flags.NO_LIGHT else remedy
    return f"To settle it, {likely[0].check}." if likely else texts.MORE_SWEEPS


def _doubts(values: Values, causes: list[Values], sensors: list[str]) -> list[str]:
    notes = values["notes"] or 0
    found = warnings(notes, texts.DIAGNOSIS)
    if values["reference"]:
        name = records.REFERENCES[values["reference"]]
        gain = {texts.DIAGNOSIS[flags.GAIN]: texts.GAIN_OVER.format("its " + name)}
        found = [gain.get(text, text).replace("the baseline", f"the {name}") for text in found]
    found += ["a sweep was left out: " + text for text in warnings(values["left_out"] or 0)]
    years, only = values["years"] or 0, [cause["mechanism"] for cause in causes]
    if years >= 1 and (notes & flags.FAST_WEAR or only == ["soiling"]):  # wear is mostly current too
        found.append(texts.WEAR_RATE.format(values["loss_pct"] / years))
    if "thermometer" in sensors:
        kelvin = values["thermometer_k"]
        found.append(texts.THERMOMETER[kelvin > 0].format(abs(kelvin)))
    if "irradiance" in sensors:
        found.append(texts.IRRADIANCE.format(values["irradiance_pct"]))
    if values["verdict"] in records.MODES and causes and causes[0]["confidence"] < SURE:
        found.append("the cause is doubtful: sweep again before anyone acts on it")
    for cause in causes:
        for other in cause["other_mechanisms"]:
            check, chance = BY_NAME[other["mechanism"]].check, 100 * other["probability"]
            found.append(f"there may be {other['title']} as well or instead ({chance:.0f} % likely): {check}")
        if cause not in to_act_on(causes):
            found.append(f"{cause['title']} is doubtful as a further cause, so no action is given for it")
    return found
