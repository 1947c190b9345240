"""Earth Explorer files and CCSDS messages, their frames, and XML from strangers."""

import re

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.spatial.transform import Rotation
from support import mission_files as files
from support.commands import write_config
from support.mission_files import SECOND, eof, oem, saved

from gravcal.cli.check import check_config
from gravcal.errors import InputError
from gravcal.formats.satellite import WrongKindError, read_attitude, read_orbit, read_series

TIME = files.epochs(8)
UTC = TIME - 13 * SECOND
POSITION, VELOCITY = files.orbit(8)
EOF = eof(UTC, POSITION, VELOCITY)
FORMS = pytest.mark.parametrize("form", ["text", "xml"])
# IERS Conventions 2010, 5.5.4: the pole and the equinox of J2000 in the GCRS.
XI, ETA, ALPHA = np.radians(np.array([-16.617, -6.8192, -14.6]) / 3.6e6)
EME2000_TO_GCRF = np.array([[1, -ALPHA, XI], [ALPHA, 1, ETA], [-XI, -ETA, 1]])


def segment(rows=slice(None), shift_m=0.0, **metadata):
    return TIME[rows], POSITION[rows] + shift_m, VELOCITY[rows], metadata


TEXT, XML = oem(segment()), oem(segment(), form="xml")


def assert_whole(orbit):
    assert_array_equal(orbit.time, TIME)
    assert_allclose(orbit.position.T, POSITION, rtol=0, atol=1e-8)
    assert_allclose(orbit.velocity.T, VELOCITY, rtol=0, atol=1e-8)
    assert orbit.valid.all() and orbit.notes == ""


EOF_SPELLINGS = {
    "plain": EOF,
    "namespace": EOF.replace(b"Explorer", b"Observation").replace(b"_File>", b'_File xmlns="urn:x">', 1),
    "prefix": re.sub(rb"<(/?)(?=\w)", rb"<\1e:", EOF).replace(b"_File>", b'_File xmlns:e="urn:x">', 1),
    "utc alone": re.sub(rb"<TAI>.*?</TAI>", b"", EOF),
    "unused quality": EOF.replace(b"NOMINAL", b"0000000000000"),
    "kilometres": EOF.replace(b'"m">%+.6f' % POSITION[2, 0], b'"km">%.9f' % (POSITION[2, 0] / 1e3)),
    "utf-16": EOF.decode().replace("\n", "\r\n").encode("utf-16"),
    "latin-1": b"\n" + EOF.replace(b"<OSV>", b"<!-- \xe9 --><OSV>"),
}


@pytest.mark.parametrize("spelling", EOF_SPELLINGS)
def test_earth_explorer_files(tmp_path, spelling):
    orbit = read_orbit(saved(tmp_path, EOF_SPELLINGS[spelling]))
    assert_whole(orbit)
    assert (orbit.frame, orbit.satellite, orbit.orbit_type) == ("ITRF", "SENTINEL-1B", "dynamic")


def test_a_precise_orbit_is_preferred_to_a_restituted_one(tmp_path):
    rough = saved(tmp_path, eof(UTC, POSITION + 1, VELOCITY, product="AUX_RESORB"), "a")
    assert_whole(read_series([rough, saved(tmp_path, EOF, "b")], "orbit"))


COVARIANCE = b"COVARIANCE_START\nEPOCH = 2003-11-25T00:00:00\n1e-4\n" + b"1 " * 6 + b"\nCOVARIANCE_STOP\n"
OEM_SPELLINGS = {
    "text": TEXT,
    "xml": XML,
    "in an ndm": b"<ndm>" + XML.replace(b"<X>", b'<X units="km">') + b"</ndm>",
    "day of year": re.sub(rb"-11-25(T\S+)", rb"-329\g<1>000Z", TEXT),
    "accelerations": re.sub(rb"(?m)^(2003.*)", rb"\1 0.1 0.2 0.3", TEXT),
    "typed": b"\n" + TEXT.lower().replace(b" ", b"\t").replace(b"meta_stop", b"meta_stop\n\ncomment a = b"),
    "decimal commas": TEXT.replace(b".", b","),
    "utc": oem((UTC, POSITION, VELOCITY, {"TIME_SYSTEM": "UTC"})),
    "tt": oem((TIME + np.timedelta64(51184, "ms"), POSITION, VELOCITY, {"TIME_SYSTEM": "TT"}), form="xml"),
    "two messages": oem(segment(slice(4, 8))) + oem(segment(slice(4))),
}


@pytest.mark.parametrize("spelling", OEM_SPELLINGS)
def test_oem_files(tmp_path, spelling):
    orbit = read_orbit(saved(tmp_path, OEM_SPELLINGS[spelling]))
    assert_whole(orbit)
    assert orbit.frame == "GCRF"


