"""Show one module of an archive: its verdict, when each cause began, how it grows, and its verdicts.

A long history is thinned to fit a screen; --all and --json give every verdict.

examples:
  ivtracer history site.db A-07
  ivtracer history site.db A-07 --all
  ivtracer history site.db A-07 --json
"""

import argparse

from ivhost import archive
from ivhost.cli.output import add_json_flag, print_json
from ivhost.report.terminal.diagnosis import show_history


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("archive", metavar="ARCHIVE", help="the site's SQLite file")
    parser.add_argument("module", metavar="MODULE", help="the module's name, as `fleet` shows it")
    parser.add_argument("--all", action="store_true", help="print every verdict")
    add_json_flag(parser)


def run(args: argparse.Namespace) -> int:
    result = archive.history(args.archive, args.module)
    if args.json:
        print_json(result)
        return 0
    show_history(result, args.all)
    return 0
