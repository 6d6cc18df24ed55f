"""Types that the host's functions have in common."""

import os
from collections.abc import Callable, Iterable
from typing import Any

Result = dict[str, Any]  # with the keys of --json
StrPath = str | os.PathLike[str]
Progress = Callable[
    [Iterable[Any], int, str], Iterable[Any]
]  # passes on items, given their number and a label


def quietly(items: Iterable[Any], total: int, label: str) -> Iterable[Any]:
    """The `Progress` that shows nothing."""
    return items
