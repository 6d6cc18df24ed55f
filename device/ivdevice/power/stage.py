"""The half bridge's pins. Only `Converter` switches it on; anyone may switch it off."""

from machine import PWM, Pin

from ivdevice import board


class Stage:
    def __init__(self) -> None:
        self._enable = Pin(board.ENABLE_PIN, Pin.OUT, value=0)  # first: a soft reset leaves pins as they were
        self._bypass = Pin(board.BYPASS_PIN, Pin.OUT, value=1)
        self._pwm = PWM(Pin(board.PWM_PIN), freq=board.PWM_HZ, duty_u16=0)
        self._alert = Pin(board.ALERT_PIN, Pin.IN, Pin.PULL_UP)
        self._permit = Pin(board.PERMIT_PIN, Pin.IN, Pin.PULL_UP)
        self.enabled = False
        self.dark_range = False
        self.duty = 0
        self._was_opened = False
        self._permit.irq(self._on_open, Pin.IRQ_RISING, hard=True)

    def _on_open(self, pin: Pin) -> None:
        """A hard interrupt runs even inside a USB write that never returns. It must not allocate.

        The enable stays low if the loop closes again, because the duty no longer fits the voltage.
        """
        self._enable.value(0)
        self._was_opened = self.enabled

    def on(self) -> None:
        self.enabled = True
        self._enable.value(1)

    def off(self) -> None:
        """The PWM is left running: stopping it would freeze its pin at either level."""
        self._enable.value(0)
        self.enabled = self._was_opened = False
        self.set_dark_range(False)

    def set_duty(self, duty: int) -> None:
        """In `board.DUTY_STEPS`. Bounded here, because `duty_u16` takes a negative for a large duty."""
        self.duty = duty = 0 if duty < 0 else duty if duty < board.MOST_DUTY else board.MOST_DUTY
        self._pwm.duty_u16((duty * 65535 + board.DUTY_STEPS // 2) // board.DUTY_STEPS)

    def set_dark_range(self, dark: bool) -> None:
        """Put the dark shunt in the circuit, or bypass it."""
        self.dark_range = dark
        self._bypass.value(0 if dark else 1)

    def alerted(self) -> bool:
        return not self._alert.value()

    def locked_out(self) -> bool:
        return self._was_opened or bool(self._permit.value())
