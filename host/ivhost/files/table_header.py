"""Finding the line that names a table's columns, and which column is which."""

from collections import Counter
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from ivhost.errors import IvtracerError
from ivhost.files.cells.sheets import SEPARATORS, Sheet, split_line, with_units
from ivhost.files.meaning.spelling import closest, squashed
from ivhost.files.meaning.statements import COMMENT
from ivhost.files.meaning.units import parse_name
from ivhost.files.messages import quoted

_SEARCHED = 200  # lines
_WIDEST = 500


class Header(NamedTuple):
    """`places` gives the column of each wanted name that the file has. The rows begin at index `start`."""

    line: int
    start: int
    titles: list[str]
    places: dict[str, int]


def _stem(title: str) -> str:
    return squashed("".join(parse_name(title).words))


class Names:
    """The wanted columns, under every spelling that they are known by."""

    def __init__(self, wanted: Sequence[str], aliases: Mapping[str, Sequence[str]]) -> None:
        self.wanted = wanted
        self._names = {squashed(name): name for name in wanted}
        stems = Counter(map(_stem, wanted))
        for name in wanted:
            if stems[_stem(name)] == 1:
                self._names.setdefault(_stem(name), name)
        self._ranks = dict.fromkeys(self._names, 0)
        for name in wanted:
            for rank, alias in enumerate(aliases.get(name, ()), 1):
                self._names.setdefault(squashed(alias), name)
                self._ranks.setdefault(squashed(alias), rank)

    def _key(self, title: str) -> str:
        return squashed(title) if squashed(title) in self._names else _stem(title)

    def of(self, title: str) -> str | None:
        return self._names.get(self._key(title)) if title else None

    def rank(self, title: str) -> int:
        """A column's own name comes before its aliases, and those come in their order."""
        return self._ranks.get(self._key(title), 0)

    def count(self, titles: list[str]) -> int:
        return len({self.of(title) for title in titles[:_WIDEST]} - {None})

    def separator(self, lines: list[str]) -> str:
        """The one that finds the most names in a line."""
        sample = [line[:5000] for line in lines[:_SEARCHED]]

        def merit(separator: str) -> tuple[int, bool]:
            count, splits = max(
                (self.count(split_line(line, separator)), separator in line) for line in sample
            )
            return count, splits and separator != " "

        return max(SEPARATORS, key=merit)


def find_header(sheets: list[Sheet], names: Names, warnings: list[str]) -> tuple[Sheet, Header]:
    """The first of the lines with the most wanted names."""
    best = []
    for sheet in sheets:
        counts = [names.count(cells) for cells in sheet.rows[:_SEARCHED]] or [0]
        best.append((max(counts), sheet, counts.index(max(counts))))
    most = max((count for count, _, _ in best), default=0)
    if not most:
        raise IvtracerError(f"no line names the columns, which are {', '.join(names.wanted)}")
    (sheet, index), *rivals = [(sheet, index) for count, sheet, index in best if count == most]
    if rivals:
        others = ", ".join(quoted(rival.name) for rival, _ in rivals)
        warnings.append(f"only sheet {quoted(sheet.name)} was read, not {others}: --sheet selects one")
    titles = list(sheet.rows[index][:_WIDEST])
    if comment := COMMENT.match(titles[0]):
        titles[0] = titles[0][comment.end() :]
        titles = titles[1:] if sheet.separator == " " and not titles[0] else titles
    completed = with_units(titles, sheet.rows[index + 1]) if index + 1 < len(sheet.rows) else None
    titles = completed or titles
    return sheet, Header(index + 1, index + 1 + bool(completed), titles, _places(titles, names, index + 1))


def _places(titles: list[str], names: Names, line: int) -> dict[str, int]:
    places: dict[str, int] = {}
    for place, title in sorted(enumerate(titles), key=lambda item: names.rank(item[1])):
        if name := names.of(title):
            first = places.setdefault(name, place)
            if first != place and names.rank(title) == names.rank(titles[first]):
                raise IvtracerError(
                    f"line {line}: columns {first + 1} and {place + 1} are both {name}: rename one"
                )
    return places


def check_columns(header: Header, required: Sequence[str], names: Names, warnings: list[str]) -> None:
    """Refuse a table that lacks a required column, and point out names that look like slips."""
    absent = {squashed(name): name for name in names.wanted if name not in header.places}
    unused = [
        title for place, title in enumerate(header.titles) if title and place not in header.places.values()
    ]
    slips = {absent[key]: quoted(title) for title in unused if (key := closest(title, absent))}
    if missing := [name for name in required if name not in header.places]:
        hints = "".join(f"; did you mean {name} by {slips[name]}?" for name in missing if name in slips)
        raise IvtracerError(f"line {header.line}: there is no column {', '.join(missing)}{hints}")
    for name, title in slips.items():
        warnings.append(f"line {header.line}: the column {title} is not used; did you mean {name}?")
