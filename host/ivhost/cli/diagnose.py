"""Name the cause of a power loss: optical, electrical, cell damage or PID.

A source is a module folder (module.toml, current/ and perhaps baseline/), a folder of them, or a
tracer's curve files with --module: one file or one curve for each module or string. A module with no
baseline is held against three or more others of its type in the same call, or else against its
datasheet. Finding a fault is a result, and exits with 0.

examples:
  ivtracer diagnose trace.csv --module roof
  ivtracer diagnose export/*.csv --module roof --modules 20
  ivtracer diagnose modules/A-07
  ivtracer diagnose modules --json
  ivtracer diagnose --changes changes.csv
"""

import argparse
from collections.abc import Iterator

from ivhost import diagnosis
from ivhost.cli import file_options
from ivhost.cli.output import Result, add_json_flag, print_results, progress
from ivhost.diagnosis.parallel import shared_out
from ivhost.diagnosis.sources import gather
from ivhost.errors import IvtracerError, UsageError
from ivhost.report.terminal.diagnosis import show_diagnosis


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "folders", nargs="*", metavar="SOURCE", help="a module folder, a folder of them, or a curve file"
    )
    parser.add_argument("--name", help="all the curve files are of this one module")
    parser.add_argument(
        "--changes", metavar="TABLE", help="judge rows of percent changes by Table VII instead"
    )
    add_json_flag(parser)
    file_options.add_module_flags(parser)
    file_options.add_reader_flags(parser)


def run(args: argparse.Namespace) -> int:
    if bool(args.folders) == bool(args.changes):
        raise UsageError("give module folders or curve files, or --changes and a table")
    return print_results(_results(args), args.json, show_diagnosis)


def _results(args: argparse.Namespace) -> Iterator[Result]:
    options = file_options.options_from(args)
    if args.changes:
        try:
            yield from diagnosis.diagnose_table(args.changes, options)
        except IvtracerError as error:
            yield {"file": args.changes, "error": str(error)}
    else:
        module = file_options.description_from(args, args.folders)
        yield from shared_out(gather(args.folders, options, module, args.name, progress), progress)
