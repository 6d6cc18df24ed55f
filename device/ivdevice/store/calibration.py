"""An offset and a gain for each sensor channel: true = (raw - offset) (1 + gain_ppm / 1e6)."""

from ivcore.protocol import wire
from ivdevice.errors import Refused
from ivdevice.store.documents import Store

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

VOLTAGE, CURRENT, DARK_CURRENT, IRRADIANCE, TEMPERATURE = range(5)

# For each channel: counts a unit, the unit, and the largest offset and gain. More than that is a
# wiring fault or a slip at the keyboard, not a sensor's error.
_LIMITS = (
    (1000000, "V", 250000, 50000),
    (1000000, "A", 100000, 50000),
    (1000000, "A", 500, 50000),
    (100, "W/m2", 3000, 100000),
    (100, "C", 500, 50000),
)
# Changes that are small beside what the diagnosis allows for a sweep's own error.
_SLIGHT_OFFSET = (10000, 10000, 20, 200, 20)
_SLIGHT_GAIN_PPM = (300, 1000, 1000, 2000, 3000)


class Calibration:
    """`pairs` holds [offset in counts, gain in parts a million] for each channel."""

    def __init__(self, store: Store) -> None:
        self._store = store
        self._use(store.load("calibration") or [[0, 0] for _ in _LIMITS])

    def _use(self, pairs: list[list[int]]) -> None:
        self.pairs = pairs
        self._trims = [(gain * (1 << 20) + 500000) // 1000000 for _, gain in pairs]

    def apply(self, channel: int, raw: int) -> int:
        """The calibrated reading. It is multiplied in two halves, so that no product passes 31 bits."""
        value = raw - self.pairs[channel][0]
        trim = self._trims[channel]
        return value + ((value >> 13) * trim >> 7) + (((value & 8191) * trim + (1 << 19)) >> 20)

    def update(self, pairs: "Any") -> bool:
        """Replace all channels or none, and say if anything changed."""
        check(pairs)
        if pairs == self.pairs and "calibration" not in self._store.problems:
            return False
        self._store.save("calibration", pairs)
        self._use(pairs)
        return True


def check(pairs: "Any") -> None:
    if not (isinstance(pairs, list) and len(pairs) == len(_LIMITS) and all(_is_pair(pair) for pair in pairs)):
        raise Refused("a calibration is five pairs of integers, [offset, gain_ppm]")
    for name, (offset, gain), (scale, unit, most_offset, most_gain) in zip(wire.CHANNELS, pairs, _LIMITS):
        if abs(offset) > most_offset:
            given, most = wire.decimal(offset, scale), wire.decimal(most_offset, scale)
            raise Refused(f"an offset of {given} {unit} in {name} is beyond {most} {unit}: check the wiring")
        if abs(gain) > most_gain:
            given, most = wire.decimal(gain, 10000), wire.decimal(most_gain, 10000)
            raise Refused(f"a gain error of {given} % in {name} is beyond {most} %: check the readings")


def _is_pair(pair: "Any") -> bool:
    return isinstance(pair, list) and len(pair) == 2 and type(pair[0]) is int and type(pair[1]) is int


def alike(first: list[list[int]], second: list[list[int]]) -> bool:
    """Whether sweeps made under these two calibrations can be compared."""
    for one, other, offset, gain in zip(first, second, _SLIGHT_OFFSET, _SLIGHT_GAIN_PPM):
        if abs(one[0] - other[0]) > offset or abs(one[1] - other[1]) > gain:
            return False
    return True
