"""MicroPython: a Pico's flash in RAM under littlefs, and a clock that can be moved."""

import json
import os
import sys

import vfs

BLOCK, BLOCKS = 4096, 352
FIRMWARE_BLOCKS = 110
POINTS = (
    list(range(10_000_000, 45_200_000, 200_000)),
    list(range(-18_800_000, -10_000_000, 50_000)),
)  # the most
_ERASED = b"\xff" * BLOCK


class NoUlab:
    """This MicroPython has no ulab, so CPython makes the records and this stands in for the analysis."""

    def __getattr__(self, name):
        return self

    def __call__(self, *_):
        return None, None

    def judge(self, *_):
        return dict(job["verdict"])


class Ticks:
    now_ms = 0

    def ticks_ms(self):
        return self.now_ms

    def ticks_diff(self, later, earlier):
        return later - earlier

    def ticks_add(self, ticks, delta):
        return ticks + delta


ticks = sys.modules["time"] = Ticks()
for name in ("ulab", "ivcore.diagnosis.verdict", "ivcore.diagnosis.judgement"):
    sys.modules[name] = NoUlab()
with open(sys.argv[1]) as file:
    job = json.load(file)


class Flash:
    """`on_write` is called before each program or erase, with what the block is about to hold."""

    def __init__(self, blocks=None):
        self.blocks = blocks or [_ERASED] * BLOCKS
        self.erases = [0] * BLOCKS
        self.on_write = None

    def readblocks(self, number, buffer, offset=0):
        buffer[:] = memoryview(self.blocks[number])[offset : offset + len(buffer)]

    def writeblocks(self, number, buffer, offset=0):
        old = self.blocks[number]
        assert old[offset : offset + len(buffer)] == _ERASED[: len(buffer)], "programmed without an erase"
        self._put(number, old[:offset] + bytes(buffer) + old[offset + len(buffer) :], offset, len(buffer))

    def ioctl(self, operation, number):
        if operation == 6:
            self.erases[number] += 1
            self._put(number, _ERASED, 0, BLOCK)
        return {4: BLOCKS, 5: BLOCK}.get(operation, 0)

    def _put(self, number, block, offset, size):
        if self.on_write:
            self.on_write(number, block, offset, size)
        self.blocks[number] = block


def mount(flash, path):
    """As the Pico's boot code mounts it, but with no reformatting if that fails."""
    vfs.mount(vfs.VfsLfs2(flash, progsize=256), path)
    os.chdir(path)


def new_flash():
    """Formatted, mounted at /flash, and with the firmware's share taken."""
    flash = Flash()
    vfs.VfsLfs2.mkfs(flash, progsize=256)
    mount(flash, "/flash")
    with open("firmware", "wb") as file:
        for _ in range(FIRMWARE_BLOCKS):
            file.write(bytes(BLOCK - 16))
    return flash


def boot():
    from ivdevice.monitor.device_state import DeviceState

    return DeviceState(lambda: None, (65000, 15000))


def live(memory, index):
    """Four hours pass, and the next sweep of the day is recorded."""
    ticks.now_ms += 4 * 3600 * 1000
    record = dict(job["day"][index % len(job["day"])])
    record["points"] = 100 + index % 97
    record["temperature"] += index % 89
    return memory.record(record, points=POINTS), record
