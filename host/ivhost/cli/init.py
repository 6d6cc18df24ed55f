"""Describe a module: write FOLDER/module.toml, and an empty FOLDER/current/ for its curves.

The values come from a PVsyst PAN file, from a name in the CEC list or, with neither flag, from your
answers about the label. The folder then serves as a module folder, or as --module for curve files.

examples:
  ivtracer init roof --cec "Canadian Solar Inc. CS6P-250P" --installed 2015-04-01
  ivtracer init roof --pan module.PAN --modules 20
  ivtracer init A-07
"""

import argparse
import os
import sys
import time
from collections.abc import Callable
from functools import partial
from typing import Any

from ivcore.module import Module
from ivhost import datasheets
from ivhost.cli import file_options
from ivhost.cli.output import Result, add_json_flag, plain, print_results, print_warnings
from ivhost.errors import IvtracerError
from ivhost.files import write_module
from ivhost.files.folders import MODULE_FILE
from ivhost.files.module_file import module_date, module_number, rating_doubts

_OPTIONAL = " (Enter if unknown)"
_QUESTIONS = {
    "p_mp": "Rated power Pmax, in W",
    "v_oc": "Open-circuit voltage Voc, in V",
    "i_sc": "Short-circuit current Isc, in A",
    "v_mp": "Voltage at maximum power Vmp, in V",
    "i_mp": "Current at maximum power Imp, in A",
    "cells_in_series": "Number of cells, counting each half-cell",
    "alpha_sc": "Temperature coefficient of Isc, in %/K" + _OPTIONAL,
    "beta_voc": "Temperature coefficient of Voc, in %/K" + _OPTIONAL,
    "modules_in_series": "Modules in series, if you measure a string (Enter for one module)",
    "installed": "Date of installation, as 2019-05-01" + _OPTIONAL,
}
_RATINGS, _NEEDED = tuple(_QUESTIONS)[:5], tuple(_QUESTIONS)[:6]


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("folder", metavar="FOLDER", help="is made if it is not there")
    source = parser.add_mutually_exclusive_group()
    source.add_argument("--pan", metavar="FILE", help="a PVsyst module file")
    source.add_argument("--cec", metavar="NAME", help="maker and model; near names are suggested")
    modules = file_options.module_value("modules_in_series")
    parser.add_argument("--modules", type=modules, metavar="N", help="in series, if you measure strings")
    parser.add_argument("--installed", type=_date, metavar="DATE", help="so that ageing is allowed for")
    add_json_flag(parser)


def _date(text: str) -> int:
    try:
        return module_date(text)
    except ValueError as error:
        raise argparse.ArgumentTypeError(f"{text!r} {error}") from None


def run(args: argparse.Namespace) -> int:
    path = os.path.join(args.folder, MODULE_FILE)
    if os.path.lexists(path):
        raise IvtracerError(f"{path} is already there and was left as it is: edit it, or remove it first")
    if os.path.lexists(args.folder) and not os.path.isdir(args.folder):
        raise IvtracerError(f"{args.folder} is a file: name the folder to write")
    given = {"modules_in_series": args.modules, "installed": args.installed}
    given = {key: value for key, value in given.items() if value is not None}
    if args.pan is not None:
        sheet = datasheets.from_pan(args.pan)
    elif args.cec is not None:
        sheet = datasheets.from_cec(args.cec)
    else:
        sheet = datasheets.from_label(_ask_label(given))
    vars(sheet.module).update(given)
    if (sheet.module.installed or 0) > time.time():
        sheet.warnings.append("the date of installation is still to come, so no ageing will be allowed for")
    os.makedirs(os.path.join(args.folder, "current"), exist_ok=True)
    write_module(path, sheet.module, sheet.model)
    keys = {key: getattr(sheet.module, key) for key in (*_NEEDED, "parallel_strings", "modules_in_series")}
    result = {"folder": args.folder, "model": sheet.model or None, **keys, "warnings": sheet.warnings}
    return print_results([result], args.json, _show)


def _ask_label(given: dict[str, Any]) -> dict[str, Any]:
    print("Type what the module's label or datasheet gives at STC.", file=sys.stderr)
    answers = _ask_ratings()
    answers |= {key: _ask(key) for key in _QUESTIONS if key not in given and key not in answers}
    return {key: value for key, value in answers.items() if value is not None}


def _ask_ratings() -> dict[str, Any]:
    """Values that contradict each other are asked again, and stand if they are typed the same twice."""
    earlier = None
    while True:
        answers: dict[str, Any] = {key: _ask(key) for key in _RATINGS}
        doubts = rating_doubts(Module(**answers))
        if not doubts or answers == earlier:
            return answers
        if not sys.stdin.isatty():
            print(file=sys.stderr)
            raise IvtracerError(f"{doubts[0]}. Nothing was written")
        print(f"  {doubts[0]}, and type the five again", file=sys.stderr)
        earlier = answers


def _ask(key: str) -> float | None:
    """A typing slip is asked again. From a pipe it is an error, for later answers would be out of step."""
    parse: Callable[[str], float] = module_date if key == "installed" else partial(module_number, key)
    while True:
        print(_QUESTIONS[key] + ": ", end="", file=sys.stderr, flush=True)
        line = sys.stdin.readline() if sys.stdin else ""
        answer = line.strip()
        if not answer and key not in _NEEDED:
            return None
        is_bare = "%/K" in _QUESTIONS[key] and answer[-1:].isdigit()
        try:
            return parse(answer + " %/K" * is_bare)
        except ValueError as error:
            problem = f"{answer[:40]!r} {error}" if line else "there is no answer"
        if not (line and sys.stdin.isatty()):
            print(file=sys.stderr)
            raise IvtracerError(f"{key}: {problem}, so nothing was written. --pan and --cec ask nothing")
        print(plain(f"  {problem}"), file=sys.stderr)


def _show(result: Result) -> None:
    count = result["modules_in_series"]
    facts = [result["model"], f"{result['p_mp']:.0f} W", f"{result['cells_in_series']} cells in series"]
    facts.append(f"strings of {count}" if count > 1 else "")
    print(plain(f"Wrote {os.path.join(result['folder'], MODULE_FILE)}: {', '.join(filter(None, facts))}"))
    print_warnings(result["warnings"])
    print(plain(f"Next: ivtracer diagnose YOUR_CURVE_FILES --module {result['folder']}"))
