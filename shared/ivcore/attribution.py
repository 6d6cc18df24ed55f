"""Which causes, alone or together, account for the parts of a loss."""

import math

from ivcore.budget import Part
from ivcore.estimate import Estimate, dot, norm
from ivcore.records import MODES, PARTS

# For every 100 of power that a fault costs: how much lands in each part, and by how much that varies.
# The first four add up to 100. The last column is the fault's odds against "healthy", in percent.
# fmt: off
SIGNATURES = (
    #  mode          current   leakage   series    mismatch  mismatch_low  odds
    ("optical",     ((98, 2),  (0, 0),   (0, 0),   (2, 4),   (2, 5)),      12),  # even: soiling, browning
    ("optical",     ((3, 5),   (0, 0),   (0, 0),   (97, 5),  (100, 30)),   8),   # partial shade
    ("electrical",  ((0, 1),   (0, 2),   (92, 9),  (8, 9),   (0, 3)),      25),
    ("cell_damage", ((4, 5),   (36, 14), (18, 11), (42, 12), (6, 10)),     25),
    ("pid",         ((1, 1),   (99, 7),  (0, 4),   (0, 7),   (0, 25)),     25),
)
# fmt: on
SMALLEST_PCT = 0.7  # no cause is named for less
_FLOOR_PCT = (0.1, 0.08, 0.08, 0.15, 0.3)  # what each part is never known better than
_TAILS = 8  # degrees of freedom of Student's t: a misfit in one part does not veto a cause
_FURTHER_CAUSE = 0.5  # the odds of each cause after the first are lowered by this factor


class Explanation:
    """One set of faults fitted to the parts: each mode's loss, and the log of the set's odds."""

    def __init__(self, faults: tuple[int, ...], parts: list[Part | None]) -> None:
        self._signatures = [SIGNATURES[fault][1] for fault in faults]
        self._parts = parts
        known = [part[0] for part in parts[:4] if part]
        losses = [abs(sum(known)) / len(faults) for _ in faults]
        for _ in range(2 if faults else 0):  # the second pass knows how much each signature may vary
            fit = self._fit(losses)
            losses = [max(loss, 0.0) for loss in fit.mean]

        self.log_odds = self.worst = 0.0
        self.losses = dict.fromkeys([SIGNATURES[fault][0] for fault in faults], 0.0)
        shares = list(losses)
        for index, part in enumerate(parts):
            if part:
                sigma = self._sigma(index, losses)
                excess = part[0] - dot(self._row(index), losses)
                self.worst = max(self.worst, abs(excess) / sigma)
                self.log_odds -= math.log(sigma) + (_TAILS + 1) / 2 * math.log(
                    1 + (excess / sigma) ** 2 / _TAILS
                )
                for place, signature in enumerate(self._signatures if index < 4 else ()):
                    shares[place] += excess * (losses[place] * signature[index][1] / 100 / sigma) ** 2
        for place, fault in enumerate(faults):
            mode, _, odds = SIGNATURES[fault]
            self.losses[mode] += max(shares[place], 0.0)
            prior = (
                odds
                / 100
                * (_FURTHER_CAUSE if place else 1)
                * _plausibility(losses[place], place or len(faults) > 1)
            )
            self.log_odds += math.log(prior * 2.5 * min(fit.sigma(place), 10) + 1e-12)
        self.sigma = fit.sigma_of((1,) * len(faults)) if faults else 0.0

    def _row(self, index: int) -> list[float]:
        return [signature[index][0] / 100 for signature in self._signatures]

    def _sigma(self, index: int, losses: list[float]) -> float:
        spreads = [loss * signature[index][1] / 100 for loss, signature in zip(losses, self._signatures)]
        return norm((self._parts[index] or (0, 0))[1], _FLOOR_PCT[index], *spreads)

    def _fit(self, losses: list[float]) -> Estimate:
        fit = Estimate([40.0] * len(losses))
        for index, part in enumerate(self._parts):
            if part:
                fit.observe(self._row(index), part[0], self._sigma(index, losses))
        return fit


def _plausibility(loss: float, in_company: bool) -> float:
    """The prior density of a fault's size: even in its logarithm, and fading out below a percent."""
    size = loss / (1.6 if in_company else 0.9)
    return 0.3 * size**4 / (1 + size**4) / max(loss, 0.01)


def attribute(parts: dict[str, Part]) -> tuple[Explanation, dict[str, float]]:
    """The likeliest set of up to three faults, and for each mode the probability that it is present."""
    ordered = [parts.get(name) for name in PARTS]
    visible = [fault for fault in range(len(SIGNATURES)) if _visible(fault, ordered)]
    sets: list[tuple[int, ...]] = [()]
    for fault in visible:
        sets += [faults + (fault,) for faults in sets if len(faults) < 3]

    best = Explanation((), ordered)
    odds = [(best.log_odds, ())]
    for faults in sets[1:]:
        explanation = Explanation(faults, ordered)
        if min(explanation.losses.values()) >= SMALLEST_PCT:
            odds.append((explanation.log_odds, tuple(explanation.losses)))
            if explanation.log_odds > best.log_odds:
                best = explanation
    weights = [(math.exp(max(log_odds - best.log_odds, -60)), modes) for log_odds, modes in odds]
    total = sum([weight for weight, _ in weights])
    present = {mode: sum([weight for weight, modes in weights if mode in modes]) / total for mode in MODES}
    present["healthy"] = weights[0][0] / total
    return best, present


def _visible(fault: int, parts: list[Part | None]) -> bool:
    """Whether the measured parts hold enough of this fault's loss to show it."""
    return sum([share for (share, _), part in zip(SIGNATURES[fault][1], parts) if part]) >= 40
