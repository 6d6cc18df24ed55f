"""Accuracy of the diagnosis on seeded simulated modules.

    python -m tests.benchmarks.accuracy [MODULES [FIRST_SEED]]

The rules were tuned on seeds below 100,000; the default seeds start there.
"""

import sys
from collections import Counter
from concurrent.futures import ProcessPoolExecutor

import numpy as np

from ivcore.protocol import records
from tests.population import judge

REPORT_SEEDS = 100_000
# The title, the share of MODULES, the arguments of `judge`, and the target.
CASES = (
    ("Laboratory, 3-20 % loss or healthy", 1, {"outdoors": False}, "99 %"),
    ("Outdoors, 3-20 % loss or healthy", 1, {}, "98 %, loss within 1.2 points"),
    ("Outdoors, 1-2 % loss (not optical) or healthy", 1, {"early": True}, "90 %"),
    ("Outdoors, two faults of 4-10 %", 0.5, {"faults": 2}, "both named in 90 %, shares within 1.5 points"),
    ("Outdoors, dark curves only (not optical)", 0.3, {"only": "dark"}, "none"),
    ("Outdoors, light curves only", 0.3, {"only": "light"}, "none"),
)


def right_pct(trials):
    return 100 * np.mean([trial.right for trial in trials])


def invented_pct(trials):
    return 100 * np.mean([not set(trial.named) <= set(trial.truth) for trial in trials])


def loss_rmse(trials):
    errors = [t.result["loss_pct"] - t.loss_pct for t in trials if t.result["loss_pct"] is not None]
    return float(np.sqrt(np.mean(np.square(errors))))


def share_error(trials):
    return float(
        np.mean([abs(t.named.get(mode, 0) - loss) for t in trials for mode, loss in t.truth.items()])
    )


def print_confusion(trials):
    counts = Counter((trial.largest, trial.result["verdict"]) for trial in trials)
    print(f"  {'truth / verdict':16}" + "".join(f"{name:>13}" for name in records.VERDICTS))
    for truth in records.VERDICTS[1:]:
        if any(trial.largest == truth for trial in trials):
            print(f"  {truth:16}" + "".join(f"{counts[truth, name]:13}" for name in records.VERDICTS))


def print_calibration(trials):
    named = [(c["confidence"], c["mode"] in t.truth) for t in trials for c in t.result["causes"]]
    print("Confidence against the share of named causes that are present")
    for low, high in ((0, 0.6), (0.6, 0.8), (0.8, 0.95), (0.95, 1.01)):
        group = np.array([pair for pair in named if low <= pair[0] < high]).reshape(-1, 2)
        if len(group):
            print(f"  stated {group[:, 0].mean():.0%}, present {group[:, 1].mean():.0%} of {len(group)}")


def main(modules=1000, first_seed=REPORT_SEEDS):
    every = []
    with ProcessPoolExecutor() as pool:
        for number, (title, share, arguments, target) in enumerate(CASES):
            start = first_seed + 10_000 * number
            futures = [
                pool.submit(judge, seed, **arguments) for seed in range(start, start + int(share * modules))
            ]
            trials = [future.result() for future in futures]
            every += trials
            figures = f"{right_pct(trials):.1f} % right, loss RMSE {loss_rmse(trials):.2f} points"
            if "faults" in arguments:
                figures += f", shares within {share_error(trials):.2f} points"
            figures += f", a cause named that is absent in {invented_pct(trials):.1f} %"
            print(f"{title}, {len(trials)} simulated modules: {figures} (target: {target})")
            if "faults" not in arguments:
                print_confusion(trials)
    print_calibration(every)


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
