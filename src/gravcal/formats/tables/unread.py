"""Warnings of the columns that a table has, but gravcal does not know.

Any column of numbers or dates may bear on the result, unless its heading shows that it does not.
"""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

from gravcal.formats.tables.cells import is_blank
from gravcal.formats.tables.header import name_and_unit
from gravcal.formats.tables.sheet_cells import first_few

# A number, a date or a time; or a formula that has failed to give one.
_VALUE = re.compile(r"[-+−–]? ?[.,]?\d[-+−\d.,:/eEdDTZ'’ ±]*(?:[µμnmc]?(?:Gal|m)\S*|hPa)?|=.+|#[A-Z].*")
_BOOKKEEPING = (
    r"^(n|no|nr|num|number|id|index|row|s ?/?n|unnamed: 0)$|^(row|record) |serial"
    r"|remark|comment|\bnotes?\b|operator|observer|institut|country|source|version|^file"
)
_NEVER_HARMLESS = re.compile(r"\bcorr(?!el)|coef")
_TICKS = {"yes", "no", "y", "n", "x", "true", "false"}
# Words under these headings choose rows, or say what the numbers mean.
_TELLING = re.compile(
    r"exclu|reject|accept|outlier|omit|ignor|discard|valid|^(use|used|includ\w*|keep|flags?|status|units?|time ?zone)$"
)


@dataclass(frozen=True)
class Unread:
    heading: str
    """Empty if it has none."""
    place: int
    cells: list[str]

    @property
    def words(self) -> str:
        return " ".join(re.split(r"[\s_.]+", name_and_unit(self.heading)[0].lower())).strip()

    def is_harmless(self, pattern: str) -> bool:
        known = any(re.search(each, self.words) for each in (_BOOKKEEPING, pattern) if each)
        return known and not _NEVER_HARMLESS.search(self.words)

    @property
    def may_count(self) -> bool:
        filled = [cell for cell in self.cells if not is_blank(cell)]
        if _TELLING.search(self.words) or {cell.lower() for cell in filled} <= _TICKS:
            return bool(filled)
        numbers_rows = len(filled) > 1 and any(
            all(cell == str(number) for number, cell in enumerate(filled, first)) for first in (0, 1)
        )
        is_name = self.place == 0 or not self.heading
        return not (numbers_rows and is_name) and any(_VALUE.fullmatch(cell) and cell.strip("0.,+-") for cell in filled)


def unread_warnings(
    name: str, unread: Sequence[Unread], missing: Iterable[str], harmless: str, signs: Mapping[str, str]
) -> list[str]:
    """`missing` are the optional columns that the table lacks, and `signs` the patterns that suggest some of them.

    `harmless` matches the words of other headings that are known not to count.
    """
    missing, warnings, others = list(missing), [], []
    for column in unread:
        if column.heading.startswith("#"):
            continue
        if meant := [key for key in missing if key in signs and re.search(signs[key], column.heading, re.IGNORECASE)]:
            warnings += [
                f"In {name}, the column '{column.heading}' was passed over. If it stands for '{key}', head it so."
                for key in meant
            ]
        elif not column.is_harmless(harmless) and column.may_count:
            others.append(
                f"'{column.heading[:40]}'" if column.heading else f"column {column.place + 1} without a heading"
            )
    if others:
        rename = f"If one stands for {', '.join(missing)}, head it so. " if missing else ""
        warnings.append(
            f"In {name}, these columns were passed over: {first_few(others)}. "
            f"{rename}If one does not count, start its heading with #."
        )
    return warnings
