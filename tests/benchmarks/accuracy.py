"""Accuracy of the diagnosis on seeded simulated modules, and on a measured cracked one.

    python -m tests.benchmarks.accuracy [MODULES [FIRST_SEED]]

The method was tuned on seeds below 100,000; the default seeds start there.
"""

import sys
from concurrent.futures import ProcessPoolExecutor
from functools import partial

import numpy as np

from tests import cec_population, population, roof_population, trials
from tests.conftest import REFERENCE
from tests.measured import cracked_module
from tests.trials import percent, rmse

REPORT_SEEDS = 100_000

# The row of `roof_population`; the share of MODULES; the targets for right, wrong and RMSE; what else counts.
ROOF = (
    ("new", 1, (96, 2, 1.6), "no sensor named", 97),
    ("aged", 1, (94, 4, 1.6), "sound ones healthy", 95),
    ("beyond the paper", 0.3, (94, 3, 1.8), "mechanism right", 90),
    ("loose thermometer", 0.5, (93, 3, 2.5), "sensor named", 90),
    ("dirty reference cell", 0.5, (93, 3, 2.5), "sensor named", 90),
    ("light only", 1, (78, 5, 1.6), "mode offered", 92),
    ("datasheet", 0.5, (85, 5, 2.5), None, None),
    ("datasheet, installed", 0.5, (85, 5, 2.5), None, None),
    ("neighbours", 0.5, (90, 5, 2.5), "neighbours healthy", 95),
    ("string", 0.5, (96, 2, 1.6), None, None),
)
ALSO = {
    "no sensor named": lambda found: percent(t.sensors_right for t in found),
    "sensor named": lambda found: percent(t.sensors_right for t in found),
    "sound ones healthy": lambda found: percent(t.right for t in found if not t.truth),
    "mechanism right": lambda found: percent(t.mechanism_right for t in found),
    "mode offered": lambda found: percent(t.offered for t in found),
    "neighbours healthy": lambda found: percent(v == "healthy" for t in found for v in t.neighbours),
}
# New modules and good sensors: the title, the share of MODULES and the arguments of `population.draw`.
IDEAL = (
    ("Laboratory, 3-20 % loss or healthy", 1, {"outdoors": False}),
    ("Outdoors, 3-20 % loss or healthy", 1, {}),
    ("Outdoors, 1-2 % loss (not optical) or healthy", 1, {"early": True}),
    ("Outdoors, two faults of 4-10 %, both named", 0.5, {"faults": 2}),
    ("Outdoors, dark curves only (not optical)", 0.3, {"only": "dark"}),
    ("Outdoors, light curves only", 0.3, {"only": "light"}),
)


def on_a_roof(row, seed):
    return trials.judge_roof(roof_population.ROWS[row](seed))


def from_the_cec_list(one_curve, seed):
    return trials.judge_roof(cec_population.draw(seed, one_curve))


def ideal(arguments, seed):
    return trials.judge_ideal(population.draw(seed, **arguments))


def with_hidden_mechanism(mechanism, seed):
    case = roof_population.draw(seed, mechanism, (6, 20))
    with trials.hidden(mechanism):
        return trials.judge_roof(case)


def figures(found):
    return (
        f"{len(found)} modules: {percent(t.right for t in found):.1f} % right, "
        f"{percent(t.wrong for t in found):.1f} % wrong, RMSE {rmse(found):.2f} points, "
        f"an absent cause named in {percent(t.invented for t in found):.1f} %"
    )


def print_roof(row, found, targets, also, also_target):
    line = f"{row}, {figures(found)} (targets: {targets[0]} %, {targets[1]} %, {targets[2]})"
    print(line + (f"; {also} {ALSO[also](found):.1f} % (target {also_target} %)" if also else ""))
    told = [trial for trial in found if not trial.undecidable]
    if len(told) < len(found):
        line = (
            f"  without the {len(found) - len(told)} whose curves are those of another case, {figures(told)}"
        )
        print(line + (f"; {also} {ALSO[also](told):.1f} %" if also else ""))


def print_calibration(found):
    named = np.array([(c["confidence"], c["mode"] in t.truth) for t in found for c in t.result["causes"]])
    for low, high in ((0, 0.8), (0.8, 0.9), (0.9, 0.98), (0.98, 1.01), (0.9, 1.01)):
        group = named[(low <= named[:, 0]) & (named[:, 0] < high)]
        if len(group):
            stated, present = 100 * group.mean(axis=0)
            print(f"  {low}-{min(high, 1)}: stated {stated:.0f} %, present {present:.1f} % of {len(group)}")
    sure = np.sum((named[:, 0] >= 0.9) & (named[:, 1] > 0)) / sum(len(trial.truth) for trial in found)
    print(f"  {100 * sure:.1f} % of the true causes get 0.9 or more (targets: present 95 %, and 75 %)")


def print_hidden(mechanism, found):
    forced = [t for t in found if t.result["causes"]]
    names = sorted({cause["mechanism"] for t in forced for cause in t.result["causes"][:1]})
    counts = [sum(t.result["verdict"] == verdict for t in found) for verdict in ("inconclusive", "healthy")]
    print(
        f"  {mechanism}, {len(found)} modules: unexplained or open {counts[0]}, healthy {counts[1]}, "
        f"taken for another {len(forced)} ({', '.join(names) or 'none'}); RMSE {rmse(found):.2f} points"
    )


def print_measured():
    if not REFERENCE.is_dir():
        print("Measured cracks: skipped, since the reference data (../shared) is not beside this checkout")
        return
    found = [trials.judge_roof(case) for case in cracked_module(REFERENCE)]
    print(
        f"Measured cracks, light only, 3 % lost or more, {len(found)} comparisons: "
        f"{percent(t.wrong for t in found):.0f} % wrong, "
        f"at worst {max(abs(t.error) for t in found):.2f} points, "
        f"cracks offered in {percent(t.offered for t in found):.0f} % (targets: 2 %, 2.5, 90 %)"
    )


def main(modules=1000, first_seed=REPORT_SEEDS):
    with ProcessPoolExecutor() as pool:

        def run(work, number, share):
            start = first_seed + 10_000 * number
            return list(pool.map(work, range(start, start + int(share * modules)), chunksize=10))

        print("On a real roof (simulated)")
        roof = []
        for number, (row, share, *targets) in enumerate(ROOF, len(IDEAL)):
            found = run(partial(on_a_roof, row), number, share)
            print_roof(row, found, *targets)
            roof += found
        print_measured()
        print("Confidence against the share of named causes that are present, over those rows")
        print_calibration(roof)

        print("New modules and good sensors (simulated)")
        for number, (title, share, arguments) in enumerate(IDEAL):
            found = run(partial(ideal, arguments), number, share)
            shares = f", shares within {trials.share_error(found):.2f} points" * ("faults" in arguments)
            print(f"{title}, {figures(found)}{shares}")

        print("Modules of the CEC list against their labels (simulated by pvlib)")
        for title, one_curve in (("One light curve", True), ("Full light, low light and dark", False)):
            print(f"{title}, {figures(run(partial(from_the_cec_list, one_curve), 20, 0.5))}")

        print("Each mechanism hidden from the analysis in turn (simulated)")
        for mechanism in roof_population.MODE_OF:
            print_hidden(mechanism, run(partial(with_hidden_mechanism, mechanism), 30, 0.04))


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
