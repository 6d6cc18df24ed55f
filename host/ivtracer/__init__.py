"""Names the cause of a solar module's power loss from its I-V curves. The names are `ivhost.api`'s."""

from ivcore import __version__ as __version__
from ivhost.api import *  # noqa: F403
from ivhost.api import __all__ as __all__
