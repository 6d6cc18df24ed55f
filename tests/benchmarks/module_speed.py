"""One curve of a 72-cell module whose cells all differ, against PVMismatch.

python -m tests.benchmarks.module_speed
"""

import time
import timeit

from ivsim.designs import DESIGNS
from ivsim.module import PVModule
from tests.simulator.test_module import in_pvmismatch


def milliseconds(work):
    return min(timeit.repeat(work, timer=time.process_time, number=10, repeat=10)) * 100


def main():
    module = PVModule(DESIGNS["perc-72"], 3)
    built = in_pvmismatch(module)
    ours = milliseconds(module.curve)
    print(f"ivsim {ours:.2f} ms, Pmp {module.p_mp():.2f} W")
    for title, work in (
        ("cells and module", lambda: in_pvmismatch(module)),
        ("module only, from finished cell curves", built.calcMod),
    ):
        theirs = milliseconds(work)
        print(f"PVMismatch, {title}: {theirs:.2f} ms; ivsim is {theirs / ours:.1f} times as fast")
    print(f"PVMismatch's Pmp {built.Pmod.max():.2f} W (target: 3 times as fast for cells and module)")


if __name__ == "__main__":
    main()
