"""From the records of today and a reference to a verdict record.

A diagnosis has two halves: `compare`, here, and `judgement.judge`. The chip has room for one at a time.
"""

import math

from ivcore.diagnosis import changes
from ivcore.diagnosis import reference as references
from ivcore.diagnosis.features import CURRENT, Side
from ivcore.diagnosis.findings import Findings
from ivcore.diagnosis.observation import Observation
from ivcore.diagnosis.reference import Reference
from ivcore.module import Module
from ivcore.protocol import flags, records

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterable

    from ivcore.compat import Values

    Compared = tuple[
        Values, Findings | None
    ]  # a verdict's fields so far; no findings if nothing can be compared

# Ordinary wear is 0.3 to 0.7 % of the power a year; a warranty's rate takes the place of the 0.7. As shares
# of that: its mean, and its standard deviation below (some modules hardly wear) and above.
_MOST_WEAR_PCT = 0.7
_WEAR_MEAN, _WEAR_BELOW, _WEAR_ABOVE = 0.72, 0.3, 0.2
_SETTLING_PCT, _SETTLING_SIGMA_PCT = 1.0, 0.6  # warranties allow up to 2 % more in the first year

# The least loss for which a cause is named. With no dark curve it is more, since a real module's fill factor
# moves by half a percent with the light; and a share of the expected wear is added, since no two wear alike.
_SMALLEST_PCT = {"baseline": 0.68, "neighbours": 2.0, "datasheet": 2.5}
_SMALLEST_IN_LIGHT_PCT = 1.6
_WEAR_SHARE = 0.45


def diagnose(
    baseline: "Iterable[Values]",
    current: "Iterable[Values]",
    module: Module,
    left_out: int = 0,
    years: float | None = None,
) -> "Values":
    """The verdict record for the light and dark records of two sides, taken `years` apart.

    Flagged sweeps are left out; `left_out` has the flags of any current ones that the caller dropped.
    """
    return diagnose_against(from_baseline(baseline, module), current, module, left_out, years)


def from_baseline(baseline: "Iterable[Values]", module: Module) -> Reference:
    return Reference("baseline", Side(baseline, module), module)


def neighbours(modules: "Iterable[Iterable[Values]]", module: Module) -> Reference:
    """The reference that the records of several modules of one type make."""
    return Reference("neighbours", Side((record for one in modules for record in one), module), module)


def diagnose_against(
    reference: Reference,
    current: "Iterable[Values]",
    module: Module,
    left_out: int = 0,
    years: float | None = None,
) -> "Values":
    """`diagnose` with a reference that serves many modules or many days."""
    return _judged(compare(reference, current, module, left_out, years), module)


def diagnose_datasheet(
    current: "Iterable[Values]", module: Module, left_out: int = 0, years: float | None = None
) -> "Values":
    """`diagnose` against the module's rated values, `years` after it was installed."""
    return _judged(compare(None, current, module, left_out, years), module)


def _judged(compared: "Compared", module: Module) -> "Values":
    from ivcore.diagnosis.judgement import judge

    return judge(compared[0], compared[1], module)


def compare(
    reference: Reference | None,
    current: "Iterable[Values]",
    module: Module,
    left_out: int,
    years: float | None,
) -> "Compared":
    """Today's records against a reference or, with None, against the datasheet."""
    today = Side(current, module, left_out)
    reference = reference or references.datasheet(module, today)
    years = 0.0 if reference.kind == "neighbours" else years  # they have worn together
    result: Values = {
        "verdict": records.INCONCLUSIVE,
        "notes": _obstacles(reference, today),
        "left_out": today.left_out | (reference.side.left_out if reference.kind == "baseline" else 0),
        "baseline_sweeps": len(reference.side.sweeps),
        "current_sweeps": len(today.sweeps),
        "reference": records.REFERENCES.index(reference.kind),
        "years": years,
    }
    if result["notes"]:
        return result, None
    observed = Observation(reference, today, years)
    result["notes"] = _gaps(observed, reference, today, years)
    if not observed.pools:
        return result, None
    changes.add_changes(result, reference, today, module)
    if reference.kind == "baseline":
        changes.add_coefficients(result, reference.side, module)
    wear = _ordinary_wear(reference, module, years)
    smallest = max(_SMALLEST_PCT[reference.kind], 0 if observed.has_dark else _SMALLEST_IN_LIGHT_PCT)
    return result, Findings(observed, wear, smallest + _WEAR_SHARE * wear[0])


def _obstacles(reference: Reference, today: Side) -> int:
    """Notes on why nothing can be compared."""
    if not today.sweeps:
        return flags.NO_CURRENT | (
            0 if reference.pools or reference.kind == "datasheet" else flags.NO_BASELINE
        )
    if not reference.pools:
        if reference.kind != "datasheet":
            return flags.NO_BASELINE
        if today.of("full") or today.of("low"):
            return flags.NO_RATING
        return flags.NO_LIGHT | (flags.NO_SANE_CURRENT if today.left_out & flags.WRONG_CURRENT else 0)
    limits = [sweep.i_l for sweep in today.sweeps] + list(reference.i_l)
    return flags.OTHER_LIMIT if max(limits) > 1.001 * min(limits) else 0


def _gaps(observed: Observation, reference: Reference, today: Side, years: float | None) -> int:
    """Notes on what was not measured."""
    roles = [pool.role for pool in observed.pools]
    notes = (0 if "dark" in roles else flags.NO_DARK) | (flags.NO_DATES if years is None else 0)
    if "full" not in roles:
        notes |= flags.LOW_LIGHT_ONLY if "low" in roles else flags.NO_LIGHT
    if notes & flags.NO_LIGHT or not observed.present[CURRENT]:
        notes |= 0 if notes & flags.NO_LIGHT else flags.NO_IRRADIANCE
        notes |= flags.NO_SANE_CURRENT if today.left_out & flags.WRONG_CURRENT else 0
    for pool in observed.pools + list(reference.pools.values()):
        notes |= flags.NO_TEMPERATURE if pool.unstated else 0
        notes |= (
            flags.OUTLIER if pool.outliers and (pool in observed.pools or reference.kind == "baseline") else 0
        )
    return notes


def _ordinary_wear(reference: Reference, module: Module, years: float | None) -> tuple[float, float, float]:
    """The loss that ageing is expected to have caused, and how far less and more it may be."""
    years = max(years or 0.0, 0.0)
    most = (module.warranty_pct_per_year or _MOST_WEAR_PCT) * years
    settled = min(4 * years, 1) if reference.kind == "datasheet" else 0
    settling = settled * _SETTLING_SIGMA_PCT + 0.01
    below, above = (math.sqrt((share * most) ** 2 + settling**2) for share in (_WEAR_BELOW, _WEAR_ABOVE))
    return _WEAR_MEAN * most + settled * _SETTLING_PCT, below, above
