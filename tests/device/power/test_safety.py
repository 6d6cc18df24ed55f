"""The guards, the latch, the lockout, and the traps of the Pico and its sensors."""

from pathlib import Path

import pytest

from ivcore.protocol import wire
from ivdevice import board
from ivdevice.power import cause_texts, causes
from ivsim.runtime.loader import Loader
from ivsim.runtime.pico import Reset
from tests.device.rig import BOARDS, Rig, healthy
from tests.device.trials import CAUSES, DISTURBANCES, QUIET, after, clean_sweep, moments, name_of, trial

MAIN = Path(__file__).parents[3] / "device" / "main.py"


def tracking(**options):
    rig = Rig(mode="field", **options)
    assert rig.run_until(lambda: rig.plant.switching, 1)
    return rig


def near_the_top_of_a_dark_sweep():
    """Microseconds after its start."""
    return clean_sweep("dark")[1][-24]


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


def test_the_watchdog_ends_a_hang():
    rig = tracking()
    with pytest.raises(Reset):
        rig.load("time").sleep_ms(60_000)
    assert not rig.plant.switching and rig.seconds < 10


def test_the_first_cause_is_kept_and_a_lasting_one_outlives_a_reset():
    rig = tracking()
    for fault in ("driver_dead", "bus_high"):
        rig.plant.inject(fault)
        rig.run_for(0.3)
        rig.plant.repair(fault)
    rig.reset()
    rig.run_for(7200, skip=600)
    assert (rig.status["fault_code"], rig.status["retry_s"]) == ("stuck", None)
    assert not rig.plant.switching and "until CLEAR" in rig.ask("SWEEP LIGHT")
    assert rig.ask("CLEAR") == "OK"
    rig.reset()
    assert rig.run_until(lambda: rig.plant.switching, 1)
    assert rig.events(wire.FAULT) == rig.events(wire.CLEARED) == [causes.STUCK]


def test_a_passing_fault_is_retried_ever_more_slowly_and_logged_once():
    rig, waits = tracking(), []
    rig.plant.inject("bus_high")
    for _ in range(9):
        rig.run_for(0.15)
        waits.append(rig.status["retry_s"])
        rig.skip(waits[-1])
    assert waits == pytest.approx([10, 20, 40, 80, 160, 320, 640, 900, 900], abs=1)
    assert rig.events(wire.FAULT) == [causes.BUS_HIGH]
    rig.plant.repair("bus_high")
    assert rig.run_until(lambda: rig.plant.switching, 2)
    rig.run_for(4000, skip=500)
    rig.plant.inject("bus_high")
    rig.run_for(0.2)
    assert rig.status["retry_s"] <= 10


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


def test_safe_holds_even_a_passing_fault():
    rig = tracking()
    rig.plant.inject("bus_high")
    rig.run_for(0.2)
    assert rig.ask("SAFE") == "OK"
    rig.plant.repair("bus_high")
    rig.reset()
    rig.run_for(3600, skip=600)
    assert not rig.plant.switching and rig.status["fault_code"] == "bus_high"


@pytest.mark.parametrize(("command", "state"), [("SAFE", "safe"), ("LOCKOUT ON", "lockout")])
def test_a_command_ends_a_dark_sweep(command, state):
    rig = Rig(0)
    rig.app.start("dark")
    rig.run_for(1)
    assert rig.plant.switching
    start = rig.seconds
    rig.send(command.encode() + b"\n")
    assert rig.run_until(lambda: not rig.plant.switching, 0.3) and rig.seconds - start < 0.4
    assert rig.status["state"] == state and not rig.logged("dark")


