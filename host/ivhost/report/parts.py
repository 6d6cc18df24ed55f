"""The plain parts that a report's sections are made of. All text is plain text: the page escapes it."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass
class Chart:
    """A one-panel figure from `plots.figure()`, and what to see in it."""

    figure: "Figure"
    caption: str = ""


@dataclass
class Table:
    header: Sequence[str]
    rows: Sequence[Sequence[str]]
    caption: str = ""


@dataclass
class Section:
    """`summary` is the finding, in a sentence or two."""

    title: str
    summary: str = ""
    figures: Sequence[Chart] = ()
    tables: Sequence[Table] = ()
    notes: Sequence[str] = ()
    warnings: Sequence[str] = ()
