"""Simulated time, which passes only when someone spends it."""


class VirtualClock:
    def __init__(self) -> None:
        self.now_us = 0

    @property
    def seconds(self) -> float:
        return self.now_us / 1e6

    def advance(self, microseconds: float) -> None:
        if microseconds < 0:
            raise ValueError("time cannot go back")
        self.now_us += round(microseconds)
