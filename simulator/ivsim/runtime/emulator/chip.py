"""rp2040py's Pico with a MicroPython image, its file system and its USB serial port."""

import posixpath
from collections.abc import Mapping
from pathlib import Path

import numpy as np
from littlefs import LittleFS, UserContext
from rp2040py.boards import BoardSpec
from rp2040py.device.base_device import BaseDevice
from rp2040py.execute_batch import execute_batch
from rp2040py.memory_map import FLASH_START_ADDRESS

from ivsim.plant import Plant
from ivsim.runtime.emulator.wiring import Wiring
from ivsim.runtime.target import Target

IMAGE_VARIABLE = "IVTRACER_PICO_IMAGE"

_FILES_START, _BLOCK_BYTES, _BLOCKS = 0xA0000, 4096, 352
_LONGEST_STEP_NS = 2e6  # so that a sleeping chip still hears the host
_RAM_START, _RAM_END = 0x20000000, 0x20040000
_BLOCK_COST = 65.5 / 64  # MicroPython keeps three bits for each 16 bytes of its heap


def _file_system(files: Mapping[str, bytes]) -> bytearray:
    context = UserContext(buffsize=_BLOCK_BYTES * _BLOCKS)
    littlefs = LittleFS(
        context=context, block_size=_BLOCK_BYTES, block_count=_BLOCKS, prog_size=256, disk_version=0x20000
    )
    for path, data in files.items():
        littlefs.makedirs(posixpath.dirname(path), exist_ok=True)
        with littlefs.open(path, "wb") as file:
            file.write(data)
    return bytearray(context.buffer)


class EmulatedPico(Target):
    """Boots the .uf2 `image` with `files` in its flash. Only its USB is connected, not its UART."""

    def __init__(
        self, image: str | Path, files: Mapping[str, bytes] | None = None, plant: Plant | None = None
    ) -> None:
        self._board = BaseDevice(board=BoardSpec(image=image))
        self.mcu = self._board.mcu
        self.mcu.flash[_FILES_START : _FILES_START + _BLOCK_BYTES * _BLOCKS] = _file_system(files or {})
        self.mcu.core.pc = FLASH_START_ADDRESS
        self._pause = self.mcu.clock.create_alarm(self._board.simulator.stop)
        for uart in self.mcu.uart:
            # rp2040py raises the transmit interrupt without end, which hangs MicroPython's UART().
            uart.check_interrupts = lambda: None  # type: ignore[method-assign]
        self._wiring = Wiring(self.mcu, plant) if plant else None

        self._to_chip, self._from_chip = bytearray(), bytearray()
        self._board.cdc.on_serial_data = self._from_chip.extend
        self._open_read: tuple[int, int] | None = None
        self._control_read = self.mcu.usb_ctrl.on_endpoint_read
        self.mcu.usb_ctrl.on_endpoint_read = self._on_read

    def limit_heap(self, size: int) -> None:
        """Before the first step: give MicroPython a heap of `size` bytes, as a chip with less RAM would.

        The image holds the heap's bounds side by side. It starts above all other data, and ends with the RAM.
        """
        words = np.frombuffer(bytes(self.mcu.flash[:_FILES_START]), "<u4")
        starts = np.where((words[1:] == _RAM_END) & (words[:-1] < _RAM_END), words[:-1], 0)
        at = int(np.argmax(starts))
        end = int(starts[at]) + int(size * _BLOCK_COST) // 16 * 16
        if starts[at] < _RAM_START:
            raise ValueError("the bounds of the heap were not found in this image")
        self.mcu.flash[4 * at + 4 : 4 * at + 8] = min(end, _RAM_END).to_bytes(4, "little")

    def _on_read(self, endpoint: int, size: int) -> None:
        """Leave a read open until there is data, as a real host does.

        rp2040py would answer at once with an empty packet, and the interrupts would spoil every timing.
        """
        if endpoint:
            self._open_read = endpoint, size
        elif self._control_read:
            self._control_read(endpoint, size)

    @property
    def seconds(self) -> float:
        return float(self.mcu.clock.nanos) / 1e9

    def step(self) -> None:
        if self._open_read and self._to_chip and self._board.cdc.dtr:
            (endpoint, size), self._open_read = self._open_read, None
            self.mcu.usb_ctrl.endpoint_read_done(endpoint, self._to_chip[:size])
            del self._to_chip[:size]
        if self._wiring:
            self._wiring.update()
        self._pause.schedule(_LONGEST_STEP_NS)
        self._board.simulator.stopped = False
        execute_batch(self._board.simulator, 1)

    def send(self, data: bytes, link: str = "usb") -> None:
        self._to_chip += data

    def receive(self, link: str = "usb") -> bytes:
        data = bytes(self._from_chip)
        self._from_chip.clear()
        return data

    def run(self, source: str, seconds: float = 60) -> str:
        """What `source` prints when run at the REPL; a RuntimeError holds its traceback."""
        port = self.port(timeout=seconds)
        port.write(b"\r\x01")
        port.read_until(b"raw REPL; CTRL-B to exit\r\n>")
        port.write(source.encode() + b"\x04")
        reply = port.read_until(b"\x04>").decode().replace("\r\n", "\n")
        printed, _, error = reply.removeprefix("OK").removesuffix("\x04>").partition("\x04")
        if error or not reply.endswith("\x04>"):
            raise RuntimeError(printed + (error or f"not finished after {seconds:g} s"))
        return printed
