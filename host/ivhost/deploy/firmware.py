"""The files that make up the firmware, as source and as MicroPython bytecode."""

import importlib.util
import subprocess
import tempfile
from pathlib import Path

from ivhost.errors import IvtracerError

PACKAGES = ("ivcore", "ivdevice")
MAIN = "main.py"


def _folder(package: str) -> Path:
    spec = importlib.util.find_spec(package)
    if not (spec and spec.origin):
        raise IvtracerError(f"the package {package} is missing: install ivtracer again")
    return Path(spec.origin).parent


def main_file() -> Path:
    """A wheel has it inside ivdevice, and a checkout beside it."""
    folder = _folder("ivdevice")
    return folder / MAIN if (folder / MAIN).is_file() else folder.parent / MAIN


def modules() -> dict[str, Path]:
    """Each module's source, by its path under the board's lib folder."""
    found = {}
    for folder in map(_folder, PACKAGES):
        for path in sorted(folder.rglob("*.py")):
            if path != folder / MAIN:
                found[path.relative_to(folder.parent).as_posix()] = path
    return found


def compile_module(path: Path, name: str) -> bytes:
    """Bytecode, which loads in a third of the heap that the source needs. Tracebacks call it `name`."""
    import mpy_cross

    with tempfile.TemporaryDirectory() as scratch:
        out = Path(scratch, "module.mpy")
        process = mpy_cross.run("-s", name, "-o", str(out), str(path), stderr=subprocess.PIPE, text=True)
        complaint = process.communicate()[1]
        if process.returncode:
            raise IvtracerError(f"{path} does not compile for MicroPython: {' '.join(complaint.split())}")
        return out.read_bytes()


def build() -> dict[str, bytes]:
    """Every file by its path on the board. main.py comes last, as it must when they are copied."""
    files = {f"lib/{name[:-3]}.mpy": compile_module(path, name) for name, path in modules().items()}
    return {**files, MAIN: main_file().read_bytes()}
