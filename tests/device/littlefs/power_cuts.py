"""MicroPython: cut the power at every block write of a logging run, and boot from what is left.

A cut is a copy of the flash with that one write torn at some byte. The run itself goes on, so each
copy can be held against what was stored before the interrupted step and after it.
"""

import json
import os
import random

import rig
import vfs

from ivcore.protocol import records, wire
from ivdevice.monitor.baseline import packed_records
from ivdevice.store import curve_files, log

log.MOST_FILES, log.RECENT_FILES = rig.job["files"], rig.job["files"] * 2 // 5


def contents(memory):
    baseline = memory.monitor.baseline
    return {
        "log": list(memory.log.read(0)),
        "id": memory.log.id,
        "settings": memory.settings.as_json(),
        "calibration": memory.calibration.pairs,
        "baseline": json.loads(json.dumps([baseline.sweeps, baseline.basis, baseline.taken])),
        "clock": memory.store.load("clock"),
    }


def faults_after_cut(blocks, before, after):
    """What is wrong with a boot from these blocks."""
    rig.mount(rig.Flash(blocks), "/cut")
    memory = rig.boot()
    found = contents(memory)
    faults = [key for key in found if key != "log" and found[key] not in (before[key], after[key])]
    faults += list(memory.store.problems)
    for packed in sum(map(packed_records, memory.monitor.sides()), []):
        name = curve_files.name_of(packed)
        head = curve_files.read(name, 0)
        if not (head and head["of"] == packed and curve_files.read(name, 6)):
            faults.append("curve lost")
    *entries, boot_entry = found["log"]
    numbers = [log.number_of(body) for body in found["log"]]
    if numbers != sorted(set(numbers)) or b"[4,1," not in boot_entry:
        faults.append("order")
    if numbers[-1] <= log.number_of(before["log"][-1]):
        faults.append("number used again")
    if not set(entries) <= set(before["log"]) | set(after["log"]):
        faults.append("entry altered")
    # The boot's own entry may thin the log, so what must remain is what would outlast that too.
    lost = (set(before["log"]) & set(after["log"])) - set(entries)
    if any(log.number_of(body) >= memory.log.files[-log.RECENT_FILES] for body in lost) or (
        lost and memory.log.files[-1] != numbers[-1]
    ):
        faults.append("entry lost")
    vfs.umount("/cut")
    os.chdir("/flash")
    return faults


def steps(memory):
    """The logging run: sweeps, daily verdicts, and each kind of change now and then."""
    yield lambda: memory.monitor.start_baseline()
    for index in range(1000000):
        yield lambda index=index: check_logged(memory, *rig.live(memory, index))
        if index % 10 == 3:
            yield lambda index=index: memory.settings.update({"name": "A-" + str(index)})
        if index % 10 == 8:
            yield lambda index=index: memory.calibration.update([[index, 0]] + [[0, 0]] * 4)
        if index == 12:
            yield lambda: memory.clock.set(1800000000)


def check_logged(memory, seq, record):
    assert next(memory.log.read(seq - 1)).endswith(wire.dumps(records.pack(record)))


def main():
    random.seed(1)
    flash = rig.new_flash()
    memory = rig.boot()
    memory.settings.update(rig.job["settings"])
    while len(memory.log.files) < log.MOST_FILES or os.stat(log.path_of(memory.log.files[-1]))[6] < 15000:
        memory.record(rig.job["day"][2], monitored=False)
    cuts = []

    def cut(at, block, offset, size):
        blocks = list(flash.blocks)
        reached = offset + random.choice((0, size, random.randint(1, size - 1)))
        blocks[at] = block[:reached] + blocks[at][reached:]
        cuts.append(blocks)

    flash.on_write = cut
    result = {"cuts": 0, "steps": 0, "thinned": 0, "faults": []}
    before = contents(memory)
    for step in steps(memory):
        step()
        after = contents(memory)
        result["steps"] += 1
        result["thinned"] += len(after["log"]) < len(before["log"])
        while cuts:
            result["cuts"] += 1
            result["faults"] += faults_after_cut(cuts.pop(), before, after)
        before = after
        if result["cuts"] >= rig.job["cuts"]:
            break
    result["verdict"] = memory.monitor.status()["verdict"]
    print(json.dumps(result))


main()
