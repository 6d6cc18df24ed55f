"""Parameters of light and dark curves, from files as instruments and spreadsheets save them.

Whether a curve is light or dark is read from its data. With exactly one dark curve among the files,
each light curve also gets R_s-ld.

examples:
  ivtracer analyze light.csv
  ivtracer analyze light.csv dark.csv --module module.toml --plot curves.png
  ivtracer analyze field/*.csv --cells 60 --json
"""

import argparse

from ivhost import analysis
from ivhost.cli import file_options
from ivhost.cli.output import add_json_flag, print_results, progress
from ivhost.files import FileCurve
from ivhost.report.terminal.results import show_curve


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("files", nargs="+", metavar="FILE", help="a curve file")
    parser.add_argument("--plot", metavar="IMAGE", help="save the curves as a .png or .svg")
    add_json_flag(parser)
    file_options.add_module_flags(parser)
    file_options.add_reader_flags(parser)


def run(args: argparse.Namespace) -> int:
    i_l, args.il = args.il, None  # a limit, which need not be the Isc that light curves are checked against
    module, options = file_options.module_from(args), file_options.options_from(args)
    if args.plot:
        from ivhost import plots

        plots.check_path(args.plot, args.files)
    read = analysis.read_all(progress(args.files, len(args.files), "reading"), module, options)
    status = print_results(analysis.analyze_read(read, module, i_l), args.json, show_curve)
    curves = [(item.name, item.curve) for item in read if isinstance(item, FileCurve)]
    if args.plot and curves:
        plots.plot_curves(args.plot, curves, module, args.files)
    return status
