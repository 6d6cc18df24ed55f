"""Shrinking must not change what the firmware does."""

import sys
from types import ModuleType

import pytest

from ivhost.deploy.shrink import shrink

LIMITS = '''
"""A docstring."""
TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any
LOW, HIGH = 2, -3
MASK = (1 << LOW) - 1
HOST_ONLY = {1: "words"}
BY_NAME = 7
COUNT = 0

def _scaled(value: "Any", factor: int = 2) -> int:
    return value * factor

def scaled(value):
    return _scaled(value, factor=5)

def never_called():
    return HOST_ONLY

class Base:
    def __init__(self):
        self._first = 1
'''
WORK = """
from ivcore.compat import integers
import limits
from limits import HIGH, Base

class Derived(Base):
    def __init__(self, start):
        super().__init__()
        self._second: int = start
        self._unset: int

def run(number, len=len):
    def add(amount):
        nonlocal number
        number += amount
    add(limits.scaled(HIGH ** 2))
    limits.COUNT += 1
    limits.COUNT += int(sum(integers("h", (-300, 300))))
    found = [number, len("ab"), getattr(limits, "BY_NAME"), limits.COUNT, sorted(vars(Derived(9)).values())]
    return f"{found!r} {{}} {limits.scaled(1):0{3}d} {'quoted'}"
"""
SOURCES = {"limits": LIMITS, "work": WORK}


def outcome(sources, monkeypatch):
    for name, source in sources.items():
        monkeypatch.setitem(sys.modules, name, ModuleType(name))
        exec(source, vars(sys.modules[name]))
    return sys.modules["work"].run(1)


@pytest.fixture(scope="module")
def shrunk():
    return shrink(SOURCES, "from work import run")


def test_the_result_is_the_same(shrunk, monkeypatch):
    assert (
        outcome(shrunk, monkeypatch) == outcome(SOURCES, monkeypatch) == "[46, 2, 7, 1, [1, 9]] {} 005 quoted"
    )


@pytest.mark.parametrize(
    "name", ["docstring", "TYPE_CHECKING", "HIGH", "HOST_ONLY", "never_called", "_first", "amount"]
)
def test_what_the_chip_does_not_need_is_gone(shrunk, name):
    assert name not in "".join(shrunk.values())


def test_the_constants_of_an_untouched_module_are_still_looked_up():
    shrunk = shrink(SOURCES, "from work import run", untouched=("limits",))
    assert "HIGH ** 2" in shrunk["work"] and "MASK" in shrunk["limits"]
