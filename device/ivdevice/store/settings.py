"""What the device is told about its module and its work.

A row of the table is (name, counts a unit, lowest, highest, default). In place of the counts, a tuple
lists the words to choose from, and None marks free text of at most `highest` bytes.
"""

from ivcore.module import Module
from ivdevice.store.documents import Store

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from ivcore.compat import Values

    Row = tuple[str, Any, int, int, Any]

_REGIONS = ("region_a_low", "region_a_high", "region_b_low", "region_b_high")
# A sweep's record depends on these, so records made with different values cannot be compared.
SHAPING = ("cells_in_series", "parallel_strings", "cell_area_cm2", "i_sc", "alpha_sc", "beta_voc") + _REGIONS
# Only the diagnosis reads these.
RATED = ("v_oc", "p_mp", "v_mp", "i_mp", "bypass_diodes", "installed", "warranty_pct_per_year")

_LEAST_CELL_MV = 500  # no silicon cell has a lower Voc
_YEAR_2100 = 4102444800  # in Unix seconds


def _rows(v_max_mv: int, i_max_ma: int) -> "tuple[Row, ...]":
    return (
        ("name", None, 0, 48, ""),
        ("string", None, 0, 48, ""),
        ("cells_in_series", 1, 1, v_max_mv // _LEAST_CELL_MV, None),
        ("parallel_strings", 1, 1, 12, 1),
        ("cell_area_cm2", 100, 100, 60000, None),
        ("i_sc", 1000, 100, i_max_ma, None),
        ("v_oc", 1000, _LEAST_CELL_MV, v_max_mv, None),
        ("p_mp", 100, 1, v_max_mv // 100 * i_max_ma // 100, None),
        ("alpha_sc", 1000000, 0, 20000, None),
        ("beta_voc", 1000000, -400000, -1000, None),
        ("region_a_low", 1000, 0, 900, 100),
        ("region_a_high", 1000, 0, 900, 400),
        ("region_b_low", 1000, 0, 900, 400),
        ("region_b_high", 1000, 0, 900, 660),
        ("baseline_days", 1, 1, 60, 3),
        ("v_mp", 1000, 100, v_max_mv, None),
        ("i_mp", 1000, 50, i_max_ma, None),
        ("bypass_diodes", 1, 0, 500, 3),
        ("installed", 1, 0, _YEAR_2100, None),
        ("warranty_pct_per_year", 1000, 0, 5000, None),
        ("serial", None, 0, 48, ""),
    )


class Settings:
    """`settings[name]` is an integer in counts, a text, or None. `revision` rises with each change."""

    def __init__(self, store: Store, ratings: tuple[int, int], extra: "tuple[Row, ...]" = ()) -> None:
        self._store = store
        self._rows = _rows(*ratings) + extra
        self._values: Values = {row[0]: row[4] for row in self._rows}
        self.revision = 0
        # Names that this firmware does not know stay, so that going back a release loses nothing.
        self._values.update(store.load("settings") or {})
        for row in self._rows:
            if not _allowed(row, self._values[row[0]]):
                store.problems["settings"] = (
                    f"the stored {row[0]} is not allowed on this board, and is not used"
                )
                self._values[row[0]] = row[4]

    def __getitem__(self, name: str) -> "Any":
        return self._values[name]

    def update(self, texts: "Values") -> bool:
        """Set all of these or none, and say if anything changed. An empty text restores the default."""
        from ivdevice.store.input_checks import changed_settings

        values = changed_settings(self._values, texts, self._rows, _allowed)
        if values == self._values and "settings" not in self._store.problems:
            return False
        self._store.save("settings", values)
        self._values = values
        self.revision += 1
        return True

    def as_json(self) -> bytes:
        """Every setting in its unit, in the table's order, with decimals that no float has rounded."""
        from ivdevice.store.input_checks import settings_as_json

        return settings_as_json(self._values, self._rows)

    def module(self) -> Module:
        units = {}
        for name, scale, _, _, _ in self._rows:
            value = self._values[name]
            units[name] = value / scale if isinstance(value, int) and scale != 1 else value
        given = {name: units[name] for name in SHAPING[:6] + RATED}
        a_low, a_high, b_low, b_high = (units[name] for name in _REGIONS)
        return Module(region_a=(a_low, a_high), region_b=(b_low, b_high), **given)


def _allowed(row: "Row", value: "Any") -> bool:
    _, scale, lowest, highest, default = row
    if value is None:
        return default is None
    if scale is None:
        return isinstance(value, str) and len(value.encode()) <= highest and min(value or " ") >= " "
    if isinstance(scale, tuple):
        return value in scale
    return isinstance(value, int) and lowest <= value <= highest
