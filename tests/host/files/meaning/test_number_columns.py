import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from ivhost.files.meaning.number_columns import from_plain, from_written
from ivhost.files.meaning.numbers import PLAIN, split_number

TRICKY = ["1,234", "-999.000", "0.123", "012.345", "1234.567", ".123", "-.123", "1.2e5", "+1,23", "7"]


@given(st.lists(st.from_regex(PLAIN, fullmatch=True), max_size=3))
def test_plain_cells_read_alike_at_once_and_one_by_one(cells):
    cells = cells + TRICKY
    lines = np.arange(len(cells))
    at_once, one_by_one = from_plain(lines, cells), from_written(lines, list(map(split_number, cells)))
    assert all(map(np.array_equal, at_once[:4], one_by_one[:4]))
