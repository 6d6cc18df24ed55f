"""The commissioning jobs: checks of the board, and readings for a calibration."""

import time

from ivcore.protocol import wire
from ivdevice import board
from ivdevice.drivers.ina228 import INA228, SLOWEST_CYCLE_US
from ivdevice.power import cause_texts, causes
from ivdevice.power.ambient import Ambient
from ivdevice.power.causes import Stop
from ivdevice.power.converter import Converter
from ivdevice.power.meter import CYCLE
from ivdevice.power.shutdown import Shutdown
from ivdevice.store.storage import Storage

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Generator

    Result = tuple[bool, str]
else:
    Result = tuple

_TEST_UV = 3_000_000  # the stage is tried this far from the open circuit, which is safe to touch at night
_AVERAGES = 256


class Selftest:
    def __init__(self, converter: Converter, ambient: Ambient, shutdown: Shutdown, memory: Storage) -> None:
        self._converter = converter
        self._meter = converter.meter
        self._stage = converter.stage
        self._ambient = ambient
        self._shutdown = shutdown
        self._memory = memory
        self._sound = True  # nothing so far speaks against switching on

    def run(self) -> "Generator[None, None, list[list[object]]]":
        """Returns [name, passed, detail] for each check. A fault that one meets is latched as ever."""
        results: list[list[object]] = []
        for name, check in (
            ("sensors", self._sensors),
            ("thermometer", self._thermometer),
            ("reference_cell", self._reference_cell),
            ("main_alert", lambda: self._alert(self._meter.main)),
            ("dark_alert", lambda: self._alert(self._meter.dark)),
            ("stage", self._stage_follows),
            ("settings", self._settings),
            ("storage", self._storage),
        ):
            try:
                passed, detail = check()
            except (Stop, OSError) as error:
                cause = error.args[0] if isinstance(error, Stop) else causes.SENSOR_DEAD
                passed, detail = False, cause_texts.describe(cause)
                if causes.is_fault(cause):
                    self._shutdown.trip(cause)
            self._converter.disarm()
            self._sound = self._sound and passed
            results.append([name, passed, detail])
            yield
        self._memory.event(wire.SELFTEST, len([result for result in results if not result[1]]))
        return results

    def _sensors(self) -> Result:
        meter = self._meter
        self._converter.disarm()
        self._converter.settle(CYCLE)
        self._converter.verify()
        voltages = f"bus {meter.bus_uv / 1e6:.2f} V, module {meter.uv / 1e6:.2f} V"
        return True, voltages + f", {meter.ua / 1e3:.1f} mA while off"

    def _thermometer(self) -> Result:
        cause = self._ambient.read()
        if cause or self._ambient.temperature is None:
            raise Stop(cause)
        return True, f"{self._ambient.temperature / 100:.1f} C"

    def _reference_cell(self) -> Result:
        self._ambient.cell.find()
        irradiance = self._ambient.cell.centi_w_m2()
        if irradiance is None:
            return True, "none: even soiling will not be seen"
        if not -2_000 < irradiance < 160_000:
            return False, f"{irradiance // 100} W/m2 cannot be: check its polarity and its range"
        return True, f"{max(irradiance, 0) // 100} W/m2"

    def _alert(self, chip: INA228) -> Result:
        self._meter.arm()
        self._provoke(chip)
        if self._stage.alerted():
            return True, "reaches the controller"
        return False, "does not reach the controller: there may be no hardware trip"

    def _provoke(self, chip: INA228) -> None:
        chip.provoke_alert()
        time.sleep_us(SLOWEST_CYCLE_US + board.SETTLE_US)

    def _stage_follows(self) -> Result:
        """Move the voltage; then, if light will pull it back, see that an alert stops the gate driver."""
        converter, meter = self._converter, self._meter
        obstacle = self._shutdown.obstacle()
        if obstacle or not self._sound:
            return False, "not tried: " + (
                cause_texts.describe(obstacle) if obstacle else "a check above failed"
            )
        converter.start()
        if meter.uv < 2 * _TEST_UV:
            return self._follows_in_the_dark()
        converter.slew(converter.duty_for(meter.uv - _TEST_UV))
        converter.cancel_ripple(False)
        converter.sample(CYCLE)
        flowed = meter.ua
        self._provoke(meter.main)
        meter.read(CYCLE)
        if flowed < 100_000:
            return True, "follows the duty"
        if meter.ua > flowed // 2:
            return False, "follows the duty, but an alert does not stop the gate driver"
        return True, "follows the duty, and an alert stops it"

    def _follows_in_the_dark(self) -> Result:
        """Step by step, because a reversed or shorted module conducts long before the test voltage."""
        converter, meter = self._converter, self._meter
        converter.slew(0)
        while meter.uv < _TEST_UV:
            converter.move(converter.duty + 1)
            if meter.ua < -500_000:
                raise converter.stop(causes.REVERSED if meter.uv > 300_000 else causes.SHORTED)
        converter.slew(0)
        return True, "follows the duty"

    def _settings(self) -> Result:
        if self._memory.settings["cells_in_series"] and self._memory.settings["i_sc"]:
            return True, "the module is set"
        return False, cause_texts.describe(causes.UNCONFIGURED)

    def _storage(self) -> Result:
        problems = [f"the {name} file {problem}" for name, problem in self._memory.store.problems.items()]
        return not problems, "; ".join(problems) or "no problem is known"


def measure(converter: Converter, ambient: Ambient) -> "Generator[None, None, list[int | None]]":
    """The five raw channels with the stage off, whatever the guards would say of them."""
    meter, stage = converter.meter, converter.stage
    converter.disarm()
    ambient.cell.find()
    ambient.read()
    try:
        meter.arm()
        meter.read(_AVERAGES)
        readings = [meter.uv, meter.ua, None, ambient.irradiance, ambient.temperature]
        yield
        if abs(meter.ua) < board.DARK_SHUNT_UA - board.DARK_SHUNT_UA // 16:
            stage.set_dark_range(True)
            time.sleep_us(board.SETTLE_US)
            meter.read(_AVERAGES)
            readings[2] = meter.dark_ua
    except OSError:
        raise Stop(causes.SENSOR_DEAD)
    converter.disarm()
    return readings
