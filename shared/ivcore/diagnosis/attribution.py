"""Which faults, alone or together, account for the parts of a loss."""

import math

from ivcore.compat import Array, np
from ivcore.diagnosis.budget import PARTS, Part
from ivcore.protocol.records import MODES

# Each fault has its mode and its odds against "healthy" in percent. Its first row says where the loss
# lands, for every 100 of power that it costs. The other rows are the ways in which that varies from
# one module to the next, by one standard deviation each.
# fmt: off
FAULTS = {
    #                                   current leakage series off_peak deficit deficit_low
    "soiling":   ("optical", 12,     ((100,     0,      0,     0,       0,      0),
                                      (3,       0,      0,     0,      -3,     -3))),
    "shade":     ("optical", 8,      ((45,      0,      0,     50,      5,      5),
                                      (45,      0,      0,    -45,      0,      0),
                                      (45,      0,      0,     0,     -45,    -45),
                                      (0,       0,      0,     0,       0,      10))),
    "connector": ("electrical", 20,  ((0,       0,      101,   0,      -1,      0),
                                      (0,       0,      4,     0,      -4,      0))),
    "ribbons":   ("electrical", 6,   ((0,       1,      70,    3,       26,     3),
                                      (0,       0,      13,    0,      -13,    -2),
                                      (0,       3,     -6,     3,       0,      0))),
    "cracks":    ("cell_damage", 25, ((3,       40,     16,    5,       36,     9),
                                      (0,       15,     0,    -3,      -12,    -3),
                                      (0,      -6,      10,    0,      -4,      0),
                                      (0,       0,      0,     5,      -5,      3),
                                      (3,       0,      0,     0,      -3,      0),
                                      (0,       0,      0,     0,       0,      4))),
    "pid":       ("pid", 25,         ((0,       99,     1,     0,       0,      0),
                                      (0,       4,      0,     0,      -4,     -2),
                                      (0,      -2,      2,     0,       0,      0),
                                      (0,       0,      0,     0,       0,      5))),
}
# fmt: on
SMALLEST_PCT = 0.7  # no cause is named for less
_ANY_WAY = 0.012  # of a fault's loss may land in any part
_TAILS = 12  # degrees of freedom of Student's t: a misfit does not veto a cause
_FURTHER_CAUSE = 0.6  # the odds of each cause after the first are lowered by this factor
_WORTH_NAMING = 0.35  # a further cause is listed from this probability on


class _Signature:
    """A fault as the measured parts would show it."""

    def __init__(self, name: str, measured: list[int], sign: float) -> None:
        self.mode, odds, rows = FAULTS[name]
        self.odds = odds / 100 * sign
        table = np.array([[row[part] / 100 for part in measured] for row in rows])
        self.shares = table[0].tolist()
        ways = table[1:].copy()
        self.spread = np.dot(ways.transpose(), ways) + np.eye(len(measured)) * _ANY_WAY**2


