"""How the stress tests and the spot check print their results and save their plots."""

import argparse
from collections.abc import Callable, Sequence

from ivhost.aliases import Result
from ivhost.cli.output import add_json_flag, print_results
from ivhost.report.parts import Section
from ivhost.report.terminal.results import print_section


def add_output_flags(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--plot", metavar="IMAGE", help="save the charts as a .png or .svg")
    add_json_flag(parser)


def check_plot(args: argparse.Namespace, inputs: Sequence[str]) -> None:
    """Refuse a bad --plot before the work, not after it."""
    if args.plot:
        from ivhost import plots

        plots.check_path(args.plot, inputs)


def print_all(results: Sequence[Result], as_json: bool, describe: Callable[[list[Result]], Section]) -> int:
    """Each result as JSON or, for people, all as one section. Returns the exit status."""
    sound: list[Result] = []
    status = print_results(results, as_json, sound.append)
    if sound:
        print_section(describe(sound))
    return status
