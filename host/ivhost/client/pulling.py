"""A device's whole curves as a module folder."""

import contextlib
import os
import shutil
from collections.abc import Iterator
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

from ivcore.module import Module
from ivcore.protocol import records
from ivcore.protocol.records import role
from ivhost.aliases import StrPath
from ivhost.client import stored_curves
from ivhost.client.device import Device
from ivhost.client.link import LinkError, RefusedError
from ivhost.errors import IvtracerError
from ivhost.files import write_curve, write_module
from ivhost.files.folders import MODULE_FILE

Values = dict[str, Any]

_SIDES = ("baseline", "current")
_BASELINE_NOTES = {
    "learning": "the device is still taking its baseline, so its sweeps so far are in current/",
    "stale": "the module settings or the calibration have changed since the baseline: "
    "a change of calibration shows as a change of the module",
}


def pull(device: Device, folder: StrPath) -> Values:
    """Write `module.toml`, `baseline/` and `current/`. Nothing is written until all has been read.

    A `module.toml` that is there already is kept, as after `ivtracer init`.
    """
    target = Path(folder)
    _check_free(target)
    with contextlib.suppress(RefusedError):  # the curves then come without their times
        device.set_clock(only_if_unset=True)
    status, module = device.status(), device.module()
    try:
        curves, warnings = stored_curves.download(device.link)
    except LinkError as error:
        raise LinkError(f"the pull was cut off, and nothing was written: {error}") from error
    if not curves:
        why = "; ".join(warnings) or _why_none(status)
        raise IvtracerError(f"the device has no curves to pull: {why}")
    counts = {side: sum(curve["side"] == side for curve in curves) for side in _SIDES}
    if status["baseline"] in _BASELINE_NOTES:
        warnings.append(_BASELINE_NOTES[status["baseline"]])
    if not counts["current"]:
        warnings.append("current/ is empty: the device has no curve from after its baseline yet")
    if (target / MODULE_FILE).exists():
        warnings.append(
            f"{MODULE_FILE} was there already and is kept: it may differ from the device's settings"
        )
    _check_free(target)
    _write(target, module, curves)
    return {"folder": os.fspath(folder), "id": status["id"], **counts, "warnings": warnings}


def _why_none(status: Values) -> str:
    if status["baseline"] == "lost":
        return "its baseline cannot be read. Run `ivtracer restore` with a backup"
    if status["state"] == "unconfigured":
        return "its module is not set. Run `ivtracer config --module module.toml`"
    return "it has made no usable sweep yet. Wait for one, or run `ivtracer sweep`"


def _check_free(target: Path) -> None:
    if not target.exists():
        return
    if not target.is_dir():
        raise IvtracerError(f"{target} is a file: name a new folder to pull into")
    for path in sorted(target.rglob("*")):
        parts = path.relative_to(target).parts
        if not (path.is_dir() or parts == (MODULE_FILE,) or any(part.startswith(".") for part in parts)):
            raise IvtracerError(
                f"{target} already holds curves or other files, such as {Path(*parts)}, and is left as it "
                "is: name a new folder to pull into"
            )


def _write(target: Path, module: Module, curves: list[Values]) -> None:
    with _staged(target) as scratch:
        if not (target / MODULE_FILE).exists():
            write_module(scratch / MODULE_FILE, module)
        (scratch / "current").mkdir()
        for curve in curves:
            (scratch / curve["side"]).mkdir(exist_ok=True)
            write_curve(scratch / curve["side"] / _file_name(curve), stored_curves.as_curve(curve))


@contextlib.contextmanager
def _staged(target: Path) -> Iterator[Path]:
    """A scratch folder that becomes `target`, or whose entries move into it, once it is complete."""
    exists, place = target.is_dir(), target.resolve()
    scratch = (place if exists else place.parent) / f".{place.name}.{os.getpid()}.part"
    try:
        scratch.mkdir(parents=True)
        yield scratch
        if not exists:
            scratch.rename(place)
            return
        for entry in sorted(scratch.iterdir()):
            if (place / entry.name).is_dir():
                (place / entry.name).rmdir()
            entry.rename(place / entry.name)
    except OSError as error:
        raise IvtracerError(f"cannot write {target}: {error.strerror or error}") from error
    finally:
        shutil.rmtree(scratch, ignore_errors=True)


def _file_name(curve: Values) -> str:
    when = "" if curve["time"] is None else f"{datetime.fromtimestamp(curve['time'], UTC):%Y%m%dT%H%M%SZ}-"
    return f"{when}{role(records.unpack(curve['of']))}-{int(curve['name'], 16):08x}.csv"
