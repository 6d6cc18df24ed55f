"""Write one HTML file that needs no network, reads on a phone and prints.

A source is a module folder, a folder of module folders, an archive, a tracer's curve files (with
--module), a chamber run, or a table for `stress dose` or `spot-check`. One module gives its verdict,
lost power, action and pass or fail, then the evidence. Several give the ranking first.

examples:
  ivtracer report trace.csv --module roof
  ivtracer report modules/A-07 --out A-07.html
  ivtracer report site.db --site "Barn roof" --operator "Your name" --tolerance 3
  ivtracer report site.db --only A-07 --out A-07.html
  ivtracer report chamber/pid damp-heat.csv
"""

import argparse

from ivhost.cli import file_options
from ivhost.cli.output import Result, add_json_flag, plain, print_results, progress
from ivhost.errors import UsageError
from ivhost.losses import TOLERANCE_PCT


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("sources", nargs="+", metavar="SOURCE", help="what to report on")
    parser.add_argument("--out", default="report.html", metavar="FILE", help="default: %(default)s")
    parser.add_argument("--title", help="the heading, such as the site's name")
    parser.add_argument(
        "--only", action="append", default=[], metavar="NAME", help="just this module; may be repeated"
    )
    parser.add_argument(
        "--most",
        type=int,
        default=20,
        metavar="N",
        help="modules shown in full (default: %(default)s); all are ranked",
    )
    parser.add_argument(
        "--tolerance",
        type=float,
        default=TOLERANCE_PCT,
        metavar="PCT",
        help="power passes if it is at most this far below the expected (default: %(default)g)",
    )
    add = parser.add_argument_group("for the heading, over what the files and module.toml state").add_argument
    add("--site", help="its name or address")
    add("--operator", metavar="NAME", help="who measured")
    add("--instrument", metavar="NAME", help="with what")
    add("--date", help="when")
    add("--serial", help="of the module, in a report of one")
    add_json_flag(parser)
    file_options.add_module_flags(parser)
    file_options.add_reader_flags(parser)


def run(args: argparse.Namespace) -> int:
    from ivhost.report import write_report

    if args.most < 0:
        raise UsageError("--most cannot be negative")
    result = write_report(
        args.sources,
        args.out,
        title=args.title,
        options=file_options.options_from(args),
        modules=args.only,
        most=args.most,
        progress=progress,
        module=file_options.description_from(args, args.sources),
        tolerance_pct=args.tolerance,
        **{name: getattr(args, name) for name in ("site", "operator", "instrument", "date", "serial")},
    )
    return print_results([*result.pop("errors"), result], args.json, _show)


def _show(result: Result) -> None:
    print(f"Wrote {plain(result['report'])}")
