"""The big-endian registers of the chips on I2C, over wires on which any transfer may go wrong.

I2C has no checksum, so a register is read until two reads agree. Only a chip that fails every try
raises OSError.
"""

import time

from machine import I2C, Pin
from micropython import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

_TRIES = const(8)
_TIMEOUT_US = const(400)  # four times the longest transfer
_TICK_US = const(160)  # of `between`, in a wait
_HALF_PULSE_US = const(5)
# MicroPython leaves the buffer as it was if the register's number is not taken. No register here holds this.
_UNTOUCHED = const(0x810101)


class SensorBus:
    """`errors` counts the bad transfers that were overcome, and `recoveries` the times that SDA was freed.

    `between`, if it is set, is called before each transfer and all through each wait.
    """

    def __init__(self, number: int, sda: int, scl: int, hertz: int) -> None:
        self._number, self._sda, self._scl, self._hertz = number, Pin(sda), Pin(scl), hertz
        self._two, self._three = bytearray(2), bytearray(3)
        self.errors = self.recoveries = 0
        self.between: Any = None
        self._open()

    def _open(self) -> None:
        self._i2c = I2C(self._number, sda=self._sda, scl=self._scl, freq=self._hertz, timeout=_TIMEOUT_US)

    def wait(self, microseconds: int, since: "Any" = None) -> None:
        """`since` is a value of `time.ticks_us`."""
        if since is None:
            since = time.ticks_us()
        while True:
            left = microseconds - time.ticks_diff(time.ticks_us(), since)
            if left <= 0:
                return None
            if not self.between:
                return time.sleep_us(left)
            self.between()
            time.sleep_us(min(left, _TICK_US))

    def read(self, address: int, register: int, size: int = 2, twice: bool = True) -> int:
        """Two reads that differ need be no error: a new result may have come between them."""
        data = self._two if size == 2 else self._three
        last = earlier = -1
        failed = 0
        for _ in range(_TRIES):
            if self.between:
                self.between()
            data[0] = 0x81
            data[1] = data[-1] = 1
            try:
                self._i2c.readfrom_mem_into(address, register, data)
                value = data[0] << 16 | data[1] << 8 | data[-1]
            except OSError:
                self._free()
                value = _UNTOUCHED
            if value == _UNTOUCHED:
                failed += 1
            elif not twice or value == last or value == earlier:  # noqa: SIM109 (a tuple allocates)
                self.errors += failed + (twice and value != last)
                return value >> 8 if size == 2 else value
            else:
                earlier, last = last, value
        raise OSError("no sound answer on I2C")

    def write(self, address: int, register: int, word: int) -> None:
        """A flipped bit goes unseen here: read back whatever matters."""
        data = self._three
        data[0], data[1], data[2] = register, word >> 8, word & 0xFF
        for failed in range(_TRIES):
            if self.between:
                self.between()
            try:
                if self._i2c.writeto(address, data) == 3:  # `writeto_mem` would hide a refused byte
                    self.errors += failed
                    return
            except OSError:
                self._free()
        raise OSError("no sound answer on I2C")

    def set(self, address: int, register: int, word: int, mask: int = 0xFFFF) -> None:
        """Write, until the bits of `mask` read back."""
        for failed in range(_TRIES):
            self.write(address, register, word)
            if self.read(address, register) & mask == word:
                self.errors += failed
                return
        raise OSError("a register does not take its value")

    def centi_c(self, address: int, register: int) -> int:
        """A signed temperature in steps of 1/128 K, as hundredths of a degree."""
        return (((self.read(address, register) ^ 0x8000) - 0x8000) * 25 + 16) >> 5

    def _free(self) -> None:
        """A chip that holds SDA low lets go within nine pulses of SCL. A start and a stop then reset it."""
        sda, scl = self._sda, self._scl
        if sda.value():
            return
        for pulse in range(10):
            line = scl if pulse < 9 else sda
            line.init(Pin.OPEN_DRAIN, value=0)
            time.sleep_us(_HALF_PULSE_US)
            line.value(1)
            time.sleep_us(_HALF_PULSE_US)
        self.recoveries += sda.value()
        self._open()
