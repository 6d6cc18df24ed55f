"""`ivtracer fleet` on 1,000 and 10,000 modules with a year of daily summaries: under 2 s and 300 MB.

Five simulated devices live a year (three sweeps and a verdict a day) and are synced. Their rows are
then copied under new names, in strings of twenty. The large archive takes 4 GB of temporary disk.
"""

import contextlib
import os
import sqlite3
import subprocess
import sys
import tempfile
from pathlib import Path

from tests.host.archive.devices import Tracer

FAULTS = (None, "optical", "electrical", "cell_damage", "pid")

# A child's peak memory starts from its parent's, so a small process stands between.
MEASURED = """
import os, subprocess, sys, time
start = time.perf_counter()
child = subprocess.Popen([sys.executable, "-m", "ivhost", *sys.argv[1:]], stdout=subprocess.DEVNULL)
_, status, usage = os.wait4(child.pid, 0)
print(time.perf_counter() - start, usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1024)
sys.exit(bool(status))
"""


def sync_originals(path, days):
    for seed, fault in enumerate(FAULTS):
        tracer = Tracer(f"M-{seed:05d}", seed, string="S0").take_baseline().live(days // 3)
        for day in range(days - days // 3):
            tracer.live(1, fault, 2 + day // 30)
            if day % 30 == 0:  # before the device thins its log
                tracer.sync(path)
        tracer.sync(path)


def multiply(path, modules):
    """Copy the first periods, each with its log and records, until the archive has so many modules."""
    with contextlib.closing(sqlite3.connect(path)) as db, db:
        db.execute("PRAGMA journal_mode = OFF")
        originals = db.execute("SELECT count(*) FROM periods").fetchone()[0]
        for index in range(originals, modules):
            names = {"name": f"M-{index:05d}", "string": f"S{index // 20}", "of": index % originals + 1}
            names["log"] = db.execute("INSERT INTO logs (serial, log_id) VALUES (:name, '')", names).lastrowid
            names["period"] = db.execute(
                "INSERT INTO periods (name, given_name, source, owner, spec, baseline, verdict, standing)"
                " SELECT :name, :name, source, :name, json_set(spec, '$.string', :string), baseline, verdict,"
                " standing FROM periods WHERE id = :of",
                names,
            ).lastrowid
            db.execute(
                "INSERT INTO records (period, log, seq, time, kind, packed)"
                " SELECT :period, :log, seq, time, kind, packed FROM records WHERE period = :of ORDER BY id",
                names,
            )
        return db.execute("SELECT max(id) FROM records").fetchone()[0]


def measure(*words):
    """The median of three runs: wall seconds, CPU seconds and peak megabytes."""
    command = [sys.executable, "-c", MEASURED, *map(str, words)]
    return sorted([float(figure) for figure in subprocess.check_output(command).split()] for _ in range(3))[1]


def main():
    met = True
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "site.db"
        sync_originals(path, 365)
        for modules in (1000, 10_000):
            records = multiply(path, modules)
            print(f"{modules} modules, {records} records, {os.path.getsize(path) / 1e6:.0f} MB on disk")
            for words in (["fleet", path], ["fleet", path, "--json"], ["history", path, "M-00999"]):
                wall, cpu, memory = measure(*words)
                met &= cpu < 2 and memory < 300
                print(
                    f"  {words[0]:8}{''.join(words[2:]):9}{wall:5.2f} s, {cpu:.2f} s of CPU, {memory:.0f} MB"
                )
    print("target: fleet under 2 s and 300 MB:", "met" if met else "MISSED")
    return not met


if __name__ == "__main__":
    sys.exit(main())