@pytest.mark.parametrize("by_pin", [True, False])
@pytest.mark.parametrize("irradiance", [0, 1000])
def test_nothing_energises_the_module_in_a_lockout(by_pin, irradiance):
    rig = Rig(irradiance)
    if by_pin:
        rig.plant.inject("lockout")
    else:
        assert rig.ask("LOCKOUT ON") == "OK"
    rig.configure(mode="field")
    rig.reset()
    for command in ("CLEAR", "SELFTEST", "MEASURE", "LOCKOUT OFF" if by_pin else "SAFE", "CLEAR"):
        rig.ask(command)
    assert "locked out" in rig.ask("SWEEP DARK") and "locked out" in rig.ask("SWEEP LIGHT")
    rig.run_for(86400, skip=1800)
    rig.step()
    assert rig.status["state"] == "lockout" and rig.plant.ledger.widest_step_v == 0
    rig.plant.repair("lockout")
    rig.ask("LOCKOUT OFF")
    rig.run_for(110, skip=10)
    assert not rig.logged("dark")
    rig.run_for(3600, skip=60)
    assert rig.logged("light" if irradiance else "dark")


def test_the_lockout_input_stops_tracking_at_once():
    rig = tracking()
    rig.plant.inject("lockout")
    assert not rig.plant.switching and rig.plant.get_pin(board.ENABLE_PIN)  # the hardware gate's doing
    rig.run_for(1.2)
    assert not rig.plant.get_pin(board.ENABLE_PIN)
    assert rig.events(wire.LOCKOUT) == [1]


@pytest.mark.parametrize(("name", "release"), [("lockout", "LOCKOUT OFF"), ("fault", "CLEAR")])
def test_a_damaged_record_of_a_lockout_or_a_fault_keeps_the_stage_off(name, release):
    rig = Rig(mode="field")
    rig.flash.files[f"data/{name}.dat"] = b"\x00 nonsense"
    rig.reset()
    assert not rig.run_until(lambda: rig.plant.switching, 1.5)
    assert rig.ask(release) == "OK"
    assert rig.run_until(lambda: rig.plant.switching, 1.5)


@pytest.mark.parametrize("command", ["LOCKOUT ON", "SAFE"])
def test_a_stop_that_cannot_be_stored_still_holds_and_says_so(command):
    rig = tracking()

    def fail(path):
        raise OSError(5, "EIO")

    rig.flash.on_write = fail
    assert "cannot be written" in rig.ask(command)
    assert not rig.run_until(lambda: rig.plant.switching, 1.5)


def test_an_unconfigured_device_keeps_its_stage_off():
    for irradiance in (0, 1000):
        rig = Rig(irradiance, mode=None)
        rig.run_for(86400, skip=1800)
        assert rig.status["state"] == "unconfigured" and rig.plant.ledger.widest_step_v == 0
        assert "cells_in_series and i_sc" in rig.ask("SWEEP DARK")
    assert rig.sweep("light")["p_mp"] == pytest.approx(healthy().p_mp(), rel=0.002)


def test_a_negative_duty_does_not_reach_the_pwm():
    rig = Rig(0)
    stage = rig.load("ivdevice.power.stage").Stage()
    stage.set_duty(-1)
    stage.on()
    rig.skip(0.01)
    assert rig.plant.voltage < 0.01


def test_the_flash_is_written_only_with_the_stage_off():
    rig, switching = tracking(), []
    rig.flash.on_write = lambda path: switching.append(rig.plant.switching)
    for command in (
        "CONF name=x",
        "TIME 1800000000",
        "SWEEP LIGHT",
        "SELFTEST",
        "LOCKOUT OFF",
        "MAINTENANCE",
    ):
        assert rig.run_until(lambda: rig.plant.switching, 1)
        assert not rig.ask(command).startswith("ERR")
    assert len(switching) > 8 and not any(switching)


def test_the_enable_is_the_first_thing_that_a_boot_touches():
    rig, touched = tracking(), []
    set_pin = rig.plant.set_pin
    rig.plant.set_pin = lambda *pin: (touched.append(pin), set_pin(*pin))
    rig.plant.set_pwm = rig.flash.on_write = lambda *what: touched.append(what)
    rig.load("ivdevice.app").App()  # as after a soft reset, which leaves the pins as they were
    assert touched[0] == (board.ENABLE_PIN, 0)


def failing(error):
    def fail():
        raise error

    return fail


