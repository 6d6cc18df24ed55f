"""`diagnose` on the folder that `pull` writes, against the simulated device's own diagnosis."""

import sys
import tempfile

import ivtracer
from ivcore.protocol import records
from ivhost.client import Device
from ivhost.client.pulling import pull
from ivsim.prepared import in_service, tell

TARGET_POINTS = 1
CASES = (
    (None, "multi-60"),
    ("soiling", "perc-72"),
    ("shade", "mono-36"),
    ("connector", "topcon-144-half"),
    ("cracks", "multi-60"),
    ("pid", "perc-132-half-210"),
    ("recombination", "hjt-120-half"),
    ("bypass_short", "perc-72"),
    ("open_string", "perc-108-half"),
    ("thermometer", "topcon-144-half"),
    ("irradiance", "multi-60"),
)


def both(fault, design, seed):
    """The verdict and the loss, by the device and by the host."""
    board = in_service(fault=fault, design=design, seed=seed)
    tell(board, "CONFIGURE mode=manual")
    with Device(board.port()) as device, tempfile.TemporaryDirectory() as folder:
        own = records.in_units(device.diagnose())
        pull(device, folder)
        return own, ivtracer.diagnose_folder(folder)


def main():
    gaps, differing = [], 0
    for seed, (fault, design) in enumerate(CASES):
        own, pulled = both(fault, design, seed)
        gaps.append(abs(own["loss_pct"] - pulled["loss_pct"]))
        differing += own["verdict"] != pulled["verdict"]
        found = (f"{each['verdict']}, {each['loss_pct']} %" for each in (own, pulled))
        print(f"{fault or 'sound'} on {design}: the device finds", "; the folder gives ".join(found))
    print(f"{differing} verdicts differ; losses by {max(gaps):.2f} points at most (target: {TARGET_POINTS})")
    return bool(differing or max(gaps) > TARGET_POINTS)


if __name__ == "__main__":
    sys.exit(main())
