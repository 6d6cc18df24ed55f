"""Writing a result to a file without harming what was there, or what it was made from."""

import contextlib
import os
from collections.abc import Iterable, Iterator
from pathlib import Path

from ivhost.aliases import StrPath
from ivhost.errors import IvtracerError

SQLITE_MAGIC = b"SQLite format 3\0"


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
