"""Where release 0.1.0 had `ivcore.diagnosis.rules`. It is not put on the device."""

from ivcore.diagnosis.rules import *  # noqa: F403
