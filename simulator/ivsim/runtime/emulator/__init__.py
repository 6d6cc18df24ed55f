"""An RP2040 emulated instruction by instruction, for float32, the real heap and real timings."""

from ivsim.runtime.emulator.chip import IMAGE_VARIABLE, EmulatedPico

__all__ = ["IMAGE_VARIABLE", "EmulatedPico"]
