# PYTHON_ARGCOMPLETE_OK
"""The entry point and the one error exit.

A command is a module of this package with `configure(parser)` and `run(args) -> exit status`. Its
docstring is its help: a description, then examples.
"""

import argparse
import importlib
import os
import sys
from collections.abc import Sequence

from ivcore import __version__
from ivhost.errors import IvtracerError, UsageError
from ivhost.report.terminal.text import use_readable_streams

COMMANDS = {
    "demo": "take five simulated modules from baseline to fault, and write the report",
    "init": "describe a module, from its label, a PAN file or the CEC list",
    "analyze": "parameters of light and dark curve files",
    "diagnose": "name the cause of a power loss from curve files or module folders",
    "report": "write an HTML report of a module, a site or a stress test",
    "status": "state and verdict of a device",
    "sweep": "make a light or a dark sweep",
    "baseline": "show or retake a device's baseline",
    "watch": "print summaries as a device makes them",
    "pull": "write a device's whole curves as a module folder",
    "sync": "copy the logs of devices into an archive",
    "import": "add module folders or curve files to an archive",
    "fleet": "rank an archive's modules by urgency and lost watts",
    "history": "one module's verdicts over time",
    "export": "write an archive as CSV or Parquet",
    "stress": "chamber tests: in-situ power loss, circuit fit, damp-heat dose",
    "spot-check": "compare a multimeter's readings with the datasheet",
    "deploy": "install or update the firmware on a board",
    "config": "show or change a device's settings",
    "calibrate": "zero a device's sensors or match them to a meter",
    "selftest": "check a device's sensors and power stage",
    "lockout": "forbid or allow energising the module",
    "safe": "switch the power stage off now",
    "backup": "save a device's settings, calibration, baseline and curves",
    "restore": "put a backup on a device",
    "sim": "serve one simulated device",
}

EXAMPLES = """examples:
  ivtracer demo
  ivtracer init roof
  ivtracer diagnose trace.csv --module roof
  ivtracer analyze light.csv dark.csv --cells 60
  ivtracer diagnose modules/A-07
  ivtracer status

`ivtracer COMMAND --help` has each command's options and examples."""


def build_parser(wanted: Sequence[str]) -> argparse.ArgumentParser:
    """The parser, with the options of the `wanted` commands only, so that start-up stays quick."""
    raw = argparse.RawDescriptionHelpFormatter
    parser = argparse.ArgumentParser(
        prog="ivtracer",
        description="Names the cause of a solar module's power loss from its light and dark I-V curves.",
        epilog=EXAMPLES,
        formatter_class=raw,
    )
    parser.add_argument("--version", action="version", version=f"ivtracer {__version__}")
    commands = parser.add_subparsers(dest="command", metavar="COMMAND", required=True)
    for name, summary in COMMANDS.items():
        command = commands.add_parser(name, help=summary, formatter_class=raw)
        if name in wanted:
            module = importlib.import_module(
                "ivhost.cli." + {"import": "import_"}.get(name, name).replace("-", "_")
            )
            command.description, _, examples = (module.__doc__ or "").partition("examples:")
            command.epilog = "examples:" + examples
            module.configure(command)
            command.set_defaults(run=module.run)
    return parser


def _no_such_command(word: str) -> str:
    import difflib

    near = difflib.get_close_matches(word.lower(), COMMANDS, 1)
    hint = f"did you mean {near[0]}?" if near else "`ivtracer --help` lists them"
    return f"there is no command {word!r}: {hint}"


def with_wildcards(words: Sequence[str]) -> list[str]:
    """Windows' shells leave `*.csv` to the program. A pattern that matches nothing stays as it is."""
    import glob

    matches = (sorted(glob.glob(word.replace("[", "[[]"))) if "*" in word else [] for word in words)
    return [each for word, found in zip(words, matches, strict=True) for each in found or [word]]


def main(argv: Sequence[str] | None = None) -> int:
    words = list(sys.argv[1:] if argv is None else argv)
    use_readable_streams()
    if "_ARGCOMPLETE" in os.environ:
        import argcomplete

        argcomplete.autocomplete(build_parser(os.environ.get("COMP_LINE", "").split()[1:2]))
    parser = build_parser(words[:1])
    if not words:
        parser.print_help(sys.stderr)
    elif words[0] not in COMMANDS and not words[0].startswith("-"):
        parser.error(_no_such_command(words[0]))
    args = parser.parse_args(with_wildcards(words) if sys.platform == "win32" else words)
    try:
        status: int = args.run(args)
        sys.stdout.flush()
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())  # the exit flushes once more
        return 1
    except KeyboardInterrupt:
        return 130
    except (IvtracerError, OSError) as error:
        from ivhost.cli.output import report_error

        report_error(error, getattr(args, "json", False) and not isinstance(error, UsageError))
        return 2 if isinstance(error, UsageError) else 1
    return status
