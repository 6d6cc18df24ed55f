"""Name the cause of a power loss: optical, electrical, cell damage or PID.

A module folder holds module.toml, baseline/ and current/. Each of the two holds curve files, best
three each in full light, in low light and in the dark. Finding a fault is a result, and exits with 0.

examples:
  ivtracer diagnose modules/A-07
  ivtracer diagnose modules/* --json
  ivtracer diagnose --changes changes.csv
"""

import argparse
from collections.abc import Iterator

from ivhost import diagnosis
from ivhost.cli import file_options
from ivhost.cli.output import Result, add_json_flag, print_results, progress
from ivhost.errors import IvtracerError, UsageError
from ivhost.report.terminal.results import show_diagnosis


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("folders", nargs="*", metavar="FOLDER", help="a module folder")
    parser.add_argument(
        "--changes", metavar="TABLE", help="judge rows of percent changes by Table VII instead"
    )
    add_json_flag(parser)
    file_options.add_reader_flags(parser)


def run(args: argparse.Namespace) -> int:
    if bool(args.folders) == bool(args.changes):
        raise UsageError("give module folders, or --changes and a table")
    return print_results(_results(args), args.json, show_diagnosis)


def _results(args: argparse.Namespace) -> Iterator[Result]:
    options = file_options.options_from(args)
    if args.changes:
        try:
            yield from diagnosis.diagnose_table(args.changes, options)
        except IvtracerError as error:
            yield {"file": args.changes, "error": str(error)}
    for folder in progress(args.folders, len(args.folders), "diagnosing"):
        try:
            yield diagnosis.diagnose_folder(folder, options)
        except IvtracerError as error:
            yield {"module": folder, "error": str(error)}
