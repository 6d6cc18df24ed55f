"""The errors that reach a user as one message."""


class IvtracerError(Exception):
    """Bad input or a failed operation. The message names the cause and, where there is one, the remedy."""


class UsageError(IvtracerError):
    """A command was called wrongly."""
