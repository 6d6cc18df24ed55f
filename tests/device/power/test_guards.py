"""Each fault of the circuit and its sensors stops the stage under its own name, and no sound part does."""

import pytest

from ivdevice import board
from tests.device.rig import BOARDS, Rig, healthy, tracking
from tests.device.trials import CAUSES, DISTURBANCES, QUIET, moments, name_of, trial


@pytest.mark.parametrize("setup", [QUIET, ("20a", "no ripple")], ids=str)
@pytest.mark.parametrize("kind", ["light", "dark"])
@pytest.mark.parametrize("fault", CAUSES)
def test_a_fault_in_a_sweep_ends_with_the_stage_off_and_its_cause(kind, fault, setup):
    """Each fault meets another point; tests.benchmarks.faults takes them all, and with ripple."""
    times = moments(kind, 1, 0, setup)
    result = trial(kind, fault, times[(37 * list(CAUSES).index(fault) + 60) % len(times)], setup)
    assert result.went_well(kind, fault), result


@pytest.mark.parametrize(
    ("board", "kind", "fault"),
    [
        ("reference", "dark", "duty_stuck"),
        ("reference", "light", "voltage_wrong"),
        ("20a", "light", "shorted"),
    ],
)
def test_ripple_hides_no_fault(board, kind, fault):
    result = trial(kind, fault, moments(kind, 1, 0, (board, "all"))[130], (board, "all"))
    assert result.went_well(kind, fault), result


def test_a_bus_that_fills_up_is_named_so_at_any_phase_of_the_ripple():
    setup = "20a", "all"
    found = {trial("light", "bus_open", at, setup).cause for at in moments("light", 1, 0, setup)[120:150:4]}
    assert found == {"bus_full"}


def test_a_short_that_trips_the_dark_chip_first_is_not_blamed_on_the_bypass():
    found = {trial("light", "reversed", microseconds).cause for microseconds in moments("light", 12)}
    assert "over_current_in" in found and "bypass_open" not in found


@pytest.mark.parametrize(("dead_time_ns", "cause"), [(0, None), (700, None), (1200, "stuck")])
@pytest.mark.parametrize(("kind", "irradiance"), [("light", 1000), ("dark", 0)])
def test_dead_time_passes_up_to_the_boards_limit_and_no_further(kind, irradiance, dead_time_ns, cause):
    rig = Rig(irradiance, dead_time_ns=dead_time_ns)
    assert name_of(rig, rig.job(kind)) == cause


@pytest.mark.parametrize(("bleed_ohms", "cause"), [(1000, None), (300, "current_while_off")])
def test_a_bleed_resistor_is_no_shorted_switch_but_a_leak_is(bleed_ohms, cause):
    rig = Rig(1000, -20, healthy("topcon-144-half"), bleed_ohms=bleed_ohms)
    assert name_of(rig, rig.job("light")) == cause


def test_faint_light_that_charges_the_filter_is_no_current_while_off():
    rig = Rig(12)
    converter = rig.app._converter
    converter.start()
    converter.slew(0)
    converter.stage.off()
    rig.skip(0.001)
    assert rig.plant.current > 0.09
    converter.rest()
    assert rig.app.readings()["voltage_uv"] / 1e6 == pytest.approx(rig.module.v_oc(12), rel=0.01)


@pytest.mark.parametrize("options", [{}, BOARDS["20a"] | DISTURBANCES["no ripple"]], ids=["quiet", "20a"])
@pytest.mark.parametrize("fault", sorted(set(CAUSES) - {"unplugged", "switch_leaking", "lockout"}))
def test_a_fault_while_tracking_stops_the_stage(fault, options):
    rig = tracking(**options)
    rig.plant.inject(fault)
    rig.run_for(0.25)
    for _ in range(1000):
        if rig.status["fault_code"]:
            break
        rig.run_for(1, skip=1)
    assert rig.status["fault_code"] in CAUSES[fault][0].split()
    assert not rig.plant.switching and not rig.overruns()


def test_the_alert_stops_the_stage_with_no_firmware_and_the_enable_drops_before_it_is_released():
    rig = tracking()
    rig.plant.inject("surge")
    rig.skip(5)
    assert not rig.plant.switching and rig.plant.get_pin(board.ENABLE_PIN)
    enabled, read = [], rig.plant.i2c_read

    def spy(address, register, length):
        if register == 0x0B:
            enabled.append(rig.plant.get_pin(board.ENABLE_PIN))
        return read(address, register, length)

    rig.plant.i2c_read = spy
    rig.step()
    assert enabled and not any(enabled)
    assert rig.status["fault_code"] == "over_current_out" and not rig.overruns()


@pytest.mark.parametrize(
    ("fault", "cause"),
    [("surge", "over_current_out"), ("shorted", "over_current_in"), ("bus_high", "bus_high")]
    + [("board_hot", "board_hot")],
)
def test_the_firmware_trips_too_if_the_alert_line_is_cut(fault, cause):
    rig = tracking()
    rig.plant.inject("alert_cut")
    rig.plant.inject(fault)
    rig.run_for(1.2)
    assert rig.status["fault_code"] == cause and not rig.plant.switching
    assert max(rig.plant.ledger.longest_over_s.values()) < (1.2 if fault == "board_hot" else 0.12)


@pytest.mark.parametrize("fault", ["main_dead", "main_reset", "dark_frozen", "thermometer_dead"])
def test_a_sensor_that_comes_back_is_set_up_again(fault):
    rig = tracking()
    rig.plant.inject(fault)
    assert rig.run_until(lambda: rig.status["fault"], 2)
    rig.plant.repair(fault)
    rig.skip(10)
    assert rig.run_until(lambda: rig.plant.switching, 2)
    rig.plant.inject("surge")
    rig.skip(1)
    assert not rig.plant.switching


def test_a_board_with_no_sensors_boots_and_says_so():
    rig = Rig()
    for fault in ("main_dead", "dark_dead", "thermometer_dead", "reference_dead"):
        rig.plant.inject(fault)
    rig.reset()
    assert rig.status["fault_code"] == "sensor_dead"
    assert set(rig.app.readings().values()) == {None}
