"""The log over a bad line, and the time that `ivtracer status` takes."""

import statistics
import subprocess
import sys
import time

from ivsim.serve import serve
from tests.benchmarks.process import IVTRACER, cost_of
from tests.device.keeper import Keeper
from tests.device.rig import Rig
from tests.host.noisy_line import transfer


def time_status(rig, tcp):
    """Medians of the whole process's wall and CPU time."""
    walls, cpus = [], []
    with serve(rig, tcp) as port:
        for _ in range(11):
            began = time.perf_counter()
            command = [sys.executable, "-m", "ivhost", "status", "--port", port]
            subprocess.run(command, check=True, stdout=subprocess.DEVNULL)
            walls.append(time.perf_counter() - began)
            cpus.append(cost_of(IVTRACER, "status", "--port", port).seconds)
    return statistics.median(walls), statistics.median(cpus)


def main():
    figures = transfer(10_000, harm=0.01, cut=0.005)
    print(f"{figures['received']} records over a line that harms 1 % of lines, and is cut at random")
    print(f"  {figures['harmed']} lines damaged or dropped, {figures['cuts']} cuts")
    print(f"  each once and unaltered: {figures['equal']} (target: True)")

    keeper = Keeper()
    keeper.live(4)
    keeper.live(8, "pid")
    rig = Rig(flash=keeper.flash)
    for name, tcp in (("pseudo-terminal", None), ("socket", 0)):
        wall, cpu = time_status(rig, tcp)
        print(f"status with a verdict, over a {name}: {wall:.2f} s, {cpu:.2f} s of CPU (target: under 0.3 s)")
    return not figures["equal"]


if __name__ == "__main__":
    sys.exit(main())
