"""Simulated devices with a history that is quick to make, and their logs as the archive should hold them."""

import contextlib
import functools
import json
import sqlite3

import numpy as np

from ivcore.curves import summary
from ivcore.curves.curve import Curve
from ivcore.module import Module
from ivcore.protocol import wire
from ivhost.archive import Archive, sync_device
from ivhost.client import Device
from ivsim import scenes
from ivsim.designs import DESIGNS
from ivsim.device import SimulatedDevice
from ivsim.module import PVModule, faults, instrument
from tests.host.roof import DAY, START

TWILIGHT = 40  # W/m²: too dim for a light sweep and too bright for a dark one, so the device makes none


@functools.cache
def _module(seed):
    return PVModule(DESIGNS["multi-60"], seed)


@functools.cache
def sweeps(seed=0, fault=None, loss=0):
    """The records of one sweep each in full light, in low light and in the dark."""
    module = faults.with_loss(_module(seed), fault, loss) if fault else _module(seed)
    rng, datasheet = np.random.default_rng(seed), Module(**_module(0).datasheet())
    curves = [Curve(*instrument.sweep(module, light, 30, rng), light, 30) for light in (900, 210, 0)]
    return [summary.summarize(curve, datasheet) for curve in curves]


class Tracer:
    """The real firmware, whose summaries are handed to it in place of its own sweeps."""

    def __init__(self, name, seed=0, clock=True, string=""):
        self.board = SimulatedDevice(scenes.steady(_module(0), TWILIGHT, 25), seed)
        self.seed = seed
        self.client = Device(self.board.port())
        self.serial = self.client.identify()["id"]
        self.configure(name, string)
        if clock:
            self.client.ask(f"TIME {START}")

    @property
    def memory(self):
        return self.board.app.memory

    def configure(self, name, string=""):
        self.client.set_module(Module(**_module(0).datasheet(), name=name, string=string))

    def take_baseline(self, seed=None):
        """Another `seed` is another module."""
        if not self.memory.monitor.learning:
            self.client.start_baseline()
        self.seed = self.seed if seed is None else seed
        for record in sweeps(self.seed) * 3:
            self.memory.record(record)
        self.client.finish_baseline()
        return self

    def live(self, days, fault=None, loss=8):
        for _ in range(days):
            self.board.skip(DAY)
            for record in sweeps(self.seed, fault, loss):
                self.memory.record(record)
        return self

    def pad(self, count):
        """Lengthen the log with records that all differ."""
        for _ in range(count):
            self.memory.event(wire.SELFTEST, self.memory.log.last)
        return self

    def wipe(self, only=""):
        for path in [path for path in self.board.flash.files if only in path]:
            del self.board.flash.files[path]
        self.board.reset()

    def log(self):
        """(log, seq, time, packed) of every entry, as the device holds it."""
        log_id = self.client.status()["log_id"]
        return [(log_id, entry.seq, entry.time, entry.packed) for entry in self.client.read_log()]

    def sync(self, path, **options):
        with Archive(path, create=True) as archive:
            return sync_device(archive, self.client, **options)

    def archived(self, path):
        """The same as `log`, read from the archive with no code of the product's."""
        with contextlib.closing(sqlite3.connect(path)) as db:
            assert db.execute("PRAGMA integrity_check").fetchall() == [("ok",)]
            rows = db.execute(
                "SELECT log_id, seq, time, packed FROM records JOIN logs ON log = logs.id"
                " WHERE serial = ? ORDER BY records.id",
                (self.serial,),
            )
            return [(*row[:3], json.loads(row[3])) for row in rows]
