"""A site's ranking."""

from collections.abc import Sequence

from ivhost.aliases import Result
from ivhost.report.terminal.text import paint, print_table, print_wrapped
from ivhost.report.wording import finding

_HEADER = ("#", "Module", "String", "Urgency", "Lost", "Loss", "Finding", "Trend", "Last seen", "Warnings")
_MOST_NAMES = 8


def show_fleet(shown: Sequence[Result], rows: Sequence[Result], shared: Sequence[str]) -> None:
    """The `shown` rows of `fleet`, the total of all `rows`, and the causes `shared` along strings."""
    if shown:
        print_table(map(_cells, shown), _HEADER)
    faulty, unsettled = (
        sum(map(finding.is_named, rows)),
        sum(row["verdict"] == "inconclusive" for row in rows),
    )
    count = f"{finding.noun(rows).title()}s with a fault: {faulty} of {len(rows)}."
    print("\n" + count + f" Inconclusive: {unsettled}." * bool(unsettled))
    print_wrapped(finding.site_total(rows), "")
    doubted: dict[str, list[Result]] = {}
    for row in shown:
        for caveat in finding.caveats(row):
            doubted.setdefault(caveat, []).append(row)
    _print_list("* Caveats", [f"{_names(found)}: {caveat}" for caveat, found in doubted.items()])
    _print_list("Shared along a string", shared)
    _print_list("What to do", [f"{_names(job.rows)}: {job.action}" for job in finding.jobs(shown)])
    if any(row["warnings"] for row in shown):
        print("\n`ivtracer history ARCHIVE MODULE` shows a module's warnings.")


def _cells(row: Result) -> list[object]:
    return [
        row["rank"],
        row["module"],
        row["string"] or "-",
        row["urgency"],
        finding.watts(row["lost_w"]),
        finding.signed_percent(row),
        finding.label(row) + "*" * bool(finding.caveats(row)),
        row["trend"] or "-",
        (row["last_seen"] or "-")[:10],
        len(row["warnings"]) or "",
    ]


def _names(rows: Sequence[Result]) -> str:
    more = f" and {len(rows) - _MOST_NAMES} more" if len(rows) > _MOST_NAMES else ""
    return ", ".join(row["module"] for row in rows[:_MOST_NAMES]) + more


def _print_list(title: str, items: Sequence[str]) -> None:
    if items:
        print("\n" + paint(title, "bold"))
    for item in items:
        print_wrapped(item)
