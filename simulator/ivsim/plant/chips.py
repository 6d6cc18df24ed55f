"""The sensor chips at register level: TI's INA228 (SLYS021A) and TMP117 (SNOSD82D).

Nothing is converted until it is read. A result is then the mean of its input over the window in which
the chip would have converted it, with that chip's own offset and gain, and noise.
"""

import math
from collections.abc import Callable
from random import Random

# The mean over some conversions: the start of the first in µs, the length of each, their count and period.
Input = Callable[[float, float, int, float], float]

_TIMES_US = (50, 84, 150, 280, 540, 1052, 2074, 4120)
_AVERAGES = (1, 4, 16, 64, 128, 256, 512, 1024)
_CONFIG, _ADC_CONFIG, _VSHUNT, _VBUS, _DIETEMP, _DIAG_ALRT = 0x00, 0x01, 0x04, 0x05, 0x06, 0x0B
_SOVL, _SUVL, _BOVL, _BUVL, _TEMP_LIMIT = 0x0C, 0x0D, 0x0E, 0x0F, 0x10
_AT_RESET = {_CONFIG: 0, _ADC_CONFIG: 0xFB68, _DIAG_ALRT: 0x0001, 0x3E: 0x5449, 0x3F: 0x2281}
_AT_RESET |= {_SOVL: 0x7FFF, _SUVL: 0x8000, _BOVL: 0x7FFF, _BUVL: 0, _TEMP_LIMIT: 0x7FFF}
# Each channel with its mode bit and the place of its time. The datasheet leaves their order open.
_SHUNT, _BUS, _DIE = (_VSHUNT, 0x2000, 6), (_VBUS, 0x1000, 9), (_DIETEMP, 0x4000, 3)
_FLAGS_OF = {_VBUS: 0x18, _VSHUNT: 0x60, _DIETEMP: 0x80}
_SHUNT_NOISE_V = 2.1e-6  # rms in 1,052 µs, from table 8-2
_BUS_NOISE_V = 4e-4  # assumed: two counts
_SWING_US = 500  # after a change, by when an overshoot has had its peak


def _signed(word: int) -> int:
    return (word ^ 0x8000) - 0x8000


def _counts(value: float, bits: int) -> int:
    """Rounded, clipped and in two's complement."""
    half, counts = 1 << bits - 1, round(value)
    return (-half if counts < -half else half - 1 if counts >= half else counts) & 2 * half - 1


