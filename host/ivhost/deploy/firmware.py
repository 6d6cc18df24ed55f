"""The files that make up the firmware, as source and as MicroPython bytecode."""

import importlib.util
import os
import runpy
import subprocess
import tempfile
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from ivcore import __version__
from ivhost.aliases import StrPath
from ivhost.deploy import bytecode
from ivhost.deploy.shrink import shrink
from ivhost.errors import IvtracerError

PACKAGES = ("ivcore", "ivdevice")
MAIN = "main.py"
_ALL_NAMES = "ivdevice/all_names.py"
REFERENCE = "reference"
_BOARD = "ivdevice.board"
_HOST_ONLY = ("ivcore/records.py", "ivcore/rules.py", "ivcore/wire.py")  # former names, kept for programs


def _folder(package: str) -> Path:
    spec = importlib.util.find_spec(package)
    if not (spec and spec.origin):
        raise IvtracerError(f"the package {package} is missing: install ivtracer again")
    return Path(spec.origin).parent


def main_file() -> Path:
    """A wheel has it inside ivdevice, and a checkout beside it."""
    folder = _folder("ivdevice")
    return folder / MAIN if (folder / MAIN).is_file() else folder.parent / MAIN


def boards() -> dict[str, Path]:
    """Each board's file, by the name that `--board` takes: `board_NAME.py` lies beside the reference's."""
    folder = _folder("ivdevice")
    others = {path.stem.removeprefix("board_"): path for path in sorted(folder.glob("board_*.py"))}
    return {REFERENCE: folder / "board.py", **others}


def board_named(name: str) -> str | None:
    """The board whose firmware gives this name for it in `*IDN?`."""
    return next(
        (board for board, path in boards().items() if runpy.run_path(str(path))["NAME"] == name), None
    )


def modules(board: str = REFERENCE) -> dict[str, Path]:
    """Each module's source, by its path under the board's lib folder."""
    known = boards()
    if board not in known:
        raise IvtracerError(f"no board is called {board!r}: there are {', '.join(known)}")
    found = {}
    for folder in map(_folder, PACKAGES):
        for path in sorted(folder.rglob("*.py")):
            name = path.relative_to(folder.parent).as_posix()
            if path != folder / MAIN and name not in _HOST_ONLY and path not in known.values():
                found[name] = path
    return found | {"ivdevice/board.py": known[board]}


def mip_manifest() -> str:
    """package.json of a checkout, for `mpremote mip install`, which copies into lib in this order."""
    root = main_file().parents[1]
    files = {**modules(), "../" + MAIN: main_file()}
    urls = [f'    ["{name}", "{path.relative_to(root).as_posix()}"]' for name, path in files.items()]
    return f'{{\n  "version": "{__version__}",\n  "urls": [\n' + ",\n".join(urls) + "\n  ]\n}"


def compile_module(source: str, name: str) -> bytes:
    """Bytecode with no line numbers, which loads in a third of the time that the source takes."""
    import mpy_cross

    with tempfile.TemporaryDirectory() as scratch:
        path, out = Path(scratch, "module.py"), Path(scratch, "module.mpy")
        path.write_text(source, "utf-8")
        # Tracebacks give the last part of the module's name, which is a name that the chip holds anyway.
        options = ["-O3", "-s", name.rpartition(".")[2], "-o", str(out)]
        process = mpy_cross.run(*options, str(path), stderr=subprocess.PIPE, text=True)
        complaint = process.communicate()[1]
        if process.returncode:
            raise IvtracerError(f"{name} does not compile for MicroPython: {' '.join(complaint.split())}")
        return out.read_bytes()


def _dotted(path: str) -> str:
    return path.removesuffix(".py").removesuffix("/__init__").replace("/", ".")


def shrunk_sources(board: str = REFERENCE) -> dict[str, str]:
    """Each module as it is compiled, by its path under the board's lib folder."""
    paths = modules(board)
    sources = {_dotted(name): path.read_text("utf-8") for name, path in paths.items()}
    try:
        shrunk = shrink(sources, main_file().read_text("utf-8"), untouched=(_BOARD,))
    except SyntaxError as error:
        raise IvtracerError(f"{error.filename} does not compile: line {error.lineno}: {error.msg}") from None
    return {name: shrunk[_dotted(name)] for name in paths}


def _with_all_names(files: Mapping[str, bytes]) -> str:
    """The source of `ivdevice.all_names`, with its lists filled in from the compiled `files`."""
    paths = [name.removeprefix("lib/") for name in files]
    names = {name for data in files.values() for name in bytecode.names(data)}
    names |= {_dotted(path.removesuffix(".mpy")).encode() for path in paths}
    source = modules()[_ALL_NAMES].read_text("utf-8")
    for key, listed in (("NAMES", names), ("FILES", map(str.encode, paths))):
        text = b"".join(name + b"\0" for name in sorted(listed))
        source = source.replace(f'{key} = b""', f"{key} = {text!r}")
    return source


def bytecode_version(files: Mapping[str, bytes]) -> int:
    """A board loads only .mpy files of its own version, which is their second byte."""
    return next(data[1] for name, data in files.items() if name.endswith(".mpy"))


def build(board: str = REFERENCE) -> dict[str, bytes]:
    """Every file by its path on the board. main.py comes last, as it must when they are copied."""
    files = {
        f"lib/{name[:-3]}.mpy": compile_module(text, _dotted(name))
        for name, text in shrunk_sources(board).items()
    }
    files[f"lib/{_ALL_NAMES[:-3]}.mpy"] = compile_module(_with_all_names(files), _dotted(_ALL_NAMES))
    return {**files, MAIN: main_file().read_bytes()}


def write_firmware(folder: StrPath, board: str = REFERENCE) -> dict[str, Any]:
    """Save the files as they go on a board, to copy them by other means."""
    files, main = build(board), Path(folder, MAIN)
    if main.exists() and not Path(folder, "lib", "ivdevice").is_dir():
        raise IvtracerError(f"{main} is another program's and would be overwritten: choose another folder")
    for name, data in files.items():
        Path(folder, name).parent.mkdir(parents=True, exist_ok=True)
        Path(folder, name).write_bytes(data)
    size = sum(map(len, files.values()))
    return {"folder": os.fspath(folder), "version": __version__, "files": len(files), "bytes": size}
