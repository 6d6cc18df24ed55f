"""A device as one finds it in service: configured, with a healthy baseline and a standing verdict.

It gets there as a real one would, by its own sweeps and through its serial line, only faster.
"""

import secrets
import time
from typing import Any

from ivsim import scenes
from ivsim.designs import DESIGNS
from ivsim.device import SimulatedDevice
from ivsim.module import PVModule, faults
from ivsim.module.instrument import SENSOR_FAULTS, Sensors
from ivsim.plant import Scene
from ivsim.plant.power_board import board_file
from ivsim.runtime.flash import Flash
from ivsim.weather import DAY, Weather

SKIES = {"noon": (950.0, 45.0), "night": (0.0, 15.0)}  # W/m², and °C of the cells
OUTDOORS = "outdoors"

_ROUND = (("light", 900, 44), ("light", 220, 22), ("dark", 0, 14))
_BASELINE_DAYS, _VERDICT_DAYS = 3, 4
_SETTLING_S = 600
_MORNING_S = 9 * 3600


def tell(device: SimulatedDevice, command: str) -> str:
    reply = device.ask(command)
    if reply.startswith("ERR"):
        raise RuntimeError(f"the simulated device refused {command}: {reply}")
    return reply


def configure(device: SimulatedDevice, module: PVModule, **settings: Any) -> None:
    """Type in the module's datasheet, and any other settings."""
    values = module.datasheet() | settings
    tell(device, "CONFIGURE " + " ".join(f"{name}={value}" for name, value in values.items()))


def _sweep_for(device: SimulatedDevice, module: PVModule, days: int) -> None:
    """One sweep in full light, one in low light and one in the dark, on each of some unlike days."""
    for day in range(days):
        for kind, irradiance, temperature in _ROUND:
            device.plant.scene = scenes.steady(module, irradiance * (1 + day / 20), temperature + 2 * day)
            device.skip(DAY / len(_ROUND) - _SETTLING_S)
            device.run_for(_SETTLING_S, skip=_SETTLING_S / 2)
            tell(device, "SWEEP " + kind)


def with_baseline(module: PVModule, seed: int = 0, board: str = "reference") -> SimulatedDevice:
    """A device in manual mode that has just finished its baseline, some days ago by this computer's clock."""
    device = SimulatedDevice(scenes.steady(module, *SKIES["night"]), seed, board=board)
    configure(device, module, mode="manual")
    tell(device, f"TIME {round(time.time()) - (_BASELINE_DAYS + _VERDICT_DAYS) * DAY - 3600}")
    _sweep_for(device, module, _BASELINE_DAYS)
    tell(device, "BASELINE:FINISH")
    return device


def _scene(sky: str, module: PVModule, seed: int) -> Scene:
    if sky != OUTDOORS:
        return scenes.steady(module, *SKIES[sky])
    outdoors = scenes.Outdoors(module, Weather(seed=seed))
    return lambda seconds: outdoors(seconds + _MORNING_S)


def _after(fault: str | None, new: PVModule, loss_pct: float, seed: int) -> PVModule:
    return faults.with_loss(new, fault, loss_pct, seed) if fault and fault not in SENSOR_FAULTS else new


def _board_for(module: PVModule, chosen: str | None) -> str:
    amps = module.i_sc()
    for board in [chosen] if chosen else ["reference", "20a"]:
        if amps * 1e6 <= board_file(board).MOST_I_L_UA:
            return board
    raise ValueError(f"this module's Isc of {amps:.1f} A is too much for the board {board!r}")


def in_service(
    sky: str = "noon",
    fault: str | None = None,
    loss_pct: float = 8,
    design: str = "multi-60",
    runtime: str = "cpython",
    seed: int = 0,
    flash: Flash | None = None,
    board: str | None = None,
    **disturbances: Any,
) -> SimulatedDevice:
    """`fault`, of the module or of a sensor, came after the baseline. A week of history ends now.

    With a `flash` no history is made: the device boots from that, and its clock is not set.
    `disturbances` go to the `Plant`, and begin now: the history was made on a quiet board.
    """
    new = PVModule(DESIGNS[design], seed)
    board = _board_for(new, board)
    worn = _after(fault, new, loss_pct, seed)
    sensors = SENSOR_FAULTS.get(fault or "", Sensors())
    serial = None
    if flash is None:
        serial = secrets.randbits(64)
        past = with_baseline(new, seed, board)
        past.plant.sensors = sensors
        _sweep_for(past, worn, _VERDICT_DAYS)
        tell(past, f"CONFIGURE mode=field name=sim-{serial >> 48:04x}")
        flash = past.flash

    device = SimulatedDevice(
        _scene(sky, worn, seed), seed, flash, runtime=runtime, serial=serial, board=board, **disturbances
    )
    device.plant.sensors = sensors
    if serial is not None:
        tell(device, f"TIME {round(time.time())}")
    return device
