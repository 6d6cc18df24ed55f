"""For MicroPython: a `machine` that plays recorded I2C replies back, and itself allocates nothing."""

import gc
import sys

import micropython


class Machine:
    def __init__(self, replies):
        self._replies, self._at = replies, 0
        self.Pin = Pin

    def I2C(self, number):
        return self

    def PWM(self, pin, freq, duty_u16):
        return self

    def readfrom_mem_into(self, address, register, buffer):
        for place in range(len(buffer)):
            buffer[place] = self._replies[self._at]
            self._at += 1

    def writeto_mem(self, address, register, data):
        pass

    def duty_u16(self, duty):
        pass

    sleep_us = sleep_ms = duty_u16


class Pin:
    IN = OUT = PULL_UP = IRQ_RISING = 0

    def __init__(self, number, mode=0, pull=0, value=0):
        from ivdevice import board

        self._level = int(number == board.ALERT_PIN)

    def value(self, level=None):
        return self._level

    def irq(self, handler, trigger, hard):
        pass


def install(replies):
    sys.modules["machine"] = sys.modules["time"] = Machine(replies)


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
