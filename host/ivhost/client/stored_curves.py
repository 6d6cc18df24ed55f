"""The whole curves that a device keeps of its baseline and of its latest sweeps.

One is plain data, as in a backup: `name`, `side`, `time`, `of` (its packed record), `uv` and `ua`.
"""

import json
from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any, NamedTuple

from ivcore.protocol import records
from ivhost.client.link import Link, RefusedError
from ivhost.errors import IvtracerError

if TYPE_CHECKING:
    from ivcore.curves.curve import Curve

Values = dict[str, Any]

NONE_KEPT = "this firmware keeps no whole curves: update it with `ivtracer deploy`"
_PAGE_POINTS = 32
_MOST_ROUNDS = 5
_SIDES = {"baseline": "the baseline's {} sweeps", "current": "the latest {} sweeps"}


class StoredCurves(NamedTuple):
    """`warnings` name what is missing."""

    curves: list[Values]
    warnings: list[str]


def _listing(link: Link) -> dict[str, list[str]] | None:
    """None from a firmware that keeps no curves."""
    try:
        names: dict[str, list[str]] = link.query("STORED?")
    except RefusedError as refusal:
        if str(refusal).startswith("unknown command"):
            return None
        raise
    return names


def _fetch(link: Link, name: str) -> Values | str:
    """The curve, or why it cannot be had."""
    try:
        head = link.query(f"STORED:CURVE? {name} 0")
        if head is None:
            return "they were made by an earlier firmware, or restored without their curves"
        curve = {"name": name, "time": head["time"], "of": head["of"], "uv": [], "ua": []}
        for page in range(-(-head["points"] // _PAGE_POINTS)):
            microvolts, microamps = link.query(f"STORED:CURVE? {name} {page + 1}") or ([], [])
            curve["uv"] += microvolts
            curve["ua"] += microamps
    except RefusedError as refusal:
        return str(refusal)
    return curve if len(curve["uv"]) == head["points"] else "a newer sweep took its place"


def download(link: Link, known: Mapping[str, Values] | None = None) -> StoredCurves:
    """All that the device holds at one moment, though it sweeps on. `known` curves are not fetched again."""
    found: dict[str, Values | str] = dict(known or {})
    listing = _listing(link)
    for _ in range(_MOST_ROUNDS):
        if listing is None:
            return StoredCurves([], [NONE_KEPT])
        for name in (name for side in _SIDES for name in listing[side] if name not in found):
            found[name] = _fetch(link, name)
        earlier, listing = listing, _listing(link)
        if listing == earlier:
            return _by_side(earlier, found)
    raise IvtracerError("the device makes new sweeps faster than they can be read: try again later")


def _by_side(listing: Mapping[str, list[str]], found: Mapping[str, Values | str]) -> StoredCurves:
    curves, warnings = [], []
    for side, words in _SIDES.items():
        held = [found[name] for name in listing[side]]
        curves += [curve | {"side": side} for curve in held if isinstance(curve, dict)]
        if reasons := [reason for reason in held if isinstance(reason, str)]:
            why = "; ".join(dict.fromkeys(reasons))
            warnings.append(f"there is no whole curve of {len(reasons)} of {words.format(len(held))}: {why}")
    return StoredCurves(curves, warnings)


def upload(link: Link, curves: Iterable[Values]) -> int:
    """Give the device those of `curves` that are of its baseline, and say how many it took."""
    wanted = (_listing(link) or {}).get("baseline", ())
    chosen = [curve for curve in curves if curve["name"] in wanted]
    for curve in chosen:
        microvolts, microamps = curve["uv"], curve["ua"]
        pages = [[len(microvolts), curve["time"]]] + [
            [microvolts[at : at + _PAGE_POINTS], microamps[at : at + _PAGE_POINTS]]
            for at in range(0, len(microvolts), _PAGE_POINTS)
        ]
        for number, page in enumerate(pages):
            link.ask(f"STORED:LOAD {curve['name']} {number} {json.dumps(page, separators=(',', ':'))}")
    return len(chosen)


def as_curve(stored: Values) -> "Curve":
    """In volts and amps, with its time and conditions."""
    from ivcore.curves.curve import Curve  # it loads NumPy, which a backup does without

    values = records.in_units(records.unpack(stored["of"]))
    volts, amps = ([reading / 1e6 for reading in stored[key]] for key in ("uv", "ua"))
    return Curve(volts, amps, values.get("irradiance"), values["temperature"], stored["time"])
