"""One self-contained HTML page about a module, a site or a stress test."""

from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from ivhost.report.writing import write_report

__all__ = ["write_report"]


def __getattr__(name: str) -> Any:
    """`write_report` loads on first use, so that `report.parts` needs no matplotlib."""
    if name != "write_report":
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    from ivhost.report.writing import write_report

    return write_report
