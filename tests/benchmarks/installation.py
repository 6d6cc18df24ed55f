"""A wheel and a git URL, each in a new environment outside the checkout: demo, sim and deploy must run.

The git URL installs what is committed. It needs the package registries.
"""

import json
import os
import subprocess
import sys
import tempfile
import time
import venv
from pathlib import Path

from ivhost.deploy import firmware

ROOT = Path(__file__).resolve().parents[2]


def run(folder, *command):
    """The output, the wall time and the CPU time with that of all children."""
    began, before = time.monotonic(), os.times()
    out = subprocess.run(command, cwd=folder, check=True, stdout=subprocess.PIPE, text=True).stdout
    after = os.times()
    cpu = after.children_user + after.children_system - before.children_user - before.children_system
    return out, time.monotonic() - began, cpu


def quickest(folder, *command):
    runs = [run(folder, *command) for _ in range(7)]
    return f"{min(wall for _, wall, _ in runs):.2f} s ({min(cpu for *_, cpu in runs):.2f} s of CPU)"


def try_out(source, folder):
    venv.create(folder / "env", with_pip=True)
    programs = folder / "env" / ("Scripts" if os.name == "nt" else "bin")
    ivtracer = programs / "ivtracer"
    run(folder, programs / "pip", "install", "--quiet", "--disable-pip-version-check", source)

    out, wall, cpu = run(folder, ivtracer, "demo", "--json")
    results = [json.loads(line) for line in out.splitlines()]
    right = sum(result["verdict"] == result["truth"]["verdict"] for result in results)
    print(f"  demo     {right} of 5 right in {wall:.1f} s ({cpu:.1f} s of CPU); target 30 s")
    print(f"  --help   {quickest(folder, ivtracer, '--help')}; target 0.3 s")
    for runtime in ("cpython", "micropython"):
        command = [ivtracer, "sim", "--fault", "pid", "--tcp", "0", "--runtime", runtime]
        with subprocess.Popen(command, cwd=folder, stdout=subprocess.PIPE, text=True) as sim:
            try:
                status = [ivtracer, "status", "--json", "--port", sim.stdout.readline().strip()]
                verdict = json.loads(run(folder, *status)[0])["verdict"]
                print(f"  sim      {verdict} for pid on {runtime}; status takes {quickest(folder, *status)}")
            finally:
                sim.terminate()
    saved = json.loads(run(folder, ivtracer, "deploy", "--out", "board", "--json")[0])
    print(f"  deploy   {saved['files']} files compiled, of the checkout's {len(firmware.modules()) + 1}")


def main():
    with tempfile.TemporaryDirectory() as scratch:
        run(scratch, sys.executable, "-m", "pip", "wheel", "--quiet", "--no-deps", ROOT)
        (wheel,) = Path(scratch).glob("*.whl")
        for name, source in (("wheel", wheel), ("git URL", "git+" + ROOT.as_uri())):
            print(f"From a {name}:", flush=True)
            (Path(scratch) / name).mkdir()
            try_out(source, Path(scratch) / name)


if __name__ == "__main__":
    main()
