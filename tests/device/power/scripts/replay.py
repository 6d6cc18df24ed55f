"""For MicroPython: a `machine` and a `time` that play recorded answers back, and allocate nothing."""

import gc
import sys

import micropython

FAILED = OSError(5)


class Machine:
    """`answers` holds three bytes for each: the ticks' advance, a level, a count of bytes or one of them."""

    def __init__(self, answers):
        self._answers, self._at, self._ticks = answers, 0, 0
        self.Pin = Pin

    def answer(self):
        answers, at = self._answers, self._at
        self._at += 3
        return answers[at] << 16 | answers[at + 1] << 8 | answers[at + 2]

    def I2C(self, number, sda, scl, freq, timeout):
        return self

    def PWM(self, pin, freq, duty_u16):
        return self

    def readfrom_mem_into(self, address, register, buffer):
        count = self.writeto(address, buffer)
        for place in range(count):
            buffer[place] = self.answer()

    def writeto(self, address, data):
        count = self.answer()
        if count > 3:
            raise FAILED
        return count

    def ticks_us(self):
        self._ticks += self.answer()
        return self._ticks

    def ticks_add(self, ticks, span):
        return ticks + span

    def ticks_diff(self, later, earlier):
        return later - earlier

    def duty_u16(self, duty):
        pass

    sleep_us = sleep_ms = duty_u16


class Pin:
    IN = OUT = OPEN_DRAIN = PULL_UP = IRQ_RISING = 0

    def __init__(self, number, mode=0, pull=0, value=0):
        pass

    def init(self, mode, value):
        pass

    def irq(self, handler, trigger, hard):
        pass

    def value(self, level=None):
        return sys.modules["machine"].answer() if level is None else None


def install(answers):
    sys.modules["machine"] = sys.modules["time"] = Machine(answers)


calls, garbage = {}, {}


def watched(name, function):
    """Under the lock any allocation raises MemoryError, a long integer's and a float's too."""

    def locked(*arguments):
        first, second, third = (arguments + (None, None, None))[:3]
        count = len(arguments)
        before = gc.mem_alloc()
        micropython.heap_lock()
        try:
            result = (
                function(first, second, third) if count == 3 else function(first) if count else function()
            )
        finally:
            micropython.heap_unlock()
        grown = gc.mem_alloc() - before
        calls[name] = calls.get(name, 0) + 1
        garbage[name] = garbage.get(name, 0) + grown
        return result

    return locked
