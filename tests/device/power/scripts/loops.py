"""The inner loops of the firmware, on whichever `machine` and interpreter they are given."""

from ivdevice import board
from ivdevice.drivers.sensor_bus import SensorBus
from ivdevice.power.ambient import Ambient
from ivdevice.power.converter import Converter
from ivdevice.power.meter import CYCLE, Meter
from ivdevice.power.scan import Scan
from ivdevice.power.stage import Stage
from ivdevice.power.tracker import Tracker
from ivdevice.store.calibration import Calibration
from ivdevice.sweeps.dark_sweep import DarkSweep
from ivdevice.sweeps.light_sweep import LightSweep
from ivdevice.sweeps.point_buffer import Trace


class Stored:
    def load(self, name):
        return [[1500, 4000], [-900, -3000], [2, 9000], [0, 0], [0, 0]]


def exercise(watched, nightfall):
    """`watched(name, function)` wraps what must not allocate. Returns the points and the bus's counts."""
    bus = SensorBus(board.I2C_ID, board.SDA_PIN, board.SCL_PIN, board.I2C_HZ)
    converter = Converter(Stage(), Meter(bus))
    scan, trace, calibration = Scan(converter), Trace(), Calibration(Stored())

    light = LightSweep(converter, scan, trace, calibration)
    light.step = watched("light", light.step)
    light.run(True)
    points = list(trace.uv[: trace.count]) + list(trace.ua[: trace.count])

    checks = (Ambient(bus).read, lambda: converter.sample(CYCLE), converter.verify)
    guards = [watched("guards", check) for check in checks]
    track = watched("tracker", Tracker(converter, scan).step)  # its first pass scans
    for second in range(5):
        for check in guards:
            check()
        track(second)

    converter.stage.off()
    nightfall()
    trace.clear()
    dark = DarkSweep(converter, trace, calibration, 66, 18_200_000)
    dark.step = watched("dark", dark.step)
    for _ in dark.run():
        pass
    return (
        points + list(trace.uv[: trace.count]) + list(trace.ua[: trace.count]) + [bus.recoveries, bus.errors]
    )
