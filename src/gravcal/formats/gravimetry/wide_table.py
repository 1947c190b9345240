"""A comparison as a matrix, with a row for each gravimeter and a column for each station, or the other way round."""

import re
from dataclasses import replace

from gravcal.errors import InputError
from gravcal.formats.gravimetry.plausibility import Doubts
from gravcal.formats.tables.cells import is_blank
from gravcal.formats.tables.header import (
    Header,
    Spellings,
    column_of,
    coverage_factor,
    find_header,
    folded,
    known_headings,
    name_and_unit,
)
from gravcal.formats.tables.table import Table, table_under
from gravcal.formats.tables.table_text import RowLimit
from gravcal.formats.tables.unread import Unread

_OTHER_AXIS = {"gravimeter": "station", "station": "gravimeter"}
# Piers are often lettered, so in capitals these are names, and not the spellings of columns.
_LETTERED = {"AG", "Ag", "ag", "G", "H", "K", "KC"}
_NO_MEASUREMENTS = {
    *("", "no", "nr", "n", "serial", "year", "mean", "weightedmean", "average", "median", "sd", "std", "stdev"),
    *("total", "count", "bias", "doe", "reference", "referencevalue", "rv", "kcrv"),
}
# A failed formula counts too, so that it is refused and not passed over.
_NUMBER_START = re.compile(r"[-+−]? ?[.,]?\d[-+\d.,eE'’ ]*(?:$|[±(*]|/-)|=|#[A-Z]")


def unfolded(
    text: str, name: str, columns: Spellings, renamed: Spellings, limit: RowLimit | None, doubts: Doubts
) -> Table | None:
    """The table with one row for each filled cell of the matrix. None if it is no such matrix."""
    known = known_headings(columns, renamed)

    def meaning(heading: str) -> str | None:
        lettered = name_and_unit(heading)[0] in _LETTERED and not any(heading in each for each in renamed.values())
        return None if lettered else column_of(heading.partition("\\")[0], known)

    header = _header(text, columns, renamed)
    kinds = list(map(meaning, header.headings)) if header else []
    axes = [kind for kind in kinds if kind in _OTHER_AXIS]
    if header is None or len(axes) != 1 or "g" in kinds:
        return None
    places = {str(place): place for place, heading in enumerate(header.headings) if heading}
    grid = table_under(header, places, text, name, limit)
    label = str(kinds.index(axes[0]))
    grid = grid.with_blocks_filled(label)
    cells = {place: grid.unchecked_text(key) for key, place in places.items()}
    labels = cells[int(label)]

    values, sigmas = _value_columns(header, kinds, cells, known, grid, doubts)
    # A row that is named like a column, such as u, gives that quantity for each column of values.
    across = {kind: row for row, each in enumerate(labels) if (kind := meaning(each))}
    down = {kind: place for place, kind in enumerate(kinds) if kind and kind not in _OTHER_AXIS}
    rows = [
        row for row in range(len(grid)) if row not in across.values() and not _is_summary(labels[row], grid, doubts)
    ]
    filled = [(row, place) for row in rows for place in values if not is_blank(cells[place][row])]
    if len(values) < 2 or not filled:
        return None
    if repeated := [kind for kind in down if kind != "u" and kinds.count(kind) > 1]:
        cure = "Give one for each row, or write the table with one row for each observation."
        raise InputError(name, f"is a wide table with several columns '{repeated[0]}'", cure, header.index + 1)
    if limit and len(filled) > limit.rows:
        raise limit.error(name)
    measured = {(grid.lines[row], str(place)) for row, place in filled}
    for merged in grid.merged:
        if sum((line, key) in measured for line in merged.lines for key in merged.columns) > 1:
            raise merged.error(name, "several observations")

    long = {kind: [cells[place][row] for row, _ in filled] for kind, place in down.items()}
    long |= {kind: [cells[place][row] for _, place in filled] for kind, row in across.items()}
    headings = {kind: header.headings[place] for kind, place in down.items()}
    headings |= {kind: labels[row] for kind, row in across.items()}
    long[axes[0]] = [labels[row] for row, _ in filled]
    long[_OTHER_AXIS[axes[0]]] = [values[place] for _, place in filled]
    long["g"] = [cells[place][row] for row, place in filled]
    headings["g"] = _common_heading("g", [header.headings[place] for place in values], name)
    if sigmas:
        long["u"] = [cells[sigmas[place]][row] if place in sigmas else "" for row, place in filled]
        headings["u"] = _common_heading("u", [header.headings[place] for place in sigmas.values()], name)
    if _split_plus_minus(long):
        headings.setdefault("u", headings["g"])
    if "u" not in long:
        cure = "Add a column or a row 'u', a column 'u' after each column of values, or write 753.9 ± 1.8."
        raise InputError(name, "looks like a wide table, but gives no uncertainties", cure, header.index + 1)
    lines = [grid.lines[row] for row, _ in filled]
    headings = {kind: headings.get(kind, kind) for kind in long}
    # Those with numbers are stations, or were warned of as means and the like.
    words = [
        Unread(header.headings[place], place, column)
        for place, column in cells.items()
        if not kinds[place] and not any(map(_NUMBER_START.match, column))
    ]
    return replace(grid, lines=lines, _cells=long, _headings=headings, unread=grid.unread + words, merged=[])


