"""The Pico's file system, in memory, with what littlefs promises: whole commits and atomic renames."""

import errno
import posixpath
from collections.abc import Callable

BLOCK_BYTES = 4096
PICO_BLOCKS = 352

_BLOCKS_A_FOLDER = 2
_INLINE_BYTES = 512  # a file this small lives in its folder's blocks
_FOLDER, _FILE = 0x4000, 0x8000


def _failure(code: int) -> OSError:
    return OSError(code, errno.errorcode[code])


def _key(path: str) -> str:
    return posixpath.normpath("/" + path.lstrip("/")).lstrip("/")


def _blocks(size: int) -> int:
    return 0 if size <= _INLINE_BYTES else -(-size // BLOCK_BYTES)


class Flash:
    """`files` maps paths, with no leading slash, to contents. `on_write(path)` hears of each change first."""

    def __init__(self, blocks: int = PICO_BLOCKS) -> None:
        self.blocks = blocks
        self.files: dict[str, bytes] = {}
        self.folders = {""}
        self.on_write: Callable[[str], object] | None = None

    def copy(self) -> "Flash":
        other = Flash(self.blocks)
        other.files, other.folders = dict(self.files), set(self.folders)
        return other

    def free_blocks(self) -> int:
        used = sum(_blocks(len(data)) for data in self.files.values())
        return max(0, self.blocks - used - _BLOCKS_A_FOLDER * len(self.folders))

    def statvfs(self) -> tuple[int, ...]:
        free = self.free_blocks()
        return BLOCK_BYTES, BLOCK_BYTES, self.blocks, free, free, 0, 0, 0, 0, 255

    def stat(self, path: str) -> tuple[int, int]:
        """The kind, as `os.stat` gives it, and the size."""
        return (_FOLDER, 0) if _key(path) in self.folders else (_FILE, len(self.read(path)))

    def listdir(self, path: str) -> list[str]:
        folder = self._folder(_key(path))
        places = (key.rpartition("/") for key in (*self.files, *self.folders) if key)
        return sorted(name for parent, _, name in places if parent == folder)

    def read(self, path: str) -> bytes:
        key = _key(path)
        if key not in self.files:
            raise _failure(errno.EISDIR if key in self.folders else errno.ENOENT)
        return self.files[key]

    def write(self, path: str, data: bytes) -> None:
        key = self._new_file(path)
        if _blocks(len(data)) - _blocks(len(self.files.get(key, b""))) > self.free_blocks():
            raise _failure(errno.ENOSPC)
        self._announce(key)
        self.files[key] = data

    def mkdir(self, path: str) -> None:
        key = _key(path)
        if key in self.files or key in self.folders:
            raise _failure(errno.EEXIST)
        self._new_file(key)
        if self.free_blocks() < _BLOCKS_A_FOLDER:
            raise _failure(errno.ENOSPC)
        self._announce(key)
        self.folders.add(key)

    def remove(self, path: str) -> None:
        self.read(path)
        self._announce(_key(path))
        del self.files[_key(path)]

    def rename(self, old: str, new: str) -> None:
        self.read(old)
        key = self._new_file(new)
        self._announce(key)
        self.files[key] = self.files.pop(_key(old))

    def _announce(self, key: str) -> None:
        if self.on_write:
            self.on_write(key)

    def _folder(self, key: str) -> str:
        if key not in self.folders:
            raise _failure(errno.ENOTDIR if key in self.files else errno.ENOENT)
        return key

    def _new_file(self, path: str) -> str:
        key = _key(path)
        if key in self.folders:
            raise _failure(errno.EISDIR)
        self._folder(key.rpartition("/")[0])
        return key
