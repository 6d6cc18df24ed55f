"""What the board runs at boot: the firmware, or once after MAINTENANCE a wait for mpremote."""

import os
import time

import machine
import micropython

from ivdevice import board

_MAINTENANCE_S = 600


def _maintenance_was_asked() -> bool:
    try:
        os.remove(board.MAINTENANCE_FILE)
    except OSError:
        return False
    return True


def main() -> None:
    enable = machine.Pin(board.ENABLE_PIN, machine.Pin.OUT, value=0)  # a soft reset leaves pins as they were
    if _maintenance_was_asked():
        time.sleep(_MAINTENANCE_S)  # Ctrl-C leads to the REPL, with no watchdog
        machine.reset()  # nobody came
    micropython.kbd_intr(-1)  # already, or noise during the imports would end the boot
    try:
        from ivdevice.app import App

        App().run()
    finally:
        enable.value(0)


main()
