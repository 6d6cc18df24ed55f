"""The big-endian registers of a chip on I2C. A chip that does not answer raises OSError."""

from machine import I2C


class Registers:
    def __init__(self, bus: I2C, address: int) -> None:
        self._bus = bus
        self._address = address
        self._two = bytearray(2)
        self._three = bytearray(3)

    def write(self, register: int, value: int) -> None:
        data = self._two
        data[0], data[1] = value >> 8 & 0xFF, value & 0xFF
        self._bus.writeto_mem(self._address, register, data)

    def unsigned(self, register: int) -> int:
        data = self._two
        self._bus.readfrom_mem_into(self._address, register, data)
        return data[0] << 8 | data[1]

    def centi_c(self, register: int) -> int:
        """A signed temperature in steps of 1/128 K, as hundredths of a degree."""
        return (((self.unsigned(register) ^ 0x8000) - 0x8000) * 25 + 16) >> 5

    def signed_20(self, register: int) -> int:
        """Bits 23 to 4 of a 24-bit register."""
        data = self._three
        self._bus.readfrom_mem_into(self._address, register, data)
        return ((data[0] << 12 | data[1] << 4 | data[2] >> 4) ^ 0x80000) - 0x80000
