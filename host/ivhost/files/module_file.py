"""`module.toml`: reading it as people type and save it, and writing it."""

import json
import math
import os
import re
import tomllib
from collections.abc import Iterable, Iterator
from datetime import UTC, date, datetime
from typing import Any, NamedTuple

from ivcore.module import Module
from ivhost.aliases import StrPath
from ivhost.errors import IvtracerError
from ivhost.files.cells.source import GUESSED_ENCODING, about, decode, read_bytes
from ivhost.files.meaning.numbers import split_number
from ivhost.files.meaning.spelling import closest, squashed
from ivhost.files.meaning.times import YEARS, parse_time
from ivhost.files.meaning.units import parse_unit
from ivhost.files.messages import quoted
from ivhost.files.module_string import CELL_BETA_VOC, as_modules
from ivhost.files.options import DEFAULTS
from ivhost.saving import replacing

FORMAT_VERSION = 1
_LONGEST = 100_000
LIKELY_MA_CM2 = (20, 60)
_ROUNDING = 0.03  # a label's p_mp is a power class, which v_mp times i_mp may miss by this share
_ALPHA_PCT = (0.02, 0.12)  # %/K of Isc, as datasheets of silicon have it
_BETA_PCT = (-0.5, -0.2)  # %/K of Voc


class _Key(NamedTuple):
    """A number's unit (None for a count) and the range in which it is believed."""

    unit: str | None
    low: float
    high: float


_NUMBERS = {
    "cells_in_series": _Key(None, 1, 5000),
    "parallel_strings": _Key(None, 1, 100),
    "cell_area_cm2": _Key("cm2", 0.001, 2000),
    "i_sc": _Key("A", 1e-6, 100),
    "alpha_sc": _Key("A/K", -1, 1),
    "beta_voc": _Key("V/K", -20, 20),
    "v_oc": _Key("V", 0.1, 2000),
    "p_mp": _Key("W", 1e-6, 1e5),
    "v_mp": _Key("V", 0.1, 2000),
    "i_mp": _Key("A", 1e-6, 100),
    "modules_in_series": _Key(None, 1, 200),
    "bypass_diodes": _Key(None, 0, 500),
    "warranty_pct_per_year": _Key("%", 0, 5),
}
_RELATIVE_TO = {"alpha_sc": "i_sc", "beta_voc": "v_oc"}  # what a coefficient in %/K is a share of
_TEXTS = ("name", "string", "serial")
_REGIONS = ("region_a", "region_b")
_KEYS = (*_TEXTS, *_NUMBERS, *_REGIONS, "installed", "format")
# Files were free to use names like these for their own notes, so a near miss of one is only a warning.
_LENIENT = (
    "v_mp",
    "i_mp",
    "modules_in_series",
    "bypass_diodes",
    "warranty_pct_per_year",
    "serial",
    "installed",
)
_OTHER_NAMES = {
    "cells_in_series": "cells ns n_s n_cells num_cells cell_count series_cells",
    "parallel_strings": "strings np n_p parallel",
    "cell_area_cm2": "area cell_area area_cm2",
    "i_sc": "il i_l i_sc_ref short_circuit_current",
    "alpha_sc": "alpha alpha_isc",
    "beta_voc": "beta beta_oc",
    "p_mp": "pmax p_max pmpp power",
    "v_mp": "vmpp",
    "i_mp": "impp",
    "modules_in_series": "modules n_modules modules_per_string",
    "bypass_diodes": "diodes",
    "warranty_pct_per_year": "warranty",
    "serial": "serial_number",
}
_UNUSED_DATASHEET_KEYS = ("aream2", "installer")  # close to ours, but no slip
_ASSIGNMENT = re.compile(r"""\s*["']?([^\W\d][\w .-]*?)["']?\s*[=:]\s*(.*)""")
_QUOTED = re.compile(r"""["'“”„‘’«]([^"“”»]*?)["'“”‘’»]\s*(?:#.*)?""")


class _Percent(float):
    """A temperature coefficient in %/K."""


def read_module(path: StrPath, warnings: list[str] | None = None) -> Module:
    """The module that a file, or a folder's, describes. Keys that are not used are added to `warnings`."""
    if os.path.isdir(path):
        path = os.path.join(path, "module.toml")
    with about(path):
        text, guessed = decode(read_bytes(path))
        if len(text) > _LONGEST:
            raise IvtracerError("the file is too long to be a module.toml")
        notes: list[str] = []
        values = _values(list(_entries(text)), notes)
        if guessed and not all(values.get(key, "").isascii() for key in _TEXTS):
            notes.append(f"the file {GUESSED_ENCODING}, so its names may be misspelled: save it as UTF-8")
    return module_of(values, warnings if warnings is not None else [], notes)


