"""How the firmware says no."""


class Refused(Exception):
    """A request or a job that was not carried out. The message names the cause, for a person."""