def _split_plus_minus(long: dict[str, list[str]]) -> bool:
    """Moves what follows a ± from g to u. Returns whether any cell had one."""
    parts = [re.split(r" ?(?:±|\+/-) ?", cell, maxsplit=1) for cell in long["g"]]
    if all(len(part) == 1 for part in parts):
        return False
    stated = long.get("u", [""] * len(parts))
    long["g"] = [part[0] for part in parts]
    long["u"] = [part[1] if len(part) > 1 else other for part, other in zip(parts, stated, strict=True)]
    return True


def corners(columns: Spellings) -> list[Spellings]:
    """What the column of names may be headed: Gravimeter, Pier, or Gravimeter\\Pier."""
    words = {axis: [word for word in (axis, *columns[axis]) if word.upper() not in _LETTERED] for axis in _OTHER_AXIS}
    return [
        {axis: (*words[axis], *(f"{one}\\{two}" for one in words[axis] for two in words[other]))}
        for axis, other in _OTHER_AXIS.items()
    ]


def _header(text: str, columns: Spellings, renamed: Spellings) -> Header | None:
    found = [header for corner in corners(columns) if (header := find_header(text, corner, renamed=renamed))]
    return max(found, key=lambda header: (sum(map(bool, header.headings)), -header.index), default=None)


def _value_columns(
    header: Header,
    kinds: list[str | None],
    cells: dict[int, list[str]],
    known: dict[str, str],
    grid: Table,
    doubts: Doubts,
) -> tuple[dict[int, str], dict[int, int]]:
    """The name of each column of values, and the place of its own uncertainties if it has them."""
    values: dict[int, str] = {}
    sigmas, sigmas_by_name = {}, {}
    for place, column in cells.items():
        name = name_and_unit(header.headings[place])[0]
        if kinds[place] == "u" and kinds.count("u") > 1 and values:
            sigmas[max(values)] = place
        elif not kinds[place] and any(map(_NUMBER_START.match, column)) and not _is_summary(name, grid, doubts):
            quantity, name = _quantity_and_name(name, known)
            if quantity == "u":
                sigmas_by_name[folded(name)] = place
            else:
                values[place] = name
    for place, name in values.items():
        if folded(name) in sigmas_by_name:
            sigmas[place] = sigmas_by_name.pop(folded(name))
    # Without a twin, a heading such as U 2 is a name.
    values |= {place: name_and_unit(header.headings[place])[0] for place in sigmas_by_name.values()}
    return values, sigmas


def _quantity_and_name(heading: str, known: dict[str, str]) -> tuple[str, str]:
    """Splits `u AG`, `AG_u` or `g AG`."""
    for pattern in (r"(?P<word>[^ _]+)[ _](?P<name>.+)", r"(?P<name>.+)[ _](?P<word>[^ _]+)"):
        match = re.fullmatch(pattern, heading)
        if match and match["word"] not in _LETTERED and (kind := column_of(match["word"], known)) in ("g", "u"):
            return str(kind), match["name"]
    return "g", heading


def _is_summary(name: str, grid: Table, doubts: Doubts) -> bool:
    # In capitals, SD or RV may be a pier.
    if not name or folded(name) not in _NO_MEASUREMENTS or (name.isupper() and len(name) <= 2):
        return False
    doubts.note(f"In {grid.short_name}, '{name}' was taken for no station or gravimeter, and passed over.")
    return True


def _common_heading(column: str, headings: list[str], name: str) -> str:
    stated = {(name_and_unit(heading)[1], coverage_factor(heading)) for heading in headings}
    if len(stated) > 1:
        problem = f"the headings {', '.join(headings)[:200]} differ in their units or coverage factors"
        raise InputError(name, problem, "Give all of them the same.")
    ((unit, factor),) = stated
    letter = "U" if column == "u" and any(re.search(r"(?<![^ _])U(?![^ _(/])", each) for each in headings) else column
    return letter + (f" (k={factor:g})" if factor else "") + (f" ({unit})" if unit else "")
