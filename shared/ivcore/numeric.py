"""Small numerical steps that give the same answer on NumPy and, in float32, on ulab."""

from ivcore.compat import Array, argmax, dot, np, total

MAD_TO_SIGMA = 1.48  # a normal distribution's standard deviation over its median absolute deviation


def count(mask: Array) -> int:
    """How many are true. On ascending x, `count(x < a)` is where `a` belongs."""
    found: int = mask.tobytes().count(b"\x01")  # five times as quick as a sum, on ulab and on NumPy
    return found


def largest(values: Array) -> float:
    return float(values[argmax(values)])


def middle(values: Array) -> float:
    """The median of an array, or the upper of its two middle values."""
    values = values.copy()
    values.sort(axis=0)
    return float(values[len(values) // 2])


def median(values: list[float]) -> float:
    ordered = sorted(values)
    return (ordered[len(values) // 2] + ordered[(len(values) - 1) // 2]) / 2


def centred(values: Array) -> tuple[Array, float]:
    mean = float(total(values)) / len(values)
    return values - mean, mean


def line(x: Array, y: Array) -> tuple[float, float]:
    """Intercept and slope by least squares; a level line where x does not vary."""
    x, x_mean = centred(x)
    y, y_mean = centred(y)
    spread = float(dot(x, x))
    slope = float(dot(x, y)) / spread if spread > 0 else 0.0
    return y_mean - slope * x_mean, slope


def plane(x1: Array, x2: Array, y: Array) -> tuple[float, float, float]:
    """a, b and c of y = a + b x1 + c x2 by least squares; c is 0 where x2 says nothing new."""
    size = float(dot(x2, x2))
    (x1, mean_1), (x2, mean_2), (y, mean_y) = centred(x1), centred(x2), centred(y)
    spread = float(dot(x1, x1)) or 1.0
    lean = float(dot(x1, x2)) / spread
    rest = x2 - x1 * lean
    new = float(dot(rest, rest))
    c = float(dot(rest, y)) / new if new > 1e-8 * size else 0.0
    b = float(dot(x1, y)) / spread - c * lean
    return mean_y - b * mean_1 - c * mean_2, b, c


def noise(values: Array) -> float:
    """The standard deviation of the scatter about a smooth curve, from second differences."""
    if len(values) < 4:
        return 0.0
    steps = values[1:] - values[:-1]
    return middle(abs(steps[1:] - steps[:-1])) / 1.652  # their median size for unit noise: 0.6745 √6


def thinned(values: Array, most: int) -> Array:
    """Means of neighbours, so that about `most` values remain."""
    block = len(values) // most
    if block < 2:
        return values
    rows = (len(values) - 1) // block
    means = np.mean(values[: rows * block].copy().reshape((rows, block)), axis=1)
    return np.concatenate((means, thinned(values[rows * block :], 8)))
