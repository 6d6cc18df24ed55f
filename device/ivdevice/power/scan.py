"""A coarse pass from open circuit down to 0 V: it finds the global peak, and plans a light sweep."""

from micropython import const

from ivdevice.fixed import power
from ivdevice.power import causes
from ivdevice.power.causes import Stop
from ivdevice.power.converter import Converter

SEGMENTS = const(24)
NO_CURRENT_UA = const(20_000)
_SURE_CURRENT_UA = const(100_000)


class Scan:
    """`duty`, `uv` and `ua` hold the ends of the segments, by ascending voltage."""

    def __init__(self, converter: Converter) -> None:
        self._converter = converter
        self.duty = [0] * (SEGMENTS + 1)
        self.uv = [0] * (SEGMENTS + 1)
        self.ua = [0] * (SEGMENTS + 1)
        self.lowest = 0  # the last node reached: above 0 if the current neared the rating first

    def run(self) -> bool:
        """Leaves the stage on at node `lowest`; or, if the module gives no current, off and returns False."""
        converter = self._converter
        meter = converter.meter
        converter.rest()
        if converter.duty_for(meter.uv) < SEGMENTS:
            return False
        converter.start()
        self.ua[0] = 0
        top = converter.duty
        for node in range(SEGMENTS, -1, -1):
            if not self._visit(node, top * node // SEGMENTS):
                break
        if meter.ua < 2 * NO_CURRENT_UA:
            converter.stage.off()
        return converter.stage.enabled

    def _visit(self, node: int, duty: int) -> bool:
        converter = self._converter
        before = converter.meter.ua
        reached = converter.slew(duty)
        self.expect(before)
        self.duty[node] = converter.duty
        self.uv[node] = converter.meter.uv
        self.ua[node] = converter.meter.ua
        self.lowest = node
        return reached

    def expect(self, microamps: int) -> None:
        """Stop if there is no current where about this much, or more, should flow.

        Near Voc one step of duty moves the current by a good share of Isc, so little is sure there.
        """
        if (
            microamps > max(_SURE_CURRENT_UA, self.ua[0] // 8)
            and abs(self._converter.meter.ua) < NO_CURRENT_UA
        ):
            raise self._lost_current()

    def _lost_current(self) -> Stop:
        """A cloud can bring Voc down to where we are, but it leaves some current at 0 V."""
        converter = self._converter
        converter.slew(0)
        unplugged = abs(converter.meter.ua) < NO_CURRENT_UA
        return converter.stop(causes.UNPLUGGED if unplugged else causes.LIGHT_CHANGED)

    def peak(self) -> int:
        """The node with the most power."""
        best = SEGMENTS
        for node in range(self.lowest, SEGMENTS):
            if power(self.uv[node], self.ua[node]) > power(self.uv[best], self.ua[best]):
                best = node
        return best
