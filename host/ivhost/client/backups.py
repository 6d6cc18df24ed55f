"""A copy of what a wiped device cannot make again: its settings, calibration, baseline and curves."""

import contextlib
import json
import time
import zlib
from pathlib import Path
from typing import Any

from ivcore.protocol import wire
from ivhost.aliases import StrPath
from ivhost.client import stored_curves
from ivhost.client.link import Link, RefusedError
from ivhost.client.settings import configure, for_firmware, read_calibration, write_calibration
from ivhost.client.status import iso_time
from ivhost.errors import IvtracerError
from ivhost.saving import check_output, replacing

Values = dict[str, Any]

FORMAT, VERSION = "ivtracer backup", 1
PARTS = ("settings", "calibration", "baseline")
ROLES = ("full", "low", "dark")
_LARGEST = 1 << 20


def _checksum(backup: Values) -> str:
    """Of the contents, not their layout, so that a backup may be saved again with other line ends."""
    contents = {key: value for key, value in backup.items() if key != "checksum"}
    return f"{zlib.crc32(json.dumps(contents, sort_keys=True).encode()):08x}"


def take(link: Link, curves: stored_curves.StoredCurves | None = None, unfinished: bool = False) -> Values:
    """A part that the device cannot read is None, and so is a baseline that is still being taken.

    With `unfinished`, that one is taken as it stands. The `curves` are downloaded unless they are given.
    """
    curves = curves or stored_curves.download(link)
    status, sent = link.query("STATUS?"), link.query("BASELINE?")
    unreadable = status["problems"]
    baseline = None
    if sent["state"] in ("taken", "stale") or (unfinished and any(sent["sweeps"].values())):
        # One that was finished before the clock was set is dated by its curves, so that it keeps its age.
        times = [curve["time"] for curve in curves.curves if curve["side"] == "baseline" and curve["time"]]
        baseline = {
            "time": sent["time"] or max(times, default=None),
            "module": sent["basis"][0],
            "calibration": sent["basis"][1],
            "sweeps": [packed for role in ROLES for packed in sent["sweeps"].get(role, ())],
        }
    backup = {
        "format": FORMAT,
        "version": VERSION,
        "id": status["id"],
        "time": iso_time(round(time.time())),
        "settings": None if "settings" in unreadable else link.query("CONFIGURE?"),
        "calibration": None if "calibration" in unreadable else read_calibration(link),
        "baseline": baseline,
        "curves": curves.curves,
        "warnings": curves.warnings,
    }
    return backup | {"checksum": _checksum(backup)}


def check(backup: object) -> Values:
    if not isinstance(backup, dict) or backup.get("format") != FORMAT:
        raise IvtracerError("this is not a backup made by `ivtracer backup`")
    if isinstance(backup.get("version"), int) and backup["version"] > VERSION:
        raise IvtracerError("this backup was made by a newer ivtracer: update this one")
    if backup.get("checksum") != _checksum(backup):
        raise IvtracerError("this backup has been edited or damaged: its checksum does not match")
    return backup


def check_board(own: str, backup: Values, other_board: bool) -> None:
    if own != backup["id"] and not other_board:
        raise IvtracerError(
            f"the backup is of device {backup['id']}, and this is {own}. If this board replaces that one "
            "on the same module, add --other-board: it then keeps its own calibration"
        )


def restore(link: Link, backup: Values, other_board: bool, warnings: list[str] | None = None) -> list[str]:
    """The settings go first: they are what a board can refuse, and then nothing has changed."""
    check(backup)
    warnings = [] if warnings is None else warnings
    status = link.query("STATUS?")
    own = status["id"]
    check_board(own, backup, other_board)
    parts = [part for part in PARTS if backup[part]]
    if own != backup["id"] and "calibration" in parts:
        parts.remove("calibration")
    if "settings" in parts:
        configure(link, for_firmware(backup["settings"], link.query("CONFIGURE?"), warnings))
    if "calibration" in parts:
        write_calibration(link, backup["calibration"])
    if baseline := backup["baseline"]:
        for index, packed in enumerate(baseline["sweeps"]):
            link.ask(f"BASELINE:LOAD {index} {wire.dumps(packed).decode()}")
        header = [len(baseline["sweeps"]), baseline["time"], baseline["module"], baseline["calibration"]]
        link.ask("BASELINE:RESTORE " + json.dumps(header))
        if status["time"] is None:  # ageing is allowed for since the baseline's time
            with contextlib.suppress(RefusedError):
                link.ask(f"TIME {round(time.time())}")
        curves = [curve for curve in backup.get("curves", ()) if curve["side"] == "baseline"]
        if stored_curves.upload(link, curves) < len(curves):
            warnings.append("the baseline's curves were not restored: " + stored_curves.NONE_KEPT)
    return parts


def read_backup(path: StrPath) -> Values:
    with open(path, "rb") as file:
        data = file.read(_LARGEST)
    try:
        return check(json.loads(data))
    except (ValueError, RecursionError):
        raise IvtracerError(
            f"{path}: this is not a backup made by `ivtracer backup`, or it is cut short"
        ) from None
    except IvtracerError as error:
        raise IvtracerError(f"{path}: {error}") from None


def write_backup(path: StrPath, backup: Values, overwrite: bool = False) -> None:
    """A file that exists is kept unless `overwrite`: it may be the only copy of a wiped device's baseline."""
    check_output(path)
    if Path(path).is_file() and not overwrite:
        raise IvtracerError(f"{path} exists: choose another name, or add --force to replace it")
    lines = [f" {json.dumps(key)}: {json.dumps(value)}" for key, value in backup.items()]
    with replacing(path) as scratch:
        scratch.write_text("{\n" + ",\n".join(lines) + "\n}\n", encoding="ascii")
