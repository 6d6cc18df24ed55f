"""The deployed firmware on an emulated Pico. It is slow, and needs an image that the user names."""

import os

import pytest

from ivcore import __version__
from ivhost.deploy import deploy
from ivsim.device import SimulatedDevice
from ivsim.plant import Plant
from ivsim.prepared import with_baseline
from ivsim.runtime.emulator import IMAGE_VARIABLE, EmulatedPico
from ivsim.serve import serve
from tests.simulator.visit import DAYLIGHT, NEW, visit


@pytest.mark.skipif(
    not os.environ.get(IMAGE_VARIABLE), reason=f"{IMAGE_VARIABLE} does not name a MicroPython .uf2 with ulab"
)
def test_the_deployed_firmware_sweeps_and_gives_cpythons_verdict():
    """The flash holds only a baseline, so the verdict rests on the two sweeps that the chip makes."""
    flash, plant = with_baseline(NEW).flash, Plant(DAYLIGHT)
    pico = EmulatedPico(os.environ[IMAGE_VARIABLE], flash.files, plant)
    with serve(pico) as port:
        assert deploy(port, patience=1200)["version"] == __version__
    got = visit(pico, plant)
    device = SimulatedDevice(DAYLIGHT, flash=flash)
    expected = visit(device, device.plant)

    assert got["identity"]["maker"] == "ivtracer"
    assert got["light"]["flags"] == got["dark"]["flags"] == 0
    assert got["light"]["p_mp"] == pytest.approx(expected["light"]["p_mp"], rel=0.002)
    assert got["dark"]["ff_dark"] == pytest.approx(expected["dark"]["ff_dark"], rel=0.002)
    assert got["dark"]["j_loss_b"] == pytest.approx(expected["dark"]["j_loss_b"], rel=0.1)
    assert got["verdict"]["verdict"] == expected["verdict"]["verdict"] == "pid"
    assert got["verdict"]["loss_pct"] == pytest.approx(expected["verdict"]["loss_pct"], abs=0.3)
