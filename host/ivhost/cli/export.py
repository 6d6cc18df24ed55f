"""Write a table of an archive as CSV or Parquet, as the name of the file says.

Values are in V, A, W, Ω, °C, W/m², A/cm² and percent, under the names that `analyze` and `diagnose`
use. Times are UTC. With --backup it writes a device's backup instead, for `ivtracer restore`.

examples:
  ivtracer export site.db --out verdicts.csv
  ivtracer export site.db --table light --only A-07 --out light.parquet
  ivtracer export site.db --table fleet --out ranking.csv
  ivtracer export site.db --backup A-07 --out A-07.json
"""

import argparse

from ivhost.archive import tables
from ivhost.cli.output import Result, add_json_flag, counted, plain, print_results, progress
from ivhost.errors import UsageError


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("archive", metavar="ARCHIVE", help="the site's SQLite file")
    parser.add_argument("--out", required=True, metavar="FILE", help="a .csv or a .parquet file")
    parser.add_argument("--table", choices=tables.TABLES, help="default: verdicts")
    parser.add_argument(
        "--only", action="append", default=[], metavar="NAME", help="just this module; may be repeated"
    )
    parser.add_argument("--backup", metavar="NAME", help="write the backup of this module's device")
    parser.add_argument("--force", action="store_true", help="let a backup replace a file that exists")
    add_json_flag(parser)


def run(args: argparse.Namespace) -> int:
    if args.backup and (args.table or args.only):
        raise UsageError("--backup goes with neither --table nor --only")
    if args.backup:
        result = tables.export_backup(args.archive, args.out, args.backup, args.force)
    else:
        result = tables.export(args.archive, args.out, args.table or "verdicts", args.only, progress)
    return print_results([result], args.json, _show)


def _show(result: Result) -> None:
    what = counted(result["rows"], "row") if "rows" in result else f"the backup of {result['time']}"
    print(f"Wrote {what} to {plain(result['file'])}")
