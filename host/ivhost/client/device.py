"""A device as Python methods: one for each thing that the serial line can do."""

import json
import os
import time
from collections.abc import Generator, Iterator, Mapping
from typing import Any, NamedTuple, Self

from ivcore.module import Module
from ivcore.protocol import records
from ivhost import ports
from ivhost.aliases import StrPath
from ivhost.client import backups
from ivhost.client.link import Link, LinkError
from ivhost.client.settings import (
    configure,
    for_firmware,
    module_of,
    module_settings,
    read_calibration,
    write_calibration,
)
from ivhost.client.status import describe_status, in_percent
from ivhost.errors import IvtracerError

Values = dict[str, Any]

_CLOCK_TOLERANCE_S = 60
_WATCH_PATIENCE_S = 5


class Entry(NamedTuple):
    """A log entry. `time` is None until the clock has been set, and `estimated` if a reset lay between."""

    seq: int
    time: int | None
    estimated: bool
    seconds: int  # of operation
    packed: list[int | None]

    @property
    def record(self) -> Values:
        return records.unpack(self.packed)


def _entry(sent: list[Any]) -> Entry:
    return Entry(sent[0], sent[1], bool(sent[2]), sent[3], sent[4])


class Device:
    """`port` is a name, a path, a URL or an open port; with None, the one device on USB is found.

    With `urgent`, any other ivtracer process lends its port until this is closed: for `safe` and `lockout`.
    """

    def __init__(
        self, port: StrPath | ports.Port | None = None, timeout: float = 1.0, urgent: bool = False
    ) -> None:
        port = os.fspath(port) if isinstance(port, os.PathLike) else port
        self.link = Link(ports.find_port() if port is None else port, timeout, urgent)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        self.link.close()

    def ask(self, command: str) -> str:
        """The reply to any command of docs/protocol.md."""
        return self.link.ask(command).decode(errors="replace")

    def query(self, command: str) -> Any:
        """The same, for a reply that is JSON."""
        return self.link.query(command)

    def _record(self, command: str) -> Values:
        return records.unpack(self.query(command))

    def identify(self) -> dict[str, str]:
        return dict(zip(("maker", "model", "id", "version"), self.ask("*IDN?").split(","), strict=False))

    def status(self) -> Values:
        return describe_status(self.query("STATUS?"))

    def readings(self) -> dict[str, float | None]:
        """The latest calibrated readings, in V, A, W/m² and °C."""
        sent = self.query("READ?")
        keys = {
            "voltage_v": ("voltage_uv", 1e6),
            "current_a": ("current_ua", 1e6),
            "bus_v": ("bus_uv", 1e6),
            "irradiance_w_m2": ("irradiance", 100),
            "temperature_c": ("temperature", 100),
        }
        return {
            key: None if sent[name] is None else sent[name] / scale for key, (name, scale) in keys.items()
        }

    def set_clock(self, only_if_unset: bool = False) -> bool:
        """Give the device this computer's time if it has none or is over a minute off. True if it did."""
        known = self.query("STATUS?")["time"]
        if known is not None and (only_if_unset or abs(known - time.time()) <= _CLOCK_TOLERANCE_S):
            return False
        self.ask(f"TIME {round(time.time())}")
        return True

    def sweep(self, kind: str) -> Values:
        """Make a "light" or a "dark" sweep and return its record."""
        return self._record(f"SWEEP {kind}")

    def curve(self, of: Values | None = None) -> tuple[list[float], list[float]]:
        """Volts and amps of the last sweep, which must be the one with the record `of`, if that is given."""
        volts: list[float] = []
        amps: list[float] = []
        while True:
            part = self.query(f"CURVE? {len(volts)}")
            of = of or records.unpack(part["of"])
            if records.unpack(part["of"]) != of:
                raise IvtracerError("the device made another sweep before the curve was read: sweep again")
            volts += [value / 1e6 for value in part["uv"]]
            amps += [value / 1e6 for value in part["ua"]]
            if len(volts) >= part["points"] or not part["uv"]:
                return volts, amps

    def verdict(self) -> Values | None:
        """The record behind the standing verdict, if there is one."""
        packed = self.query("VERDICT?")
        return records.unpack(packed) if packed else None

    def diagnose(self) -> Values:
        """The verdict record of the latest sweeps, made now."""
        return self._record("DIAGNOSE?")

    def trends(self) -> Values:
        """As `ivcore.history.trends`, with `since` by this computer's clock."""
        sent = self.query("TRENDS?")
        causes = {
            mode: {
                "since": round(time.time()) - cause["age_s"],
                "loss_pct": in_percent(cause["loss"]),
                "rate_pct_per_year": in_percent(cause["rate"]),
                "rate_sigma": in_percent(cause["rate_sigma"]),
            }
            for mode, cause in sent["causes"].items()
        }
        return {"causes": causes, "patterns": sent["patterns"]}

    def read_log(self, after_seq: int = 0) -> Iterator[Entry]:
        """The entries after a sequence number, in order, each once."""
        log_id = None
        while True:
            page = self.query(f"LOG? {after_seq}")
            if log_id not in (None, page["id"]):
                raise LinkError("the device's log was replaced while it was being read")
            log_id = page["id"]
            for sent in page["entries"]:
                after_seq = sent[0]
                yield _entry(sent)
            if not page["entries"] or after_seq >= page["last"]:
                return

    def watch(self, after_seq: int | None = None) -> Generator[Entry, None, None]:
        """Each new entry, without end. What a reset or noise hides is read from the log."""
        status = self.query("STATUS?")
        log_id, last = status["log_id"], status["last_seq"] if after_seq is None else after_seq
        try:
            while True:
                self.ask("STREAM ON")  # again and again, because it lapses, and a reset switches it off
                if (found := self.query("STATUS?")["log_id"]) != log_id:
                    log_id, last = found, 0
                for entry in self.read_log(last):
                    last = entry.seq
                    yield entry
                while line := self.link.next_streamed(_WATCH_PATIENCE_S):
                    entry = _entry(json.loads(line))
                    if entry.seq > last + 1:
                        break
                    if entry.seq > last:
                        last = entry.seq
                        yield entry
        except (GeneratorExit, KeyboardInterrupt):
            self.link.tell("STREAM OFF")
            raise

    def settings(self) -> Values:
        """Every setting, in its unit."""
        settings: Values = self.query("CONFIGURE?")
        return settings

    def configure(self, settings: Mapping[str, object]) -> None:
        """Change all of these settings or none. None restores a setting's default."""
        configure(self.link, settings)

    def module(self) -> Module:
        return module_of(self.settings())

    def set_module(self, module: Module) -> None:
        self.configure(for_firmware(module_settings(module), self.settings(), []))

    def calibration(self) -> dict[str, dict[str, int]]:
        """For each channel, `offset` in its counts (µV, µA, hundredths of W/m² or °C) and `gain_ppm`."""
        return read_calibration(self.link)

    def set_calibration(self, calibration: Mapping[str, Mapping[str, int]]) -> None:
        write_calibration(self.link, calibration)

    def baseline(self) -> Values:
        """`state`, `time`, `records`, the number of `sweeps` of each role, and `shortfall_pct`."""
        sent = self.query("BASELINE?")
        return {
            "state": sent["state"],
            "time": sent["time"],
            "sweeps": {role: len(sent["sweeps"].get(role, ())) for role in backups.ROLES},
            "records": [
                records.unpack(one) for role in backups.ROLES for one in sent["sweeps"].get(role, ())
            ],
            "shortfall_pct": in_percent(sent["shortfall"]),
        }

    def start_baseline(self) -> None:
        self.ask("BASELINE:START")

    def finish_baseline(self) -> None:
        self.ask("BASELINE:FINISH")

    def keep_baseline(self) -> None:
        self.ask("BASELINE:KEEP")

    def backup(self) -> Values:
        return backups.take(self.link)

    def restore(
        self, backup: Values, other_board: bool = False, warnings: list[str] | None = None
    ) -> list[str]:
        """Put a backup on the device, and return the names of the parts that were restored."""
        return backups.restore(self.link, backup, other_board, warnings)

    def selftest(self) -> list[Values]:
        return [{"check": name, "ok": bool(ok), "detail": text} for name, ok, text in self.query("SELFTEST")]

    def lockout(self, on: bool) -> None:
        self.ask("LOCKOUT ON" if on else "LOCKOUT OFF")

    def safe(self) -> None:
        self.ask("SAFE")

    def clear(self) -> None:
        self.ask("CLEAR")

    def maintenance(self) -> None:
        """Stop the firmware, so that its files can be replaced. The board resets just after the reply."""
        self.ask("MAINTENANCE")
