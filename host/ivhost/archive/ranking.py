"""A site's modules by urgency and lost watts, and the causes that a string's modules share."""

from collections import defaultdict
from sqlite3 import Connection

from ivhost.aliases import Result, StrPath
from ivhost.archive.store import Archive
from ivhost.archive.verdicts import summary
from ivhost.words import texts
from ivhost.words.explain import URGENCIES

_LIKELY = 0.5
_TELLING_SHARE = 0.2  # of a string's modules; fewer are a coincidence, but PID takes only one end
_ADVICE = {
    "optical": "Look for dirt or shade that covers them all, and clean the string in one visit.",
    "electrical": "Suspect what they have in common: one batch of connectors, or one crew's crimps.",
    "cell_damage": "Suspect one event or one mounting fault: hail, snow load, clamps, or footsteps.",
    "pid": "The cause lies in the system, as in the inverter's earthing: treat the whole string.",
}


def fleet(archive: StrPath) -> list[Result]:
    """One row for each module, the most urgent first and then the most lost watts. See `rank`."""
    with Archive(archive) as opened, opened.transaction(write=False) as db:
        return rank(fleet_rows(db))


def fleet_rows(db: Connection) -> list[Result]:
    latest = db.execute(
        "SELECT * FROM periods AS this"
        " WHERE id = (SELECT id FROM periods WHERE name = this.name ORDER BY active DESC, id DESC)"
    )
    return [summary(period) for period in latest]


def rank(rows: list[Result]) -> list[Result]:
    """The rows in order, each with its `rank` and the causes that it has `shared` with its string."""
    rows = sorted(rows, key=_place)
    strings = defaultdict(list)
    for place, row in enumerate(rows, 1):
        row.update(rank=place, shared=[])
        if row["string"]:
            strings[row["string"]].append(row)
    for string, members in strings.items():
        _mark_shared(string, members)
    return rows


def _place(row: Result) -> tuple[int, bool, float, str]:
    return URGENCIES.index(row["urgency"]), row["verdict"] == "healthy", -(row["lost_w"] or 0), row["module"]


def _mark_shared(string: str, members: list[Result]) -> None:
    suffering = defaultdict(list)
    for row in members:
        for cause in row["causes"]:
            if cause["confidence"] >= _LIKELY:
                suffering[cause["mode"]].append(row)
    for mode, rows in suffering.items():
        if len(rows) >= 2 and (mode == "pid" or len(rows) >= _TELLING_SHARE * len(members)):
            finding = (
                f"{len(rows)} of the {len(members)} modules in string {string} have {texts.NAMES[mode]}."
            )
            shared = {"mode": mode, "modules": len(rows), "text": f"{finding} {_ADVICE[mode]}"}
            for row in rows:
                row["shared"].append(shared)


def shared_causes(rows: list[Result]) -> list[str]:
    """Each finding about a string once, in the order of the ranking."""
    return list(dict.fromkeys(shared["text"] for row in rows for shared in row["shared"]))
