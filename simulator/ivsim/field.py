"""A device left alone outdoors: it takes its baseline, its module fails, and it comes to a verdict."""

from collections.abc import Callable
from typing import Any, NamedTuple

from ivsim import scenes
from ivsim.designs import DESIGNS
from ivsim.device import SimulatedDevice
from ivsim.module import PVModule
from ivsim.plant import Conditions
from ivsim.prepared import configure, tell
from ivsim.runtime.flash import Flash
from ivsim.weather import DAY, Weather

_SKIP_S = 3600
_MOST_DAYS = 20  # for the baseline, and again for the verdict


class Plan(NamedTuple):
    name: str
    design: str
    fault: str | None
    loss_pct: float
    seed: int


class Sweep(NamedTuple):
    time: int
    record: dict[str, Any]
    microvolts: list[int]
    microamps: list[int]


class Outcome(NamedTuple):
    """The sweeps before and after the fault, and all that is needed to switch the device on again."""

    plan: Plan
    baseline: list[Sweep]
    current: list[Sweep]
    days: float
    true_loss_pct: float
    flash: Flash
    conditions: Conditions

    def device(self) -> SimulatedDevice:
        return SimulatedDevice(scenes.steady(*self.conditions), self.plan.seed, self.flash)


def _sweeps_until(device: SimulatedDevice, done: Callable[[], bool], start_time: int) -> list[Sweep]:
    """The device keeps only some curves, so each is copied from its RAM as the sweep ends."""
    sweeps = []
    end = device.seconds + _MOST_DAYS * DAY
    while not done() and device.seconds < end:
        device.skip(_SKIP_S)
        device.step()
        if device.busy:
            device.run_until(lambda: not device.busy, 60)
            if device.app.curve:
                record, microvolts, microamps = device.app.curve
                sweeps.append(Sweep(start_time + int(device.seconds), record, [*microvolts], [*microamps]))
    return sweeps


def leave_outdoors(plan: Plan, weather: Weather, start_time: int) -> Outcome:
    """The fault comes as soon as the baseline is taken. `start_time` is the Unix time of second 0."""
    module = PVModule(DESIGNS[plan.design], plan.seed)
    scene = scenes.Outdoors(module, weather)
    device = SimulatedDevice(scene, plan.seed)
    configure(device, module, name=plan.name, baseline_days=2)
    tell(device, f"TIME {start_time}")
    monitor = device.app.memory.monitor
    baseline = _sweeps_until(device, lambda: not monitor.learning, start_time)
    if plan.fault:
        fault = scenes.Growth(plan.fault, plan.loss_pct, seed=plan.seed)
        scene = device.plant.scene = scenes.Outdoors(module, weather, [fault])
    current = _sweeps_until(device, lambda: monitor.status()["reference"] == "baseline", start_time)
    days = device.seconds / DAY
    return Outcome(
        plan, baseline, current, days, scene.loss_pct(int(days)), device.flash, device.plant.conditions
    )
