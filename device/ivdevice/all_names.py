"""Has MicroPython learn, at boot and in one place, every name that the firmware will ever load.

It never frees a name. Learnt during a job, the names would lie scattered over the heap, and leave no
piece for a matrix. `ivtracer deploy` fills in the lists; installed as source, the firmware does without.
"""

NAMES = b""  # each ends in a zero byte
FILES = b""  # under the lib folder: a module's path becomes a name too

for listed, prefix in ((NAMES, ""), (FILES, globals().get("__file__", "").rpartition("ivdevice/")[0])):
    start = 0
    while start < len(listed):
        end = listed.find(b"\0", start)
        hasattr(len, prefix + listed[start:end].decode())
        start = end + 1
