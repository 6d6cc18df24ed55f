"""Compare a multimeter's Isc and Voc with the datasheet, and a thermal camera's reading with the weather.

Give a table with one reading a row, or one reading as flags. The table's columns are named as the flags
are, with underscores: module, rated_i_sc, irradiance_w_m2, ...

examples:
  ivtracer spot-check readings.csv --plot readings.png
  ivtracer spot-check --rated-p-mp 240 --rated-i-sc 8.7 --rated-v-oc 37.2 --beta-v-oc -0.125 \\
      --irradiance 940 --temperature 48 --i-sc 7.4 --v-oc 34.1
  ivtracer spot-check --irradiance 940 --air-temperature 24 --wind 3 --hottest-cell 58
"""

import argparse

from ivhost.cli import file_options
from ivhost.cli.stress_output import add_output_flags, check_plot, print_all
from ivhost.errors import IvtracerError, UsageError
from ivhost.stress.spot.columns import COLUMNS

_UNIT_ENDINGS = ("_w_m2", "_m2", "_m_s", "_c")


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("table", nargs="?", metavar="TABLE", help="a table of readings")
    add_output_flags(parser)
    add = parser.add_argument_group("one reading").add_argument
    add("--name", default="", help="of the module")
    for name, column in COLUMNS.items():
        short = next((name.removesuffix(ending) for ending in _UNIT_ENDINGS if name.endswith(ending)), name)
        spellings = ["--" + word.replace("_", "-") for word in dict.fromkeys((short, name))]
        unit = f", in {column.unit}" if column.unit else ""
        add(*spellings, dest=name, type=float, metavar="X", help=column.meaning + unit)
    file_options.add_table_flags(parser)


def run(args: argparse.Namespace) -> int:
    from ivhost.report.wording import stress as findings
    from ivhost.stress import spot_check, spot_check_reading

    reading = {name: getattr(args, name) for name in COLUMNS if getattr(args, name) is not None}
    if bool(reading) == bool(args.table):
        raise UsageError("give either a table or one reading as flags; see `ivtracer spot-check --help`")
    inputs = [args.table] if args.table else []
    check_plot(args, inputs)
    try:
        if args.table:
            results = spot_check(args.table, file_options.options_from(args))
        else:
            results = [spot_check_reading(args.name, **reading)]
    except IvtracerError as error:
        if not args.table:
            raise UsageError(str(error)) from None
        results = [{"file": args.table, "error": str(error)}]
    status = print_all(results, args.json, findings.spot_check)
    if args.plot and (sound := [result for result in results if "error" not in result]):
        from ivhost.report.charts import stress as charts

        charts.save(charts.spot_check(sound), args.plot, inputs)
    return status
