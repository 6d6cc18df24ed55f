"""Accuracy of the stress-test analyses on seeded simulated modules.

python -m tests.benchmarks.stress
"""

import tempfile
from pathlib import Path

import numpy as np

from ivhost.stress import fit_files, spot_check
from tests.conftest import REFERENCE
from tests.host.stress.cases import crack_errors, damp_heat_result, fit_errors
from tests.host.stress.test_spot_check import rows_reproduced

SEEDS = range(1000, 1200)  # the tests use those below 100


def in_situ(scratch):
    print("In-situ power loss, 40 modules cracked to about 10 %; RMSE in points (target: Scaled 1.13)")
    for noise in (0.0005, 0.002):
        errors = np.array([crack_errors(scratch / f"{seed}-{noise}", seed, noise) for seed in SEEDS[:40]])
        sup, div, scaled, _ = errors.mean(axis=0)
        ordered = np.sum((errors[:, 0] > errors[:, 1]) & (errors[:, 1] > errors[:, 2]))
        print(
            f"  {100 * noise:g} % noise: SUP {sup:.2f}, DIV {div:.2f}, Scaled {scaled:.2f} "
            f"(worst {errors[:, 2].max():.2f}); in that order for {ordered}; "
            f"ends off the flashes by {errors[:, 3].max():.0e}"
        )


def fit():
    print(f"Fit, {len(SEEDS)} uniform modules, 0.05 % noise (target: 95 % within 3, 3 and 25 %)")
    for kind, irradiance in (("dark", 0), ("light", 1000)):
        within = np.array([fit_errors(seed, irradiance) for seed in SEEDS]) < (0.03, 0.03, 0.25)
        r_s, r_sh, j_01, each = 100 * np.append(within.mean(axis=0), within.all(axis=1).mean())
        print(f"  {kind}: Rs {r_s:g} %, Rsh {r_sh:g} %, J01 {j_01:g} %, all {each:g} %")


def damp_heat(scratch):
    print("Activation energy, 40 tests at the paper's five conditions (target: within 5 %)")
    for energy in (49, 62):
        results = [damp_heat_result(scratch, energy, seed) for seed in SEEDS[:40]]
        errors = 100 * abs(np.array([result["activation_energy_kj_mol"] for result in results]) / energy - 1)
        intervals = [result["activation_energy_interval_kj_mol"] for result in results]
        print(
            f"  {energy} kJ/mol: off by {errors.mean():.1f} % on average, {errors.max():.1f} % at worst; "
            f"inside its interval in {sum(low < energy < high for low, high in intervals)}; "
            f"a condition wrongly left out in {sum(bool(result['off_curve']) for result in results)}"
        )


def measured():
    if not (REFERENCE / "measured").is_dir():
        print("The measured cell and the paper's table need the reference data (../shared)")
        return
    (cell,) = fit_files([REFERENCE / "measured/cell-dark-light/32_14.drk"])
    print(f"Shunt of the measured cell: {cell['r_sh']:.0f} Ω·cm² (target: within 10 % of the tester's 514)")
    results = spot_check(REFERENCE / "tables/tsanakas2013-readings.csv")
    print(
        f"Rows of Tsanakas's Table II to their last digit: {rows_reproduced(results, REFERENCE)} (target: 9)"
    )


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        in_situ(Path(folder))
        fit()
        damp_heat(Path(folder))
    measured()
