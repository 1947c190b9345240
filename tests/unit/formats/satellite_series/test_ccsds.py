"""CCSDS attitudes, files that combine messages, and names and frames as other writers spell them."""

import itertools
import subprocess
import sys

import numpy as np
import pytest
from scipy.spatial.transform import Rotation
from support.mission_files import saved

from gravcal import GravcalError, read_attitude, read_orbit
from gravcal.configuration.config import config_from
from gravcal.formats.satellite import read_series
from gravcal.pipeline.plans.planning import make_plan

BODY_TO_GCRF = Rotation.random(3, np.random.default_rng(0))


@pytest.fixture
def files(shared_cases):
    return shared_cases / "files"


def aem(rows, version="1.0", **metadata):
    stated = {"REF_FRAME_A": "GCRF", "REF_FRAME_B": "SC_BODY_1", "TIME_SYSTEM": "GPS", "ATTITUDE_TYPE": "QUATERNION"}
    lines = [f"CCSDS_AEM_VERS = {version}", "META_START", *(f"{k} = {v}" for k, v in (stated | metadata).items())]
    data = (f"2023-01-02T00:00:0{k} {' '.join(map(str, row))}" for k, row in enumerate(rows))
    return "\n".join([*lines, "META_STOP", "DATA_START", *data, "DATA_STOP"]).encode()


def rotation_in(path):
    return Rotation.from_quat(read_attitude(path)["quaternion"].values.T, scalar_first=True)


def test_a_quarter_turn_about_z_puts_the_bodys_x_on_y(tmp_path):
    """CCSDS 504.0-B: the quaternion holds the axis and the angle that turn frame A into frame B."""
    turned = rotation_in(saved(tmp_path, aem([[0, 0, 0.5**0.5, 0.5**0.5]], "2.0")))
    np.testing.assert_allclose(turned.apply([1, 0, 0]), [[0, 1, 0]], rtol=0, atol=1e-15)


@pytest.mark.parametrize(
    ("order", "way", "swapped"), list(itertools.product(["FIRST", "LAST"], ["A2B", "B2A"], [0, 1]))
)
def test_every_convention_gives_one_attitude(tmp_path, order, way, swapped):
    written = BODY_TO_GCRF.inv() if (way == "B2A") != swapped else BODY_TO_GCRF
    frames = dict(zip(("REF_FRAME_A", "REF_FRAME_B"), ["ICRF", "SC_BODY_1"][:: 1 - 2 * swapped], strict=True))
    rows = np.c_[written.as_quat(scalar_first=order == "FIRST"), np.zeros((3, 4))]
    text = aem(rows, QUATERNION_TYPE=order, ATTITUDE_DIR=way, ATTITUDE_TYPE="QUATERNION/DERIVATIVE", **frames)
    assert (rotation_in(saved(tmp_path, text)) * BODY_TO_GCRF.inv()).magnitude().max() < 1e-12


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (aem([[0, 0, 0, 1]], ATTITUDE_DIR="A2B"), "state no QUATERNION_TYPE"),
        (aem([[0, 0, 1]], "2.0", ATTITUDE_TYPE="EULER_ANGLE"), "line 6: .* given as EULER_ANGLE"),
        (aem([[0, 0, 0, 1]], "2.0", REF_FRAME_A="LVLH"), "line 3: .* from the frame 'LVLH'"),
        (aem([[0, 0, 0, 1]], "2.0", REF_FRAME_A="ITRF-97"), "Convert it to the GCRF"),
        (aem([[0, 0, 0, 1]], "2.0", REF_FRAME_B="EME2000"), "no frame of a spacecraft"),
        (aem([[0, 0, 0, 1]], "2.0")[:-10], "DATA_STOP is missing"),
    ],
    ids=range(6),
)
def test_what_would_be_a_guess_is_refused(tmp_path, text, message):
    with pytest.raises(GravcalError, match=message):
        read_attitude(saved(tmp_path, text))


def test_the_sample_attitudes(files):
    found = read_attitude(files / "attitude.aem")["quaternion"].values.T
    # EME2000 is 23 mas from the GCRF.
    np.testing.assert_allclose(found, [[0.8, 0, 0.6, 0]] * 2, rtol=0, atol=1e-7)
    assert read_attitude(files / "ndm_oem_and_aem.xml")["quaternion"].values.T.tolist() == [[1, 0, 0, 0]]


@pytest.mark.parametrize("name", ["ndm_opm_and_oem.xml", "ndm_oem_and_aem.xml", "frame_fixed_earth.oem"])
def test_only_what_lies_in_the_oem_is_an_orbit(files, name):
    orbit = read_orbit(files / name)
    assert (orbit["position"].values[0, 0], orbit.sizes["time"], orbit.notes) == (6871e3, 60, "")
    assert orbit.frame == ("ITRF" if "fixed" in name else "GCRF")


@pytest.mark.parametrize("name", [None, "sentinel1a", "Sentinel_1A"])
def test_case_blanks_and_hyphens_in_a_name_never_matter(files, tmp_path, name):
    paths = sorted(files.glob("name_with_*.oem"))
    assert read_series(paths, "orbit", name).sizes["time"] == 120
    assert read_orbit(paths[0], name).sizes["time"] == 60
    satellites = {"s": {"orbit": paths, "attitude": "nadir", "id": name}}
    config = config_from({"period": {"start": "2024-03-01", "end": "2024-03-01"}, "satellites": satellites}, tmp_path)
    assert len(make_plan(config).inventories["s"]["orbit"].series) == 2


def test_a_prediction_is_named_as_one(files):
    with pytest.raises(GravcalError, match=r"Starlink.*prediction, which holds no measured drag\. Give an orbit"):
        read_orbit(files / "starlink_meme.txt")


def test_a_flood_of_elements_is_refused_in_little_memory(files):
    code = (
        "import gravcal, re, sys\ntry: gravcal.read_orbit(sys.argv[1])\nexcept gravcal.GravcalError as error: "
        "print(error, re.search(r'VmHWM:\\s*(\\d+)', open('/proc/self/status').read())[1])"
    )
    printed = subprocess.check_output([sys.executable, "-c", code, files / "wide.xml.gz"], text=True)
    assert "thousands of elements that are no records" in printed
    assert int(printed.split()[-1]) < 300_000
