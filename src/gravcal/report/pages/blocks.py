"""What a report is made of. Each job turns its stored results into a Section; the page renders them."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from matplotlib.figure import Figure

Cell = str | int | float


class Number(str):
    """One that is already rounded, in a column whose rows have different units."""


@dataclass(frozen=True)
class Paragraph:
    text: str


@dataclass(frozen=True)
class Table:
    name: str
    """Stem of the CSV file, unique in the report."""
    caption: str
    columns: Sequence[str]
    rows: Sequence[Sequence[Cell]]
    formats: Sequence[str] = ()
    """A format spec for the numbers of each column on the page, such as ".2f". The CSV keeps every digit."""
    folded: bool = False
    """Shown only on a click."""
    units: Sequence[str] = ()
    """Of each column whose heading leaves its unit to the caption."""

    @property
    def headings_with_units(self) -> list[str]:
        units = self.units or [""] * len(self.columns)
        return [f"{column} ({unit})" if unit else column for column, unit in zip(self.columns, units, strict=True)]


@dataclass(frozen=True)
class Chart:
    name: str
    """Stem of the PDF file, unique in the report."""
    caption: str
    figure: "Figure"


Block = Paragraph | Table | Chart


@dataclass
class Section:
    title: str
    answer: list[Block] = field(default_factory=list)
    """The result itself, shown at the top of the page."""
    warnings: list[str] = field(default_factory=list)
    """In plain words, shown beside the answer."""
    details: list[Block] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    """What was found and how the result was made. They follow the warnings."""
    alike: dict[str, list[str]] = field(default_factory=dict)
    """For a warning or a note, the others of its cause."""