def module_of(values: dict[str, Any], warnings: list[str], notes: Iterable[str] = ()) -> Module:
    """The module of checked `values`, its coefficients in A/K and V/K and a string split into modules."""
    warnings += notes
    shares = {key: values[key] for key in _RELATIVE_TO if _is_percent(key, values, warnings)}
    module = as_modules(Module(**{key: values[key] for key in values.keys() - shares}), warnings)
    for key, share in shares.items():
        if rated := getattr(module, _RELATIVE_TO[key]):
            setattr(module, key, float(f"{share * rated / 100:.6g}"))
        else:
            warnings.append(f"{key} is in %/K, which needs {_RELATIVE_TO[key]}: without it, it is not used")
    if (module.beta_voc or 0) > 0:
        module.beta_voc = -(module.beta_voc or 0)
        warnings.append("beta_voc was taken with a minus sign, since Voc falls with heat")
    warnings += _density_doubts(module) + rating_doubts(module)
    return module


def _is_percent(key: str, values: dict[str, Any], warnings: list[str]) -> bool:
    """Whether a coefficient says %/K, or is a bare number that silicon has only in that unit."""
    value = values.get(key)
    if value is None or isinstance(value, _Percent):
        return value is not None
    if key == "alpha_sc":
        only_percent = _ALPHA_PCT[0] <= value <= _ALPHA_PCT[1] and value > 0.002 * values.get("i_sc", 1e9)
    else:
        cells = value / CELL_BETA_VOC  # for which it would be right in V/K
        one = as_modules(Module(**{k: v for k, v in values.items() if k != key}))
        in_volts = any(0.7 < cells / count < 1.35 for count in (one.cells_in_series or 1, one.cells))
        only_percent = _BETA_PCT[0] <= value <= _BETA_PCT[1] and not in_volts and "v_oc" in values
    if only_percent:
        unit = _NUMBERS[key].unit
        warnings.append(f'{key} = {value:g} cannot be in {unit} and was taken as %/K: write "{value:g} %/K"')
    return only_percent


def rating_doubts(module: Module) -> list[str]:
    """Where the label's values contradict each other."""
    doubts = [
        f"{part} must be below {whole}: check both against the label"
        for part, whole in (("v_mp", "v_oc"), ("i_mp", "i_sc"))
        if (getattr(module, part) or 0) >= (getattr(module, whole) or math.inf)
    ]
    if module.p_mp and module.v_mp and module.i_mp:
        product = module.v_mp * module.i_mp
        if abs(product / module.p_mp - 1) > _ROUNDING:
            doubts.append(f"v_mp times i_mp is {product:.4g} W, but p_mp is {module.p_mp:g}: check the label")
    return doubts


def _density_doubts(module: Module) -> list[str]:
    """A slip in a unit, or in the strings of a half-cut module, shows in the current density."""
    if not module.i_sc or not module.cell_area_cm2:
        return []
    density = 1000 * module.i_sc / (module.cell_area_cm2 * module.parallel_strings)
    if LIKELY_MA_CM2[0] <= density <= LIKELY_MA_CM2[1]:
        return []
    return [
        f"i_sc, cell_area_cm2 and parallel_strings give {density:.3g} mA/cm², where silicon gives about 40"
    ]


def _flattened(table: dict[str, Any]) -> Iterator[tuple[str, Any]]:
    """The keys of a file, which may stand under [module] or under its only heading."""
    for key, value in table.items():
        if isinstance(value, dict) and (key.lower() == "module" or len(table) == 1):
            yield from value.items()
        else:
            yield key, value


def _entries(text: str) -> Iterator[tuple[int, str, Any]]:
    """Line, key and value of each entry. What is not TOML is read line by line."""
    lines = text.split("\n")
    matches = [_ASSIGNMENT.fullmatch(line[:1000]) for line in lines]
    try:
        table = tomllib.loads(text)
    except (ValueError, RecursionError):
        pass
    else:
        starts = [
            match[1] if match else line.strip("[] ") for line, match in zip(lines, matches, strict=True)
        ]
        places = {start: number for number, start in reversed(list(enumerate(starts, 1)))}
        yield from ((places.get(key, 1), key, value) for key, value in _flattened(table))
        return
    for number, (line, match) in enumerate(zip(lines, matches, strict=True), 1):
        if match:
            yield number, match[1], _typed_value(match[2].strip())
        elif not re.fullmatch(r"\s*((#|;|//|```).*|\[\s*module\s*\]\s*)?", line, re.IGNORECASE):
            raise IvtracerError(f"line {number}: {quoted(line.strip())} is not of the form key = value")


def _typed_value(text: str) -> Any:
    try:
        return tomllib.loads(f"value = {text}")["value"]
    except (ValueError, RecursionError):
        match = _QUOTED.fullmatch(text)
        return match[1] if match else re.sub(r"\s*(#|\s//|;).*", "", text)


def _suggestion(key: str, absent: list[str]) -> str | None:
    spellings = {
        squashed(other): name for name in absent for other in (name, *_OTHER_NAMES.get(name, "").split())
    }
    close = None if squashed(key) in _UNUSED_DATASHEET_KEYS else closest(key, spellings)
    return spellings[close] if close else None


def _check_format(version: object) -> None:
    if isinstance(version, int | float) and version > FORMAT_VERSION:
        raise IvtracerError(
            f"the file is in format {version}, and this ivtracer reads up to {FORMAT_VERSION}: upgrade it"
        )