class INA228:
    def __init__(
        self, shunt: Input, bus: Input, die: Input, random: Random, shunt_first: bool = True
    ) -> None:
        self.frozen = False
        self.ripple_v = 0.0  # on the bus input, for good
        self._order = (_SHUNT, _BUS, _DIE) if shunt_first else (_BUS, _SHUNT, _DIE)
        self._inputs = {_VSHUNT: shunt, _VBUS: bus, _DIETEMP: die}
        self._random = random
        self._shunt_error = random.uniform(-1e-6, 1e-6), 1 + random.uniform(-5e-4, 5e-4)
        self._bus_error = random.uniform(-2.5e-3, 2.5e-3), 1 + random.uniform(-5e-4, 5e-4)
        self._slowness = 1 + random.uniform(-0.01, 0.01)
        self._present = 0.0, 0.0, 25.0, 0.0, 0.0
        self.reset(0)

    def reset(self, now: float) -> None:
        self._registers = dict(_AT_RESET)
        self._results = {_VSHUNT: bytes(3), _VBUS: bytes(3), _DIETEMP: bytes(2)}
        self._unread: dict[int, tuple[float, float, int, float]] = {}  # the arguments of its `Input`
        self._flags = self._passed = self._suspect = 0
        self._changed = now
        self._ready = False
        self._set_timing()
        self._restart(now)
        self._set_limits(now)

    @property
    def alerting(self) -> bool:
        return bool(self._flags)

    def watch(
        self, now: float, shunt_v: float, bus_v: float, die_c: float, shunt_swing: float, bus_swing: float
    ) -> None:
        """Learn where the inputs are heading, and how far from there they may be on the way.

        If that is past a limit, conversions are worth comparing.
        """
        self._present = shunt_v, bus_v, die_c, shunt_swing, bus_swing
        shunt_high, shunt_low, bus_high, bus_low, hottest = self._limits
        near = (
            0x60 * (shunt_v + shunt_swing > shunt_high or shunt_v - shunt_swing < shunt_low)
            | 0x18 * (bus_v + bus_swing > bus_high or bus_v - bus_swing < bus_low)
            | 0x80 * (die_c > hottest)
        )
        if near or self._passed:
            self._passed = self._passes(_VSHUNT, shunt_v) | self._passes(_DIETEMP, die_c)
            self._passed |= self._passes(_VBUS, bus_v + self.ripple_v) | self._passes(_VBUS, bus_v)
            self._suspect |= near
            self._changed = now
            self.plan_comparison(now)

    def compare(self) -> None:
        """To be called at `compare_at`, when a conversion ends. Averaging comes after this."""
        now, register = self.compare_at, self._compared
        length = self._slots[register][1]
        found = self._passes(register, self._inputs[register](now - length, length, 1, 0))
        if not self._registers[_DIAG_ALRT] & 0x8000:
            self._flags &= ~_FLAGS_OF[register]
        self._flags |= found
        if now - self._changed > 2 * self._cycle_us + _SWING_US:
            self._suspect &= self._passed | ~_FLAGS_OF[register]
        self.plan_comparison(now + 1)

    def _set_limits(self, now: float) -> None:
        """In volts and °C. A limit at the end of its range is never passed."""
        registers = self._registers
        step = 1.25e-6 if registers[_CONFIG] & 0x10 else 5e-6
        self._limits = (
            math.inf if registers[_SOVL] == 0x7FFF else _signed(registers[_SOVL]) * step,
            -math.inf if registers[_SUVL] == 0x8000 else _signed(registers[_SUVL]) * step,
            registers[_BOVL] * 3.125e-3,
            registers[_BUVL] * 3.125e-3 or -math.inf,
            _signed(registers[_TEMP_LIMIT]) / 128,
        )
        self.watch(now, *self._present)

    def _passes(self, register: int, value: float) -> int:
        shunt_high, shunt_low, bus_high, bus_low, hottest = self._limits
        if register == _VSHUNT:
            return 0x40 * (value > shunt_high) | 0x20 * (value < shunt_low)
        if register == _VBUS:
            return 0x10 * (value > bus_high) | 0x08 * (value < bus_low)
        return 0x80 * (value > hottest)

    def read(self, register: int, now: float) -> bytes:
        if now >= self._next_result:
            self._complete(now)
        if register in self._results:
            if register in self._unread:
                counts = self._convert(register, *self._unread.pop(register))
                self._results[register] = counts.to_bytes(2 if register == _DIETEMP else 3, "big")
            return self._results[register]
        word = self._registers.get(register, 0)
        if register == _DIAG_ALRT:
            word |= int(self._flags) | 2 * self._ready  # NumPy's floats compare to its own integers
            self._ready = False
            if word & 0x8000:
                self._flags = 0
                self.plan_comparison(now)
        return word.to_bytes(2, "big")

    def write(self, register: int, word: int, now: float) -> None:
        if register == _CONFIG and word & 0x8000:
            if not self.frozen:
                self.reset(now)
        elif register == _ADC_CONFIG:
            if now >= self._next_result:
                self._complete(now)
            self._ready = False
            if word != self._registers[register]:
                self._registers[register] = word
                self._set_timing()
            self._restart(now)
        elif register in self._registers and register < 0x3E:
            self._registers[register] = word & 0xF000 | 1 if register == _DIAG_ALRT else word
            self._set_limits(now)

    def _set_timing(self) -> None:
        word = self._registers[_ADC_CONFIG]
        self._slots = {}  # of each channel in a cycle: its start and length
        self._cycle_us = 0.0
        for register, bit, place in self._order:
            if word & bit:
                length = _TIMES_US[word >> place & 7] * self._slowness
                self._slots[register] = self._cycle_us, length
                self._cycle_us += length
        self._averages = _AVERAGES[word & 7]
        self._continuous = bool(word & 0x8000)

    def _restart(self, now: float) -> None:
        self._started, self._completed = now, 0
        self._next_result = now + self._cycle_us * self._averages if self._slots else math.inf
        self.plan_comparison(now)

    def plan_comparison(self, now: float) -> None:
        """Set `compare_at` to the end of the next conversion that could change the flags."""
        self.compare_at, self._compared = math.inf, _VSHUNT
        if not (self._suspect or self._flags):
            return
        latched = self._registers[_DIAG_ALRT] & 0x8000
        unsettled = self._suspect & ~self._flags | (0 if latched else self._flags & ~self._passed)
        if not unsettled or self.frozen:
            return
        for register, (offset, length) in self._slots.items():
            first = self._started + offset + length
            cycles = max(0, math.ceil((now - first) / self._cycle_us))
            end = first + cycles * self._cycle_us
            happens = self._continuous or cycles < self._averages
            if unsettled & _FLAGS_OF[register] and happens and end < self.compare_at:
                self.compare_at, self._compared = end, register

    def _complete(self, now: float) -> None:
        """Note the windows of the latest finished result."""
        if self.frozen or not self._slots:
            return
        period = self._cycle_us * self._averages
        completed = int((now - self._started) / period)
        completed = completed if self._continuous else min(completed, 1)
        if completed > self._completed:
            self._completed, self._ready = completed, True
            self._next_result = self._started + (completed + 1) * period
            begin = self._started + (completed - 1) * period
            for register, (offset, length) in self._slots.items():
                self._unread[register] = begin + offset, length, self._averages, self._cycle_us

    def _convert(self, register: int, start: float, length: float, count: int, period: float) -> int:
        value = self._inputs[register](start, length, count, period)
        noise = self._random.gauss(0, math.sqrt(1052 / (length * count)))
        if register == _VSHUNT:
            volts = self._shunt_error[0] + value * self._shunt_error[1] + noise * _SHUNT_NOISE_V
            return _counts(volts / (78.125e-9 if self._registers[_CONFIG] & 0x10 else 312.5e-9), 20) << 4
        if register == _VBUS:
            volts = self._bus_error[0] + value * self._bus_error[1] + noise * _BUS_NOISE_V
            return _counts(max(volts, 0) / 195.3125e-6, 20) << 4
        return _counts(value * 128, 16)


