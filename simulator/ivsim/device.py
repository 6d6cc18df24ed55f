"""The unchanged firmware, booted on a simulated Pico and plant."""

from contextlib import suppress
from typing import Any, Self

from ivsim.plant import Plant, Scene
from ivsim.runtime.flash import Flash
from ivsim.runtime.interpreters import RUNTIMES, CPython
from ivsim.runtime.pico import Pico, Reset
from ivsim.runtime.target import Target

_MOST_BOOTS_IN_A_ROW = 20
_MODEL_SERIAL = 0x5100_0000_0000_0000


class SimulatedDevice(Target):
    """`seed` draws the parts and the noise, and gives the serial number unless there is a `serial`.

    Further keywords go to the `Plant`. A reset by the firmware or its watchdog boots it again; any
    other exception of the firmware's comes out of `step`.
    """

    def __init__(
        self,
        scene: Scene,
        seed: int = 0,
        flash: Flash | None = None,
        ticks_ms: int = 0,
        runtime: str = "cpython",
        serial: int | None = None,
        **plant: Any,
    ) -> None:
        self.plant = Plant(scene, seed, **plant)
        self.pico = Pico(self.plant, flash, _MODEL_SERIAL + seed if serial is None else serial, ticks_ms)
        self.flash, self.load = self.pico.flash, self.pico.load
        self.runtime = RUNTIMES[runtime](self.pico)
        self._boot()

    def _boot(self) -> None:
        self.busy = False
        for _ in range(_MOST_BOOTS_IN_A_ROW):
            try:
                return self.runtime.boot()
            except Reset:
                self.pico.power_on()
        raise RuntimeError("the firmware resets at every boot")

    @property
    def app(self) -> Any:
        if not isinstance(self.runtime, CPython):
            raise AttributeError("under MicroPython the app is in another process: use the serial line")
        return self.runtime.app

    @property
    def seconds(self) -> float:
        return self.plant.clock.seconds

    def step(self) -> None:
        with suppress(Reset):
            self.busy = self.runtime.step()
        if not self.pico.running:
            self.reset()

    def skip(self, seconds: float) -> None:
        self.pico.skip(seconds)

    def run_for(self, seconds: float, skip: float = 0) -> None:
        """With `skip`, the clock jumps that far between two steps, though never within a sweep."""
        end = self.seconds + seconds
        while self.seconds < end:
            self.step()
            if skip and not self.busy and self.seconds < end:
                self.skip(min(skip, end - self.seconds + 1e-6))

    def reset(self) -> None:
        """Switch the power off and on."""
        self.pico.power_on()
        self._boot()

    def send(self, data: bytes, link: str = "usb") -> None:
        self.pico.links[link].incoming += data

    def receive(self, link: str = "usb") -> bytes:
        outgoing = self.pico.links[link].outgoing
        data = bytes(outgoing)
        outgoing.clear()
        return data

    def close(self) -> None:
        self.runtime.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()
