"""Records in words and in the keys that programs rely on."""

from ivcore.diagnosis import rules
from ivcore.protocol import flags, records
from ivhost.words import texts

TYPE_CHECKING = False
if TYPE_CHECKING:
    from ivcore.compat import Values
else:
    Values = dict

_LIGHT_KEYS = ("i_sc", "v_oc", "i_mp", "v_mp", "p_mp", "ff", "steps")
_DARK_KEYS = ("i_l", "ff_dark", "v_d_max", "v_p", "j_loss_a", "j_loss_b", "r_s_div")
_AGREES = 400  # a misfit of twice the scatter
_SURE = 0.8  # a cause of less confidence is called doubtful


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
    causes = [
        {"mode": mode, "loss_pct": values[mode + "_pct"], "confidence": values[mode + "_confidence"]}
        for mode in records.MODES
        if values[mode + "_confidence"] is not None
    ]
    causes.sort(key=lambda cause: -(cause["loss_pct"] or 0))
    known = [name for name in records.PARAMETERS if values["d_" + name] is not None]
    result = {
        "verdict": values["verdict"],
        "loss_pct": values["loss_pct"],
        "loss_sigma_pct": values["loss_sigma"],
        "baseline_p_mp": values["baseline_p_mp"],
        "causes": causes,
        "parts": {name: values[name + "_pct"] for name in texts.PARTS if values[name + "_pct"] is not None},
        "changes": {name: values["d_" + name] for name in known},
        "uncertainty": {name: values["s_" + name] for name in known if values["s_" + name] is not None},
        "table_vii": values["table_vii"],
        "evidence": _evidence(record, causes),
        "action": _action(values, causes),
        "warnings": _doubts(values, causes),
    }
    if values["beta_voc"] is not None:
        result["coefficients"] = {"alpha_sc": values["alpha_sc"], "beta_voc": values["beta_voc"]}
    return result


def _evidence(record: Values, causes: list[Values]) -> list[Values]:
    """Each change beside what each cause expects of it; with no cause, beside "no change"."""
    evidence = []
    for cause in causes or [{"mode": "healthy", "loss_pct": 0}]:
        mode = cause["mode"]
        for name in records.PARAMETERS[:10]:
            change = record.get("d_" + name)
            if change is None:
                continue
            arrow = rules.TABLE_VII[name][records.MODES.index(mode)][0] if causes else 0
            loss = round(100 * (cause["loss_pct"] or 0))
            agrees = rules.misfit(name, change, mode if causes else "optical", loss) <= _AGREES
            agrees = agrees or (not arrow and abs(change) <= 2.5 * (record.get("s_" + name) or 0))
            who, expected = texts.NAMES[mode], texts.ARROWS[arrow]
            evidence.append(
                {
                    "mode": mode,
                    "parameter": name,
                    "change_pct": change / 100,
                    "expected": expected,
                    "agrees": agrees,
                    "text": f"{texts.LABELS[name]} {percent(change / 100)}; {who} expects {expected}",
                }
            )
    return evidence


def percent(change: float) -> str:
    """A change for people: a factor once it is more than a tripling."""
    return f"x {1 + change / 100:.0f}" if change > 200 else f"{change:+.1f} %"


def to_act_on(causes: list[Values]) -> list[Values]:
    """The largest cause, and the further ones that are not doubtful."""
    return causes[:1] + [cause for cause in causes[1:] if cause["confidence"] >= _SURE]


def _action(values: Values, causes: list[Values]) -> str:
    if values["verdict"] != "inconclusive":
        actions = [texts.ACTIONS[cause["mode"]] for cause in to_act_on(causes)]
        return " ".join(actions or [texts.ACTIONS["healthy"]])
    for bits, remedy in texts.REMEDIES:
        if values["notes"] & bits:
            return remedy
    return texts.MORE_SWEEPS


def _doubts(values: Values, causes: list[Values]) -> list[str]:
    found = warnings(values["notes"] or 0, texts.DIAGNOSIS)
    found += ["a sweep was left out: " + text for text in warnings(values["left_out"] or 0)]
    if values["verdict"] == "inconclusive" and values["notes"] & flags.NO_DARK:
        found += _light_only_hints(values)
    if values["verdict"] in records.MODES and causes[0]["confidence"] < _SURE:
        found.append("the cause is doubtful: sweep again before anyone acts on it")
    for cause in causes:
        if cause not in to_act_on(causes):
            found.append(
                texts.NAMES[cause["mode"]] + " is doubtful as a further cause, so no action is given for it"
            )
    if len(causes) == 1 and values["table_vii"] in records.MODES and values["table_vii"] != causes[0]["mode"]:
        found.append("Table VII alone points to " + values["table_vii"] + ", so the cause is doubtful")
    return found


def _light_only_hints(values: Values) -> list[str]:
    """What light curves can tell by themselves: where in irradiance the fill factor suffers."""
    full, low = values["d_ff"], values["d_ff_low"]
    if full is None or low is None or full > -1:
        return []
    if low > 0.4 * full:
        return ["FF is down mainly in full light, which points to resistance: the circuit or cracked cells"]
    return ["FF is down in low light too, which points to shunts (PID, cracked cells) or to shade"]
