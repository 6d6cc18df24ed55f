"""Results for people: words, charts, the terminal's text and the HTML page.

Nothing is computed here, so a figure is the same wherever it is shown.
"""

from typing import TYPE_CHECKING

from ivhost import lazy

if TYPE_CHECKING:
    from ivhost.report.writing import write_report

__all__ = ["write_report"]

__getattr__ = lazy.exports(__name__, {"writing": ("write_report",)})
