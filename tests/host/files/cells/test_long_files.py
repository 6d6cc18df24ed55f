"""A long table is read in stretches, by other code than a short one, and must give the same."""

import numpy as np
import pytest

from ivhost.files.cells import long_text, sheets
from ivhost.files.layouts import plain
from ivhost.files.layouts.general import points
from tests.host.files.layouts.test_ordinary_curves import SAVED
from tests.host.files.samples import CLEAN, LIGHT, holds, rows, with_line


@pytest.fixture(autouse=True)
def every_file_is_long(monkeypatch):
    monkeypatch.setattr(sheets, "_LONG", 30)
    monkeypatch.setattr(long_text, "_PAGE", 11)
    monkeypatch.setattr(points, "_STRETCH", 7)
    monkeypatch.setattr(plain, "_CHUNK", 50)


@pytest.mark.parametrize("kind", SAVED)
def test_an_ordinary_long_file_equals_the_clean_one(read, kind):
    (item,) = read(SAVED[kind])
    assert holds(item) and item.warnings == []


@pytest.mark.parametrize("row", ["17,1;nan", "17,1;-9999", "17,1", "17,1;8,6x"])
def test_a_damaged_row_of_a_long_file_is_named(read, row):
    (item,) = read(with_line(CLEAN.replace(",", ";").replace(".", ","), 20, row))
    assert holds(item) and item.warnings[0].startswith("line 20 is not a point")


def test_thousands_marks_in_a_long_file(read):
    current = np.round(LIGHT, 3)
    text = "U (V);I (mA)\n" + rows("{v};{ma:_.0f}", current).replace(".", ",").replace("_", ".")
    (item,) = read(text)
    assert holds(item, current) and "line 2: '8.640' was read as 8640" in item.warnings[0]
