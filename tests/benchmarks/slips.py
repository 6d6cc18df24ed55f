"""How often each slip is named, and how often a real fault is taken for one.

python -m tests.benchmarks.slips [--modules N] [--seed FIRST]
"""

import argparse
from collections import defaultdict

from tests.host.diagnosis.cases import Trial, changed, fahrenheit, slips_of


def named(result, word):
    return any(word in caveat for caveat in result["caveats"])


def false_slips(seed):
    """For each kind of sound input, whether a slip was named."""
    trial = Trial(seed)
    yield "a fault", slips_of(trial.diagnose())
    yield "the same, with no baseline", slips_of(trial.diagnose(baseline=[]))
    yield "a sound module", slips_of(Trial(seed, severity=(0, 0)).diagnose())
    yield "a heavy fault", slips_of(Trial(seed, severity=(2.2, 5)).diagnose())
    yield "a fault and a bad sensor", slips_of(Trial(seed, (0, 1.5), bad_sensors=True).diagnose())


def true_slips(seed):
    """For each slip that applies to this module, whether it was named."""
    trial = Trial(seed)
    sides, cells = (trial.baseline, trial.current), trial.module.cells_in_series
    if trial.module.parallel_strings == 2:
        result = trial.diagnose(cells_in_series=2 * cells, parallel_strings=1)
        yield "half-cut cells counted in series", named(result, f"half-cut: {cells} in series")
    if trial.loss_pct > 6:
        yield "sides swapped, 6 % lost or more", named(trial.diagnose(*sides[::-1]), "swapped")
    yield "another design as the baseline", named(trial.diagnose(trial.another()), "another module")
    yield (
        "a string as one module",
        named(trial.diagnose(*(changed(side, volts=20) for side in sides)), "string"),
    )
    yield "milliamps", named(trial.diagnose(current=changed(trial.current, amps=1000)), "mA")
    yield "Fahrenheit today", named(trial.diagnose(current=fahrenheit(trial.current)), "Fahrenheit")
    yield "Fahrenheit on both sides", named(trial.diagnose(*map(fahrenheit, sides)), "Fahrenheit")


def main():
    parser = argparse.ArgumentParser()
    parser.add_argument("--modules", type=int, default=480)
    parser.add_argument("--seed", type=int, default=100_000)
    args = parser.parse_args()
    for title, trials in (("named", true_slips), ("taken for a slip", false_slips)):
        outcomes = defaultdict(list)
        for seed in range(args.seed, args.seed + args.modules):
            for kind, outcome in trials(seed):
                outcomes[kind].append(bool(outcome))
        for kind, found in outcomes.items():
            print(f"{kind:36} {title}: {100 * sum(found) / len(found):5.1f} % of {len(found)}")


if __name__ == "__main__":
    main()