def test_an_oem_in_a_leap_second(tmp_path):
    stamps = ["2016-12-31T23:59:59", "2016-366T23:59:60.5", "2017-01-01T00:00:00"]
    time = read_orbit(saved(tmp_path, oem((stamps, POSITION[:3], VELOCITY[:3], {"TIME_SYSTEM": "UTC"})))).time.values
    assert ((time - np.datetime64("2017-01-01")) / SECOND).tolist() == [16, 17.5, 18]


@FORMS
def test_segments_are_solutions_of_their_own_within_their_useable_times(tmp_path, form):
    first = segment(slice(6), USEABLE_STOP_TIME=TIME[3])
    second = segment(slice(1, 8), 1.0, USEABLE_START_TIME=TIME[3])
    path = saved(tmp_path, oem(first, segment(OBJECT_NAME="Other"), second, form=form))
    orbit = read_orbit(path, "demo 1")
    assert_allclose(orbit.position[0] - POSITION[:, 0], [0, 0, 0, 0, 1, 1, 1, 1], rtol=0, atol=1e-8)
    assert np.flatnonzero(orbit.new_file).tolist() == [4]
    assert_whole(read_orbit(path, "other"))


@pytest.mark.parametrize(
    ("data", "note"),
    [
        (
            oem(segment(), created="2003-11-24T12:00:00"),
            "CREATION_DATE, 2003-11-24T12:00:00, are predictions",
        ),
        (oem(segment(STOP_TIME="2003-11-26T00:00:00")), "may be truncated"),
        (oem(segment(USABLE_STOP_TIME=TIME[3])), "USABLE_STOP_TIME is not known"),
        (oem(segment(slice(6)), segment(slice(2, 8))), "segments overlap from 2003-11-25T00:00:20"),
        (TEXT + COVARIANCE, "covariances are not used"),
        (EOF.replace(b'count="8"', b'count="9"'), "states 9 records"),
    ],
    ids=range(6),
)
def test_what_is_doubtful_is_noted(tmp_path, data, note):
    orbit = read_orbit(saved(tmp_path, data))
    assert note in orbit.notes and orbit.sizes["time"] == 8


@pytest.mark.parametrize(
    "data",
    [
        oem(segment(REF_FRAME="EME2000")),
        oem(segment(slice(4), REF_FRAME="EME2000"), segment(slice(4, 8), REF_FRAME="J2000"), form="xml"),
        eof(UTC, POSITION, VELOCITY, frame="GEO_MEAN_2000"),
        files.sp3_orbit(TIME, POSITION, VELOCITY, frame="EME00"),
    ],
    ids=["oem", "xml", "eof", "sp3"],
)
def test_eme2000_is_turned_into_the_gcrf(tmp_path, data):
    orbit = read_orbit(saved(tmp_path, data))
    assert orbit.frame == "GCRF"
    assert_allclose(orbit.position.T, POSITION @ EME2000_TO_GCRF.T, rtol=0, atol=1e-4)
    assert_allclose(orbit.velocity.T, VELOCITY @ EME2000_TO_GCRF.T, rtol=0, atol=1e-7)


def test_attitude_and_covariances_in_eme2000_are_turned_too(tmp_path):
    def table(headings, values):
        return saved(tmp_path, files.csv_form(TIME, headings, values, frame="EME2000", time_scale="GPS"))

    given = Rotation.random(8, random_state=1)
    found = read_attitude(table("qx,qy,qz,qw", given.as_quat())).quaternion.values
    turned = Rotation.from_quat(found[[1, 2, 3, 0]].T).as_matrix()
    assert_allclose(turned, EME2000_TO_GCRF @ given.as_matrix(), rtol=0, atol=1e-11)
    headings = ",".join(f"c{element} [m2]" for element in ("xx", "yy", "zz", "xy", "xz", "yz"))
    found = read_series([table(headings, np.tile([0.0, 0, 1, 0, 0, 0], (8, 1)))], "covariance").covariance
    assert_allclose(found[:, 0], [0, 0, 1, 0, XI, ETA], rtol=0, atol=1e-11)


@FORMS
@pytest.mark.parametrize(
    ("metadata", "message"),
    [
        ({"CENTER_NAME": "MOON"}, "centre is MOON"),
        ({"CENTER_NAME": "EARTH BARYCENTER"}, "centre is EARTH BARYCENTER"),
        ({"CENTER_NAME": ""}, "state no CENTER_NAME"),
        ({"REF_FRAME": "TOD"}, "'TOD' is of the true equator .* Convert"),
        ({"REF_FRAME": "TEME"}, "'TEME' is of the true equator and mean equinox"),
        ({"REF_FRAME": "TDR"}, "'TDR' is Earth-fixed but for polar motion"),
        ({"REF_FRAME": "RTN"}, "'RTN' is not one that gravcal knows"),
        ({"TIME_SYSTEM": "TDB"}, "'TDB' is not supported"),
        ({"REF_FRAME": "ITRF2014"}, "is in the ITRF, but another is in the GCRF"),
    ],
)
def test_other_centres_frames_and_times_are_refused_by_name(tmp_path, form, metadata, message):
    with pytest.raises(InputError, match=rf"line \d+: .*{message}"):
        read_orbit(saved(tmp_path, oem(segment(slice(4)), segment(slice(4, 8), **metadata), form=form)))


