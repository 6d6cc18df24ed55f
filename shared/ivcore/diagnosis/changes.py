"""The changes of the paper's parameters.

They decide nothing: they are the evidence that a verdict shows, and what Table VII scores.
"""

import math

from ivcore import thermal
from ivcore.diagnosis.features import FEATURES, Side, Sweep, ln, percent
from ivcore.diagnosis.pooling import mean
from ivcore.diagnosis.reference import Reference
from ivcore.module import Module
from ivcore.numeric import median
from ivcore.protocol import records

TYPE_CHECKING = False
if TYPE_CHECKING:
    from ivcore.compat import Values

# What a change is never known better than outdoors, in percent: about 1 % of irradiance and 1 K.
_FLOORS_PCT = {"i_sc": 1.0, "p_mp": 1.1, "i_mp": 1.0, "j_loss_a": 5.0, "j_loss_b": 14.0}
_FLOOR_PCT = 0.3
_LEAST_SPAN_K = 15  # of the baseline, for its own temperature coefficients


def _logarithms(sweep: Sweep) -> list[float | None]:
    """100 ln of each of the paper's parameters. J_Loss is stored as its logarithm."""
    pairs = zip(sweep.parameters, records.PARAMETER_FIELDS[sweep.role])
    return [ln(value, scale) if scale > 0 else value and value / 10 for value, (_, _, scale) in pairs]


def _medians(sweeps: list[Sweep]) -> list[tuple[float, float] | None]:
    """The median of each of the paper's parameters, and the variance of a mean that scatters as they do."""
    found: list[tuple[float, float] | None] = []
    for column in zip(*map(_logarithms, sweeps)):
        known = [value for value in column if value is not None]
        centre = median(known) if known else 0.0
        variance = mean([(value - centre) ** 2 for value in known]) / len(known) if known else 0.0
        found.append((centre, variance) if known else None)
    return found


def add_changes(result: "Values", reference: Reference, today: Side, module: Module) -> None:
    both = {}
    for role in records.ROLES:
        if role not in reference.parameters:
            reference.parameters[role] = _medians(reference.side.of(role))
        pairs = zip(records.PARAMETER_FIELDS[role], reference.parameters[role], _medians(today.of(role)))
        for (name, _, _), old, new in pairs:
            if old and new:
                both[name] = old[0], new[0], math.sqrt(old[1] + new[1])
    for name, tail in (("ff", ""), ("ff_low", "_low")):  # at equal Isc
        if "ref_p_mp" + tail in both:
            power, v_oc = both["ref_p_mp" + tail], both["ref_v_oc" + tail]
            both[name] = power[0] - v_oc[0], power[1] - v_oc[1], abs(power[2] - v_oc[2])
    for name in records.PARAMETERS:
        if name in both:
            before, after, sigma = both[name]
            result["d_" + name] = -percent(before - after)
            sigma = math.sqrt(sigma * sigma + _FLOORS_PCT.get(name, _FLOOR_PCT) ** 2)
            result["s_" + name] = sigma * (1 + result["d_" + name] / 100)
    if "ref_v_mp" in both and "v_p" in both:
        _add_r_s_ld(result, both, reference, today, module)
    stated = dict(zip([field[0] for field in records.PARAMETER_FIELDS["full"]], reference.parameters["full"]))
    p_mp = stated.get("p_mp") or stated.get("ref_p_mp")
    if p_mp:
        result["baseline_p_mp"] = math.exp(p_mp[0] / 100)
    elif "dark" in reference.pools:
        values = reference.expected.module.light(1, 25)
        result["baseline_p_mp"] = math.exp((values[1] + values[3]) / 100) * module.cells * reference.i_l[0]


def _add_r_s_ld(result: "Values", both: "Values", reference: Reference, today: Side, module: Module) -> None:
    """Equation 3 of Spataru 2015 for each side, with both curves at 25 °C."""
    ohms = []
    for index, side in enumerate((reference.side, today)):
        v_mp, dark = math.exp(both["ref_v_mp"][index] / 100), side.of("dark")
        i_mp = math.exp(both["ref_p_mp"][index] / 100) / v_mp
        place = min(-math.log(max(1 - i_mp / dark[0].i_l, 1e-3)) / math.log(2), FEATURES - 2.001)
        rung = max(int(place), 0)
        above, below = (mean([sweep.values[at] or 0 for sweep in dark]) for at in (rung, rung + 1))
        ohms.append((module.cells * math.exp((above + (below - above) * (place - rung)) / 100) - v_mp) / i_mp)
    if ohms[0] > 0:
        result["d_r_s_ld"] = 100 * (ohms[1] / ohms[0] - 1)
        result["s_r_s_ld"] = math.sqrt(both["ref_v_mp"][2] ** 2 + 2 * _FLOOR_PCT**2) * v_mp / i_mp / ohms[0]


def add_coefficients(result: "Values", baseline: Side, module: Module) -> None:
    """alpha_sc in A/K and beta_voc in V/K: those that translation used, plus the slope that it left."""
    sweeps = [s for s in baseline.of("full") if not s.unstated and (s.parameters[0] or 0) > 0]
    kelvins = [sweep.celsius for sweep in sweeps]
    if len(sweeps) < 3 or max(kelvins) - min(kelvins) < _LEAST_SPAN_K:
        return
    away = [kelvin - mean(kelvins) for kelvin in kelvins]
    found = []
    for at, typical_k in enumerate(
        (50, 15)
    ):  # the sensors' scatter over the coefficient's: what a slope must beat
        values = [_logarithms(sweep)[at] or 0 for sweep in sweeps]
        slope = sum([x * y for x, y in zip(away, values)]) / (sum([x * x for x in away]) + typical_k**2)
        found.append((math.exp(mean(values) / 100), slope / 100))
    (i_sc, alpha), (v_oc, beta) = found
    result["alpha_sc"] = i_sc * (thermal.alpha(module, i_sc) + alpha)
    result["beta_voc"] = (
        module.cells * thermal.beta(module, v_oc / module.cells) + v_oc * beta
    ) / module.modules_in_series
