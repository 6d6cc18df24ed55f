"""The sensors' I2C bus, with the ways in which a transfer goes wrong as MicroPython on a Pico shows them."""

import errno
import math
from collections.abc import Callable
from random import Random

from ivsim.plant.chips import INA228, TMP117
from ivsim.plant.clock import VirtualClock

Chip = INA228 | TMP117

ERRORS = {
    "address_nack": "nobody answers the address: EIO",
    "data_nack": "a later byte is not taken: a read leaves its buffer stale and a write is lost, in silence",
    "flipped_bit": "one bit of the register's number or of the data changes, and nothing tells",
    "timeout": "the clock is held low for longer than the master waits: ETIMEDOUT",
    "held_sda": "a chip loses count and holds SDA low until it gets up to nine more pulses of SCL",
}


class SensorBus:
    """`error_share` of the transfers go wrong, in each of the `ERRORS` equally often.

    `chips` are those that answer, by address. `catch_up` brings the plant up to now, and gives that.
    """

    def __init__(
        self,
        clock: VirtualClock,
        hertz: int,
        catch_up: Callable[[], float],
        error_share: float,
        random: Random,
    ) -> None:
        self._clock, self._catch_up, self._random = clock, catch_up, random
        self._bit_us, self._error_share = 1e6 / hertz, error_share
        self.transfers = self.spoiled = 0
        self.chips: dict[int, Chip] = {}
        self._shorted = False
        self._held = 0  # pulses of SCL that the chip which holds SDA still waits for
        self._scl = 1
        self._planned: str | None = None
        self._next_error = math.inf
        self._draw_next()
        self.open(50_000)

    def spoil(self, error: str, after: int = 0) -> None:
        """Let `after` transfers pass, and have the next one go wrong."""
        self._next_error, self._planned = self.transfers + after + 1.0, error

    def _draw_next(self) -> None:
        share = min(self._error_share, 1 - 1e-12)
        good = math.log(1 - self._random.random()) // math.log1p(-share) if share else math.inf
        self._next_error = self.transfers + good + 1

    # The pins

    def open(self, timeout_us: int) -> None:
        """`machine.I2C()`, which takes the pins back from `machine.Pin`."""
        self._timeout_us, self._opened = timeout_us, True
        self.short_sda(self._shorted)

    def short_sda(self, shorted: bool) -> None:
        self._shorted = shorted
        self._ready = self._opened and bool(self.sda)

    def drive(self, scl: bool, level: int) -> None:
        self._opened = self._ready = False
        if scl:
            self._held -= bool(self._held and level > self._scl)
            self._scl = level

    @property
    def sda(self) -> int:
        return int(not (self._held or self._shorted))

    # Transfers

    def read(self, address: int, register: int, length: int) -> bytes:
        """Nothing at all if the register's number was not taken."""
        self.transfers += 1
        chip, clock, damage = self.chips.get(address), self._clock, 0
        if not (chip and self._ready and self.transfers < self._next_error):
            chip, error = self._in_trouble(chip)
            if error == "data_nack":
                clock.advance(21 * self._bit_us)
                return b""
            damage = self._damage(error, 1 + length)
        clock.advance(30 * self._bit_us)
        data = chip.read(register ^ damage >> 8 * length, self._catch_up())
        clock.advance(9 * length * self._bit_us)
        if damage or len(data) != length:
            value = int.from_bytes(data[:length].ljust(length, b"\xff")) ^ damage
            return (value % 256**length).to_bytes(length)
        return data

    def write(self, address: int, register: int, data: bytes) -> int:
        """The count of bytes taken, the register's number among them."""
        self.transfers += 1
        chip, taken, damage = self.chips.get(address), 1 + len(data), 0
        if not (chip and self._ready and self.transfers < self._next_error):
            chip, error = self._in_trouble(chip)
            taken = self._random.randrange(taken) if error == "data_nack" else taken
            damage = self._damage(error, 3)
        self._clock.advance((9 * taken + 12) * self._bit_us)
        now = self._catch_up()
        if taken == 3:
            sent = (register << 16 | data[0] << 8 | data[1]) ^ damage
            chip.write(sent >> 16, sent & 0xFFFF, now)
        return taken

    def _damage(self, error: str | None, length: int) -> int:
        return 1 << self._random.randrange(8 * length) if error == "flipped_bit" else 0

    def _in_trouble(self, chip: Chip | None) -> tuple[Chip, str | None]:
        """Raise what ends a transfer at its address, or name what will go wrong after that."""
        error = None
        if self.transfers >= self._next_error:
            error, self._planned = self._planned or self._random.choice(list(ERRORS)), None
            self.spoiled += 1
            self._draw_next()
            if error == "held_sda":
                self._held, self._ready = self._random.randint(1, 9), False
        if error == "timeout" or not self._ready:
            self._clock.advance(self._timeout_us)
            raise OSError(errno.ETIMEDOUT, "I2C timed out")
        if chip is None or error == "address_nack":
            self._clock.advance(11 * self._bit_us)
            raise OSError(errno.EIO, "no answer on I2C")
        return chip, error
