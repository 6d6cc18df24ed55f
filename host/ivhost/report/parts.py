"""The plain parts that a report's sections are made of. The page escapes all text but a chart's."""

from collections.abc import Sequence
from dataclasses import dataclass


@dataclass
class Chart:
    """An `<svg>` element from `charts.style.chart`, and what to see in it."""

    svg: str
    caption: str = ""


@dataclass
class Table:
    header: Sequence[str]
    rows: Sequence[Sequence[str]]
    caption: str = ""


@dataclass
class Section:
    """`summary` is the finding, in a sentence or two. A report opens with each section's `conclusion`."""

    title: str
    summary: str = ""
    figures: Sequence[Chart] = ()
    tables: Sequence[Table] = ()
    notes: Sequence[str] = ()
    warnings: Sequence[str] = ()
    conclusion: str = ""
