"""Release 0.1.0 beside this checkout: its flash under this firmware, and each tool with the other firmware.

The release is taken from git, and every command is run as a process against a served simulator.
"""

import json
import os
import subprocess
import sys
import tarfile
import tempfile
from contextlib import contextmanager
from pathlib import Path

RELEASE = "e6909ab"
ROOT = Path(__file__).resolve().parents[2]

_MAKE_FLASH = """
import pathlib
from ivhost.client import Device
from ivsim.prepared import in_service
device = in_service(fault="pid")
client = Device(device.port())
client.ask("CALIBRATION [[1500,100],[-300,0],[2,0],[0,0],[0,0]]")
client.configure({"mode": "manual", "string": "S1"})
for name, data in device.flash.files.items():
    pathlib.Path("flash", name).parent.mkdir(parents=True, exist_ok=True)
    pathlib.Path("flash", name).write_bytes(data)
"""
_READ = """
import json, sys
from ivhost.client import Device
with Device(sys.argv[1]) as device:
    status = device.status()
    print(json.dumps({
        "settings": device.settings(), "calibration": device.calibration(), "baseline": device.baseline(),
        "verdict": [status["verdict"], status["loss_pct"], device.verdict()],
        "log": [entry.packed for entry in device.read_log()],
    }))
"""
_SERVE_FLASH = """
import pathlib, time
from ivsim.device import SimulatedDevice
from ivsim.plant import Conditions
from ivsim.flash import Flash
from ivsim.serve import serve
flash = Flash()
flash.folders |= {"data", "data/log"}
files = [path for path in pathlib.Path("flash").rglob("*") if path.is_file()]
flash.files = {path.relative_to("flash").as_posix(): path.read_bytes() for path in files}
with serve(SimulatedDevice(lambda _: Conditions(None, 0, 25), flash=flash)) as port:
    print(port, flush=True)
    time.sleep(60)
"""
COMMANDS = (
    "status",
    "status --diagnose",
    "config --module module.toml",
    "sweep light --out {0}.csv",
    "baseline",
    "selftest",
    "calibrate read",
    "lockout on",
    "lockout off",
    "sync {0}.db",
    "backup {0}.json",
    "restore {0}.json",
    "sync {0}.db",
)


def start(tree, *words):
    paths = os.pathsep.join(str(tree / part) for part in ("shared", "device", "simulator", "host"))
    return subprocess.Popen(
        [sys.executable, *words], env=os.environ | {"PYTHONPATH": paths}, stdout=subprocess.PIPE, text=True
    )


def run(tree, *words):
    process = start(tree, *words)
    return process.communicate()[0], process.returncode


@contextmanager
def served(tree, *words):
    with start(tree, *words) as process:
        try:
            yield process.stdout.readline().strip()
        finally:
            process.terminate()


def failures_of(tool, port, name):
    failed = []
    for command in COMMANDS:
        out, status = run(tool, "-m", "ivhost", *command.format(name).split(), "--port", port, "--json")
        if status or (command.startswith("status") and json.loads(out)["verdict"] != "pid"):
            failed.append(f"{command}: {out[:300]}")
    print(f"{name}: {len(COMMANDS) - len(failed)} of {len(COMMANDS)} commands work", *failed, sep="\n  ")
    return failed


def compare(release):
    run(release, "-c", _MAKE_FLASH)
    with served(release, "-c", _SERVE_FLASH) as port:
        before = json.loads(run(release, "-c", _READ, port)[0])
    keys = [
        key for key in ("cells_in_series", "cell_area_cm2", "i_sc", "v_oc", "p_mp") if before["settings"][key]
    ]
    lines = [f"{key} = {before['settings'][key]}" for key in keys]
    Path("module.toml").write_text("\n".join([*lines, "v_mp = 30.4", "installed = 2020-05-01", ""]))

    with served(ROOT, "-m", "ivhost", "sim", "--tcp", "0", "--fault", "pid", "--flash", "flash") as port:
        after = json.loads(run(release, "-c", _READ, port)[0])
        after["settings"] = {key: after["settings"][key] for key in before["settings"]}
        failed = [part for part in before if before[part] != after[part]]
        print(f"the release's flash under this firmware: of {', '.join(before)}, changed: {failed or 'none'}")
        failed += failures_of(release, port, "released-tool")
    with served(release, "-m", "ivhost", "sim", "--tcp", "0", "--fault", "pid") as port:
        failed += failures_of(ROOT, port, "released-firmware")
    return failed


def main():
    with tempfile.TemporaryDirectory() as scratch:
        os.chdir(scratch)
        if subprocess.run(
            ["git", "-C", ROOT, "archive", "-o", Path(scratch, "release.tar"), RELEASE]
        ).returncode:
            print("skipped: this checkout lacks the release's commit")
            return False
        with tarfile.open("release.tar") as archive:
            archive.extractall("release")
        return bool(compare(Path(scratch, "release")))


if __name__ == "__main__":
    sys.exit(main())
