"""Install or update the firmware, keeping the device's data.

main.py is taken away before any module changes and put back after all are verified. So a board never
drives its power stage with half an update: interrupted, it waits at the prompt for the next attempt.
"""

import hashlib
import time
from collections.abc import Iterable, Mapping
from contextlib import suppress
from typing import Any

from ivcore import __version__
from ivhost import ports
from ivhost.aliases import Progress, quietly
from ivhost.client import Device, LinkError, handover
from ivhost.deploy import firmware
from ivhost.deploy.firmware import MAIN, PACKAGES
from ivhost.deploy.prompt import NoPromptError, Prompt, open_prompt
from ivhost.errors import IvtracerError

PATIENCE_S = 15
HEAP_KB = 175  # the least in which the firmware is known to reach a verdict
_RESET_S = 1.5  # from a request to reset until the board has left the USB
_SCRATCH = "main.new"
_IMAGES = "flash an image with ulab first, such as a release of v923z/micropython-builder"


def deploy(
    port: str | None = None,
    patience: float = PATIENCE_S,
    progress: Progress = quietly,
    board: str | None = None,
) -> dict[str, Any]:
    """`patience` is how many seconds the board gets for each reply, and to come back after a reset.

    With no `board`, a running device keeps its own, and any other is taken for the reference board.
    """
    files = firmware.build(board or firmware.REFERENCE)
    port = port or ports.find_port()
    with handover.notice(port, handover.DEPLOY):  # `safe` waits, and does not type into the prompt
        before = _stop_firmware(port, board)
        if before and not board and (own := firmware.board_named(before["model"])) != firmware.REFERENCE:
            files = firmware.build(str(own))
        result = {"port": port, "previous_version": before and before["version"], "files": len(files)}
        result |= _install(port, files, patience, progress)
        time.sleep(_RESET_S)
        after = _wait_for_firmware(port, patience)
    if after["version"] != __version__:
        raise IvtracerError(f"the board runs version {after['version']} and not {__version__}: deploy again")
    return result | {"id": after["id"], "board": after["model"], "version": after["version"]}


def _stop_firmware(port: str, board: str | None) -> dict[str, str] | None:
    """If the firmware runs, its identity. It then restarts with no watchdog, which cannot be stopped."""
    with Device(port) as device:
        try:
            identity = device.identify()
        except LinkError:
            return None
        if not (board or firmware.board_named(identity["model"])):  # another's shunts would move every limit
            raise IvtracerError(
                f"the device is a {identity['model']!r}, for which there is no board file: "
                "name one with --board. Nothing was changed"
            )
        device.maintenance()
    time.sleep(_RESET_S)
    return identity


def _wait_for_port(port: str, patience: float) -> None:
    deadline = time.monotonic() + patience
    while time.monotonic() < deadline:
        with suppress(IvtracerError):
            return ports.open_port(port).close()
        time.sleep(0.2)
    raise IvtracerError(f"{port} did not come back after the board's reset: it may have a new name")


def _wait_for_firmware(port: str, patience: float) -> dict[str, str]:
    deadline = time.monotonic() + patience
    while True:
        try:
            with Device(port, patience / 10) as device:
                return device.identify()
        except IvtracerError as error:
            if time.monotonic() > deadline:
                raise IvtracerError(
                    f"the files are in place, but the firmware does not answer on {port}: "
                    "`mpremote repl` and a reset of the board show why"
                ) from error
        time.sleep(0.2)


def _install(port: str, files: Mapping[str, bytes], patience: float, progress: Progress) -> dict[str, Any]:
    """It takes a second try if the board was still resetting, or a crashed firmware left its watchdog on."""
    advice = f"deploy needs the USB port of a board that has MicroPython. If it has none, {_IMAGES}"
    for _ in range(2):
        _wait_for_port(port, patience)
        try:
            with open_prompt(port, patience) as board:
                advice = "it was lost during the copying, so check the cable and deploy again"
                return _copy_and_restart(board, files, progress)
        except NoPromptError as error:
            failure = error
    raise IvtracerError(f"{failure}: {advice}")


def _copy_and_restart(board: Prompt, files: Mapping[str, bytes], progress: Progress) -> dict[str, Any]:
    facts = board.call("facts")
    present = {path: size for name in PACKAGES for path, size in board.call("sizes", "lib/" + name).items()}
    if obstacle := _obstacle(facts, files, present):
        board.reset()  # so that whatever it ran before runs on
        raise IvtracerError(f"{obstacle}. Nothing was changed")

    kept = _retire_main(board, facts["top"], files[MAIN])
    stale = sorted(present.keys() - files.keys())  # a left-over .py would be loaded before its .mpy
    for path in stale:
        board.call("os.remove", path)
    copied = 0
    for path in progress(files, len(files), "copying"):
        data = files[path]
        if present.get(path) != len(data) or board.call("digest", path) != _digest(data):
            _write(board, _SCRATCH if path == MAIN else path, data)
            copied += 1
    board.call("os.rename", _SCRATCH, MAIN)
    board.reset()
    warnings = [f"the board had a different {MAIN}, which is kept as {kept}"] if kept else []
    return {"micropython": facts["version"], "copied": copied, "removed": stale, "warnings": warnings}


def _obstacle(facts: Mapping[str, Any], files: Mapping[str, bytes], present: Mapping[str, int]) -> str | None:
    runtime = f"the board's MicroPython {facts['version']}"
    if facts["ulab"] is None:
        return f"{runtime} has no ulab, which the analysis needs: {_IMAGES}"
    if not facts["ulab"]:
        return f"{runtime} has a ulab that lacks numpy.take or scipy.linalg: flash a newer or fuller image"
    if facts["bytecode"] != (built := firmware.bytecode_version(files)):
        remedy = "flash a newer image" if facts["bytecode"] < built else "`pip install --upgrade mpy-cross`"
        return f"{runtime} loads bytecode of version {facts['bytecode']}, and this is {built}: {remedy}"
    if (heap := facts["heap_bytes"] // 1000) < HEAP_KB:
        return (
            f"{runtime} has a heap of {heap} kB, and the firmware needs {HEAP_KB}: "
            "use a Pico with an image that has no networking, or a Pico 2"
        )
    if shadows := [name for name in PACKAGES if name in facts["top"]]:
        return f"the board's folder {shadows[0]} would be loaded in the place of lib/{shadows[0]}: remove it"

    def blocks(sizes: Iterable[int]) -> int:
        return sum(-(-size // int(facts["block_bytes"])) for size in sizes)

    sizes = [len(data) for data in files.values()]
    lacking = blocks([*sizes, max(sizes)]) - blocks(present.values()) - facts["free_blocks"]
    if lacking > 0:
        return f"the board's flash is too full: free {lacking * facts['block_bytes'] // 1024} kB"
    return None


def _retire_main(board: Prompt, top: list[str], new: bytes) -> str | None:
    """Take main.py away. If it is not the same as the `new` one, it is kept under the name returned."""
    if MAIN not in top:
        return None
    if board.call("digest", MAIN) == _digest(new):
        board.call("os.remove", MAIN)
        return None
    kept = next(name for number in range(1, len(top) + 1) if (name := f"main.old{number}.py") not in top)
    board.call("os.rename", MAIN, kept)
    return kept


def _digest(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()


def _write(board: Prompt, path: str, data: bytes) -> None:
    board.write(path, data)
    if board.call("digest", path) != _digest(data):
        raise IvtracerError(
            f"{path} reads back wrong from the board, which stays switched off at the prompt: deploy again"
        )
