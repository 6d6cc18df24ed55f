"""Results as a pandas DataFrame."""

from collections.abc import Iterable
from typing import Any

from ivhost.aliases import Result

_TIMES = ("time", "last_seen")


def to_dataframe(results: Result | Iterable[Result]) -> Any:
    """One row for each result of any function of the API, or for a single one.

    A nested key is a column of its own, as `stc_p_mp`. `mechanism` and `confidence` are those of the
    largest cause, and times are UTC. Lists, such as `warnings`, stay lists.
    """
    import pandas as pd

    rows = [results] if isinstance(results, dict) else results
    frame = pd.json_normalize([_with_main_cause(row) for row in rows], sep="_")
    for name in frame.columns.intersection(_TIMES):
        frame[name] = pd.to_datetime(frame[name], utc=True, format="ISO8601")
    return frame


def _with_main_cause(result: Result) -> Result:
    if "causes" not in result:
        return result
    main = result["causes"][0] if result["causes"] else {}
    return result | {key: main.get(key) for key in ("mechanism", "confidence")}
