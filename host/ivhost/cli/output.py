"""What every command prints with: JSON Lines, tables, colour, progress and errors."""

import argparse
import json
import math
import os
import sys
import time
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from typing import Any, TypeVar

T = TypeVar("T")
Result = Mapping[str, Any]

_COLOURS = {"bold": 1, "red": 31, "green": 32, "yellow": 33}
_CONTROL = {code: f"\\x{code:02x}" for code in (*range(32), *range(127, 160))}


def add_json_flag(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--json", action="store_true", help="print JSON Lines, one object for each result")


def _finite(value: Any) -> Any:
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    if isinstance(value, Mapping):
        return {key: _finite(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_finite(item) for item in value]
    return value


def print_json(result: Result) -> None:
    try:
        line = json.dumps(result, allow_nan=False)
    except ValueError:
        line = json.dumps(_finite(result))
    print(line)


def plain(text: object) -> str:
    """A user's text with its control characters spelled out, so that it cannot drive the terminal."""
    return str(text).translate(_CONTROL)


def paint(text: str, colour: str) -> str:
    """`text` in bold, red, green or yellow, on a terminal only."""
    if not sys.stdout.isatty() or os.environ.get("NO_COLOR") or os.environ.get("TERM") == "dumb":
        return text
    return f"\x1b[{_COLOURS[colour]}m{text}\x1b[0m"


def number(value: float | None, spec: str = ".4g", unit: str = "") -> str:
    return "-" if value is None else f"{value:{spec}} {unit}".rstrip()


def print_table(rows: Iterable[Sequence[object]], header: Sequence[str] = (), indent: str = "") -> None:
    cells = [[plain(cell) for cell in row] for row in ([header, *rows] if header else rows)]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    for index, row in enumerate(cells):
        line = "  ".join(cell.ljust(width) for cell, width in zip(row, widths, strict=True)).rstrip()
        print(indent + (paint(line, "bold") if header and index == 0 else line))


def print_warnings(warnings: Iterable[str], indent: str = "  ") -> None:
    for warning in warnings:
        print(f"{indent}{paint('warning:', 'yellow')} {plain(warning)}")


def report_error(error: Exception, as_json: bool) -> None:
    message = str(error)
    if isinstance(error, OSError) and error.strerror:
        message = f"{error.filename}: {error.strerror}" if error.filename else error.strerror
    if as_json:
        print_json({"error": message})
    else:
        print(f"ivtracer: {plain(message)}", file=sys.stderr)


def print_results(results: Iterable[Result], as_json: bool, show: Callable[[Any], None]) -> int:
    """Print each result as it comes, and return the exit status: 1 if any has an `error`."""
    status = 0
    for result in results:
        status |= "error" in result
        if as_json:
            print_json(result)
        elif "error" in result:
            source, message = str(result.get("file") or result.get("module") or ""), result["error"]
            prefix = "" if source in message else f"{source}: "
            print(f"ivtracer: {plain(prefix + message)}", file=sys.stderr)
        else:
            show(result)
    return status


def progress(items: Iterable[T], total: int, label: str) -> Iterator[T]:
    """Count `items` on standard error once the work has taken a second, on a terminal only."""
    if not sys.stderr.isatty():
        yield from items
        return
    due = time.monotonic() + 1
    source = iter(items)
    for done in range(sys.maxsize):
        line = f"{label} {done}/{total}" if time.monotonic() > due else ""
        print(line, end="\r" if line else "", file=sys.stderr, flush=True)
        try:
            item = next(source)
        except StopIteration:
            return
        finally:
            print(" " * len(line), end="\r" if line else "", file=sys.stderr, flush=True)
        yield item
