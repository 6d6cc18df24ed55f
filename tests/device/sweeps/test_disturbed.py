"""Sweeps on a board with dead time, ripple and bad transfers; tests.benchmarks.sweeps draws hundreds."""

import pytest

from ivcore.protocol import flags, wire
from ivdevice import board, board_20a
from ivsim.module import faults
from tests.device.rig import BOARDS, DISTURBED, Rig, healthy
from tests.device.trials import AGREEMENT_PCT, after


@pytest.mark.parametrize(
    ("name", "design", "dead_time_ns"),
    [("reference", "multi-60", 520), ("reference", "topcon-144-half", 520), ("20a", "hjt-132-half-210", 700)],
)
@pytest.mark.parametrize(("kind", "irradiance"), [("light", 1000), ("dark", 0)])
def test_a_sweep_agrees_with_one_on_a_quiet_board(name, design, dead_time_ns, kind, irradiance):
    quiet = Rig(irradiance, 25, healthy(design), **BOARDS[name]).sweep(kind)
    rig = Rig(irradiance, 25, healthy(design), **BOARDS[name] | DISTURBED | {"dead_time_ns": dead_time_ns})
    found = rig.sweep(kind)
    assert not found["flags"] and not rig.plant.ledger.longest_over_s and rig.plant.i2c.spoiled
    for key, percent in AGREEMENT_PCT[kind].items():
        assert found[key] == pytest.approx(quiet[key], rel=percent / 100, abs=0), key
    assert rig.status["ripple_hz"] == (120 if name == "20a" else 100)
    assert rig.status["ripple_v"] == pytest.approx(1.2, abs=0.08)


@pytest.mark.parametrize(
    ("name", "design", "irradiances"),
    [
        ("reference", "topcon-144-half", range(240, 290, 10)),
        ("20a", "topcon-132-half-210", range(190, 230, 8)),
    ],
)
def test_the_peak_is_found_where_dead_time_holds_the_current(name, design, irradiances):
    """In this light the current at the peak is half the inductor's ripple."""
    for seed, irradiance in enumerate(irradiances):
        rig = Rig(irradiance, 20, healthy(design), seed=seed, **BOARDS[name] | DISTURBED)
        found = rig.sweep("light")
        assert not found["flags"] and found["p_mp"] == pytest.approx(rig.truth()["p_mp"], rel=0.002)


@pytest.mark.parametrize(("irradiance", "temperature"), [(237, -10), (245, -10), (250, 0)])
def test_steering_does_not_add_to_the_ripple_there(irradiance, temperature):
    rig = Rig(irradiance, temperature, healthy("topcon-144-half"), **DISTURBED)
    assert rig.sweep("light")["p_mp"] == pytest.approx(rig.truth()["p_mp"], rel=0.002)


def test_slow_points_do_not_round_the_corner_that_shade_makes():
    rig = Rig(900, 30, faults.apply(healthy("topcon-144-half"), "shade", 1.5), **DISTURBED)
    assert rig.sweep("light")["p_mp"] == pytest.approx(rig.truth()["p_mp"], rel=0.003)


def test_a_cloud_shows_there_too():
    def dimmed(start_s):
        rig = Rig(260, 20, healthy("topcon-144-half"), **DISTURBED)
        after(rig, start_s * 1e6, lambda: setattr(rig, "irradiance", 250))
        return rig.sweep("light")["flags"] & flags.CLOUD

    assert all(dimmed(start_s) for start_s in (0.3, 0.4, 0.5))


def test_tracking_holds_the_peak_through_the_dead_time_and_under_ripple():
    rig = Rig(200, 45, healthy("topcon-144-half"), "field", **DISTURBED)
    for rig.irradiance in (
        200,
        900,
    ):  # the current leaves the inductor's ripple, and the output jumps by 3.6 V
        rig.run_for(1)
        before = rig.plant.ledger.harvested_j
        start = rig.seconds
        rig.run_for(0.5)
        watts = (rig.plant.ledger.harvested_j - before) / (rig.seconds - start)
        assert watts > 0.996 * rig.module.p_mp(rig.irradiance, 45)


def test_the_20_a_board_differs_only_in_its_shunt_and_what_follows_from_it():
    reference, other = ({k: v for k, v in vars(file).items() if k.isupper()} for file in (board, board_20a))
    assert reference.keys() == other.keys()
    changed = {name for name in reference if reference[name] != other[name]}
    assert changed == {"NAME", "MAIN_SHUNT_MICROOHM", "CURRENT_UA", "WORKING_UA", "MOST_I_L_UA"}


@pytest.mark.parametrize(("name", "reply"), [("reference", "ERR"), ("20a", "OK")])
def test_only_the_20_a_board_takes_a_module_of_19_a(name, reply):
    assert Rig(mode=None, board=name).ask("CONF i_sc=19").startswith(reply)


def slowed(rig):
    """Spend about the time that the emulated Pico's interpreter does: a quick reading then takes 5 ms."""

    def delay(owner, name, microseconds):
        call = getattr(owner, name)
        setattr(owner, name, lambda *arguments: rig.plant.clock.advance(microseconds) or call(*arguments))

    delay(rig.plant, "i2c_read", 120)
    delay(rig.plant, "i2c_write", 80)
    delay(rig.app._meter.ripple, "_at", 150)
    return rig


@pytest.mark.parametrize(("kind", "irradiance"), [("light", 1000), ("dark", 0)])
def test_the_ripple_is_cancelled_at_the_speed_of_micropython_too(kind, irradiance):
    module = healthy("topcon-144-half")
    quiet, rig = Rig(irradiance, 25, module).sweep(kind), slowed(Rig(irradiance, 25, module, **DISTURBED))
    found = rig.sweep(kind)
    assert not found["flags"] and not rig.plant.ledger.longest_over_s
    for key, percent in AGREEMENT_PCT[kind].items():
        assert found[key] == pytest.approx(quiet[key], rel=percent / 100, abs=0), key


@pytest.mark.parametrize("temperature", [-20, 25])
def test_a_module_at_the_limit_of_i_sc_is_swept_without_a_trip(temperature):
    """The resistance of its ribbons hides how steeply its stored charge answers a step."""
    rig = Rig(
        0, temperature, faults.apply(healthy("hjt-132-half-210"), "ribbons", 1), **BOARDS["20a"] | DISTURBED
    )
    rig.configure(i_sc=19.5)
    assert not rig.sweep("dark")["flags"] & flags.UNUSABLE and not rig.plant.ledger.longest_over_s


def test_tracking_keeps_the_ripples_crests_inside_the_rating():
    rig = Rig(1150, 45, healthy("topcon-144-half"), "field", **DISTURBED)
    rig.run_for(1)
    assert rig.status["state"] == "tracking" and rig.app.readings()["current_ua"] > 13e6
    assert not rig.events(wire.FAULT) and not rig.plant.ledger.longest_over_s
