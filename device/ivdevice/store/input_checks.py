"""Settings and calibrations as they cross the line. A bad value is refused, never clipped.

This is loaded only when one is sent or asked for. `settings` explains the rows.
"""

from ivcore.protocol import wire
from ivdevice.errors import Refused

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

    from ivcore.compat import Values

    Row = tuple[str, Any, int, int, Any]
    Allowed = Callable[[Row, Any], bool]

# For each channel: counts a unit, the unit, and the largest offset and gain. More than that is a
# wiring fault or a slip at the keyboard, not a sensor's error.
_CALIBRATION_LIMITS = (
    (1000000, "V", 250000, 50000),
    (1000000, "A", 100000, 50000),
    (1000000, "A", 500, 50000),
    (100, "W/m2", 3000, 100000),
    (100, "C", 500, 50000),
)


def settings_as_json(values: "Values", rows: "tuple[Row, ...]") -> bytes:
    pairs = []
    for name, scale, _, _, _ in rows:
        value = values[name]
        text = wire.decimal(value, scale).encode() if isinstance(value, int) else wire.dumps(value)
        pairs.append(wire.dumps(name) + b":" + text)
    return b"{" + b",".join(pairs) + b"}"


def changed_settings(
    values: "Values", texts: "Values", rows: "tuple[Row, ...]", allowed: "Allowed"
) -> "Values":
    """A copy of `values` with the `texts` put in."""
    values, by_name = dict(values), {row[0]: row for row in rows}
    for name, text in texts.items():
        if name not in by_name:
            raise Refused(f"there is no setting {name!r}: CONF? lists them")
        values[name] = _parsed(by_name[name], text, allowed)
    _check_together(values)
    return values


def _parsed(row: "Row", text: "Any", allowed: "Allowed") -> "Any":
    name, scale, lowest, highest, default = row
    if text == "":
        return default
    try:
        if isinstance(text, str):
            value = wire.counts(text, scale) if isinstance(scale, int) else text
            if allowed(row, value):
                return value
    except ValueError:
        pass
    if scale is None:
        raise Refused(f"{name} must be a text of at most {highest} bytes, with no control characters")
    if isinstance(scale, tuple):
        raise Refused(f"{name} must be " + " or ".join(scale))
    kind = "a whole number" if scale == 1 else "a plain decimal"
    raise Refused(
        f"{name} must be {kind} from {wire.decimal(lowest, scale)} to {wire.decimal(highest, scale)}"
    )


def _check_together(values: "Values") -> None:
    for low, high in (("region_a_low", "region_a_high"), ("region_b_low", "region_b_high")):
        if values[low] >= values[high]:
            raise Refused(f"{low} must be below {high}")
    cells, v_oc, i_sc, p_mp = (values[name] for name in ("cells_in_series", "v_oc", "i_sc", "p_mp"))
    if cells and v_oc and not 450 <= v_oc // cells <= 800:
        raise Refused(
            "v_oc and cells_in_series do not fit silicon cells of 0.45 to 0.8 V "
            "(a half-cut module has half its cells in series)"
        )
    if v_oc and i_sc and p_mp and p_mp * 10000 > v_oc * i_sc:
        raise Refused("p_mp cannot be more than v_oc times i_sc")


def check_calibration(pairs: "Any") -> None:
    if not (
        isinstance(pairs, list)
        and len(pairs) == len(_CALIBRATION_LIMITS)
        and all(_is_pair(pair) for pair in pairs)
    ):
        raise Refused("a calibration is five pairs of integers, [offset, gain_ppm]")
    for name, (offset, gain), (scale, unit, most_offset, most_gain) in zip(
        wire.CHANNELS, pairs, _CALIBRATION_LIMITS
    ):
        if abs(offset) > most_offset:
            given, most = wire.decimal(offset, scale), wire.decimal(most_offset, scale)
            raise Refused(f"an offset of {given} {unit} in {name} is beyond {most} {unit}: check the wiring")
        if abs(gain) > most_gain:
            given, most = wire.decimal(gain, 10000), wire.decimal(most_gain, 10000)
            raise Refused(f"a gain error of {given} % in {name} is beyond {most} %: check the readings")


def _is_pair(pair: "Any") -> bool:
    return isinstance(pair, list) and len(pair) == 2 and type(pair[0]) is int and type(pair[1]) is int
