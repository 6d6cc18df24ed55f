"""Putting the firmware on a board."""

from ivhost.deploy.firmware import build, write_firmware
from ivhost.deploy.install import deploy

__all__ = ["build", "deploy", "write_firmware"]
