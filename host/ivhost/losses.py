"""A diagnosis as watts, as a pass or a fail, and in a site's total. Every view takes these from here."""

from collections.abc import Sequence
from typing import NamedTuple

from ivhost.aliases import Result

# The default limit of the power check. A maker's 3 % and a reference cell's 2 %; a contract may set another.
TOLERANCE_PCT = 5.0
_LEAST_AGEING_PCT = 0.5  # about a year's wear


def is_scatter(result: Result) -> bool:
    """Whether a healthy module's change is only that of the measurement, and not wear."""
    if result["verdict"] != "healthy":
        return False
    worn = (result.get("ageing_pct") or 0) >= _LEAST_AGEING_PCT
    return not (worn and (result["loss_pct"] or 0) > (result.get("loss_sigma_pct") or 0))


def _is_measured(result: Result) -> bool:
    """A clear gain that nothing explains, as of swapped sides, shows a wrong reference and no more."""
    if result["loss_pct"] is None or not result.get("baseline_p_mp"):
        return False
    return result["verdict"] != "inconclusive" or result["loss_pct"] >= -2 * (result["loss_sigma_pct"] or 0)


def lost_watts(result: Result) -> float | None:
    """At STC, with or without a cause, and ageing included."""
    if is_scatter(result):
        return 0.0
    if not _is_measured(result):
        return None
    return round(max(result["loss_pct"], 0) * result["baseline_p_mp"] / 100, 3)


class PowerCheck(NamedTuple):
    """Power at STC. `expected_w` is the reference's, less ordinary ageing.

    `marginal` says that the limit lies within the measurement's uncertainty.
    """

    expected_w: float
    limit_w: float
    measured_w: float
    passed: bool
    marginal: bool


def power_check(row: Result, tolerance_pct: float) -> PowerCheck | None:
    """For a row of `fleet`; None where the power at STC was not measured."""
    reference = row["baseline_p_mp"]
    if not (row["at_stc"] and _is_measured(row)):
        return None
    expected = reference * (1 - (row["ageing_pct"] or 0) / 100)
    limit, measured = expected * (1 - tolerance_pct / 100), reference * (1 - row["loss_pct"] / 100)
    sigma = reference * (row["loss_sigma_pct"] or 0) / 100
    return PowerCheck(expected, limit, measured, measured >= limit, abs(measured - limit) < sigma)


class SiteTotal(NamedTuple):
    """`ageing_w` and `unnamed_w`, the rest of the inconclusive modules' loss, are parts of `lost_w`.

    `unknown` counts the modules whose loss is not known, and so is in no sum.
    """

    reference_w: float
    lost_w: float
    ageing_w: float
    unnamed_w: float
    unknown: int


def site_total(rows: Sequence[Result]) -> SiteTotal:
    """Of rows of `fleet`."""
    known = [row for row in rows if row["lost_w"] is not None]
    return SiteTotal(
        reference_w=sum(row["baseline_p_mp"] or 0 for row in known),
        lost_w=sum(row["lost_w"] for row in known),
        ageing_w=sum(map(_ageing_watts, known)),
        unnamed_w=sum(
            row["lost_w"] - _ageing_watts(row) for row in known if row["verdict"] == "inconclusive"
        ),
        unknown=len(rows) - len(known),
    )


def _ageing_watts(row: Result) -> float:
    if row["verdict"] == "healthy":
        return row["lost_w"]
    return min(row["lost_w"], (row["ageing_pct"] or 0) * (row["baseline_p_mp"] or 0) / 100)
