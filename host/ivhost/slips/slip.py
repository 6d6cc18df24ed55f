"""What is said of a slip."""

from typing import NamedTuple


class Slip(NamedTuple):
    """`caveat` goes beside the verdict and `warning` below it. With `fatal` there can be no verdict."""

    caveat: str
    warning: str
    fatal: bool = False
