"""The analysis on the public measured curves beside the checkout.

python -m tests.benchmarks.real_curves
"""

from collections import Counter
from itertools import permutations

import numpy as np

from ivcore.curves import summary
from ivcore.module import Module
from ivhost.diagnosis import diagnose_curves
from tests.conftest import REFERENCE
from tests.measured import CELL, OUTDOOR_36, cell_pair, outdoor_36_cell


def one_against_one(reference):
    """The verdict of each bright sweep of the sound module, with each other one as its whole baseline."""
    bright = [curve for _, curve in outdoor_36_cell(reference) if curve.irradiance > 600]
    return [diagnose_curves([old], [new], OUTDOOR_36)["verdict"] for old, new in permutations(bright, 2)]


def outdoors():
    rows = outdoor_36_cell(REFERENCE)
    found = [summary.measure(curve, OUTDOOR_36) for _, curve in rows]
    index = np.array([[float(row[key]) for key in ("isc_A", "voc_V", "imp_A", "vmp_V")] for row, _ in rows])
    truths = (index[:, 0], index[:, 1], index[:, 2] * index[:, 3])
    for key, truth, target in zip(("i_sc", "v_oc", "p_mp"), truths, (0.3, 0.25, 0.1), strict=True):
        worst = 100 * max(abs([values[key] for values in found] / truth - 1))
        print(f"outdoor-36-cell, {len(rows)} curves: {key} within {worst:.3f} % (target {target} %)")

    bright = [curve for _, curve in rows if curve.irradiance > 700]
    for title, module in (("with", OUTDOOR_36), ("without", Module(36))):
        powers = [summary.measure(curve, module)["stc_p_mp"] for curve in bright]
        scatter = 100 * np.std(powers) / np.mean(powers)
        print(f"{len(bright)} curves above 700 W/m², {title} coefficients: STC scatter {scatter:.2f} %")
    print("  (target 0.44 %)")
    rng, verdicts = np.random.default_rng(1), []
    for _ in range(200):
        shuffled = [bright[index] for index in rng.permutation(len(bright))]
        verdicts.append(diagnose_curves(shuffled[:5], shuffled[5:], OUTDOOR_36)["verdict"])
    print(f"split at random into before and after: {verdicts.count('healthy')} of {len(verdicts)} healthy")
    print("one sweep above 600 W/m² against one:", dict(Counter(one_against_one(REFERENCE))))


def one_cell():
    dark, light = cell_pair(REFERENCE, "ISFH")
    found = summary.measure(light, CELL)
    ohms = summary.r_s_ld(found, dark, CELL) * CELL.cell_area_cm2
    print(f"ISFH cell: Pmp {1000 * found['p_mp']:.2f} mW (tester 87.71), R_s-ld {ohms:.3f} Ω·cm²")
    result = diagnose_curves([dark, light], cell_pair(REFERENCE, "NREL"), CELL)
    modes = " and ".join(cause["mode"] for cause in result["causes"])
    print(f"ISFH before, NREL after: {modes}, {result['loss_pct']:.0f} % lost")


if __name__ == "__main__":
    if (REFERENCE / "measured").is_dir():
        outdoors()
        one_cell()
    else:
        print("skipped: the measured curves (../shared) are not beside this checkout")
