"""The sensor chips at register level: TI's INA228 (SLYS021A) and TMP117 (SNOSD82D).

Nothing is converted until it is read. A result is then the mean of its input over the window in which
the chip would have converted it, with that chip's own offset and gain, and noise.
"""

import math
from collections.abc import Callable
from random import Random

Input = Callable[[float, float], float]  # the mean between two times in µs

_TIMES_US = (50, 84, 150, 280, 540, 1052, 2074, 4120)
_AVERAGES = (1, 4, 16, 64, 128, 256, 512, 1024)
_CONFIG, _ADC_CONFIG, _VSHUNT, _VBUS, _DIETEMP, _DIAG_ALRT = 0x00, 0x01, 0x04, 0x05, 0x06, 0x0B
_SOVL, _SUVL, _BOVL, _BUVL, _TEMP_LIMIT = 0x0C, 0x0D, 0x0E, 0x0F, 0x10
_AT_RESET = {_CONFIG: 0, _ADC_CONFIG: 0xFB68, _DIAG_ALRT: 0x0001, 0x3E: 0x5449, 0x3F: 0x2281}
_AT_RESET |= {_SOVL: 0x7FFF, _SUVL: 0x8000, _BOVL: 0x7FFF, _BUVL: 0, _TEMP_LIMIT: 0x7FFF}
_CHANNELS = ((_VBUS, 0x1000, 9), (_VSHUNT, 0x2000, 6), (_DIETEMP, 0x4000, 3))  # mode bit, place of its time
_FLAGS_OF = {_VBUS: 0x18, _VSHUNT: 0x60, _DIETEMP: 0x80}
_SHUNT_NOISE_V = 2.1e-6  # rms in 1,052 µs, from table 8-2
_BUS_NOISE_V = 4e-4  # assumed: two counts


def _signed(word: int) -> int:
    return (word ^ 0x8000) - 0x8000


def _counts(value: float, bits: int) -> int:
    """Rounded, clipped and in two's complement."""
    half = 1 << bits - 1
    return min(max(round(value), -half), half - 1) & 2 * half - 1


class INA228:
    def __init__(self, shunt: Input, bus: Input, die: Input, random: Random) -> None:
        self.frozen = False
        self._inputs = {_VSHUNT: shunt, _VBUS: bus, _DIETEMP: die}
        self._random = random
        self._shunt_error = random.uniform(-1e-6, 1e-6), 1 + random.uniform(-5e-4, 5e-4)
        self._bus_error = random.uniform(-2.5e-3, 2.5e-3), 1 + random.uniform(-5e-4, 5e-4)
        self._slowness = 1 + random.uniform(-0.01, 0.01)
        self._present = 0.0, 0.0, 25.0
        self.reset(0)

    def reset(self, now: float) -> None:
        self._registers = dict(_AT_RESET)
        self._results = dict.fromkeys(self._inputs, 0)
        self._unread: dict[int, tuple[float, float, float]] = {}  # start, end, µs spent converting
        self._flags = self._passed = self._suspect = 0
        self._changed = now
        self._ready = False
        self._set_timing()
        self._restart(now)
        self.watch(now, *self._present)

    @property
    def alerting(self) -> bool:
        return bool(self._flags)

    def watch(self, now: float, shunt_v: float, bus_v: float, die_c: float) -> None:
        """Learn where the inputs are heading. If that is past a limit, conversions are worth comparing."""
        self._present = shunt_v, bus_v, die_c
        passed = self._passes(_VSHUNT, shunt_v) | self._passes(_VBUS, bus_v) | self._passes(_DIETEMP, die_c)
        if passed or self._passed:
            self._suspect |= passed
            self._passed, self._changed = passed, now
            self._plan_comparison(now)

    def compare(self) -> None:
        """To be called at `compare_at`, when a conversion ends. Averaging comes after this."""
        now, register = self.compare_at, self._compared
        found = self._passes(register, self._inputs[register](now - self._slots[register][1], now))
        if not self._registers[_DIAG_ALRT] & 0x8000:
            self._flags &= ~_FLAGS_OF[register]
        self._flags |= found
        if now - self._changed > 2 * self._cycle_us:
            self._suspect &= self._passed | ~_FLAGS_OF[register]
        self._plan_comparison(now + 1)

    def _passes(self, register: int, value: float) -> int:
        registers = self._registers
        if register == _VSHUNT:
            counts = min(max(value / (1.25e-6 if registers[_CONFIG] & 0x10 else 5e-6), -0x8000), 0x7FFF)
            return 0x40 * (counts > _signed(registers[_SOVL])) | 0x20 * (counts < _signed(registers[_SUVL]))
        if register == _VBUS:
            counts = max(value, 0) / 3.125e-3
            return 0x10 * (counts > registers[_BOVL]) | 0x08 * (counts < registers[_BUVL])
        return 0x80 * (value * 128 > _signed(registers[_TEMP_LIMIT]))

    def read(self, register: int, now: float) -> bytes:
        if now >= self._next_result:
            self._complete(now)
        if register in self._results:
            if register in self._unread:
                self._results[register] = self._convert(register, *self._unread.pop(register))
            return self._results[register].to_bytes(2 if register == _DIETEMP else 3, "big")
        word = self._registers.get(register, 0)
        if register == _DIAG_ALRT:
            word |= self._flags | 2 * self._ready
            self._ready = False
            if word & 0x8000:
                self._flags = 0
                self._plan_comparison(now)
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
            self.watch(now, *self._present)

    def _set_timing(self) -> None:
        word = self._registers[_ADC_CONFIG]
        self._slots = {}  # of each channel in a cycle: its start and length
        self._cycle_us = 0.0
        for register, bit, place in _CHANNELS:
            if word & bit:
                length = _TIMES_US[word >> place & 7] * self._slowness
                self._slots[register] = self._cycle_us, length
                self._cycle_us += length
        self._averages = _AVERAGES[word & 7]
        self._continuous = bool(word & 0x8000)

    def _restart(self, now: float) -> None:
        self._started, self._completed = now, 0
        self._next_result = now + self._cycle_us * self._averages
        self._plan_comparison(now)

    def _plan_comparison(self, now: float) -> None:
        """Set `compare_at` to the end of the next conversion that could change the flags."""
        self.compare_at, self._compared = math.inf, _VSHUNT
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
            last = begin + period - self._cycle_us
            for register, (offset, length) in self._slots.items():
                self._unread[register] = begin + offset, last + offset + length, length * self._averages

    def _convert(self, register: int, start: float, end: float, spent_us: float) -> int:
        value = self._inputs[register](start, end)
        noise = self._random.gauss(0, math.sqrt(1052 / spent_us))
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
