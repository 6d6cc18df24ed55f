"""Analyse a stress test in a climate chamber. `ivtracer report` takes the same folders and tables.

examples:
  ivtracer stress simulate chamber
  ivtracer stress power-loss chamber/mechanical-load --plot loss.png
  ivtracer stress fit chamber/pid
  ivtracer stress fit dark.csv --cells 60 --area 243.4 --json
  ivtracer stress dose chamber/damp-heat.csv --weather chamber/weather.csv
"""

import argparse
import math
from collections.abc import Callable

from ivhost.cli import file_options
from ivhost.cli.output import add_json_flag, print_json, print_table, progress
from ivhost.cli.stress_output import add_output_flags, check_plot, print_all
from ivhost.errors import IvtracerError

_POWER_LOSS = """Estimate the power at each dark curve of a chamber run, in percent of the first.

FOLDER holds module.toml and curve files with a line such as `# hours: 96`. Light curves are flashes:
with one at the start and one at the end, the estimate is matched to them."""
_FIT = """Fit the two-diode circuit to dark or light curves. No starting values are needed.

Curves of one folder that state their hours are a series: each parameter gets a trend, and its share of
the power loss. A FILE may also be a chamber run's folder."""
_DOSE = """Find the activation energy of damp-heat ageing, and lay all modules on one curve of dose.

TABLE has the columns module, temperature_c, rh_pct, hours and p_mp. Any other column of numbers is
followed against the same dose."""
_SIMULATE = "Write simulated inputs for the other actions and for `ivtracer spot-check`."


def _between(low: float, high: float) -> Callable[[str], float]:
    def parse(text: str) -> float:
        try:
            value = float(text)
        except ValueError:
            value = math.nan
        if not low <= value <= high:
            raise argparse.ArgumentTypeError(f"{text!r} is not a number from {low:g} to {high:g}")
        return value

    return parse


def configure(parser: argparse.ArgumentParser) -> None:
    actions = parser.add_subparsers(metavar="ACTION", required=True)

    def action(
        name: str, summary: str, text: str, act: Callable[..., int], example: str
    ) -> argparse.ArgumentParser:
        epilog = f"example:\n  ivtracer stress {name} {example}"
        added = actions.add_parser(
            name, help=summary, description=text, epilog=epilog, formatter_class=parser.formatter_class
        )
        added.set_defaults(act=act)
        return added

    loss = action(
        "power-loss", "power loss from dark curves", _POWER_LOSS, _power_loss, "run-12 --plot loss.png"
    )
    loss.add_argument("folder", metavar="FOLDER", help="a chamber run")
    add_output_flags(loss)
    file_options.add_reader_flags(loss)

    fit = action(
        "fit", "the two-diode circuit, and its trends", _FIT, _fit, "dark.csv --cells 60 --area 243.4"
    )
    fit.add_argument("files", nargs="+", metavar="FILE", help="a curve file")
    fit.add_argument("--series", action="store_true", help="the files are one module's, in order of time")
    add_output_flags(fit)
    file_options.add_module_flags(fit)
    file_options.add_reader_flags(fit)

    dose = action(
        "dose", "activation energy and dose of damp heat", _DOSE, _dose, "results.csv --weather site.epw"
    )
    dose.add_argument("table", metavar="TABLE", help="one flash result a row")
    dose.add_argument("--weather", metavar="FILE", help="a site's hourly weather: a table, EPW or TMY3")
    held = "use this, and fit none"
    dose.add_argument("--activation-energy", type=_between(5, 300), metavar="KJ_MOL", help=held)
    dose.add_argument("--humidity-exponent", type=_between(0, 5), metavar="N", help=held)
    add_output_flags(dose)
    file_options.add_table_flags(dose)

    simulate = action("simulate", "write example inputs", _SIMULATE, _simulate, "chamber")
    simulate.add_argument("folder", metavar="DIR", help="a new folder")
    add_json_flag(simulate)


def run(args: argparse.Namespace) -> int:
    status: int = args.act(args)
    return status


def _power_loss(args: argparse.Namespace) -> int:
    from ivhost.report.wording import stress as findings
    from ivhost.stress import power_loss

    check_plot(args, [])
    try:
        results = power_loss(args.folder, file_options.options_from(args))
    except IvtracerError as error:
        results = [{"file": args.folder, "error": str(error)}]
    status = print_all(results, args.json, findings.power_loss)
    if args.plot and (sound := [result for result in results if "error" not in result]):
        from ivhost.report.charts import stress as charts

        charts.save(charts.power_loss(sound), args.plot, [result["file"] for result in results])
    return status


def _fit(args: argparse.Namespace) -> int:
    from ivhost.report.wording import stress as findings
    from ivhost.stress.circuit.fit_curve import Fitted
    from ivhost.stress.circuit.fit_files import fit_paths, results_of

    check_plot(args, args.files)
    module, options = file_options.module_from(args), file_options.options_from(args)
    fits = fit_paths(args.files, module, options, args.series, progress)
    status = print_all(results_of(fits), args.json, findings.fit)
    if args.plot and (sound := [one for one in fits if isinstance(one, Fitted)]):
        from ivhost.report.charts import stress as charts

        charts.save(charts.fit(sound), args.plot, args.files)
    return status


def _dose(args: argparse.Namespace) -> int:
    from ivhost.report.wording import stress as findings
    from ivhost.stress import dose

    inputs = [path for path in (args.table, args.weather) if path]
    check_plot(args, inputs)
    options = file_options.options_from(args)
    try:
        result = dose(args.table, args.weather, args.activation_energy, args.humidity_exponent, options)
    except IvtracerError as error:
        result = {"file": args.table, "error": str(error)}
    status = print_all([result], args.json, lambda results: findings.dose(results[0]))
    if args.plot and not status:
        from ivhost.report.charts import stress as charts

        charts.save(charts.dose(result), args.plot, inputs)
    return status


def _simulate(args: argparse.Namespace) -> int:
    from ivhost.stress.examples import write_examples

    written = write_examples(args.folder)
    if args.json:
        for path, holds in written.items():
            print_json({"file": str(path), "holds": holds})
    else:
        print_table(written.items(), ("Simulated", "Holds"))
    return 0
