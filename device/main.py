"""What the board runs at boot: the firmware, or once after MAINTENANCE a wait for mpremote."""

import gc
import os
import time

import machine
import micropython

from ivdevice import board

_MAINTENANCE_S = 600
# Loading leaves garbage between the objects that stay. Collected this often, the gaps are filled again
# and the free heap remains in one piece.
_PACKING_BYTES = 4096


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
        gc.threshold(_PACKING_BYTES)
        from ivdevice.app import App

        app = App()
        gc.threshold(-1)
        app.run()
    finally:
        enable.value(0)


main()
