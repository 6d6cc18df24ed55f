"""The flags of the commands that read files: what the module is, and what settles an ambiguous file."""

import argparse
import codecs
import re
import sys
from collections.abc import Callable

from ivcore.module import Module
from ivhost.cli.output import plain
from ivhost.cli.ranges import between
from ivhost.errors import UsageError
from ivhost.files.module_string import MOST_CELLS, as_modules
from ivhost.files.options import ReadOptions


def module_value(key: str) -> Callable[[str], float]:
    """A flag takes what the same key of module.toml takes."""

    def parse(text: str) -> float:
        from ivhost.files.module_file import module_number

        try:
            return module_number(key, text)
        except ValueError as error:
            raise argparse.ArgumentTypeError(f"{text!r} {error}") from None

    return parse


def _unit(role: str) -> Callable[[str], str]:
    def parse(text: str) -> str:
        from ivhost.files.meaning.units import unit_of

        try:
            unit_of(role, text)
        except UsageError as error:
            raise argparse.ArgumentTypeError(str(error)) from None
        return text

    return parse


def _columns(text: str) -> tuple[str, str]:
    words = [word.strip() for word in text.split(",")]
    if len(words) != 2 or not all(word.strip("0") for word in words) or words[0] == words[1]:
        raise argparse.ArgumentTypeError(f"{text!r} is not two columns, such as 1,2 or Uraw,Iraw")
    return words[0], words[1]


def _encoding(text: str) -> str:
    try:
        b"ivtr".decode(text, "ignore")
    except (LookupError, ValueError):
        raise argparse.ArgumentTypeError(f"there is no text encoding called {text!r}") from None
    return codecs.lookup(text).name


def _utc_offset(text: str) -> float:
    if clock := re.fullmatch(r"([+-]?)(0?\d|1[0-4]):([0-5]\d)", text):
        return (int(clock[2]) + int(clock[3]) / 60) * (-1 if clock[1] == "-" else 1)
    return between(-12, 14)(text)


def add_module_flags(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("the module and its conditions").add_argument
    add("--module", metavar="TOML", help="a module.toml or its folder; the flags below replace its values")
    add("--cells", type=module_value("cells_in_series"), metavar="N", help="cells in series")
    add("--modules", type=module_value("modules_in_series"), metavar="N", help="in series, for a string")
    add("--area", type=module_value("cell_area_cm2"), metavar="CM2", help="area of one cell, in cm²")
    add("--il", type=module_value("i_sc"), metavar="A", help="dark current limit I_L: the Isc at STC")
    add("--irradiance", type=between(-100, 5000), metavar="G", help="of every light curve, in W/m²")
    add("--temperature", type=between(-60, 150), metavar="T", help="of the cells in every curve, in °C")


def add_table_flags(parser: argparse.ArgumentParser) -> Callable[..., argparse.Action]:
    """Add the flags that any file may need, and return the way to add more to their group."""
    add = parser.add_argument_group("for files that are ambiguous").add_argument
    add("--decimal", choices=("point", "comma"), help="the decimal mark, which settles what 1,234 means")
    add("--encoding", type=_encoding, metavar="NAME", help="of text that is not Unicode, such as cp1251")
    add("--sheet", metavar="NAME", help="the one sheet of a workbook to read")
    return add


def add_reader_flags(parser: argparse.ArgumentParser) -> None:
    add = add_table_flags(parser)
    add("--columns", type=_columns, metavar="V,I", help="voltage and current column, by name or from 1")
    add("--voltage-unit", type=_unit("voltage"), metavar="UNIT", help="V or mV")
    add("--current-unit", type=_unit("current"), metavar="UNIT", help="A, mA, uA, A/cm2, mA/cm2, ...")
    add("--date-order", choices=("dmy", "mdy", "ymd"), help="settles what 01/02/26 means")
    add("--utc-offset", type=_utc_offset, metavar="HOURS", help="of times that state none, such as 2 or -7")
    add("--all-curves", action="store_true", help="also read a flasher's further sweeps")


def module_from(args: argparse.Namespace) -> Module:
    """The module of --module, with the values of the other flags in place of its own."""
    module = Module()
    if args.module is not None:
        from ivhost.files import read_module

        warnings: list[str] = []
        module = read_module(args.module, warnings)
        _warn(f"{args.module}: ", warnings)
    module.cell_area_cm2 = args.area or module.cell_area_cm2
    module.i_sc = args.il or module.i_sc
    if args.cells or args.modules:
        module.cells_in_series = args.cells or module.cells_in_series
        is_total = (args.cells or 0) > MOST_CELLS
        module.modules_in_series = args.modules or (1 if is_total else module.modules_in_series)
        module = as_modules(module, warnings := [])
        _warn("", warnings)
    return module


def _warn(source: str, warnings: list[str]) -> None:
    for warning in warnings:
        print(plain(f"ivtracer: warning: {source}{warning}"), file=sys.stderr)


def description_from(args: argparse.Namespace, sources: list[str]) -> Module:
    """`module_from` for commands that also take module folders, to which these flags do not apply."""
    from ivhost.files.folders import is_module_folder, module_folders

    described = args.module or args.cells or args.modules or args.area or args.il
    if described and all(is_module_folder(module_folders(source)[0]) for source in sources):
        raise UsageError(
            "a module folder has its own module.toml: --module, --cells, --modules, --area and --il "
            "go with curve files"
        )
    return module_from(args)


def options_from(args: argparse.Namespace) -> ReadOptions:
    """The options of whichever of these flags a command has."""
    return ReadOptions(**{name: getattr(args, name) for name in ReadOptions._fields if hasattr(args, name)})
