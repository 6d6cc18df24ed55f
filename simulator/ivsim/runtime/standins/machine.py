"""The stand-in for `machine`."""

from ivsim.runtime.standins.system import Interrupts, Stream

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from ivsim.runtime.standins.hardware import Hardware


class _Pin:
    pico: "Hardware"
    interrupts: Interrupts
    IRQ_RISING = 8
    IN, OUT, OPEN_DRAIN, PULL_UP, PULL_DOWN = 0, 1, 2, 1, 2

    def __init__(self, number: int, mode: int = -1, pull: int = -1, value: int | None = None) -> None:
        self.number = number
        self.init(mode, pull, value)

    def init(self, mode: int = -1, pull: int = -1, value: int | None = None) -> None:
        if mode in (self.OUT, self.OPEN_DRAIN):
            self.value(value or 0)

    def value(self, level: int | None = None) -> int | None:
        if level is None:
            return self.pico.get_pin(self.number)
        self.pico.set_pin(self.number, 1 if level else 0)
        return None

    def irq(self, handler: "Any", trigger: int, hard: bool = False) -> None:
        if trigger != self.IRQ_RISING or not hard:
            raise NotImplementedError("the stand-in has only hard interrupts on a rising edge")
        self.interrupts.watch(self.number, lambda: handler(self))


class _PWM:
    pico: "Hardware"

    def __init__(self, pin: _Pin, freq: int, duty_u16: int = 0) -> None:
        self._number, self._hertz = pin.number, freq
        self.duty_u16(duty_u16)

    def duty_u16(self, duty: int) -> None:
        self.pico.set_pwm(self._number, self._hertz, duty if 0 <= duty < 65535 else 65535)  # unchecked there


class _I2C:
    pico: "Hardware"

    def __init__(self, bus: int, timeout: int = 50_000, **wiring: "Any") -> None:
        """The plant has one bus, at the board's speed."""
        self.pico.open_i2c(timeout)

    def readfrom_mem_into(self, address: int, register: int, buffer: bytearray) -> None:
        """A register's number that is not taken leaves the buffer as it was, and raises nothing."""
        data = self.pico.i2c_read(address, register, len(buffer))
        buffer[: len(data)] = data

    def writeto(self, address: int, data: bytes) -> int:
        return self.pico.i2c_write(address, data[0], bytes(data[1:]))

    def writeto_mem(self, address: int, register: int, data: bytes) -> None:
        """It does not tell of a byte that is not taken."""
        self.pico.i2c_write(address, register, bytes(data))


class _WDT:
    pico: "Hardware"
    interrupts: Interrupts

    def __init__(self, timeout: int = 5000) -> None:
        self.pico.start_watchdog(timeout)

    def feed(self) -> None:
        self.pico.feed_watchdog()
        self.interrupts.serve()


class _UART(Stream):
    def __init__(self, number: int, **wiring: "Any") -> None:
        super().__init__(self.pico, "uart", self.interrupts)


class Machine:
    def __init__(self, pico: "Hardware", interrupts: Interrupts) -> None:
        def bound(base: type) -> type:
            return type(base.__name__[1:], (base,), {"pico": pico, "interrupts": interrupts})

        self.Pin, self.PWM, self.I2C, self.WDT, self.UART = map(bound, (_Pin, _PWM, _I2C, _WDT, _UART))
        self.reset, self.unique_id = pico.reset, pico.unique_id
