"""The deployed bytecode on a desktop MicroPython whose heap is cut to size.

With 32 bits, single floats and ulab, its objects and its collector are the Pico's, and it is some hundred
times as fast as the emulator. Its files are this computer's, and the hardware is the simulator's.
"""

import json
import subprocess
import tempfile
from pathlib import Path

from ivsim.micropython.interpreter import MicroPythonError, sources
from ivsim.runtime import remote_pico
from ivsim.runtime.interpreters import MicroPython
from ivsim.runtime.pico import Pico
from ivsim.runtime.target import Target

PROGRAM_VARIABLE = "IVTRACER_MICROPYTHON_32"
_TAKEN_ON_A_PICO = 6_000  # bytes of the heap, before main.py: mostly the file system's buffers

_HOST = """
import sys
_write, _read = sys.stdout.write, sys.stdin.readline
def call(request):
    _write(request + "\\n")
    return _read()
"""
_START = """
import builtins, gc, os, sys, remote_pico
kept, room = builtins.open, sys.argv[1]
remote_pico.install()
builtins.open, sys.modules["os"] = kept, os
gc.collect()
ballast = bytearray(gc.mem_free() - int(room))
import main
"""


class DesktopChip(Target):
    """`limit_heap` starts main.py of `files`. A step lasts until the firmware next sleeps."""

    def __init__(self, program, files, plant):
        self._program, self.pico = program, Pico(plant)
        self._answer = MicroPython(self.pico)._answer
        self._folder = tempfile.TemporaryDirectory()
        texts = sources("ivsim.runtime.standins") | {
            "/lib/remote_pico.py": Path(remote_pico.__file__).read_text("utf-8"),
            "/lib/_host.py": _HOST,
            "/start.py": _START,
        }
        for name, data in (files | {name[1:]: text.encode() for name, text in texts.items()}).items():
            Path(self._folder.name, name).parent.mkdir(parents=True, exist_ok=True)
            Path(self._folder.name, name).write_bytes(data)

    def limit_heap(self, size):
        """Leave the firmware what it would find free on a Pico with a heap of this size."""
        self._process = subprocess.Popen(
            [self._program, "-X", "heapsize=300k", "start.py", str(size - _TAKEN_ON_A_PICO)],
            cwd=self._folder.name,
            env={"MICROPYPATH": ":lib"},
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
        )

    @property
    def seconds(self):
        return self.pico.plant.clock.seconds

    def step(self):
        while (line := self._process.stdout.readline()).startswith(b"["):
            call = json.loads(line)
            self._process.stdin.write(json.dumps(self._answer(call)).encode() + b"\n")
            self._process.stdin.flush()
            if call[0] == "sleep_us":
                return
        self._process.stdin.close()
        raise MicroPythonError((line + self._process.stdout.read()).decode())

    def skip(self, seconds):
        self.pico.skip(seconds)

    def send(self, data, link="usb"):
        self.pico.links[link].incoming += data

    def receive(self, link="usb"):
        outgoing = self.pico.links[link].outgoing
        data = bytes(outgoing)
        outgoing.clear()
        return data

    def close(self):
        self._process.kill()
        self._process.wait()
        self._folder.cleanup()
