"""Rank an archive's modules by lost watts, with cause, trend and action.

Watts are at STC, against each module's own baseline. A cause that several modules of one string
share is pointed out: give each module's string as `string` in its settings or module.toml.

examples:
  ivtracer fleet site.db
  ivtracer fleet site.db --top 10
  ivtracer fleet site.db --string S2 --json
"""

import argparse
import textwrap
from collections.abc import Sequence

from ivhost.archive import ranking
from ivhost.cli.output import Result, add_json_flag, number, paint, plain, print_json, print_table
from ivhost.errors import IvtracerError, UsageError
from ivhost.words import explain, texts

_HEADER = ("#", "Module", "String", "Lost", "Loss", "Cause", "Trend", "Last seen", "Warnings")


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("archive", metavar="ARCHIVE", help="the site's SQLite file")
    parser.add_argument("--top", type=int, metavar="N", help="only the first N modules")
    parser.add_argument("--string", metavar="NAME", help="only the modules of this string")
    add_json_flag(parser)


def run(args: argparse.Namespace) -> int:
    if args.top is not None and args.top < 1:
        raise UsageError("--top must be 1 or more")
    rows = ranking.fleet(args.archive)
    if args.string:
        rows = [row for row in rows if row["string"] == args.string]
        if not rows:
            raise IvtracerError(f"{args.archive} has no module in a string named '{args.string}'")
    shown = rows[: args.top]
    if args.json:
        for row in shown:
            print_json(row)
        return 0
    if shown:
        print_table(map(_cells, shown), _HEADER)
    _print_total(rows)
    _print_list("Shared along a string", ranking.shared_causes(shown))
    _print_list("What to do", _actions(shown))
    if any(row["warnings"] for row in shown):
        print("\n`ivtracer history ARCHIVE MODULE` shows a module's warnings.")
    return 0


def _cells(row: Result) -> list[object]:
    named = row["verdict"] not in ("healthy", "inconclusive")
    sure = explain.to_act_on(row["causes"])
    trend = row["trend"] or "-"
    if trend in ("growing", "shrinking"):
        trend += f" {row['rate_pct_per_year']:+.1f} %/year"
    return [
        row["rank"],
        row["module"],
        row["string"] or "-",
        number(row["lost_w"], ".1f", "W"),
        number(None if row["verdict"] == "healthy" else row["loss_pct"], ".1f", "%"),
        " + ".join(cause["mode"] + "?" * (cause not in sure) for cause in row["causes"])
        if named
        else row["verdict"],
        trend,
        (row["last_seen"] or "-")[:10],
        len(row["warnings"]) or "",
    ]


def _print_total(rows: Sequence[Result]) -> None:
    faulty = [row for row in rows if row["verdict"] not in ("healthy", "inconclusive")]
    lost = sum(row["lost_w"] or 0 for row in faulty)
    print(
        f"\nModules with a fault: {len(faulty)} of {len(rows)}. Power lost to faults: {lost:,.0f} W at STC."
    )


def _actions(rows: Sequence[Result]) -> list[str]:
    found = []
    for row in rows:
        if row["verdict"] == "inconclusive":
            found.append("inconclusive: " + row["action"])
        else:
            found += [
                f"{cause['mode']}: {texts.ACTIONS[cause['mode']]}"
                for cause in explain.to_act_on(row["causes"])
            ]
    return list(dict.fromkeys(found))


def _print_list(title: str, items: Sequence[str]) -> None:
    if items:
        print("\n" + paint(title, "bold"))
    for item in items:
        print(textwrap.fill(plain(item), 100, initial_indent="  ", subsequent_indent="    "))
