"""Add module folders or curve files to an archive, which is made if it is not there.

The curves are kept whole and judged as `diagnose` judges them. A curve that is already there is not
added again, and each visit's verdict joins the module's history. Curve files with --module are a day's
export, one file or one curve for each module or string. With --name they are all of that module.

examples:
  ivtracer import site.db modules/A-07 modules/A-08
  ivtracer import site.db modules
  ivtracer import site.db export/*.csv --module roof
  ivtracer import site.db 2025/*.csv --name A-09 --baseline --module module.toml
  ivtracer import site.db 2026/*.csv --name A-09
"""

import argparse
import os

from ivhost import archive
from ivhost.cli import file_options
from ivhost.cli.output import Result, add_json_flag, counted, plain, print_results, print_warnings, progress
from ivhost.errors import IvtracerError, UsageError


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("archive", metavar="ARCHIVE", help="the site's SQLite file")
    parser.add_argument(
        "sources", nargs="+", metavar="SOURCE", help="a module folder, a folder of them, or a curve file"
    )
    parser.add_argument("--name", help="the module that the curve files belong to")
    parser.add_argument("--baseline", action="store_true", help="the curve files are that module's baseline")
    parser.add_argument(
        "--take-over",
        action="store_true",
        help="a folder with another baseline continues the module of its name",
    )
    add_json_flag(parser)
    file_options.add_module_flags(parser)
    file_options.add_reader_flags(parser)


def run(args: argparse.Namespace) -> int:
    if os.path.isdir(args.archive):
        raise IvtracerError(f"{args.archive} is not a file: name the archive first, as in site.db")
    options = file_options.options_from(args)
    if args.name:
        module = file_options.module_from(args)
        result = archive.import_files(args.archive, args.name, args.sources, args.baseline, module, options)
        return print_results([result], args.json, _show)
    if args.baseline:
        raise UsageError("a baseline's curve files need --name, the module that they belong to")
    module = file_options.description_from(args, args.sources)
    if not module.cells and any(map(os.path.isfile, args.sources)):
        raise UsageError("curve files need --module, or --name and a module that the archive has")
    results = archive.import_folders(args.archive, args.sources, options, args.take_over, progress, module)
    return print_results(results, args.json, _show)


def _show(result: Result) -> None:
    known = f" ({result['known']} already there)" if result["known"] else ""
    caveats = f" ({'; '.join(result['caveats'])})" if result["caveats"] else ""
    added = counted(result["added"], "new curve")
    print(plain(f"{result['module']}: {added}{known}, {result['verdict']}{caveats}"))
    print_warnings(result["warnings"])
