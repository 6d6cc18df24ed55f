"""A simulated device on a bench whose light and temperature a test sets."""

import json
from functools import cache

import numpy as np

from ivcore.curves import summary
from ivcore.curves.curve import Curve
from ivcore.protocol import records
from ivsim.designs import DESIGNS
from ivsim.device import SimulatedDevice
from ivsim.module import PVModule
from ivsim.plant import Conditions

# The longest that docs/board.md lets each rating be passed, in seconds.
TRIP_TIMES = {
    "current": 0.003,
    "dark_shunt": 0.003,
    "module_voltage": 0.003,
    "bus_voltage": 0.003,
    "board_temperature": 0.003,
    "module_temperature": 4.0,
    "lockout": 0.001,
}
# An ordinary gate driver, an inverter on the bus, and a roof's I2C.
DISTURBED = {"dead_time_ns": 520, "ripple_v": 1.2, "i2c_errors": 0.001}
# The second board also has the other mains, a little off its frequency, and the other order of conversions.
BOARDS = {"reference": {}, "20a": {"board": "20a", "mains_hz": 60.1, "shunt_first": False}}


@cache
def healthy(design="multi-60"):
    return PVModule(DESIGNS[design])


@cache
def datasheet(design):
    return {name: str(value) for name, value in PVModule(design).datasheet().items()}


class Rig(SimulatedDevice):
    """In manual mode unless told otherwise; `mode=None` leaves it unconfigured."""

    def __init__(self, irradiance=1000, temperature=25, module=None, mode="manual", scene=None, **options):
        self.module = module or healthy()
        self.irradiance, self.temperature = irradiance, temperature
        super().__init__(scene or self._bench, **options)
        if mode:
            self.configure(mode=mode, **datasheet(self.module.design))

    def _bench(self, seconds):
        return Conditions(self.module, self.irradiance, self.temperature)

    def configure(self, **settings):
        self.app.memory.settings.update({name: str(value) for name, value in settings.items()})

    def job(self, name):
        """The outcome of a job, or the refusal to start it."""
        try:
            self.app.start(name)
        except self.load("ivdevice.errors").Refused as refusal:
            return refusal
        assert self.run_until(lambda: not self.app.busy, 10)
        return self.app.outcome

    def sweep(self, kind):
        """The record in units."""
        outcome = self.job(kind)
        assert isinstance(outcome, dict), outcome
        return records.in_units(outcome)

    def points(self):
        _, microvolts, microamps = self.app.curve
        return np.array(microvolts) / 1e6, np.array(microamps) / 1e6

    def truth(self):
        """The parameters of the module's exact curve, as the analysis finds them."""
        module = self.app.memory.settings.module()
        v, i = self.module.curve(self.irradiance if self.irradiance > 1 else 0, self.temperature)
        if self.irradiance > 1:
            ends = {"i_sc": np.interp(0, v, i), "v_oc": np.interp(0, i[::-1], v[::-1])}
            return {"p_mp": (v * i).max(), **ends}
        at = np.linspace(0.02 * module.cells_in_series, np.interp(1.02 * module.i_sc, -i, v), 240)
        forward = i < 0
        current = np.exp(np.interp(at, v[forward], np.log(-i[forward])))
        return summary.measure(Curve(at, current, temperature=self.temperature), module)

    @property
    def status(self):
        return self.app.status()

    def entries(self, after=0):
        """The log, as {number: (seconds of operation, record)}."""
        entries = [json.loads(b"[" + body + b"]") for body in self.app.memory.log.read(after)]
        return {entry[0]: (entry[2], records.unpack(entry[-1])) for entry in entries}

    def logged(self, kind):
        """(seconds of operation, record in units) for each entry of that kind."""
        found = self.entries().values()
        return [(seconds, records.in_units(record)) for seconds, record in found if record["kind"] == kind]

    def events(self, code):
        return [event["value"] for _, event in self.logged("event") if event["code"] == code]

    def overruns(self):
        """The ratings that were passed for longer than their trip time."""
        spells = self.plant.ledger.longest_over_s
        return {rating: spell for rating, spell in spells.items() if spell > TRIP_TIMES[rating]}


def tracking(**options):
    rig = Rig(mode="field", **options)
    assert rig.run_until(lambda: rig.plant.switching, 1)
    return rig
