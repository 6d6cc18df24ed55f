"""The points of the latest sweep, in buffers that every sweep uses again."""

from array import array

MOST_POINTS = 176


class Trace:
    """Calibrated µV and µA, in the product's signs. `steady` is false if the light changed on the way."""

    def __init__(self) -> None:
        self.uv = array("i", bytes(4 * MOST_POINTS))
        self.ua = array("i", bytes(4 * MOST_POINTS))
        self.clear()

    def clear(self) -> None:
        self.count = 0
        self.steady = True

    def add(self, microvolts: int, microamps: int) -> None:
        self.uv[self.count] = microvolts
        self.ua[self.count] = microamps
        self.count += 1
