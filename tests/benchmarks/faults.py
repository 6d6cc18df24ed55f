"""Every fault of the plant's, injected at points all through both sweeps.

python -m tests.benchmarks.faults [--every N]
"""

import argparse
from collections import Counter

from tests.device.rig import TRIP_TIMES
from tests.device.trials import CAUSES, moments, trial


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--every", type=int, default=1, help="take only every N-th point")
    every = parser.parse_args().every
    longest, count, failed = Counter(), 0, 0
    for number, fault in enumerate(CAUSES):
        for kind in ("light", "dark"):
            results = [trial(kind, fault, at) for at in moments(kind, every, number % every)]
            bad = [result for result in results if not result.went_well(kind, fault)]
            count, failed = count + len(results), failed + len(bad)
            for result in results:
                longest |= Counter(result.spells)
            print(f"{fault:20}{kind:6}{dict(Counter(result.cause for result in results))}", *bad, flush=True)
    print(f"\nsimulated: stage off, cause named, no wrong number: {count - failed} of {count}   (target all)")
    for rating, allowed in TRIP_TIMES.items():
        print(f"{rating:20}passed for at most {1000 * longest[rating]:7.1f} ms   (stated {1000 * allowed:g})")


if __name__ == "__main__":
    main()
