"""Where, by whom, with what and when the modules were measured."""

from collections.abc import Sequence
from typing import NamedTuple

from ivhost.aliases import Result
from ivhost.report.wording import client

_MOST_VALUES = 3


class Particulars(NamedTuple):
    """What the report's author states. Each goes over what the files and module.toml state."""

    site: str | None = None
    operator: str | None = None
    instrument: str | None = None
    date: str | None = None
    serial: str | None = None

    def of(self, rows: Sequence[Result]) -> dict[str, str]:
        """By title, for rows of `fleet`. What nobody has stated is empty."""

        def stated(key: str) -> str:
            values = list(dict.fromkeys(row["origin"][key] for row in rows if row["origin"].get(key)))
            more = f" and {len(values) - _MOST_VALUES} more" if values[_MOST_VALUES:] else ""
            return getattr(self, key) or ", ".join(values[:_MOST_VALUES]) + more

        times = [row["origin"]["time"] for row in rows if row["origin"].get("time")]
        serial = {"Serial number": self.serial or "".join(row["serial"] or "" for row in rows)}
        return {
            "Site": stated("site"),
            **(serial if len(rows) == 1 or self.serial else {}),
            "Measured by": stated("operator"),
            "Measured with": stated("instrument"),
            "Measured on": self.date or client.days(times),
        }
