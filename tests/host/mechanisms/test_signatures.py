import re
from pathlib import Path

import pytest

from ivcore.diagnosis import signatures as table
from ivhost.mechanisms import signatures
from ivhost.mechanisms.catalogue import CATALOGUE, Form
from ivhost.mechanisms.lumped import even


def test_the_chips_table_is_what_the_physics_gives():
    """After a change to the catalogue, run `make signatures`."""
    stored, computed = (
        [float(number) for number in re.findall(r"-?[\d.]*\d", text)]
        for text in (Path(table.__file__).read_text("utf-8"), signatures.source())
    )
    assert stored == pytest.approx(computed, abs=1)  # another machine may round a half the other way
    assert [form[2] for form in table.FORMS] == [form.odds for one in CATALOGUE for form in one.forms]


def test_a_form_that_costs_nothing_is_named_and_not_waited_for(monkeypatch):
    def harmless(cell, severity, rng):
        return even(cell)

    monkeypatch.setattr(signatures, "_MOST_DRAWS", 5)
    with pytest.raises(SystemExit, match="harmless seldom costs"):
        signatures._trend(Form(harmless, 0.1))


def test_the_stored_codes_keep_their_meaning():
    released = "ageing soiling shade connector ribbons bypass_short open_string cracks recombination shunting"
    assert [(one.code, one.name) for one in CATALOGUE[:10]] == list(enumerate(released.split()))
    assert [one.code for one in CATALOGUE] == list(range(len(CATALOGUE)))
