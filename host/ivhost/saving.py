"""Writing a result to a file without harming what was there, or what it was made from."""

import contextlib
import itertools
import os
import shutil
import time
from collections.abc import Iterable, Iterator
from pathlib import Path

from ivhost.aliases import StrPath
from ivhost.errors import IvtracerError

SQLITE_MAGIC = b"SQLite format 3\0"
EARLIER = ".earlier"  # the folder of replaced measurements, which no command reads curves from


def is_database(path: StrPath) -> bool:
    if not os.path.isfile(path):
        return False
    with open(path, "rb") as file:
        return file.read(len(SQLITE_MAGIC)) == SQLITE_MAGIC


def check_output(path: StrPath, inputs: Iterable[StrPath] = ()) -> None:
    """Refuse a `path` that cannot be written, or that is one of `inputs` or a database."""
    target = Path(path)
    if target.is_dir():
        raise IvtracerError(f"{path} is a folder: name the file to write")
    if not target.parent.is_dir():
        raise IvtracerError(f"cannot write {path}: there is no folder {target.parent}")
    if not target.exists():
        return
    if any(os.path.exists(source) and target.samefile(source) for source in inputs):
        raise IvtracerError(f"{path} is an input and would be overwritten: choose another name")
    if is_database(target):
        raise IvtracerError(f"{path} is a database and would be overwritten: choose another name")


@contextlib.contextmanager
def replacing(path: StrPath) -> Iterator[Path]:
    """A scratch file that takes the place of `path` only once it is complete."""
    if os.path.exists(path) and not os.path.isfile(path):  # a pipe or a terminal is written to, not replaced
        yield Path(path)
        return
    target = Path(path).resolve()
    scratch = target.with_name(f".{target.name}.{os.getpid()}.part")
    try:
        yield scratch
        scratch.replace(target)
    except OSError as error:
        raise IvtracerError(f"cannot write {path}: {error.strerror or error}") from error
    finally:
        with contextlib.suppress(OSError):
            scratch.unlink()


def earlier_path(path: Path, unix_time: float | None = None) -> Path:
    """An unused name, with the time in it, for an earlier version of `path`. Its folder is made.

    What lies in a module folder's `current` or `baseline` is kept beside these, not in them.
    """
    sides = [folder for folder in path.parents if folder.name.lower() in ("current", "baseline")]
    sides = [side for side in sides if side == path.parent or side.with_name("module.toml").exists()]
    home = sides[0].parent if sides else path.parent
    folder = home / EARLIER / path.parent.relative_to(home)
    folder.mkdir(parents=True, exist_ok=True)
    stem = path.stem + time.strftime("-%Y%m%dT%H%M%SZ", time.gmtime(unix_time))
    names = (f"{stem}{f'-{count}' if count > 1 else ''}{path.suffix}" for count in itertools.count(1))
    return next(folder / name for name in names if not (folder / name).exists())


def keep_earlier(path: StrPath) -> str | None:
    """Copy a measurement that is about to be replaced, and say where to. None if there is none."""
    if not (os.path.isfile(path) and os.path.getsize(path)):
        return None
    try:
        kept = earlier_path(Path(path).resolve(), os.path.getmtime(path))
        shutil.copy2(path, kept)
    except OSError as error:
        raise IvtracerError(
            f"{path} is left as it is, because no copy of it can be kept ({error.strerror or error}): "
            "choose another name"
        ) from error
    return str(kept)
