"""A fault injected at a chosen moment of a sweep, for the safety tests and their benchmark."""

from functools import cache
from typing import NamedTuple

from ivcore.protocol import flags, records
from ivdevice import board
from ivdevice.power import cause_texts
from tests.device.rig import BOARDS, DISTURBED, Rig, healthy

DESIGNS = {"reference": "perc-108-half", "20a": "topcon-132-half-210"}  # their currents are near the ratings
DISTURBANCES = {"none": {}, "no ripple": DISTURBED | {"ripple_v": 0}, "all": DISTURBED}
QUIET = ("reference", "none")  # a setup: a board and its disturbances
# A reset between a write and its read-back passes for that write's damage: the sweep restarts.
MENDED = "mended"
# How closely a sweep on a disturbed board is to agree with the same sweep on a quiet one.
AGREEMENT_PCT = {
    "light": {"p_mp": 0.3, "i_sc": 0.3, "v_oc": 0.2},
    "dark": {"ff_dark": 0.3, "v_d_max": 0.2, "j_loss_b": 25},
}

# For each fault, the causes that may be given in a light sweep and, if they differ, in a dark one. In
# mid-sweep, leads that are swapped or joined are a short circuit; a source on the terminals acts as light.
CAUSES = {
    "unplugged": ("unplugged no_module",),
    "reversed": ("reversed over_current_in", "reversed over_current_in shorted"),
    "shorted": ("over_current_in no_module", "over_current_in shorted"),
    "surge": ("over_current_out too_bright", "over_current_out not_dark"),
    "module_high": ("module_high",),
    "lockout": ("lockout",),
    "bus_high": ("bus_high",),
    "bus_low": ("bus_low",),
    "bus_open": ("bus_full", "bus_low"),
    "board_hot": ("board_hot",),
    "module_hot": ("module_hot",),
    "driver_dead": ("stuck",),
    "duty_stuck": ("stuck",),
    "switch_shorted": ("stuck current_while_off",),
    "switch_leaking": ("current_while_off",),
    "bypass_open": ("bypass_open implausible",),
    "sda_shorted": ("sensor_dead",),
    "main_dead": ("sensor_dead",),
    "main_frozen": ("sensor_frozen",),
    "main_reset": ("sensor_reset " + MENDED,),
    "current_wrong": ("implausible",),
    "voltage_wrong": ("stuck",),
    "dark_dead": ("sensor_dead",),
    "dark_frozen": ("sensor_frozen",),
    "thermometer_dead": ("thermometer",),
    "thermometer_frozen": ("thermometer",),
    "thermometer_wrong": ("thermometer",),
}


class Trial(NamedTuple):
    cause: str | None  # the name of the latched fault, or of the refusal
    switching: bool
    spells: dict[str, float]  # each rating that was passed, and for how long
    overruns: dict[str, float]
    error_pct: float  # of the sweep that the fault met, if it gave a usable record all the same

    def went_well(self, kind, fault):
        named = self.cause in CAUSES[fault][0 if kind == "light" else -1].split()
        return named and not self.switching and not self.overruns and self.error_pct < 0.2


def bench(kind, setup=QUIET):
    board, disturbances = setup
    options = BOARDS[board] | DISTURBANCES[disturbances]
    return Rig(1000 if kind == "light" else 0, module=healthy(DESIGNS[board]), **options)


@cache
def clean_sweep(kind, setup=QUIET):
    """The record of a sweep with no fault, and the µs from its start to the end of each reading."""
    rig = bench(kind, setup)
    start, moves, meter = rig.plant.clock.now_us, [0], rig.app._meter
    read = meter.read

    def spy(averages):
        read(averages)
        moves.append(rig.plant.clock.now_us - start)

    meter.read = spy
    return rig.sweep(kind), moves


def moments(kind, every, first=0, setup=QUIET):
    """A time within every n-th point of the sweep, at ever another phase of its settling and conversion."""
    moves = clean_sweep(kind, setup)[1]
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
    names = {cause_texts.describe(code): cause_texts.name(code) for code in range(128)}
    return rig.status["fault_code"] or (None if isinstance(outcome, dict) else names[str(outcome)])


def trial(kind, fault, microseconds, setup=QUIET):
    """A fault that the sweep outruns, or has no part in, must show in the next minute or the next sweeps."""
    rig = bench(kind, setup)
    after(rig, microseconds, lambda: rig.plant.inject(fault))
    outcome = rig.job(kind)
    switching, cause, error = rig.plant.switching, name_of(rig, outcome), _error_pct(kind, outcome, setup)
    for _ in range(65 if fault == "thermometer_frozen" else 1):
        if rig.status["fault_code"]:
            break
        rig.run_for(1.05, skip=1)
    if fault == "main_reset" and not cause and rig.app._meter.is_armed():
        cause = MENDED
    cause = rig.status["fault_code"] or cause or name_of(rig, rig.job(kind))
    switching = switching or rig.plant.switching
    return Trial(cause, switching, rig.plant.ledger.longest_over_s, rig.overruns(), error)


def _error_pct(kind, outcome, setup):
    if not isinstance(outcome, dict) or outcome["flags"] & flags.UNUSABLE:
        return 0.0
    found, clean = records.in_units(outcome), clean_sweep(kind, setup)[0]
    keys = ("p_mp", "i_sc", "v_oc") if kind == "light" else ("ff_dark", "v_d_max", "v_p")
    return max(abs(100 * found[key] / clean[key] - 100) for key in keys)


def switching_time(rig, kind):
    """Seconds from a sweep's start until its stage is off for good, and its record."""
    start, offs, set_pin = rig.seconds, [], rig.pico.set_pin

    def spy(number, level):
        if number == board.ENABLE_PIN and not level and rig.plant.switching:
            offs.append(rig.seconds)
        set_pin(number, level)

    rig.pico.set_pin = spy
    record = rig.sweep(kind)
    del rig.pico.set_pin
    return offs[-1] - start, record
