"""The missions' files, and what each kind of spacecraft is worth."""

import csv
import shutil
from pathlib import Path

import numpy as np
import pytest
from support.commands import REPOSITORY, gravcal, write_config
from support.flights import TILES, clean_inputs

from gravcal.accelerometer.surface import surface
from gravcal.accelerometer.windows import windows
from gravcal.forces.surface.level import borrowed_panels, level_of
from gravcal.forces.surface.settings import SpacecraftSettings
from gravcal.missions.known import shapes

PLATE = {"area_m2": 1, "normal": [1, 0, 0], "visible": {}, "infrared": {}}


def spacecraft(given):
    return SpacecraftSettings.model_validate(given)


def areas(given):
    return [panel.area_m2 for panel in spacecraft(given).panels]


@pytest.mark.parametrize("word", shapes())
def test_each_shape_is_closed(word):
    panels = spacecraft(word).panels
    outward = np.sum([panel.area_m2 * np.array(panel.normal) for panel in panels], axis=0)
    assert np.abs(outward).max() < 0.03 * max(areas(word))


def test_grace_fo_is_the_published_table(shared):
    with open(shared / "grace/grace_fo_panels.csv") as file:
        rows = list(csv.reader(line for line in file if line[0] != "#"))[1:]
    panels = {panel.name: panel for panel in spacecraft("GRACE_FO").panels}
    assert len(rows) == len(panels) == 12
    for name, *published in rows:
        own = panels[name]
        absorbed = [1 - band.specular - band.diffuse for band in (own.visible, own.infrared)]
        ours = [own.area_m2, *own.normal, *absorbed, own.heat_capacity_j_k, own.conductance_w_k]
        assert ours == pytest.approx(list(map(float, published)), rel=0, abs=1e-9)
    assert spacecraft("grace").panels[8:] == spacecraft("grace-fo").panels[8:]


@pytest.mark.parametrize(
    ("given", "satellite", "words", "per_cent"),
    [
        ("grace", "GRACE-B", "published panels", 10),
        ({"like": "grace-fo", "mass_kg": 595}, "", "published panels", 10),
        ("champ", "CHAMP", "not independent", 12),
        ({"like": "swarm", "mass_kg": 435}, "SWARM-A", "not independent", 12),
        ({"mass_kg": 4, "panels": [PLATE]}, "", "your panels", 15),
        ({"mass_kg": 4, "area_m2": 0.03}, "SWARM-A", "your area", 25),
        ({"mass_kg": 435}, "SWARM-A", "another satellite's", 50),
    ],
)
def test_the_level_is_stated_for_each_kind(given, satellite, words, per_cent):
    level = level_of(spacecraft(given), satellite)
    assert words in level.sentence
    assert f"about {per_cent} %" in level.sentence


def test_another_missions_panels_are_warned_of():
    assert "`spacecraft: swarm`" in borrowed_panels("SWARM-A", areas("grace"))[0]
    assert "GRACE's panels" in borrowed_panels("SWARM-A", areas("grace")[:8])[0]
    assert "Swarm's panels" in borrowed_panels("CHAMP", areas("swarm"))[0]
    assert "2150 kg" in borrowed_panels("", areas("grace"), 2150)[0]
    for satellite, mass_kg in (("GRACE-C", None), ("", None), ("", 470), ("", 595)):
        assert borrowed_panels(satellite, areas("grace"), mass_kg) == []
    assert borrowed_panels("CHAMP", [0.8, 0.8], 2150) == []


def test_a_plain_shape_is_no_reference_for_y_and_z():
    inputs = [own.isel(time=slice(len(own["time"]) // 4)) for own in clean_inputs()]
    for given, is_reference in (("grace", True), ("swarm", False), ({"mass_kg": 400, "area_m2": 1}, False)):
        found = windows(*inputs, TILES, surface=surface(inputs[0], spacecraft(given))).windows
        assert ("reference_forces" in found) == is_reference


def test_adding_a_satellite_is_adding_a_file(tmp_path):
    package = Path(shutil.copytree(REPOSITORY / "src/gravcal", tmp_path / "gravcal", ignore=lambda *_: ["__pycache__"]))
    text = (package / "missions/champ.yaml").read_text().replace("CHAMP: [L06, CHAM]", "NEWSAT: [L99]")
    (package / "missions/new-sat.yaml").write_text(text.replace("name: CHAMP", "name: NewSat").replace("500", "77"))
    satellite = {"orbit": "orbit", "attitude": "nadir", "spacecraft": "other"}
    config = write_config(tmp_path / "run", {"satellites": {"s": satellite}})
    assert "grace-fo, new-sat, swarm" in gravcal("check", config, cwd=tmp_path, check=False).stderr
