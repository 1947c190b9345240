"""A spacecraft's panels from a table."""

import openpyxl
import pytest
from support.commands import write_config

from gravcal import GravcalError, load_config
from gravcal.forces.surface.settings import SpacecraftSettings

CLEAN = """name,area_m2,nx,ny,nz,visible_specular,visible_diffuse,infrared_specular,infrared_diffuse,heat_capacity_j_k
front,0.8,1,0,0,0.4,0.26,0.23,0.15,4000
roof,2.5,0,0.6,-0.8,0.05,0.3,0.03,0.16,12000
"""


def panels(folder, text, name="panels.csv", encoding="utf-8"):
    if text is not None:
        (folder / name).write_text(text, encoding)
    satellite = {"orbit": "a", "attitude": "nadir", "spacecraft": {"mass_kg": 100, "panels": name}}
    settings = {"period": {"start": "2008-01-01", "end": "2008-01-01"}, "satellites": {"s": satellite}}
    return load_config(write_config(folder, settings)).satellites["s"].spacecraft.panels


def numbers(found):
    shares = (band for own in found for band in (own.visible, own.infrared))
    each = [(own.area_m2, *own.normal, own.heat_capacity_j_k) for own in found]
    return [number for row in each + [(band.specular, band.diffuse) for band in shares] for number in row]


RIGHT = [0.8, 1, 0, 0, 4000, 2.5, 0, 0.6, -0.8, 12000, 0.4, 0.26, 0.23, 0.15, 0.05, 0.3, 0.03, 0.16]
IN_OTHER_UNITS = """My satellite

Panel;Area (cm²);Normal X;Normal Y;Normal Z;Spec vis (%);Abs vis (%);Diff IR;Emissivity IR;Heat capacity (kJ/K);Material
front;8000;1;0;0;40;34;0,15;0,62;4;Kapton
roof;25000;0;0,6;−0,8;5;65;0,16;0,81;12;cells
"""


@pytest.mark.parametrize(
    ("text", "encoding"),
    [(CLEAN, "utf-8"), (CLEAN.replace(",", "\t"), "utf-16"), (IN_OTHER_UNITS, "utf-8-sig")],
    ids=["clean", "tabs in UTF-16", "other spellings and units"],
)
def test_ordinary_tables_give_the_same_panels(tmp_path, text, encoding):
    found = panels(tmp_path, text, encoding=encoding)
    assert numbers(found) == pytest.approx(RIGHT, rel=1e-12, abs=0)
    assert [panel.name for panel in found] == ["front", "roof"]


def test_a_workbook(tmp_path):
    book = openpyxl.Workbook()
    for line in CLEAN.split():
        book.active.append([float(cell) if cell[-1].isdigit() and cell[0] != "a" else cell for cell in line.split(",")])
    book.save(tmp_path / "panels.xlsx")
    assert numbers(panels(tmp_path, None, "panels.xlsx")) == RIGHT


def test_the_published_tables(shared):
    hull, whole = (
        SpacecraftSettings(mass_kg=1, panels=shared / "grace" / name).panels
        for name in ("grace_macro_model.csv", "grace_fo_panels.csv")
    )
    assert [(own.visible, own.infrared) for own in hull] == [
        (own.visible, own.infrared) for own in SpacecraftSettings().panels[:8]
    ]
    assert (len(whole), whole[0].visible.specular, whole[0].visible.diffuse) == (12, 0, 0.35)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("roof,2.5", "roof,-2.5", "line 3: the area is not above 0"),
        ("roof,2.5", "roof,wide", "line 3: 'wide' in column 'area' is not a number"),
        ("0.8,1,0,0", "0.8,0,0,0", "line 2: the normal is zero"),
        ("0.4,0.26", "40,26", r"line 2: the shares of the visible light add up to more than 1. .*\(%\)"),
        (",12000", ",", "line 3: 'heat_capacity' is empty"),
        ("area_m2", "area (ft2)", "has the unit 'ft2'"),
        ("infrared_diffuse", "other", "Add the columns infrared_specular and infrared_diffuse"),
        ("heat_capacity_j_k", "heat_capacty", "If it stands for 'heat_capacity', head it so"),
        ("nz", "w", "has no column 'nz'"),
    ],
)
def test_a_bad_table_is_refused_with_its_file_and_line(tmp_path, old, new, message):
    with pytest.raises(GravcalError, match=rf"panels\.csv.*{message}"):
        panels(tmp_path, CLEAN.replace(old, new))
