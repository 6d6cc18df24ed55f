"""Rank an archive's modules by urgency and then by lost watts, with cause, trend and action.

Watts are at STC, against each module's reference. A cause that several modules of one string
share is pointed out: give each module's string as `string` in its settings or module.toml.

examples:
  ivtracer fleet site.db
  ivtracer fleet site.db --top 10
  ivtracer fleet site.db --string S2 --json
"""

import argparse

from ivhost.archive import ranking
from ivhost.cli.output import add_json_flag, print_json
from ivhost.errors import IvtracerError, UsageError
from ivhost.report.terminal.fleet import show_fleet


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
    show_fleet(shown, rows, ranking.shared_causes(shown))
    return 0
