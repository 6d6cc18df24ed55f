"""The device's storage on real littlefs: power cuts, and 25 years of logging."""

import sys

from tests.device import littlefs

RATED_CYCLES = 100_000


def main():
    cuts = littlefs.run("power_cuts.py", files=6, cuts=1500)
    print(f"{cuts['cuts']} power cuts: every block write of {cuts['steps']} steps (target: 1,000)")
    print(f"  thinnings among them: {cuts['thinned']}; lost or altered: {len(cuts['faults'])} (target: 0)")

    life = littlefs.run("wear.py", years=25)
    print(f"25 years, six sweeps a day: {life['written']} entries written, kept: {life['kept']}")
    print(f"  verdicts are at most {life['longest_gap_days']:.0f} days apart")
    print(f"  least free flash: {4 * life['least_free_blocks']} KiB, with 440 KiB set aside for the firmware")
    print(f"  whole curves kept: {life['curves']}")
    print(f"  erases: {life['erases']} in all, {life['most_erases']} of one block (rated: {RATED_CYCLES})")
    return bool(cuts["faults"] or life["problems"] or life["most_erases"] > RATED_CYCLES)


if __name__ == "__main__":
    sys.exit(main())
