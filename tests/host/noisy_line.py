"""A serial line that damages and drops lines, and is now and then cut."""

import random

from ivcore.protocol import records
from ivhost.client import Device, LinkError
from tests.device import summaries
from tests.device.rig import Rig


class NoisyPort:
    """Each line, either way, is harmed with probability `harm` and ends the connection with `cut`."""

    def __init__(self, port, rng, harm, cut=0.0):
        self._port, self._rng, self._harm, self._cut = port, rng, harm, cut
        self._received = b""
        self.connected = True
        self.harmed = 0

    @property
    def timeout(self):
        return self._port.timeout

    @timeout.setter
    def timeout(self, seconds):
        self._port.timeout = seconds

    @property
    def in_waiting(self):
        return len(self._received)

    def _carry(self, line):
        if not self.connected:
            raise OSError("unplugged")
        if len(line) < 2:
            return line
        at, luck = self._rng.randrange(len(line)), self._rng.random()
        if luck < self._cut:
            self.connected = False
            return line[:at]
        if luck > self._cut + self._harm:
            return line
        self.harmed += 1
        other = bytes([line[at] ^ self._rng.randrange(1, 256)])
        return self._rng.choice(
            (b"", line[:at], line[:at] + line[at + 1 :], line[:at] + other + line[at + 1 :])
        )

    def write(self, data):
        self._port.write(b"".join(self._carry(line) for line in data.splitlines(keepends=True)))

    def read(self, size=1):
        self._received = self._received or self._carry(self._port.readline())
        data, self._received = self._received[:size], self._received[size:]
        return data

    def close(self):
        pass


def transfer(count, harm, cut, batch=1000):
    """Log `count` records and read them over such a line, resuming after each cut. Returns the figures.

    They are read in batches that fit the part of the log that is never thinned.
    """
    rig, rng = Rig(), random.Random(1)
    kinds = [summaries.sweep(role) for role in ("full", "low", "dark")]
    written, received = [], []
    after = rig.app.memory.log.last
    figures = {"harmed": 0, "cuts": 0, "retries": 0}
    while len(written) < count:
        for _ in range(min(batch, count - len(written))):
            record = rng.choice(kinds) | {"temperature": rng.randrange(-2000, 8000)}
            written.append((rig.app.memory.record(record, monitored=False), records.pack(record)))
        while after < written[-1][0]:
            port = NoisyPort(rig.port(), rng, harm, cut)
            device = Device(port)
            try:
                for entry in device.read_log(after):
                    received.append((entry.seq, entry.packed))
                    after = entry.seq
            except LinkError:
                assert not port.connected
                figures["cuts"] += 1
            figures["harmed"] += port.harmed
            figures["retries"] += device.link.retries
    return figures | {"received": len(received), "equal": received == written}
