"""Linear least squares with prior knowledge, one observation at a time.

The result is exact and needs no matrix inverse or iteration, so it suits the device. It also gives
each unknown's uncertainty, and a missing measurement is simply an observation not made.
"""

import math


class Estimate:
    """A few unknowns, each believed at first to be zero to within its `sigmas`."""

    def __init__(self, sigmas: tuple[float, ...] | list[float]) -> None:
        self.mean = [0.0] * len(sigmas)
        self._covariance = [[0.0] * len(sigmas) for _ in sigmas]
        for index, sigma in enumerate(sigmas):
            self._covariance[index][index] = sigma * sigma

    def observe(self, row: tuple[float, ...] | list[float], value: float, sigma: float) -> None:
        """Learn that the unknowns, weighted by `row`, sum to `value` to within `sigma`."""
        gains = [dot(line, row) for line in self._covariance]
        variance = max(dot(gains, row), 0.0) + sigma * sigma
        surprise = value - dot(self.mean, row)
        for index, line in enumerate(self._covariance):
            weight = gains[index] / variance
            self.mean[index] += weight * surprise
            for other, gain in enumerate(gains):
                line[other] -= weight * gain

    def sigma(self, index: int) -> float:
        return math.sqrt(max(self._covariance[index][index], 1e-12))

    def sigma_of(self, row: tuple[float, ...]) -> float:
        """The uncertainty of a weighted sum of the unknowns."""
        return math.sqrt(max(dot([dot(line, row) for line in self._covariance], row), 1e-12))


def dot(a: tuple[float, ...] | list[float], b: tuple[float, ...] | list[float]) -> float:
    total = 0.0
    for index, value in enumerate(a):
        total += value * b[index]
    return total


def norm(*sigmas: float) -> float:
    """Independent uncertainties combined."""
    return math.sqrt(dot(sigmas, sigmas))
