"""A board to deploy to: MicroPython's raw prompt, answered by real MicroPython on a simulated flash."""

from ivdevice import board
from ivsim.device import SimulatedDevice
from ivsim.micropython import MicroPythonError
from ivsim.plant import Plant
from ivsim.runtime.interpreters import MicroPython
from ivsim.runtime.pico import Pico, Reset
from ivsim.runtime.target import Target
from tests.simulator.visit import DAYLIGHT

_BANNER = b"raw REPL; CTRL-B to exit\r\n>"


class Board(Target):
    """With a main.py of ours it runs the firmware, as that file would. `prelude` runs before the prompt."""

    def __init__(self, flash, prelude="", name="reference"):
        self.flash, self._prelude, self._name = flash, prelude, name
        self.pico = Pico(Plant(DAYLIGHT), flash)
        self._python = MicroPython(self.pico)
        self._input, self._output = bytearray(), bytearray()
        self._steps = 0
        self.boot()

    def boot(self):
        self.pico.power_on()
        self._pasting = False
        waits = self.flash.files.pop(board.MAINTENANCE_FILE, None) is not None
        ours = b"ivdevice" in self.flash.files.get("main.py", b"")
        self.firmware = (
            SimulatedDevice(DAYLIGHT, flash=self.flash, board=self._name) if ours and not waits else None
        )

    @property
    def seconds(self):
        return self._steps / 1000

    def step(self):
        self._steps += 1
        if self.firmware:
            self.firmware.send(self._take(len(self._input)))
            self.firmware.step()
            self._output += self.firmware.receive()
            if self.firmware.pico.resets:
                self.boot()
        elif self._pasting:
            if 4 in self._input:
                self._execute(self._take(self._input.index(4) + 1)[:-1].decode())
        elif self._input.startswith(b"\x05"):
            if len(self._input) >= 3:
                self._take(3)
                self._pasting = True
                self._output += b"R\x01\xff\xff"
        elif self._input:
            self._type(self._take(len(self._input)))

    def _type(self, keys):
        if keys == b"\x04":
            self._python.start()
            self._python.run(self._prelude)
            self._output += b"soft reboot\r\n" + _BANNER
        else:
            self._output += _BANNER if keys.endswith(b"\x01") else keys

    def _execute(self, source):
        self._pasting = False
        self._output += b"\x04"
        try:
            self._output += self._python.run(source).encode() + b"\x04\x04>"
        except MicroPythonError as error:
            self._output += b"\x04" + str(error).encode() + b"\x04>"
        except Reset:
            self.boot()

    def _take(self, count):
        taken = bytes(self._input[:count])
        del self._input[:count]
        return taken

    def send(self, data, link="usb"):
        self._input += data

    def receive(self, link="usb"):
        data, self._output = bytes(self._output), bytearray()
        return data

    def close(self):
        self._python.close()