class TMP117:
    _CYCLES_US = (15_500, 125_000, 250_000, 500_000, 1_000_000, 4_000_000, 8_000_000, 16_000_000)
    _CONVERSION_US = 15_500

    def __init__(self, temperature: Callable[[], float], random: Random) -> None:
        self.frozen = False
        self._temperature = temperature
        self._random = random
        self._offset = random.uniform(-0.1, 0.1)
        self.reset(0)

    def reset(self, now: float) -> None:
        self._result = 0x8000
        self._configuration, self._started, self._completed = 0x0220, now, 0

    def read(self, register: int, now: float) -> bytes:
        self._complete(now)
        return {0x00: self._result, 0x01: self._configuration, 0x0F: 0x0117}.get(register, 0).to_bytes(
            2, "big"
        )

    def write(self, register: int, word: int, now: float) -> None:
        if register == 0x01:
            self._complete(now)
            self._configuration, self._started, self._completed = word & 0x0FFC, now, 0

    def _complete(self, now: float) -> None:
        averages = (1, 8, 32, 64)[self._configuration >> 5 & 3]
        active = averages * self._CONVERSION_US
        cycle = max(active, self._CYCLES_US[self._configuration >> 7 & 7])
        mode = self._configuration >> 10 & 3  # 1 is shut down, 3 one shot
        completed = min(int((now - self._started - active) // cycle) + 1, (1 << 62, 0, 1 << 62, 1)[mode])
        if completed > self._completed and not self.frozen:
            self._completed = completed
            noise = self._random.gauss(0, 1 / math.sqrt(averages))
            self._result = _counts((self._temperature() + self._offset) * 128 + noise, 16)
