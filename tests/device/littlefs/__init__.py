"""Runs the device's storage on real littlefs, in the `micropython` program."""

import json
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import ivcore
import ivdevice
from ivcore.diagnosis.verdict import diagnose
from ivcore.module import Module
from tests.device import summaries

MICROPYTHON = shutil.which("micropython", path=Path(sys.executable).parent)


def run(script, **arguments):
    """Run a script of this folder, and return the JSON that it prints."""
    folders = [Path(__file__).parent] + [Path(package.__file__).parents[1] for package in (ivcore, ivdevice)]
    roles = ("dark", "low", "full", "full", "full", "dark")
    day = [summaries.sweep(role, variant=index % 4) for index, role in enumerate(roles)]
    later = [summaries.sweep(role, "pid", index % 4) for index, role in enumerate(roles)]
    arguments["verdict"] = diagnose(day, later, Module(**summaries.DATASHEET))
    with tempfile.TemporaryDirectory() as folder:
        job = Path(folder, "job.json")
        job.write_text(json.dumps({"day": day, "settings": summaries.SETTINGS, **arguments}))
        done = subprocess.run(
            [MICROPYTHON, "-X", "heapsize=16m", folders[0] / script, job],
            env={"MICROPYPATH": ":".join(map(str, folders))},
            input="",
            capture_output=True,
            text=True,
        )
    assert done.returncode == 0, done.stdout + done.stderr
    return json.loads(done.stdout)
