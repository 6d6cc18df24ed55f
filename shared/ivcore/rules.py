"""Where release 0.1.0 had `ivcore.diagnosis.table_vii`. It is not put on the device."""

from ivcore.diagnosis.table_vii import *  # noqa: F403