def _values(entries: list[tuple[int, str, Any]], warnings: list[str]) -> dict[str, Any]:
    known = {squashed(key): key for key in _KEYS}
    stated = {known.get(squashed(key)): value for _, key, value in entries}
    _check_format(stated.get("format"))
    values: dict[str, Any] = {}
    for line, typed, value in entries:
        key = known.get(squashed(typed))
        if key is None:
            meant = _suggestion(typed, [name for name in _KEYS[:-1] if name not in stated])
            if meant and meant not in _LENIENT:
                raise IvtracerError(f"line {line}: there is no key {quoted(typed)}: did you mean {meant}?")
            warnings.append(
                f"line {line}: the key {quoted(typed)} is not used"
                + (f": did you mean {meant}?" if meant else "")
            )
        elif key == "installed" and value != "":
            try:
                values[key] = module_date(value)
            except ValueError as error:
                warnings.append(f"line {line}: installed = {quoted(str(value))} {error}, and is not used")
        elif key != "format" and value != "":
            value = _checked(key, value, line)
            if values.setdefault(key, value) != value:
                raise IvtracerError(f"line {line}: {key} is given a second time, with another value")
    if "cells_in_series" not in values:
        raise IvtracerError("cells_in_series is missing: add a line such as cells_in_series = 60")
    return values


def _checked(key: str, value: Any, line: int) -> Any:
    stated = f"line {line}: {key} = {quoted(str(value))}"
    if key in _TEXTS:
        if isinstance(value, dict | list):
            raise IvtracerError(f"{stated} must be text in quotes")
        return str(value).strip()
    if key in _REGIONS:
        is_pair = isinstance(value, list) and len(value) == 2 and all(type(v) in (int, float) for v in value)
        if not is_pair or not 0 <= value[0] < value[1] <= 1.5:
            raise IvtracerError(f"{stated} must be two rising voltages of one cell, such as [0.1, 0.4]")
        return float(value[0]), float(value[1])
    try:
        return module_number(key, value)
    except ValueError as error:
        raise IvtracerError(f"{stated} {error}") from None


def module_date(value: Any) -> int:
    """Unix seconds of a date; a year or a month stands for its middle. Errors are as `module_number`'s."""
    text = value.isoformat() if isinstance(value, date) else str(value).strip()
    if part := re.fullmatch(r"(\d{4})(?:-(\d\d?))?", text):
        text = f"{part[1]}-{part[2]}-15" if part[2] else f"{part[1]}-07-01"
    time = parse_time(text, DEFAULTS._replace(utc_offset=0))[0]
    if time is None:
        raise ValueError(f"is not a date such as 2019-05-01, from {YEARS[0]} on")
    return time


def module_number(key: str, value: Any) -> float:
    """The number for a key, or a ValueError with the rest of a sentence that begins with the value."""
    unit, low, high = _NUMBERS[key]
    if key in _RELATIVE_TO and "%" in str(value):
        share = _from_text(re.sub(r"%\s*$", "%/K", str(value)), _Key("%/K", -1, 1))
        if abs(share) > 1:
            raise ValueError("must be a number from -1 to 1 %/K")
        return _Percent(share)
    number = value if type(value) in (int, float) else _from_text(str(value), _NUMBERS[key])
    if not low <= number <= high or not (unit or float(number).is_integer()):
        kind = "a number" if unit else "a whole number"
        hint = ": is it in mA?" if unit == "A" and high < number <= 1000 * high else ""
        raise ValueError(f"must be {kind} from {low:g} to {high:g} {unit or ''}".rstrip() + hint)
    return float(number) if unit else int(number)


def _from_text(text: str, key: _Key) -> float:
    """A number in quotes, with a decimal comma, or with its unit."""
    number = split_number(text.strip().rstrip(","))
    if number is None:
        raise ValueError("is not a number")
    unit = parse_unit(number.unit) if number.unit else None
    if number.unit and (unit is None or unit.quantity != key.unit):
        raise ValueError(f"must be in {key.unit}" if key.unit else "must be a plain number")
    small, large = (number.value(mark) * (unit.scale if unit else 1) for mark in (number.mark, "."))
    if small != large and key.low <= large <= key.high:
        raise ValueError(f"could be {small:g} or {large:g}: write it with a decimal point, or with no mark")
    return small


def write_module(path: StrPath, module: Module, comment: str = "") -> None:
    """Save the keys of `module` that are set, below a line of `comment`."""
    unset, lines = Module(), [f"# {''.join(filter(str.isprintable, comment))}\n"] if comment else []
    for key in _KEYS[:-1]:
        value = getattr(module, key)
        if key in _REGIONS:
            value = tuple(value)
        if value == getattr(unset, key) and key != "parallel_strings":
            continue
        if key in _NUMBERS:
            value = float(value) if _NUMBERS[key].unit else int(value)
        if key == "installed":
            text = datetime.fromtimestamp(value, UTC).isoformat().removesuffix("T00:00:00+00:00")
        else:  # JSON's values are TOML's too
            text = json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")
        lines.append(f"{key} = {text}\n")
    with replacing(path) as scratch:
        scratch.write_bytes("".join(lines).encode(errors="replace"))
