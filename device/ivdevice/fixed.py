"""Integer arithmetic that stays below 2^30, where MicroPython allocates nothing."""


def scaled(value: int, times: int, over: int) -> int:
    """`value * times / over`, rounded. The result and `times * over` must each be below 2^30."""
    return value // over * times + (value % over * times + over // 2) // over


def power(microvolts: int, microamps: int) -> int:
    """In units of about 2 µW, for up to 2,200 W."""
    return (microvolts >> 12) * (microamps >> 9)
