"""The sheets of an .xlsx workbook as tab-separated text, so that one reader serves CSV files and workbooks.

A line's number is its row's. One more line may follow, with the sheet's layout.
"""

import re
import warnings
import zipfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from datetime import datetime, time, timedelta
from functools import cached_property
from itertools import islice
from pathlib import Path
from typing import IO, Any

from gravcal.errors import InputError
from gravcal.formats.files import source
from gravcal.formats.files.sheet_layout import UNCOMPUTED_MARK, awaits_calculation, has_struck_font, read_layout

_PADDED_AT_MOST = 500
_ZERO = (0, time(), timedelta())
# A byte of the table of strings takes this many times as long to parse as one of a sheet.
_COST_OF_STRINGS = 6


def is_workbook(archive: zipfile.ZipFile) -> bool:
    return "xl/workbook.xml" in archive.namelist()


def is_workbook_file(path: str | Path) -> bool:
    with source.open_file(path) as (stream, _), source.damage_reported(path):
        return source.is_zip(stream.read(4)) and is_workbook(zipfile.ZipFile(stream))


class Workbook:
    def __init__(self, stream: IO[bytes], name: str, most_bytes: int | None = None) -> None:
        """`most_bytes` bounds what must be parsed before the first row can be read."""
        self._stream, self._name = stream, name
        limit = source.unpacked_limit(stream.seek(0, 2))
        with source.damage_reported(name), zipfile.ZipFile(stream) as archive:
            if sum(part.file_size for part in archive.infolist()) > limit:
                raise source.too_large(name, limit)
            if most_bytes and _bytes_parsed_on_opening(archive) > most_bytes:
                raise source.too_large(name, most_bytes)
        self._book = self._opened(results=False)

    @property
    def titles(self) -> list[str]:
        return [sheet.title for sheet in self._book.worksheets]

    @property
    def visible_titles(self) -> list[str]:
        return [sheet.title for sheet in self._book.worksheets if sheet.sheet_state == "visible"]

    def lines(self, title: str, hidden_twins: Sequence[str] = ()) -> Iterator[str]:
        width, results, result_row = 0, None, 0
        struck_out, computed, all_zero = list[tuple[int, int]](), set[int](), True
        for number, row in enumerate(self._rows(self._book, title), 1):
            if any(cell.data_type == "f" for cell in row):
                results = results or self._rows(self._results, title)
                stored, result_row = next(islice(results, number - result_row - 1, None)), number
                # A formula that no spreadsheet has computed stays as it is, and must not pass for an empty cell.
                row = list(row)
                for place, (cell, result) in enumerate(zip(row, stored, strict=True)):
                    if cell.data_type == "f" and self._is_computed(result):
                        row[place] = result
                        computed.add(place)
                        all_zero &= result.value in _ZERO
            cells = [_text(cell) for cell in row]
            if self._has_struck_font:
                struck_out += [(number, place) for place, cell in enumerate(row) if _is_struck_out(cell)]
            # A row ends with its last filled cell, but must be as long as the header above it.
            width = min(max(width, len(cells)), _PADDED_AT_MOST)
            yield "\t".join(cells + [""] * (width - len(cells))) if any(cells) else ""
        with self._faults_reported(), zipfile.ZipFile(self._stream) as archive:
            layout = read_layout(archive, title)
        layout.struck_out, layout.hidden_twins = struck_out, list(hidden_twins)
        # LibreOffice keeps the zeros of a workbook that awaits its calculation, but saves it as calculated.
        if computed and (all_zero or self._awaits_calculation):
            layout.doubtful_columns = sorted(computed)
        yield from layout.lines()

    def _is_computed(self, result: Any) -> bool:
        """Programs that cannot compute a formula store no result, or store 0 and ask for a calculation."""
        if result.value is None:
            return bool(result.data_type != "n")
        return not (self._awaits_calculation and result.value in _ZERO)

    @cached_property
    def _awaits_calculation(self) -> bool:
        # openpyxl's `calculation.fullCalcOnLoad` is true also where the file does not say so.
        with self._faults_reported(), zipfile.ZipFile(self._stream) as archive:
            return awaits_calculation(archive)

    @cached_property
    def _has_struck_font(self) -> bool:
        """Spares most workbooks the look at each cell's font."""
        with self._faults_reported(), zipfile.ZipFile(self._stream) as archive:
            return has_struck_font(archive)

    @cached_property
    def _results(self) -> Any:
        return self._opened(results=True)

    def _opened(self, results: bool) -> Any:
        import openpyxl

        with self._faults_reported():
            return openpyxl.load_workbook(self._stream, read_only=True, data_only=results, keep_links=False)

    def _rows(self, book: Any, title: str) -> Iterator[Any]:
        # Some programs state a size that is too small.
        book[title].reset_dimensions()
        rows = book[title].iter_rows()
        while True:
            with self._faults_reported():
                batch = list(islice(rows, 10))
            if not batch:
                return
            yield from batch

    @contextmanager
    def _faults_reported(self) -> Iterator[None]:
        try:
            # openpyxl warns of styles and extensions that it would lose on saving.
            with warnings.catch_warnings(action="ignore"):
                yield
        # It has no error of its own for a damaged part.
        except Exception as error:
            problem = f"is a damaged workbook ({type(error).__name__}: {str(error)[:80]})"
            raise InputError(self._name, problem, "Save it again from the spreadsheet, as .xlsx or CSV.") from error


def _bytes_parsed_on_opening(archive: zipfile.ZipFile) -> int:
    """openpyxl reads the strings and styles whole, and so each sheet that does not state its size."""
    total = 0
    for part in archive.infolist():
        if re.fullmatch(r"xl/(worksheets/)?[^/]*\.xml", part.filename) and "calcChain" not in part.filename:
            with archive.open(part) as stream:
                if b"dimension ref=" not in stream.read(4096):
                    total += part.file_size * (_COST_OF_STRINGS if "sharedStrings" in part.filename else 1)
    return total


def _is_struck_out(cell: Any) -> bool:
    # A cell may name a style that the file lacks.
    with suppress(IndexError):
        return cell.value is not None and bool(cell.font.strike)
    return False


def _text(cell: Any) -> str:
    value = cell.value
    if value is None:
        return ""
    if cell.data_type == "f":
        # An array's formula is an object.
        value = f"{value if isinstance(value, str) else getattr(value, 'text', None) or '='}{UNCOMPUTED_MARK}"
    if isinstance(value, datetime):
        date_only = value.time() == time() and "h" not in cell.number_format.lower()
        return value.date().isoformat() if date_only else value.isoformat()
    if isinstance(value, timedelta):
        return str(value).zfill(8)
    if isinstance(value, float):
        # In text, the point of 1.234 might separate thousands.
        return re.sub(r"^-?[1-9]\d{0,2}\.\d{3}$", r"\g<0>0", repr(value))
    text = " ".join(str(value).split())
    # Quoted, so that an error value or a name marked as text does not turn its row into a comment.
    if '"' in text or (text.startswith("#") and (cell.data_type == "e" or cell.style_array.quotePrefix)):
        return '"' + text.replace('"', '""') + '"'
    return text
