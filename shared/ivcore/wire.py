"""Where release 0.1.0 had `ivcore.protocol.wire`. It is not put on the device."""

from ivcore.protocol.wire import *  # noqa: F403
