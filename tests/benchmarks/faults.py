"""Every fault of the plant's, injected at readings all through both sweeps, on both disturbed boards.

python -m tests.benchmarks.faults [--every N] [--disturbances NAME]
"""

import argparse
from collections import Counter
from itertools import product

from tests.device.rig import BOARDS, TRIP_TIMES
from tests.device.trials import CAUSES, DISTURBANCES, MENDED, moments, trial


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--every", type=int, default=50, help="take only every N-th reading")
    parser.add_argument("--disturbances", choices=DISTURBANCES, default="all")
    args = parser.parse_args()
    longest, results = Counter(), []
    for board, (number, fault), kind in product(BOARDS, enumerate(CAUSES), ("light", "dark")):
        setup = board, args.disturbances
        times = moments(kind, args.every, (3 * number + 7 * list(BOARDS).index(board)) % args.every, setup)
        found = {at: trial(kind, fault, at, setup) for at in times}
        bad = [
            f"\n  at {at} µs: {result}" for at, result in found.items() if not result.went_well(kind, fault)
        ]
        results += [(result, result.went_well(kind, fault)) for result in found.values()]
        for result in found.values():
            longest |= Counter(result.spells)
        causes = dict(Counter(result.cause for result in found.values()))
        print(f"{board:10}{fault:20}{kind:6}{causes}", *bad, flush=True)
    mended = sum(result.cause == MENDED for result, _ in results)
    off = sum(not (result.switching or result.overruns) for result, _ in results)
    print(f"\nsimulated, with {DISTURBANCES[args.disturbances]}")
    print(f"faults that end with the stage off, in the stated time: {off} of {len(results)}   (target all)")
    print(f"and with the cause named and no wrong number: {sum(well for _, well in results)}")
    print(f"of those, resets of a sensor that only stopped the stage and restarted the sweep: {mended}")
    for rating, allowed in TRIP_TIMES.items():
        print(f"{rating:20}passed for at most {1000 * longest[rating]:7.1f} ms   (stated {1000 * allowed:g})")


if __name__ == "__main__":
    main()
