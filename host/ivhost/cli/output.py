"""What every command prints with: JSON Lines, tables, colour, progress and errors."""

import argparse
import json
import math
import sys
import time
from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import Any, TypeVar

from ivhost.report.terminal.text import number, paint, plain, print_table, print_warnings

T = TypeVar("T")
Result = Mapping[str, Any]

__all__ = [
    "Result",
    "add_json_flag",
    "number",
    "paint",
    "plain",
    "print_json",
    "print_results",
    "print_table",
    "print_warnings",
    "progress",
    "report_error",
]


def counted(count: int, noun: str) -> str:
    return f"{count} {noun}{'s' * (count != 1)}"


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
