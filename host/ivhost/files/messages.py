"""How a message points at a place in a file."""

from collections.abc import Sequence


def quoted(text: str) -> str:
    """A piece of a file, short enough for a message."""
    return repr(text if len(text) <= 50 else text[:47] + "...")


def name_lines(lines: Sequence[int]) -> str:
    """Ascending line numbers as "line 4" or "lines 4, 9-12"."""
    runs: list[list[int]] = []
    for line in lines:
        if runs and line == runs[-1][1] + 1:
            runs[-1][1] = line
        else:
            runs.append([line, line])
    names = [str(first) if first == last else f"{first}-{last}" for first, last in runs[:5]]
    more = f" and others, {len(lines)} in all" if len(runs) > 5 else ""
    return f"line{'s' if len(lines) > 1 else ''} {', '.join(names)}{more}"