def test_an_error_at_full_dark_current_drops_the_enable_and_is_retried():
    rig = Rig(0, module=healthy("perc-108-half"))
    rig.app.start("dark")
    amps = []

    def blow_up():
        amps.append(rig.plant.current)
        after(rig, 2_000_000, failing(KeyboardInterrupt()))
        raise MemoryError

    after(rig, near_the_top_of_a_dark_sweep(), blow_up)
    with pytest.raises(KeyboardInterrupt):
        rig.app.run()
    assert amps[0] < -5 and not rig.plant.switching and rig.plant.ledger.warming_k < 0.2
    assert rig.status["fault_code"] == "software" and "MemoryError" in rig.status["last_error"]
    assert rig.status["retry_s"]


def test_whatever_ends_the_loop_drops_the_enable():
    rig = tracking()
    after(rig, 50_000, failing(SystemExit()))
    with pytest.raises(SystemExit):
        rig.app.run()
    assert not rig.plant.switching


def test_an_error_that_repeats_is_left_to_the_watchdog():
    rig = tracking()
    rig.app.line.poll = lambda budget: 1 // 0
    with pytest.raises(ZeroDivisionError):
        rig.app.run()
    assert not rig.plant.switching


def boot_main(rig):
    rig.pico.power_on()
    Loader(rig.pico).execute(compile(MAIN.read_text(), "main.py", "exec"), {})


def test_maintenance_leads_once_to_a_wait_that_ctrl_c_ends():
    rig = tracking()
    assert rig.ask("MAINTENANCE") == "OK" and not rig.plant.switching
    assert rig.run_until(lambda: rig.pico.resets, 1.5)
    start = rig.seconds
    with pytest.raises(Reset):
        boot_main(rig)
    assert rig.seconds - start == pytest.approx(600, abs=1)  # so no watchdog was running
    assert board.MAINTENANCE_FILE not in rig.flash.files

    rig.flash.files[board.MAINTENANCE_FILE] = b""
    rig.flash.on_write = lambda path: rig.send(b"\x03")
    with pytest.raises(KeyboardInterrupt):
        boot_main(rig)


def test_main_runs_the_firmware_whatever_comes_on_the_line():
    rig, switching = tracking(), []
    rig.flash.on_write = lambda path: rig.send(b"\x03\x03")
    after(rig, 2_000_000, lambda: (switching.append(rig.plant.switching), rig.pico.reset()))
    with pytest.raises(Reset):
        boot_main(rig)
    assert switching == [True]


def test_causes_keep_their_numbers():
    numbers = {name.lower(): code for name, code in vars(causes).items() if name.isupper() and name[0] != "_"}
    assert all(cause_texts.name(code) == name for name, code in numbers.items())
    assert " ".join(sorted(numbers, key=numbers.get)).startswith(
        "safe over_current_in module_high stuck current_while_off implausible bypass_open unplugged "
        "forgotten over_current_out bus_high bus_full bus_low board_hot module_hot sensor_dead sensor_frozen "
        "sensor_reset thermometer alert reversed software"
    )
    assert sorted(numbers.values())[:22] == [*range(1, 10), *range(32, 45)]


def test_the_manual_names_every_cause_and_setting():
    manual = (MAIN.parents[1] / "docs" / "board.md").read_text("utf-8")
    names = [name.lower() for name in vars(causes) if name.isupper() and name[0] != "_"]
    names += [row[0] for row in Rig().load("ivdevice.monitor.schedule").ROWS]
    assert [name for name in names if f"`{name}`" not in manual] == []


def test_documents_of_the_first_release_still_open():
    rig = Rig()
    for name, text in (("fault", b'[1,{"cause":4}]'), ("lockout", b'[1,{"on":1}]')):
        rig.flash.files[f"data/{name}.dat"] = wire.seal(text)
    rig.reset()
    assert rig.status["lockout"] and rig.status["fault_code"] == "stuck"


def test_a_short_that_trips_the_dark_chip_first_is_not_blamed_on_the_bypass():
    found = {trial("light", "reversed", microseconds).cause for microseconds in moments("light", 12)}
    assert "over_current_in" in found and "bypass_open" not in found
