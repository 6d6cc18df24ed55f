"""What a file states about a subject, and which of several statements holds for which curve."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

from ivhost.files.meaning.origin import Origin
from ivhost.files.meaning.sensor_names import Rank
from ivhost.files.meaning.subjects import QUANTITIES

_AGREEING_SHARE = 0.05
_AGREEING_K = 2.0


class Fact(NamedTuple):
    """One statement. It has a `value`, a `text`, or neither where it gives nothing usable.

    `name` holds the words of its name but for its `marks`, which tell it from its like: the 2 of "T2", the
    first cell of a row in a summary. `peers` are all the statements under that name, in the file's order.
    """

    subject: str
    line: int
    rank: Rank = Rank.PLAIN
    value: float | None = None
    text: str = ""
    warning: str = ""
    name: tuple[str, ...] = ()
    marks: frozenset[str] = frozenset()
    peers: tuple["Fact", ...] = ()

    @property
    def merit(self) -> int:
        """A value comes before the mention of one that cannot be used, and that before silence."""
        return self.rank if self.value is not None or self.text else -1 if self.warning else -2


Facts = dict[str, Fact]


def differ(first: Fact, second: Fact) -> bool:
    if first.value is None or second.value is None:
        return False
    allowed = _AGREEING_K if first.subject == "temperature" else _AGREEING_SHARE * abs(first.value)
    return abs(second.value - first.value) > allowed


def overruling(used: Fact, other: Fact) -> Fact:
    """`used`, with a mention of the statement that contradicts it."""
    where = (
        f"line {used.line} gives" if used.line == other.line else f"lines {used.line} and {other.line} give"
    )
    return used._replace(
        warning=f"{where} the {used.subject} as {used.value:g} and {other.value:g}; the first was used"
    )


def gathered(statements: Iterable[Fact]) -> Facts:
    """For each subject the best statement, and of equals the first."""
    by_subject: dict[str, list[Fact]] = {}
    for fact in statements:
        by_subject.setdefault(fact.subject, []).append(fact)
    facts = {}
    for subject, found in by_subject.items():
        best = max(found, key=lambda fact: fact.merit)
        peers = tuple(fact for fact in found if fact.name == best.name and fact.rank == best.rank)
        if rival := next((fact for fact in found if fact.rank == best.rank and differ(best, fact)), None):
            best = overruling(best, rival)
        facts[subject] = best._replace(peers=peers)
    return facts


def merged(*layers: Facts) -> Facts:
    """For each subject, the first layer that leaves no doubt; failing that, the one with the most to say."""
    facts: Facts = {}
    for layer in layers:
        for subject, fact in layer.items():
            if subject not in facts or facts[subject].merit < min(fact.merit, Rank.PLAIN):
                facts[subject] = fact
    return facts


def dealt(fact: Fact, curves: Sequence[frozenset[str]]) -> list[Fact]:
    """A statement for each of the curves that share `fact`. Each curve is given by its marks.

    Where the file has one statement for each curve, each gets its own: by their marks, or else in order.
    """
    peers = fact.peers
    if len(peers) < 2:
        return [fact] * len(curves)
    by_mark = {mark: peer for peer in peers for mark in peer.marks}
    matches = [[by_mark[mark] for mark in marks if mark in by_mark] for marks in curves]
    if len(curves) > 1 and len(by_mark) == len(peers) and all(len(match) == 1 for match in matches):
        return [match[0] for match in matches]
    are_sensors = (
        len({peer.marks for peer in peers}) == len(peers) and len({peer.line for peer in peers}) == 1
    )
    if len(peers) == len(curves) and not are_sensors:
        return list(peers)
    if fact.subject in Origin._fields and len({peer.text for peer in peers}) > 1 and len(curves) > 1:
        return [Fact(fact.subject, fact.line)] * len(curves)
    if len(curves) > 1 and not are_sensors and any(differ(fact, peer) for peer in peers):
        flag = QUANTITIES[fact.subject].flag
        warning = (
            f"line {fact.line}: the {fact.subject} is stated {len(peers)} times for {len(curves)} curves, "
            f"so it was not used{f': give {flag}' if flag else ''}"
        )
        return [Fact(fact.subject, fact.line, warning=warning)] * len(curves)
    return [fact] * len(curves)
