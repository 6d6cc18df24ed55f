"""The sweep, tracking and guard loops under MicroPython's heap lock, on replies recorded from the plant."""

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
from tests.device.rig import healthy

SCRIPTS = Path(__file__).parent / "scripts"


@pytest.fixture(scope="module")
def recording():
    """The largest module, cold, on the highest bus: the largest integers."""
    module = healthy("topcon-144-half")
    plant = Plant(steady(module, 1050, -20), bus_v=72.5)
    replies, read = bytearray(), plant.i2c_read

    def recorded(*arguments):
        data = read(*arguments)
        replies.extend(data)
        return data

    def nightfall():
        plant.scene = steady(module, 0, -20)
        for _ in range(2):
            plant.clock.advance(1e6)
            plant.get_pin(0)

    plant.i2c_read = recorded
    script = {}
    Loader(Pico(plant)).execute(compile((SCRIPTS / "loops.py").read_text(), "loops.py", "exec"), script)
    points = script["exercise"](lambda name, function: function, nightfall)
    return bytes(replies), points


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
    return f"import json\n{replay}\ninstall({replies!r})\n{loops}\n{ending}"


@pytest.mark.parametrize("run", [on_unix, on_webassembly])
def test_the_loops_allocate_nothing_and_give_the_same_points(recording, run, tmp_path):
    replies, points = recording
    ending = "print(json.dumps([exercise(watched, lambda: None), calls, garbage]))"
    replayed, calls, garbage = json.loads(run(replaying(replies, ending), tmp_path))
    assert replayed == points
    assert calls["light"] == 127 and calls["dark"] > 100 and calls["tracker"] == 5
    assert garbage == dict.fromkeys(("light", "dark", "guards", "tracker"), 0)


def test_the_lock_would_notice_an_integer_past_31_bits():
    ending = """
try:
    watched("long", lambda: len(b"..") << 29)()
except MemoryError:
    print("noticed")
"""
    assert run_script(replaying(b"", ending)).strip() == "noticed"
