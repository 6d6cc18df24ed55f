"""Where release 0.1.0 had `ivcore.protocol.records`. It is not put on the device."""

from ivcore.protocol.records import *  # noqa: F403
