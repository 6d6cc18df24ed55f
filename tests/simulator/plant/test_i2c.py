"""Each way in which a transfer goes wrong, as the stand-in for `machine` shows it."""

import errno

import pytest

from ivdevice import board
from ivsim.plant import Plant
from ivsim.runtime.pico import Pico
from ivsim.scenes import steady

MAIN, MANUFACTURER, LIMIT = board.MAIN_SENSOR, 0x3E, 0x0C


def wired(**options):
    pico = Pico(Plant(steady(None, 0, 25), **options))
    machine = pico.load("machine")
    return pico.plant.i2c, machine, machine.I2C(0, timeout=2000)


def read(i2c, register):
    buffer = bytearray(b"??")
    i2c.readfrom_mem_into(MAIN, register, buffer)
    return bytes(buffer)


@pytest.mark.parametrize(("error", "number"), [("address_nack", errno.EIO), ("timeout", errno.ETIMEDOUT)])
def test_some_errors_are_raised_once(error, number):
    wires, _, i2c = wired()
    wires.spoil(error)
    with pytest.raises(OSError) as raised:
        read(i2c, MANUFACTURER)
    assert raised.value.errno == number and read(i2c, MANUFACTURER) == b"TI"


def test_a_refused_byte_is_hidden_except_by_writeto():
    wires, _, i2c = wired()
    wires.spoil("data_nack")
    assert read(i2c, MANUFACTURER) == b"??"
    wires.spoil("data_nack")
    i2c.writeto_mem(MAIN, LIMIT, b"ab")
    wires.spoil("data_nack")
    assert i2c.writeto(MAIN, bytes([LIMIT]) + b"ab") < 3
    assert read(i2c, LIMIT) == b"\x7f\xff"


def test_a_flipped_bit_changes_the_data_or_the_register():
    wires, _, i2c = wired()
    distances = set()
    for _ in range(40):
        wires.spoil("flipped_bit")
        distances.add((int.from_bytes(read(i2c, MANUFACTURER)) ^ 0x5449).bit_count())
    assert min(distances) == 1 and max(distances) > 1


def test_a_held_sda_needs_pulses_of_scl_and_then_the_pins_back():
    wires, machine, i2c = wired()
    wires.spoil("held_sda")
    for _ in range(3):
        with pytest.raises(OSError):
            read(i2c, MANUFACTURER)
    assert not machine.Pin(board.SDA_PIN).value()
    scl = machine.Pin(board.SCL_PIN, machine.Pin.OPEN_DRAIN, value=1)
    for level in (0, 1) * 9:
        scl.value(level)
    assert machine.Pin(board.SDA_PIN).value()
    with pytest.raises(OSError):
        read(i2c, MANUFACTURER)
    assert read(machine.I2C(0), MANUFACTURER) == b"TI"
