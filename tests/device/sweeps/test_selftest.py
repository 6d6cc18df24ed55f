import pytest

from ivcore.protocol import wire
from ivsim.plant.bridge import BLEED_OHMS
from tests.device.rig import DISTURBED, Rig


def failures(rig):
    return {name: detail for name, passed, detail in rig.job("selftest") if not passed}


@pytest.mark.parametrize("options", [{}, DISTURBED], ids=["quiet", "disturbed"])
@pytest.mark.parametrize(("irradiance", "cell"), [(1000, True), (20, False), (0, True)])
def test_a_sound_board_passes_and_goes_back_to_work(irradiance, cell, options):
    rig = Rig(irradiance, mode="field", reference_cell=cell, **options)
    assert failures(rig) == {} and rig.events(wire.SELFTEST) == [0]
    rig.run_for(0.3)
    assert rig.status["state"] == ("tracking" if irradiance else "idle")
    assert not rig.plant.ledger.longest_over_s


@pytest.mark.parametrize(
    ("irradiance", "fault", "check", "words"),
    [
        (1000, "main_dead", "sensors", "does not answer"),
        (1000, "bus_low", "sensors", "too low"),
        (1000, "reversed", "sensors", "reverse"),
        (1000, "thermometer_wrong", "thermometer", "temperature sensor"),
        (1000, "alert_cut", "main_alert", "no hardware trip"),
        (1000, "driver_dead", "stage", "does not follow"),
        (1000, "lockout", "stage", "locked out"),
        (0, "driver_dead", "stage", "does not follow"),
        (0, "reversed", "stage", "reverse"),
        (0, "shorted", "stage", "short"),
        (0, "switch_leaking", "sensors", "stage off"),
    ],
)
def test_a_fault_fails_the_check_that_names_it(irradiance, fault, check, words):
    rig = Rig(irradiance)
    rig.plant.inject(fault)
    failed = failures(rig)
    assert words in failed[check] and "stage" in failed
    assert not rig.plant.switching and not rig.plant.ledger.longest_over_s


def test_an_alert_that_does_not_reach_the_gate_driver_is_found(mocker):
    rig = Rig()
    mocker.patch.object(rig.plant, "_driver_runs", lambda: rig.plant._enabled)
    assert "does not stop the gate driver" in failures(rig)["stage"]


def test_the_manuals_first_power_up():
    assert Rig(0, mode=None, bus_v=0.001).status["fault_code"] == "bus_low"
    rig = Rig(0, mode=None, bus_v=30)
    rig.plant.inject("unplugged")
    assert list(failures(rig)) == ["settings"]


def test_measure_gives_raw_readings_with_the_stage_off():
    rig = Rig(500, 40, mode="field")
    rig.app.memory.calibration.update([[0, 50_000]] * 5)
    microvolts, microamps, dark_microamps, irradiance, temperature = rig.job("measure")
    assert microvolts / 1e6 == pytest.approx(rig.module.v_oc(500, 40), rel=0.001)
    bleed_ua = microvolts / BLEED_OHMS
    assert microamps == pytest.approx(bleed_ua, abs=800) and dark_microamps == pytest.approx(
        bleed_ua, rel=0.02
    )
    assert (irradiance, temperature) == pytest.approx((50_000, 3_850), rel=0.011)


def test_measure_keeps_a_large_forced_current_out_of_the_dark_shunt():
    rig = Rig(0)
    rig.app.safe()
    rig.plant.inject("switch_leaking")
    readings = rig.job("measure")
    assert readings[1] / 1e6 == pytest.approx(rig.plant.current, rel=0.002) and readings[2] is None
