"""How much of the compiled firmware the chip holds at once."""

import ast

from ivhost.deploy import bytecode, firmware

RESIDENT = "ivdevice.app"
# What is loaded beside it, one at a time.
JOBS = {
    "sweep": ("ivdevice.sweeps.sweeper", "ivdevice.monitor.chamber", "ivdevice.power.cause_texts"),
    "comparison": ("ivcore.diagnosis.verdict",),
    "judgement": ("ivcore.diagnosis.judgement", "ivcore.diagnosis.conclusion", "ivcore.diagnosis.table_vii"),
}
# With what is resident. The diagnosis needs the most room beside its code.
MOST_BYTES = {"sweep": 78_000, "comparison": 69_000, "judgement": 71_000}
MOST_NAMES = 1150  # near there MicroPython's table of names doubles, which takes 9 kB


def _imported_with(*entries):
    """The files that these modules import as they are loaded."""
    sources, found, waiting = firmware.modules(), set(), list(entries)
    while waiting:
        stem = waiting.pop().replace(".", "/")
        for name in {stem + ".py", stem + "/__init__.py"} & sources.keys() - found:
            found.add(name)
            for node in ast.parse(sources[name].read_text("utf-8")).body:
                if isinstance(node, ast.ImportFrom):
                    waiting += [node.module, *(f"{node.module}.{alias.name}" for alias in node.names)]
    return found


def loaded_bytes(built, *entries):
    return sum(len(built[f"lib/{name[:-3]}.mpy"]) for name in _imported_with(RESIDENT, *entries))


def names(built):
    return set().union(*(bytecode.names(data) for path, data in built.items() if path != firmware.MAIN))