class _Fit:
    """One set of faults fitted to the parts.

    `losses` has each mode's loss and `sigma` the uncertainty of their sum. `misfit` is in standard
    deviations, and `log_odds` ranks the set among the others.
    """

    def __init__(self, faults: list[_Signature], parts: Array, noise: Array) -> None:
        self.losses: dict[str, float] = {}
        self.sigma = self.log_odds = 0.0
        spread, rest = noise, parts
        if faults:
            spread, rest = self._fit(faults, parts, noise)
        distance = max(float(np.dot(rest, np.dot(np.linalg.inv(spread), rest))), 0.0)
        self.misfit = math.sqrt(distance)
        self.log_odds -= (_TAILS + len(parts)) / 2 * math.log(1 + distance / _TAILS) + _log_size(spread)

    def _fit(self, faults: list[_Signature], parts: Array, noise: Array) -> tuple[Array, Array]:
        """Weighted least squares. The weights depend on the losses, so each pass uses the one before."""
        shares = np.array([fault.shares for fault in faults])
        losses = [float(np.sum(abs(parts))) / len(faults)] * len(faults)
        for _ in range(3):
            spread = noise
            for fault, loss in zip(faults, losses):
                spread = spread + fault.spread * max(loss, 0.0) ** 2
            weighted = np.dot(shares, np.linalg.inv(spread))
            doubt = np.linalg.inv(np.dot(weighted, shares.transpose()) + np.eye(len(faults)) * 1e-3)
            found = np.dot(doubt, np.dot(weighted, parts))
            losses = found.tolist()

        self.sigma = math.sqrt(max(float(np.sum(doubt)), 0.0))
        self.log_odds = _log_size(doubt * (2 * math.pi)) + math.log(_FURTHER_CAUSE) * (len(faults) - 1)
        for fault, loss in zip(faults, losses):
            self.losses[fault.mode] = loss
            self.log_odds += math.log(fault.odds * _plausibility(loss, len(faults) > 1) + 1e-12)
        return spread, parts - np.dot(shares.transpose(), found)


def _log_size(covariance: Array) -> float:
    return math.log(max(float(np.linalg.det(covariance)), 1e-30)) / 2


def _plausibility(loss: float, in_company: bool) -> float:
    """The prior density of a fault's size: even in its logarithm, and fading out below a percent."""
    size = min(loss / (1.6 if in_company else 0.9), 100)
    return 0.3 * size**4 / (1 + size**4) / max(loss, 0.01)


def _fault_sets(measured: list[int], signs: dict[str, float]) -> list[list[_Signature]]:
    """No fault, and every set of up to three that differ in mode and that the measured parts could show."""
    sets: list[list[_Signature]] = [[]]
    for name in sorted(FAULTS):
        fault = _Signature(name, measured, signs.get(name, 1))
        if sum(fault.shares) >= 0.5:
            others = [old for old in sets if len(old) < 3 and all(one.mode != fault.mode for one in old)]
            sets += [old + [fault] for old in others]
    return sets


class Attribution:
    """Every set of faults, weighed by how well it accounts for the parts.

    `signs` multiply the odds of the faults that they name. `present` is the probability of each mode
    and of "healthy"; `losses` has the modes worth naming; `sigma` and `misfit` are the likeliest set's.
    """

    def __init__(self, parts: dict[str, Part], signs: dict[str, float]) -> None:
        measured = [index for index, name in enumerate(PARTS) if name in parts]
        values = np.array([parts[PARTS[index]][0] for index in measured])
        noise = np.diag(np.array([parts[PARTS[index]][1] ** 2 for index in measured]))
        fits = [_Fit(faults, values, noise) for faults in _fault_sets(measured, signs)]
        fits = [fit for fit in fits if not fit.losses or min(fit.losses.values()) >= SMALLEST_PCT]
        best = max(fits, key=lambda fit: fit.log_odds)
        self.sigma, self.misfit = best.sigma, best.misfit

        odds = [math.exp(max(fit.log_odds - best.log_odds, -60)) for fit in fits]
        weighed = [(weight / sum(odds), fit.losses) for weight, fit in zip(odds, fits)]
        self.present = {mode: sum([share for share, losses in weighed if mode in losses]) for mode in MODES}
        self.present["healthy"] = weighed[0][0]

        named = list(best.losses) if self.present["healthy"] < 0.5 else []
        likely = [mode for mode in MODES if mode in named or (named and self.present[mode] >= _WORTH_NAMING)]
        if any(
            len(losses) == len(likely) and all(mode in losses for mode in likely) for _, losses in weighed
        ):
            named = likely
        within = [pair for pair in weighed if pair[1] and all(mode in named for mode in pair[1])]
        total = sum([share for share, _ in within])
        self.losses = {
            mode: sum([share * fit.get(mode, 0) for share, fit in within]) / total for mode in named
        }
