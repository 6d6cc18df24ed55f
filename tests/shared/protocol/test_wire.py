from decimal import ROUND_HALF_UP, Decimal

import pytest
from hypothesis import given
from hypothesis import strategies as st

from ivcore.protocol import wire


def test_the_checksum_is_the_standard_crc_32():
    assert wire.seal(b"123456789") == b"123456789*cbf43926\n"  # the check value of CRC-32/ISO-HDLC


@given(st.binary())
def test_a_sealed_line_gives_its_body_back(body):
    assert wire.unseal(wire.seal(body)[:-1]) == body


def test_every_flipped_bit_and_every_cut_is_noticed():
    line = wire.frame(wire.REQUEST, b"7", b"LOCKOUT OFF")[:-1]
    for at in range(len(line)):
        assert wire.find(wire.REQUEST, line[:at]) is None
        assert wire.find(wire.REQUEST, line[:at] + line[at + 1 :]) is None
        for bit in range(8):
            assert wire.find(wire.REQUEST, line[:at] + bytes([line[at] ^ 1 << bit]) + line[at + 1 :]) is None


def test_a_frame_is_found_behind_the_remains_of_another():
    line = b"\xff=6:[1,2" + wire.frame(wire.REPLY, b"7", b"a=b")[:-1]
    assert wire.find(wire.REPLY, line) == b"7:a=b"


@given(st.integers(-(2**31), 2**31), st.sampled_from([1, 100, 1000, 10**6]))
def test_decimals_are_exact_both_ways(counts, scale):
    text = wire.decimal(counts, scale)
    assert Decimal(text) * scale == counts
    assert wire.counts(text, scale) == counts


@given(st.decimals(-1000, 1000, places=7))
def test_extra_digits_go_to_the_nearest_count(value):
    assert wire.counts(f"{value:f}", 1000) == (value * 1000).to_integral_value(ROUND_HALF_UP)


@pytest.mark.parametrize(
    "text", ["", ".", "-", "8,64", "1.2.3", "1e3", "nan", "0x10", "1_0", "1 0", "--1", "٣", "1٣1"]
)
def test_what_is_not_a_plain_decimal_is_refused(text):
    with pytest.raises(ValueError):
        wire.counts(text, 1000)


def test_a_fraction_is_not_a_whole_number():
    assert wire.counts("60.0", 1) == 60
    with pytest.raises(ValueError):
        wire.counts("60.5", 1)
