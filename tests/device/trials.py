"""A fault injected at a chosen moment of a sweep, for the safety tests and their benchmark."""

from functools import cache
from typing import NamedTuple

from ivcore import flags, records
from tests.device.rig import Rig, healthy

DESIGN = "perc-108-half"  # its current is near the rating


class Trial(NamedTuple):
    cause: str | None  # the name of the latched fault, or of the refusal
    switching: bool
    spells: dict[str, float]  # each rating that was passed, and for how long
    overruns: dict[str, float]
    error_pct: float  # of the sweep that the fault met, if it gave a usable record all the same


def bench(kind):
    return Rig(1000 if kind == "light" else 0, module=healthy(DESIGN))


@cache
def clean_sweep(kind):
    """The record of an undisturbed sweep, and the µs from its start to each change of duty."""
    rig = bench(kind)
    start, moves, set_pwm = rig.plant.clock.now_us, [0], rig.plant.set_pwm

    def spy(*arguments):
        moves.append(rig.plant.clock.now_us - start)
        set_pwm(*arguments)

    rig.plant.set_pwm = spy
    return rig.sweep(kind), moves


def moments(kind, every, first=0):
    """A time within every n-th point of the sweep, at ever another phase of its settling and conversion."""
    moves = clean_sweep(kind)[1]
    return [
        moves[n] + round((moves[n + 1] - moves[n]) * (n * 0.618 % 1)) + 1
        for n in range(first, len(moves) - 1, every)
    ]


def after(rig, microseconds, action):
    """Have `action()` happen that much later, whatever the firmware is doing then."""
    clock = rig.plant.clock
    due, advance = clock.now_us + microseconds, clock.advance

    def interrupted(span):
        end = clock.now_us + round(span)
        if end >= due:
            clock.advance = advance
            advance(due - clock.now_us)
            action()
        advance(end - clock.now_us)

    clock.advance = interrupted


def name_of(rig, outcome):
    """The short name of the fault that is latched, or else of the refusal."""
    causes = rig.load("ivdevice.causes")
    names = {causes.describe(code): causes.name(code) for code in range(128)}
    return rig.status["fault_code"] or (None if isinstance(outcome, dict) else names[str(outcome)])


def trial(kind, fault, microseconds):
    """A fault that the sweep outruns, or has no part in, must show in the next minute or the next sweeps."""
    rig = bench(kind)
    after(rig, microseconds, lambda: rig.plant.inject(fault))
    outcome = rig.job(kind)
    switching, cause, error = rig.plant.switching, name_of(rig, outcome), _error_pct(kind, outcome)
    for _ in range(65 if fault == "thermometer_frozen" else 1):
        if rig.status["fault_code"]:
            break
        rig.run_for(1.05, skip=1)
    cause = rig.status["fault_code"] or cause or name_of(rig, rig.job(kind))
    switching = switching or rig.plant.switching
    return Trial(cause, switching, rig.plant.ledger.longest_over_s, rig.overruns(), error)


def _error_pct(kind, outcome):
    if not isinstance(outcome, dict) or outcome["flags"] & flags.UNUSABLE:
        return 0.0
    found, clean = records.in_units(outcome), clean_sweep(kind)[0]
    keys = ("p_mp", "i_sc", "v_oc") if kind == "light" else ("ff_dark", "v_d_max", "v_p")
    return max(abs(100 * found[key] / clean[key] - 100) for key in keys)
