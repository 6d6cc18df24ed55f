"""What a .mpy file says of itself."""

from collections.abc import Iterator

_HEADER_BYTES = 4


def _number(data: Iterator[int]) -> int:
    """Seven bits a byte, the highest first; the last byte has its top bit clear."""
    value = 0
    for byte in data:
        value = value << 7 | byte & 127
        if byte < 128:
            break
    return value


def names(compiled: bytes) -> set[bytes]:
    """The names that the file lists after its header, but for those that every MicroPython has."""
    data, found = iter(compiled[_HEADER_BYTES:]), set()
    count, _ = _number(data), _number(data)
    for _ in range(count):
        if not (code := _number(data)) & 1:
            found.add(bytes(next(data) for _ in range(code // 2 + 1))[:-1])
    return found
