"""Table VII of Spataru 2015 as data, scored in integers.

The paper's arrows do not match its own measurements if read literally, so each also has a range: the
change that the mode causes for every 100 of power that it costs. The ranges cover Tables I to VI and
the simulator's faults. J_Loss grows by factors, so its range is in tenths of a doubling at a loss of 5 %.
"""

import math

from ivcore.protocol import flags, records
from ivcore.protocol.records import MODES, PARAMETERS

TYPE_CHECKING = False
if TYPE_CHECKING:
    from ivcore.compat import Values

# An arrow is -3 to 4 as in the paper; None is its "inconsistent variation".
# fmt: off
TABLE_VII = {
    #              optical             electrical        cell damage        PID
    "ff":       ((None, -110, 10),   (-2, -105, -85), (-1, -95, -62),   (-2, -95, -70)),
    "ff_low":   ((None, -150, 20),   (-1, -40, 0),    (-1, -130, -10),  (-3, -450, -80)),
    "i_sc":     ((-1, -105, 0),      (-1, -10, 0),    (-1, -30, 0),     (0, -5, 2)),
    "v_oc":     ((-1, -7, 0),        (0, 0, 0),       (-1, -15, -2),    (-1, -35, -5)),
    "r_s_ld":   ((None, -9000, 9000), (2, 900, 4000), (2, 350, 1500),   (0, -80, 80)),
    "ff_dark":  ((0, 0, 0),          (-2, -75, -33),  (-1, -58, -25),   (-2, -100, -65)),
    "v_d_max":  ((0, 0, 0),          (1, 50, 90),     (1, -6, 36),      (-2, -35, 10)),
    "v_p":      ((0, 0, 0),          (1, -5, 25),     (-1, -65, -8),    (-1, -90, 0)),
    "j_loss_b": ((0, 0, 0),          (0, 0, 16),      (3, 14, 85),      (4, 35, 130)),
    "j_loss_a": ((0, 0, 0),          (0, -5, 2),      (2, 2, 45),       (3, 4, 90)),
}
# fmt: on
# How far a healthy module's figure wanders, in hundredths of a percent; J_Loss in tenths of a doubling.
SCATTER = dict(zip(PARAMETERS, (30, 50, 45, 20, 700, 12, 14, 20, 5, 4, 55)))
_POWER_RANGE = (-1, -100, -100)
# fmt: off
_LOSSES = (  # those that are tried, in hundredths of a percent
    100, 125, 155, 195, 245, 305, 380, 475, 595, 745, 930, 1160, 1450, 1820, 2270, 2840, 3550, 4440, 5550,
)
# fmt: on
_WORST = 1600  # four times the scatter, squared, in hundredths: one wrong figure cannot decide alone
_FAULT_HANDICAP = 400  # a fault must fit better than "healthy" by this much
_CLEAR_LEAD = 120  # over the next mode: odds of about two to one
_DARK = PARAMETERS[5:10]


def _doublings(change: int) -> int:
    """10 log2(1 + change), for a change in hundredths of a percent."""
    ratio, tenths = max(change // 10 + 1000, 1), 0
    while ratio >= 2000:
        ratio, tenths = ratio // 2, tenths + 10
    while ratio < 1000:
        ratio, tenths = ratio * 2, tenths - 10
    return tenths + (ratio - 1000) * (14000 - 4 * (ratio - 1000)) // 1000000


def misfit(parameter: str, change: int, mode: str, loss: int) -> int:
    """100 times the squared distance, in scatters, from what `mode` expects at this loss of power.

    `change` and `loss` are in hundredths of a percent.
    """
    _, low, high = TABLE_VII[parameter][MODES.index(mode)] if parameter in TABLE_VII else _POWER_RANGE
    if parameter.startswith("j_loss"):
        change = _doublings(change)
        grown = _doublings(20 * loss - 10000)  # J_Loss-B goes roughly as the square of the loss
        low = max(min(low, 0), low + min(grown, 0) * 2)
        high = high and max(high // 3, high + grown * (4 if parameter == "j_loss_b" else 1))
        scatter = SCATTER[parameter]
    else:
        low, high = low * loss // 100, high * loss // 100
        scatter = SCATTER[parameter] + min(abs(low), abs(high)) // 6 + loss // 100
    distance = min(max(low - change, change - high, 0), 10 * scatter)
    return min((10 * distance // scatter) ** 2, _WORST + 100 * distance // scatter)


def score(changes: dict[str, int], losses: "tuple[int, ...]" = _LOSSES) -> list[tuple[int, str, int]]:
    """(misfit, verdict, loss) for "healthy" and each mode at the loss that suits it, best first.

    `changes` are in hundredths of a percent, by parameter; any may be missing.
    """
    known = [(name, change) for name, change in changes.items() if name in SCATTER]

    def total(mode: str, loss: int) -> int:
        return sum([misfit(name, change, mode, loss) for name, change in known])

    ranking = [(total("optical", 0), "healthy", 0)]
    for mode in MODES:
        best, loss = min([(total(mode, loss), loss) for loss in losses])
        ranking.append((best + _FAULT_HANDICAP, mode, loss))
    return sorted(ranking)


def verdict(changes: dict[str, int], ranking: list[tuple[int, str, int]]) -> str:
    """The best of `ranking`, or "inconclusive" where it is no clear winner or has no evidence."""
    best, name, loss = ranking[0]
    known = [parameter for parameter in changes if parameter in SCATTER]
    if (
        not known
        or (name != "healthy" and ranking[1][0] - best < _CLEAR_LEAD)
        or best > _FAULT_HANDICAP + 700 * len(known)
    ):
        return "inconclusive"
    if name == "healthy" and not any(key in changes for key in ("p_mp", "ff", "ff_dark")):
        return "inconclusive"
    if name == "optical" and not any(key in changes for key in _DARK) and -changes.get("i_sc", 0) < loss // 2:
        return "inconclusive"
    return name


def _in_hundredths(changes: dict[str, float | None]) -> dict[str, int]:
    return {name: round(100 * min(change, 1e7)) for name, change in changes.items() if change is not None}


def check(result: "Values") -> str:
    """What the table alone makes of a diagnosis's changes, at the loss that was found."""
    changes = _in_hundredths({name: result.get("d_" + name) for name in PARAMETERS})
    return verdict(changes, score(changes, (max(round(100 * (result["loss_pct"] or 0)), _LOSSES[0]),)))


def diagnose_changes(changes: dict[str, float | None]) -> "Values":
    """The verdict record for one row of percent changes, by Table VII alone."""
    known = _in_hundredths(changes)
    ranking = score(known)
    name = verdict(known, ranking)
    result: Values = {"d_" + parameter: change for parameter, change in changes.items()}
    result["verdict"] = result["table_vii"] = records.VERDICTS.index(name)
    result["notes"] = 0
    if "p_mp" in known:
        result["loss_pct"] = -known["p_mp"] / 100
    else:
        result["notes"] |= flags.FEW_PARAMETERS
        result["loss_pct"] = None if name == "inconclusive" else ranking[0][2] / 100
    if not any(key in known for key in records.PARAMETERS[5:10]):
        result["notes"] |= flags.NO_DARK
    elif name == "inconclusive":
        result["notes"] |= flags.UNCERTAIN
    if name in records.MODES:
        odds = sum([math.exp(max((ranking[0][0] - misfit) / 200, -60)) for misfit, _, _ in ranking])
        result[name + "_pct"], result[name + "_confidence"] = result["loss_pct"], min(1 / odds, 0.99)
    return records.from_units("verdict", result)
