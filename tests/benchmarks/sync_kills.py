"""`ivtracer sync`, killed at random points and run again: the archive must equal the devices' logs."""

import random
import subprocess
import sys
import tempfile
import time
from contextlib import ExitStack
from pathlib import Path
from typing import NamedTuple

from ivsim.serve import serve
from tests.host.archive.devices import Tracer

# Runs the command line, and ends the process with no clean-up at all before its nth SQL statement.
DOOMED = """
import itertools, os, sqlite3, sys
from ivhost.cli.main import main
connect, count = sqlite3.connect, itertools.count(1)
def doomed(*args, **options):
    db = connect(*args, **options)
    db.set_trace_callback(lambda _: next(count) == int(sys.argv[1]) and os._exit(9))
    return db
sqlite3.connect = doomed
main(sys.argv[2:])
"""


class Outcome(NamedTuple):
    kills: int
    in_transaction: int
    equal: bool


def make_devices(count, records):
    """Each has a new baseline in the middle of its log, and no time until the first sync."""
    tracers = [Tracer(f"A-{seed:02d}", seed, clock=False) for seed in range(count)]
    for tracer in tracers:
        tracer.take_baseline().live(3, "pid").pad(records // 2).take_baseline().live(2).pad(records // 2)
    return tracers


def at_a_statement(words, journal, rng):
    statement = round(1000 ** rng.uniform(0.2, 1))  # the making of the archive gets its share
    return subprocess.run([sys.executable, "-c", DOOMED, str(statement), *words], stdout=subprocess.DEVNULL)


def at_a_moment(words, journal, rng):
    """SIGKILL a random time after a transaction has begun, which reaches into commits too."""
    with subprocess.Popen([sys.executable, "-m", "ivhost", *words], stdout=subprocess.DEVNULL) as process:
        for present in (False, True) * rng.randint(1, 5):
            while journal.exists() != present and process.poll() is None:
                time.sleep(0.0001)
        time.sleep(10 ** rng.uniform(-4, -1))
        process.kill()
    return process


def trial(path, tracers, killers, seed):
    rng, journal = random.Random(seed), path.with_name(path.name + "-journal")
    kills = in_transaction = 0
    with ExitStack() as stack:
        words = ["sync", str(path), *(stack.enter_context(serve(tracer.board)) for tracer in tracers)]
        for killer in killers:
            killed = killer(words, journal, rng).returncode != 0
            kills += killed
            in_transaction += killed and journal.exists()
        subprocess.run([sys.executable, "-m", "ivhost", *words], stdout=subprocess.DEVNULL, check=True)
    return Outcome(kills, in_transaction, all(tracer.archived(path) == tracer.log() for tracer in tracers))


def main():
    tracers, killers = make_devices(3, 800), [at_a_statement, at_a_moment] * 3
    with tempfile.TemporaryDirectory() as folder:
        outcomes = [trial(Path(folder) / f"{seed}.db", tracers, killers, seed) for seed in range(20)]
    kills, in_transaction, equal = map(sum, zip(*outcomes, strict=True))
    print(f"{len(tracers)} simulated devices, {sum(len(tracer.log()) for tracer in tracers)} records")
    print(f"{kills} kills, {in_transaction} of them with a journal left on the disk")
    print(f"archives equal to the logs: {equal} of {len(outcomes)} (target: all)")
    return equal != len(outcomes)


if __name__ == "__main__":
    sys.exit(main())
