"""The lines and rows of a long text, made when asked for. Kept, they would take 20 times its size."""

from collections.abc import Callable, Iterator, Sequence
from itertools import chain
from typing import Any

_PAGE = 1000  # lines


class LongLines(Sequence[str]):
    """Keeps its lines joined in pages, and only the last page that was read apart."""

    def __init__(self, lines: list[str]) -> None:
        self._count = len(lines)
        self._pages = ["\n".join(lines[start : start + _PAGE]) for start in range(0, len(lines), _PAGE)]
        self._open: tuple[int, list[str]] = (-1, [])

    def __len__(self) -> int:
        return self._count

    def __getitem__(self, index: Any) -> Any:
        places = range(self._count)[index]
        if isinstance(places, int):
            return self._page(places // _PAGE)[places % _PAGE]
        if places.step != 1:
            return [self[place] for place in places]
        first = places.start // _PAGE
        lines = list(chain.from_iterable(map(self._page, range(first, -(-places.stop // _PAGE)))))
        return lines[places.start - first * _PAGE :][: len(places)]

    def __iter__(self) -> Iterator[str]:
        return chain.from_iterable(page.split("\n") for page in self._pages)

    def _page(self, number: int) -> list[str]:
        if self._open[0] != number:
            self._open = number, self._pages[number].split("\n")
        return self._open[1]


class LongRows(Sequence[list[str]]):
    def __init__(self, lines: Sequence[Any], split: Callable[[Any], list[str]]) -> None:
        self.lines, self.split = lines, split

    def __len__(self) -> int:
        return len(self.lines)

    def __getitem__(self, index: Any) -> Any:
        if isinstance(index, slice):
            return LongRows(self.lines[index], self.split)
        return self.split(self.lines[index])

    def __iter__(self) -> Iterator[list[str]]:
        return map(self.split, self.lines)
