"""Several sweeps that follow each other in the same two columns."""

import re
from itertools import pairwise

import numpy as np

from ivcore.compat import Array
from ivcore.curves.curve import FEWEST_POINTS, Curve, CurveError
from ivhost.files.cells.sheets import Sheet
from ivhost.files.layouts.general.blocks import Block
from ivhost.files.layouts.shape import TURN, is_one_pass
from ivhost.files.layouts.trace import Points
from ivhost.files.meaning.subjects import subject_of
from ivhost.files.meaning.units import parse_name, word_set

_MARKERS = word_set("curve sweep trace scan kind type mode condition label name id module sample messung")
_NAMING, _CONDITIONS = ("string", "module", "serial"), ("date", "time", "irradiance", "temperature")
_WHOLE = 0.6  # of the voltage span
_DIRECTION = re.compile(r"f|r|b|up|down|fwd|rev|bwd|forwards?|reverse|backwards?", re.IGNORECASE)
_SAME_CURVE = 0.01  # of the largest current


def _marks_sweeps(cells: list[str]) -> bool:
    values = set(cells)
    is_direction = all(map(_DIRECTION.fullmatch, values))
    return 1 < len(values) <= len(cells) / FEWEST_POINTS and all(values) and not is_direction


def _each_is_swept(cells: list[str], voltage: Array) -> bool:
    """A clock or a thermometer also moves within a sweep. To mark them, each value needs a whole one."""
    _, groups = np.unique(cells, return_inverse=True)
    low, high = np.full(groups.max() + 1, np.inf), np.full(groups.max() + 1, -np.inf)
    np.minimum.at(low, groups, voltage)
    np.maximum.at(high, groups, voltage)
    return bool((high - low > _WHOLE * np.ptp(voltage)).all())


def by_marker(sheet: Sheet, block: Block, points: Points) -> list[tuple[str, Points]]:
    """`points` in groups, where a column such as "curve", "string" or "time" says which sweep a row is of."""
    marks, conditions = [], []
    for column in block.columns:
        name = parse_name(column.title)
        subject = known[0] if column.title and not column.role and (known := subject_of(name)) else ""
        words = set(name.words)
        is_marker = subject in _NAMING or (words & _MARKERS and words <= _MARKERS | {"no", "nr", "number"})
        if is_marker or (subject in _CONDITIONS and not is_one_pass(points.voltage)):
            cells = [sheet.cell(index, column.position) for index in points.rows.tolist()]
            if _marks_sweeps(cells) and is_marker:
                marks.append(cells)
            elif _marks_sweeps(cells) and _each_is_swept(cells, points.voltage):
                conditions.append((subject, cells))
    marks += [cells for subject, cells in conditions if subject in ("date", "time")]
    marks = marks or [cells for _, cells in conditions]
    groups: dict[str, list[int]] = {}
    for place, mark in enumerate(zip(*marks, strict=True)):
        groups.setdefault(" ".join(mark), []).append(place)
    if not groups or min(map(len, groups.values())) < FEWEST_POINTS:
        return [("", points)]
    return [(label, points.part(np.array(places))) for label, places in groups.items()]


def _passes(voltage: Array) -> list[tuple[int, bool]]:
    """Where each pass over the range starts, and whether the voltage jumped back to begin it."""
    values, far = voltage.tolist(), TURN * float(np.ptp(voltage))
    starts, direction, extreme = [(0, False)], 0, 0
    for place, value in enumerate(values):
        moved = value - values[extreme]
        if direction and abs(value - values[place - 1]) > far and moved * direction < 0:
            starts.append((place, True))
            direction, extreme = 0, place
        elif direction and moved * direction < -far:
            starts.append((extreme + 1, False))
            direction, extreme = -direction, place
        elif not direction and abs(moved) > far / 2:
            direction, extreme = (1 if moved > 0 else -1), place
        elif moved * direction > 0:
            extreme = place
    return starts


def _differ(first: Curve, second: Curve) -> bool:
    between = np.linspace(
        max(first.voltage[0], second.voltage[0]), min(first.voltage[-1], second.voltage[-1]), 50
    )
    apart = np.interp(between, first.voltage, first.current) - np.interp(
        between, second.voltage, second.current
    )
    return bool(np.percentile(abs(apart), 85) > _SAME_CURVE * abs(first.current).max())


def by_shape(points: Points) -> list[Points]:
    """One sweep, there and back or repeated, stays whole; sweeps that differ are taken apart."""
    if is_one_pass(points.voltage):
        return [points]
    starts = _passes(points.voltage)
    edges = [start for start, _ in starts] + [len(points.rows)]
    if len(starts) < 2 or min(np.diff(edges)) < 2 * FEWEST_POINTS:
        return [points]  # stray points, or points in no order
    try:
        curves = [
            Curve(points.voltage[start:end], points.current[start:end]) for start, end in pairwise(edges)
        ]
    except CurveError:
        return [points]
    cuts, first = [0], curves[0]
    for (start, jumped), curve in zip(starts[1:], curves[1:], strict=True):
        if curve.kind != first.kind or (jumped and _differ(first, curve)):
            cuts.append(start)
            first = curve
    return [points.part(slice(start, end)) for start, end in pairwise([*cuts, len(points.rows)])]
