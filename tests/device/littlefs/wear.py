"""MicroPython: years of logging, with the erases of each block counted."""

import json
import os

import rig

from ivcore.protocol import records

flash = rig.new_flash()
memory = rig.boot()
memory.settings.update(rig.job["settings"])
least_free = rig.BLOCKS
for index in range(int(rig.job["years"] * 365.25) * len(rig.job["day"])):
    seq, _ = rig.live(memory, index)
    assert seq, memory.store.problems
    if index % 180 == 179:
        least_free = min(least_free, os.statvfs("/flash")[3])
        memory = rig.boot()

kept = {kind: [] for kind in records.KINDS}
for body in memory.log.read(0):
    entry = json.loads(b"[" + body + b"]")
    kept[records.KINDS[entry[4][0] - 1]].append(entry[2] / 86400)
verdicts = kept["verdict"]
result = {
    "written": memory.log.last,
    "kept": {kind: len(days) for kind, days in kept.items()},
    "longest_gap_days": max([later - day for day, later in zip([0] + verdicts, verdicts)]),  # noqa: B905
    "least_free_blocks": least_free,
    "erases": sum(flash.erases),
    "most_erases": max(flash.erases),
    "curves": len(os.listdir("data/curves")),
    "problems": memory.store.problems,
}
print(json.dumps(result))
