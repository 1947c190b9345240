"""Drops and comparisons for the tests."""

import csv
import json
import re
import zipfile

import numpy as np
import openpyxl
import typer
from typer.testing import CliRunner

from gravcal.cli import absolute
from gravcal.comparison.adjustment import adjust_comparison
from gravcal.comparison.settings import ComparisonSettings
from gravcal.freefall.reduction import reduce_drops
from gravcal.freefall.settings import DropSettings

# Jeudy (1984), Table 1 and its legend, in nm and s. The square's coefficient is misprinted there as negative.
JEUDY_POLYNOMIAL = (-67_283_356.52, 2_367_125_912.9, 4_904_631_953.9)
JEUDY_WAVES = ((6.04, 0.92, 3.66), (29.30, 1.88, -0.69), (6115.80, 1.58, -0.10), (68.84, 0.90, 0.68))
JEUDY_GRAVITY_UGAL = JEUDY_POLYNOMIAL[2] * 2 / 10
JEUDY_DISTANCES_NM = (np.arange(439) - 219) * 4000 * 632.99147 / 2


def jeudy_times(waves=JEUDY_WAVES, noise_nm=0.0, cubic=0.0, quartic=0.0):
    """The times at which Jeudy's trajectory reaches his 439 distances."""
    position, speed, half_g = JEUDY_POLYNOMIAL
    time = (np.sqrt(speed**2 + 4 * half_g * (JEUDY_DISTANCES_NM - position)) - speed) / (2 * half_g)
    for _ in range(4):
        seen = position + time * (speed + time * (half_g + time * (cubic + time * quartic))) + noise_nm
        seen += sum(a * np.cos(2 * np.pi * f * time) + b * np.sin(2 * np.pi * f * time) for f, a, b in waves)
        time += (JEUDY_DISTANCES_NM - seen) / (speed + 2 * half_g * time)
    return time


def write_csv(path, header, rows):
    with open(path, "w", newline="", encoding="utf-8") as file:
        csv.writer(file).writerows([header.split(","), *rows])
    return path


def write_workbook(path, hidden=(), **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        sheet.sheet_state = "hidden" if title in hidden else "visible"
        for row in rows:
            sheet.append(row)
    book.save(path)
    return path


def laid_out(path, rows, merged=(), change=None):
    """A workbook of one sheet, with merged ranges and whatever `change(sheet)` does to it."""
    book = openpyxl.load_workbook(write_workbook(path, Data=rows))
    for cells in merged:
        book.active.merge_cells(cells)
    if change:
        change(book.active)
    book.save(path)
    return path


def with_xml_replaced(path, *changes):
    """Each change is a pattern that must be found in a part of the workbook, and its replacement."""
    with zipfile.ZipFile(path) as archive:
        parts = {name: archive.read(name).decode() for name in archive.namelist()}
    for pattern, replacement in changes:
        assert any(re.search(pattern, text) for text in parts.values()), pattern
        parts = {name: re.sub(pattern, replacement, text) for name, text in parts.items()}
    with zipfile.ZipFile(path, "w") as archive:
        for name, text in parts.items():
            archive.writestr(name, text)
    return path


def typed_rows(path):
    """A CSV file's rows, with the numbers as a spreadsheet would hold them."""

    def typed(cell):
        try:
            return float(cell)
        except ValueError:
            return cell or None

    with open(path, newline="", encoding="utf-8") as file:
        return [list(map(typed, row)) for row in csv.reader(file)]


def write_drop(path, time_s, distance_m, header="time,distance"):
    return write_csv(path, header, zip(time_s.tolist(), distance_m.tolist(), strict=True))


def read_rows(path):
    with open(path, newline="", encoding="utf-8") as file:
        return list(csv.DictReader(file))


def column(rows, name):
    return np.array([float(row[name]) for row in rows])


def reduce(project, **settings):
    return reduce_drops(DropSettings(project=project, **settings))


def compare(observations, **settings):
    return adjust_comparison(ComparisonSettings(observations=observations, **settings))


def command(*arguments):
    """What `gravcal drop` or `gravcal compare` prints, run in this process."""
    app = typer.Typer()
    app.command()(absolute.drop)
    app.command()(absolute.compare)
    return CliRunner().invoke(app, list(map(str, arguments)), catch_exceptions=False).output


def by_name(result, variable):
    label = f"{result[variable].dims[-1]}_name"
    return dict(zip(result[label].values.tolist(), result[variable].values.tolist(), strict=True))


def warnings_of(result):
    return " ".join(json.loads(result.attrs["warnings"]))