DAMAGED = {
    "line 3: the frame 'TRUE_DATE' is of the true": EOF.replace(b"EARTH_FIXED", b"TRUE_DATE"),
    "line 5: TAI and UTC name epochs 32 s apart": eof(UTC, POSITION, VELOCITY, tai_minus_utc_s=0),
    "line 5: <OSV> has no <Z>": re.sub(rb"<Z .*?</Z>", b"", EOF),
    "line 5: <OSV> has <X> twice": EOF.replace(b"<Y ", b"<X>1</X><Y "),
    "at line 5 has the unknown unit 'ft'": EOF.replace(b'"m"', b'"ft"'),
    "line 12: is not well-formed XML .* truncated": EOF[:-99],
    "it is a predicted orbit .PREORB.": eof(UTC, POSITION, VELOCITY, product="AUX_PREORB"),
    "line 16: the record has 5 fields.* truncated": TEXT[:-30],
    "line 9: '65x.*' is not a number": TEXT.replace(b" 65", b" 65x", 1),
    "line 9: '2003-366T.*' is on a day that its year does not have": TEXT.replace(b"-11-25", b"-366"),
    "line 9: '2003-11-31T.*' is not a date": TEXT.replace(b"-11-25", b"-11-31"),
    "line 8: META_STOP is missing": TEXT.replace(b"META_STOP\n", b""),
    "COVARIANCE_STOP is missing": TEXT + COVARIANCE[:-16] + TEXT[TEXT.index(b"META_START") :],
    "line 9: the position is .* where no satellite flies": oem((TIME, POSITION * 1e3, VELOCITY, {})),
    "it is a CCSDS OPM, not an OEM": TEXT.replace(b"OEM", b"OPM"),
}


@pytest.mark.parametrize("message", DAMAGED)
def test_damage_is_named(tmp_path, message):
    with pytest.raises(InputError, match=message):
        read_orbit(saved(tmp_path, DAMAGED[message]))


def test_a_damaged_earth_explorer_file_counts_for_the_days_that_it_should_hold(tmp_path):
    saved(tmp_path, EOF[:-99], "S1B_OPER_AUX_POEORB_OPOD_20031215T080000_V20031124T225942_20031126T005942.EOF")
    satellite = {"orbit": "*.EOF", "attitude": "nadir", "spacecraft": "grace", "calibrate": "model"}
    period = {"start": "2003-11-25", "end": "2003-11-25"}
    with pytest.raises(InputError, match="truncated"):
        check_config(write_config(tmp_path, {"period": period, "satellites": {"sat": satellite}}))


@pytest.mark.parametrize("data", [EOF, XML, TEXT], ids=["eof", "xml", "text"])
def test_a_cut_file_gives_a_message_or_right_positions(tmp_path, data):
    for length in range(1, len(data), 17):
        try:
            orbit = read_orbit(saved(tmp_path, data[:length]))
        except InputError:
            continue
        assert data is TEXT
        assert_allclose(orbit.position.T, POSITION[: orbit.sizes["time"]], rtol=0, atol=1e-8)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
@pytest.mark.parametrize(("data", "root"), [(EOF, "Earth_Explorer_File"), (XML, "oem")], ids=["eof", "oem"])
def test_xml_with_entities_is_refused_unread(tmp_path, data, root, encoding):
    other = saved(tmp_path, b"OTHER FILE", "other.txt")
    nested = "".join(f'<!ENTITY e{k + 1} "{f"&e{k};" * 10}">' for k in range(9))
    for entities in (f'<!ENTITY e9 SYSTEM "{other.as_uri()}">', f'<!ENTITY e0 "x">{nested}'):
        text = re.sub("Sentinel-1B|Demo 1", "&e9;", data.decode())
        text = text.replace(f"<{root}", f"<!DOCTYPE {root} [{entities}]><{root}", 1)
        with pytest.raises(InputError, match=r"line \d: has a document type"):
            read_orbit(saved(tmp_path, text.encode(encoding)))


@pytest.mark.parametrize(
    ("form", "head"),
    [
        ("binary", b"B\n" + bytes(7) + b"instrument\x08" + bytes(7) + b"20200123"),
        ("XML", b'<?xml version="1.0"?>\n<groops type="instrument" version="20200123">\n</groops>'),
        ("JSON", b'{\n"fileType": "instrument",\n"fileVersion": 20200123}'),
    ],
)
def test_groops_other_forms_are_told_with_the_way_to_convert_them(tmp_path, form, head):
    with pytest.raises(WrongKindError, match=f"GROOPS instrument file in {form} form.*FileConvert"):
        read_attitude(saved(tmp_path, head))
