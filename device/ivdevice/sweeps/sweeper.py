"""A sweep from start to record: the conditions about it, its points, and their analysis."""

import gc
import time

from micropython import const

from ivcore.compat import np
from ivcore.curves import summary
from ivcore.curves.curve import Curve, CurveError
from ivcore.protocol import flags
from ivdevice.errors import Refused
from ivdevice.power import causes
from ivdevice.power.ambient import Ambient
from ivdevice.power.causes import Stop
from ivdevice.power.converter import Converter
from ivdevice.power.scan import Scan
from ivdevice.store.calibration import IRRADIANCE, TEMPERATURE
from ivdevice.store.storage import Storage
from ivdevice.sweeps.dark_sweep import DarkSweep
from ivdevice.sweeps.light_sweep import LightSweep
from ivdevice.sweeps.point_buffer import Trace

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Generator
    from typing import Any

    from ivcore.compat import Values

_SUNLIT_W_M2 = const(20)
_DISCHARGE_MS = const(500)  # for the bleed to halve the output's voltage, and more
_ABOVE_BACK_SHEET_K = const(3)  # the cells, at 1,000 W/m²


class Sweeper:
    def __init__(self, converter: Converter, scan: Scan, ambient: Ambient, memory: Storage) -> None:
        self._converter = converter
        self._scan = scan
        self._ambient = ambient
        self._memory = memory
        self._trace = Trace()
        self._record: Values | None = None

    @property
    def last(self) -> "tuple[Values, Any, Any] | None":
        """The latest sweep's record, µV and µA, until the next sweep takes the buffers."""
        if self._record is None:
            return None
        trace = self._trace
        return self._record, memoryview(trace.uv)[: trace.count], memoryview(trace.ua)[: trace.count]

    def sweep(self, kind: str) -> "Generator[None, None, tuple[Values, Curve]]":
        """A job that ends with the stage off, and returns the record and the curve."""
        self._converter.stage.off()
        self._record = None
        try:
            curve = yield from self._measure(kind)
        except Stop:
            if not self._converter.jolted:
                raise
            time.sleep_ms(_DISCHARGE_MS)
            curve = yield from self._measure(kind)
        record = self._record = summary.summarize(curve, self._memory.settings.module())
        return record, curve

    def _measure(self, kind: str) -> "Generator[None, None, Curve]":
        settings, calibration = self._memory.settings, self._memory.calibration
        self._converter.jolted = False
        self._trace.clear()
        gc.collect()  # now, so that it does not come in mid-sweep
        self._ambient.cell.find()
        before = self._conditions()
        sunlit = (before[0] or 0) > _SUNLIT_W_M2
        if kind == "light":
            LightSweep(self._converter, self._scan, self._trace, calibration).run(sunlit)
        elif sunlit:
            raise self._converter.stop(causes.NOT_DARK)
        else:
            cells, i_l = settings["cells_in_series"], settings["i_sc"] * 1000
            yield from DarkSweep(self._converter, self._trace, calibration, cells, i_l).run()
        self._converter.verify()
        return self._curve(kind, before, self._conditions())

    def _conditions(self) -> tuple[float | None, float]:
        """Calibrated irradiance in W/m², and the back sheet's temperature in °C."""
        ambient, calibration = self._ambient, self._memory.calibration
        cause = ambient.read()
        if cause or ambient.temperature is None:
            raise self._converter.stop(cause)
        light = (
            None if ambient.irradiance is None else calibration.apply(IRRADIANCE, ambient.irradiance) / 100
        )
        return light, calibration.apply(TEMPERATURE, ambient.temperature) / 100

    def _curve(
        self, kind: str, before: tuple[float | None, float], after: tuple[float | None, float]
    ) -> Curve:
        trace = self._trace
        irradiance, temperature = None, (before[1] + after[1]) / 2
        if kind == "light":
            if before[0] is not None and after[0] is not None:
                irradiance = (before[0] + after[0]) / 2
            temperature += _ABOVE_BACK_SHEET_K * self._suns(irradiance)
        voltage, current = (np.array(list(part[: trace.count])) / 1e6 for part in (trace.uv, trace.ua))
        try:
            curve = Curve(voltage, current, irradiance, temperature, drift=after[1] - before[1])
        except CurveError as error:
            raise Refused(str(error))
        if curve.kind != kind:
            raise self._converter.stop(causes.LIGHT_CHANGED)
        if not trace.steady:
            curve.flags |= flags.CLOUD
        return curve

    def _suns(self, irradiance: float | None) -> float:
        """With no reference cell the module's own current serves: 3 K need not be known closely."""
        if irradiance is not None:
            return irradiance / 1000
        i_sc_ma = self._memory.settings["i_sc"]
        return min(self._trace.ua[0] / 1000 / i_sc_ma, 1.5) if i_sc_ma else 0
