"""Which module a record belongs to: periods, their names, and the records in them."""

import difflib
import itertools
import json
from collections.abc import Iterable
from sqlite3 import Connection, Row

from ivcore.protocol import records
from ivhost.aliases import Result
from ivhost.archive.store import dumps, storable
from ivhost.errors import IvtracerError

Dated = tuple[int | None, Result]

_LATEST_FIRST = "ORDER BY active DESC, id DESC"


def get(db: Connection, period: int) -> Row:
    return db.execute("SELECT * FROM periods WHERE id = ?", (period,)).fetchone()


def of_module(db: Connection, name: str) -> Row | None:
    """The period that speaks for a module today."""
    return db.execute(f"SELECT * FROM periods WHERE name = ? {_LATEST_FIRST}", (name,)).fetchone()


def require(db: Connection, name: str) -> Row:
    """As `of_module`, but an unknown name is an error."""
    period = of_module(db, storable(name))
    if period is None:
        raise unknown(name, (row["name"] for row in db.execute("SELECT name FROM periods")))
    return period


def unknown(name: str, known: Iterable[str]) -> IvtracerError:
    names = {each.lower(): each for each in known}
    near = difflib.get_close_matches(name.lower(), names, 1)
    hint = f"did you mean '{names[near[0]]}'?" if near else "`ivtracer fleet` lists an archive's modules"
    return IvtracerError(f"there is no module named '{name}': {hint}")


def update(db: Connection, period: int, **columns: object) -> None:
    settings = ", ".join(f"{column} = ?" for column in columns)
    db.execute(f"UPDATE periods SET {settings} WHERE id = ?", (*columns.values(), period))


def details(db: Connection, period: int) -> Result:
    row = db.execute("SELECT details FROM details WHERE period = ?", (period,)).fetchone()
    return json.loads(row[0]) if row else {}


def annotate(db: Connection, period: int, **changes: Result) -> None:
    """Keep what the records cannot hold. Each keyword replaces what was kept under it.

    `diagnosis` has the keys of `diagnose` that go over those of the verdict record, such as `caveats`.
    `origin` has what is stated of the measurement: `site`, `operator`, `instrument`, `serial` and `model`.
    """
    db.execute("INSERT OR REPLACE INTO details VALUES (?, ?)", (period, dumps(details(db, period) | changes)))


def free_name(db: Connection, given: str, owner: str, mark: str) -> str:
    """`given`, with `mark` added if another owner is using it: two modules are never mixed."""
    numbered = (f"{given} ({mark} {number})" for number in itertools.count(2))
    taken = "SELECT 1 FROM periods WHERE name = ? AND active AND owner != ?"
    names = itertools.chain((given, f"{given} ({mark})"), numbered)
    return next(name for name in names if not db.execute(taken, (name, owner)).fetchone())


def release(db: Connection, name: str, owner: str) -> None:
    """Free `name` for `owner`, which carries on the module's history."""
    db.execute("UPDATE periods SET active = 0 WHERE name = ? AND owner != ?", (name, owner))


def begin(db: Connection, source: str, owner: str, given: str, mark: str) -> Row:
    """A new period, which takes the place of the owner's earlier ones of that name."""
    name = free_name(db, given, owner, mark)
    db.execute("UPDATE periods SET active = 0 WHERE name = ?", (name,))
    added = db.execute(
        "INSERT INTO periods (name, given_name, source, owner) VALUES (?, ?, ?, ?)",
        (name, given, source, owner),
    )
    return get(db, added.lastrowid or 0)


def rename(db: Connection, owner: str, old: str, new: str) -> None:
    db.execute("UPDATE periods SET name = ? WHERE name = ? AND owner = ?", (new, old, owner))


def kind_code(kind: str) -> int:
    return records.KINDS.index(kind) + 1


def on_same_baseline(db: Connection, period: Row) -> list[int]:
    """The module's periods whose verdicts can be compared with this one's, as after a wiped log."""
    found = db.execute(
        "SELECT id FROM periods WHERE name = ? AND (id = ? OR baseline = ? AND baseline != '[]') ORDER BY id",
        (period["name"], period["id"], period["baseline"]),
    )
    return [row["id"] for row in found]


def read(db: Connection, period_ids: list[int], kind: str, last: int = -1) -> list[Dated]:
    """The time and the record of one kind in some periods, as they came; only the `last` few if given."""
    slots = ", ".join("?" * len(period_ids))
    found = db.execute(
        f"SELECT time, packed FROM records WHERE period IN ({slots}) AND kind = ? ORDER BY id DESC LIMIT ?",
        (*period_ids, kind_code(kind), last),
    )
    return [(row["time"], records.unpack(json.loads(row["packed"]))) for row in found][::-1]
