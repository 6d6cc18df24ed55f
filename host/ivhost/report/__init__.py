"""One self-contained HTML page about a module, a site or a stress test."""

from typing import TYPE_CHECKING

from ivhost import lazy

if TYPE_CHECKING:
    from ivhost.report.writing import write_report

__all__ = ["write_report"]

__getattr__ = lazy.exports(__name__, {"writing": ("write_report",)})
