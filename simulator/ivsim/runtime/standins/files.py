"""The stand-ins for `os` and `open`."""

import io

TYPE_CHECKING = False
if TYPE_CHECKING:
    from ivsim.runtime.standins.hardware import Hardware

_ENOENT, _EBADF = 2, 9


class Os:
    def __init__(self, pico: "Hardware") -> None:
        self._pico = pico
        self.urandom = pico.urandom

    def listdir(self, path: str = "") -> list[str]:
        names: list[str] = self._pico.look("listdir", path)
        return names

    def ilistdir(self, path: str = "") -> list[tuple[str, int, int, int]]:
        found = [(name, self.stat(path + "/" + name)) for name in self.listdir(path)]
        return [(name, stat[0], 0, stat[6]) for name, stat in found]

    def stat(self, path: str) -> tuple[int, ...]:
        kind, size = self._pico.look("stat", path)
        return kind, 0, 0, 0, 0, 0, size, 0, 0, 0

    def statvfs(self, path: str) -> tuple[int, ...]:
        return tuple(self._pico.look("statvfs"))

    def mkdir(self, path: str) -> None:
        self._pico.change(0, "mkdir", path)

    def remove(self, path: str) -> None:
        self._pico.change(0, "remove", path)

    def rename(self, old: str, new: str) -> None:
        self._pico.change(0, "rename", old, new)


class File:
    """A binary file. As on littlefs, a new one appears empty at once, and writes count from the close."""

    def __init__(self, pico: "Hardware", path: str, mode: str) -> None:
        if mode not in ("rb", "wb", "ab"):
            raise NotImplementedError("the stand-in for open has no mode " + mode)
        self._pico, self._path, self._reading = pico, path, mode[0] == "r"
        try:
            data = pico.look("read", path)
        except OSError as error:
            if self._reading or error.errno != _ENOENT:
                raise
            data = b""
            pico.change(0, "write", path, data)
        truncated = mode[0] == "w" and bool(data)
        self._content = io.BytesIO(b"" if truncated else data)
        self._content.seek(0, 0 if self._reading else 2)
        self._written = 0 if truncated else None
        self.read, self.readline, self.seek = self._content.read, self._content.readline, self._content.seek

    def write(self, data: bytes) -> int:
        if self._reading:
            raise OSError(_EBADF, "EBADF")
        self._written = (self._written or 0) + len(data)
        return self._content.write(data)

    def close(self) -> None:
        written, self._written = self._written, None
        if written is not None:
            self._pico.change(written, "write", self._path, self._content.getvalue())

    def __enter__(self) -> "File":
        return self

    def __exit__(self, *_: object) -> None:
        self.close()
