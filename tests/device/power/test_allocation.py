"""The sweep, tracking and guard loops under MicroPython's heap lock, on replies recorded from the plant."""

import base64
import json
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import ivcore
import ivdevice
from ivsim.micropython import run_script
from ivsim.plant import Plant
from ivsim.runtime.loader import Loader
from ivsim.runtime.pico import Pico
from ivsim.scenes import steady
from tests.device.rig import BOARDS, DISTURBED, healthy

SCRIPTS = Path(__file__).parent / "scripts"
FAILED = 4  # in the place of a count of bytes


class Recorder(Pico):
    """Keeps every answer that the firmware gets, for scripts/replay.py."""

    def __init__(self, plant):
        self.answers, self._last_us = [], 0
        super().__init__(plant)

    def ticks(self, unit_us):
        now = super().ticks(unit_us)
        self.answers.append(now - self._last_us)
        self._last_us = now
        return now

    def get_pin(self, number):
        self.answers.append(super().get_pin(number))
        return self.answers[-1]

    def has_risen(self, number):
        return False

    def i2c_read(self, *arguments):
        self.answers.append(FAILED)
        data = super().i2c_read(*arguments)
        self.answers[-1:] = [len(data), *data]
        return data

    def i2c_write(self, *arguments):
        self.answers.append(FAILED)
        self.answers[-1] = super().i2c_write(*arguments)
        return self.answers[-1]


@pytest.fixture(scope="module")
def recording():
    """A large module, cold, on the highest bus: the largest integers. And one bad transfer in a hundred."""
    module = healthy("topcon-132-half-210")
    options = BOARDS["20a"] | DISTURBED | {"i2c_errors": 0.01}
    plant = Plant(steady(module, 1050, -20), bus_v=71.5, **options)

    def nightfall():
        plant.scene = steady(module, 0, -20)
        for _ in range(2):
            plant.clock.advance(1e6)
            assert not plant.switching

    pico, script = Recorder(plant), {}
    code = compile((SCRIPTS / "loops.py").read_text(), "loops.py", "exec")
    Loader(pico, plant.board.__name__).execute(code, script)
    points = script["exercise"](lambda name, function: function, nightfall)
    return b"".join(answer.to_bytes(3) for answer in pico.answers), points


def on_unix(source, tmp_path):
    binary = shutil.which("micropython", path=str(Path(sys.executable).parent))
    if not binary:
        pytest.skip("the unix MicroPython is only built for Linux")
    folders = [str(Path(package.__file__).parents[1]) for package in (ivcore, ivdevice)]
    (tmp_path / "script.py").write_text(f"import sys\nsys.path.extend({folders})\n{source}")
    done = subprocess.run([binary, tmp_path / "script.py"], capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def on_webassembly(source, tmp_path):
    """Its small integers have 31 bits, as the Pico's do."""
    return run_script(source)


def replaying(replies, ending):
    replay, loops = ((SCRIPTS / name).read_text() for name in ("replay.py", "loops.py"))
    board = "import ivdevice, ivdevice.board_20a\nivdevice.board = ivdevice.board_20a"
    answers = f"binascii.a2b_base64({base64.b64encode(replies)!r})"
    return f"import binascii, json\n{replay}\ninstall({answers})\n{board}\n{loops}\n{ending}"


@pytest.mark.parametrize("run", [on_unix, on_webassembly])
def test_the_loops_allocate_nothing_and_give_the_same_points(recording, run, tmp_path):
    replies, points = recording
    ending = "print(json.dumps([exercise(watched, lambda: None), calls, garbage]))"
    replayed, calls, garbage = json.loads(run(replaying(replies, ending), tmp_path))
    assert replayed == points
    assert min(points[-2:]) > 5  # so the loops met bad transfers, and freed the bus
    assert calls["light"] > 100 and calls["dark"] > 100 and calls["tracker"] == 5
    assert garbage == dict.fromkeys(("light", "dark", "guards", "tracker"), 0)


def test_the_lock_would_notice_an_integer_past_31_bits():
    ending = """
try:
    watched("long", lambda: len(b"..") << 29)()
except MemoryError:
    print("noticed")
"""
    assert run_script(replaying(b"", ending)).strip() == "noticed"
