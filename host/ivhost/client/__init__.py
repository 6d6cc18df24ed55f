"""Talking to a device over its serial line. Nothing here loads NumPy, except to save a curve."""

from ivhost.client.device import Device, Entry
from ivhost.client.link import LinkError, RefusedError

__all__ = ["Device", "Entry", "LinkError", "RefusedError"]
