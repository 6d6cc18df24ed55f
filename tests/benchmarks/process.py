"""The cost of a whole process, start-up included. It reads /proc, so it needs Linux."""

import os
import resource
import subprocess
import sys
from typing import NamedTuple

IVTRACER = "import sys\nfrom ivhost.cli.main import main\nmain(sys.argv[1:])"
# A child's ru_maxrss starts from its parent's, so the child reports its own peak.
_PEAK = "\nimport sys\nsys.stderr.write(open('/proc/self/status').read().split('VmHWM:')[1].split()[0])"


class Cost(NamedTuple):
    seconds: float
    megabytes: float
    out: str


def _children_seconds():
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def cost_of(code, *arguments, folder=None):
    """CPU time and peak memory of Python running `code`, with one BLAS thread."""
    before = _children_seconds()
    command = [sys.executable, "-c", code + _PEAK, *map(str, arguments)]
    environment = os.environ | {"OPENBLAS_NUM_THREADS": "1"}
    run = subprocess.run(command, capture_output=True, text=True, check=True, cwd=folder, env=environment)
    return Cost(_children_seconds() - before, int(run.stderr.split()[-1]) / 1000, run.stdout)
