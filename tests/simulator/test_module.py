from dataclasses import replace

import numpy as np
import pvlib
import pytest
from pvmismatch import pvcell, pvconstants, pvmodule

from ivsim.designs import DESIGNS
from ivsim.module import PVModule
from ivsim.module.cells import BOLTZMANN_EV, STC_KELVIN


def in_pvmismatch(module, points=101):
    """The same cells in PVMismatch, which has 72 or 96 of them and takes their photocurrent as Isc."""
    design, cells, area = module.design, module.cells, module.design.cell_area_cm2
    constants = pvconstants.PVconstants(npts=points)
    theirs = [
        pvcell.PVcell(
            Rs=cells.r_s[n] / area,
            Rsh=cells.r_sh[n] / area,
            Isat1_T0=cells.j_01[n] * area,
            Isat2_T0=cells.j_02[n] * area,
            Isc0_T0=cells.j_ph[n] * cells.light[n] * area,
            aRBD=0.002,
            bRBD=0,
            VRBD=design.breakdown_v,
            nRBD=3.3,
            pvconst=constants,
        )
        for n in range(72)
    ]
    return pvmodule.PVmodule(pvmodule.STD72, theirs, constants, Vbypass=-0.39)


@pytest.mark.parametrize("name", DESIGNS)
@pytest.mark.parametrize("irradiance", [1000, 200])
def test_equal_one_diode_cells_match_pvlib(name, irradiance):
    design = replace(DESIGNS[name], spread=0, j_02=0)
    area, cells = design.cell_area_cm2 * design.parallel_strings, design.cells_in_series
    diode = (
        design.j_ph * area * irradiance / 1000,
        design.j_01 * area,
        design.r_s * cells / area,
        design.r_sh * cells / area,
        cells * BOLTZMANN_EV * STC_KELVIN,
    )
    module, truth = PVModule(design), pvlib.pvsystem.singlediode(*diode)
    for key in ("i_sc", "v_oc", "p_mp"):
        assert getattr(module, key)(irradiance) == pytest.approx(truth[key], rel=1e-3)
    voltage, current = module.curve(0)
    forward = np.geomspace(1e-3, 10, 30)
    expected = pvlib.pvsystem.v_from_i(-forward, 0, *diode[1:])
    assert np.interp(forward, -current, voltage) == pytest.approx(expected, rel=1e-3)


@pytest.mark.parametrize("shade", [{0: 0.7}, {0: 0.2}, {0: 0.8, 1: 0.6, 30: 0.4}])
def test_a_shaded_module_matches_pvmismatch(shade):
    light = np.ones(72)
    light[list(shade)] = list(shade.values())
    module = PVModule(DESIGNS["perc-72"], 3).changed(light=light)
    theirs = in_pvmismatch(module, 1001)
    assert module.p_mp() == pytest.approx(theirs.Pmod.max(), rel=5e-3)
    at = np.linspace(2, 0.97 * module.v_oc(), 60)
    difference = np.interp(at, *module.curve()) - np.interp(at, theirs.Vmod, theirs.Imod)
    assert np.mean(abs(difference)) < 5e-3 * module.i_sc()


def test_shade_on_one_half_of_a_half_cut_module_costs_half():
    module = PVModule(DESIGNS["perc-108-half"])
    half = module.changed(light=np.repeat([0.0, 1.0], 54))
    assert half.p_mp() / module.p_mp() == pytest.approx(0.5, abs=0.03)


@pytest.mark.parametrize("name", DESIGNS)
def test_temperature_coefficients_are_those_of_silicon(name):
    module = PVModule(DESIGNS[name])
    assert -0.48 < 100 * (module.p_mp(1000, 55) / module.p_mp() - 1) / 30 < -0.27
    assert -0.37 < 100 * (module.v_oc(1000, 55) / module.v_oc() - 1) / 30 < -0.23
