"""An offset and a gain for each sensor channel: true = (raw - offset) (1 + gain_ppm / 1e6)."""

from ivcore.protocol import wire
from ivdevice.store.documents import Store

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

VOLTAGE, CURRENT, DARK_CURRENT, IRRADIANCE, TEMPERATURE = range(5)

# Changes that are small beside what the diagnosis allows for a sweep's own error.
_SLIGHT_OFFSET = (10000, 10000, 20, 200, 20)
_SLIGHT_GAIN_PPM = (300, 1000, 1000, 2000, 3000)


class Calibration:
    """`pairs` holds [offset in counts, gain in parts a million] for each channel."""

    def __init__(self, store: Store) -> None:
        self._store = store
        self._use(store.load("calibration") or [[0, 0] for _ in wire.CHANNELS])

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
        from ivdevice.store.input_checks import check_calibration

        check_calibration(pairs)
        if pairs == self.pairs and "calibration" not in self._store.problems:
            return False
        self._store.save("calibration", pairs)
        self._use(pairs)
        return True


def alike(first: list[list[int]], second: list[list[int]]) -> bool:
    """Whether sweeps made under these two calibrations can be compared."""
    for one, other, offset, gain in zip(first, second, _SLIGHT_OFFSET, _SLIGHT_GAIN_PPM):
        if abs(one[0] - other[0]) > offset or abs(one[1] - other[1]) > gain:
            return False
    return True
