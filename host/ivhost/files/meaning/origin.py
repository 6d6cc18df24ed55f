"""What was measured, where, with what and by whom."""

from typing import NamedTuple


class Origin(NamedTuple):
    """Each field is the file's own text, or empty. `model` is the module's type, which many modules share."""

    string: str = ""
    module: str = ""
    serial: str = ""
    model: str = ""
    instrument: str = ""
    operator: str = ""
    site: str = ""

    @property
    def name(self) -> str:
        """What the file calls the string or the module that was measured."""
        return " ".join(filter(None, (self.string, self.module))) or self.serial
