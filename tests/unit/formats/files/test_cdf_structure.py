"""A damaged CDF file is refused before cdflib can pad it or loop in it."""

import cdflib.cdfwrite
import numpy as np
import pytest

from gravcal.formats.files.cdf_structure import check_cdf


@pytest.fixture(scope="module")
def sound(tmp_path_factory):
    path = tmp_path_factory.mktemp("cdf") / "a.cdf"
    file = cdflib.cdfwrite.CDF(path)
    file.write_globalattrs({"TITLE": {0: "a title"}})
    layout = {"Data_Type": 45, "Num_Elements": 1, "Rec_Vary": True, "Dim_Sizes": [3]}
    # The packed one has so many blocks that its index is a tree.
    for name, compression, records in (("plain", 0, 5), ("packed", 6, 100_000)):
        file.write_var({"Variable": name, "Compress": compression, **layout}, {"UNITS": "m"}, np.ones((records, 3)))
    file.close()
    check_cdf(path.read_bytes())
    return path.read_bytes()


def test_a_cut_file_is_refused(sound):
    for length in np.random.default_rng(0).integers(len(sound), size=200):
        with pytest.raises(ValueError, match="record"):
            check_cdf(sound[:length])


@pytest.mark.parametrize(
    ("place", "value", "message"),
    [(12, None, "back at itself"), (12, 0, "not as long"), (12, 2**40, "beyond"), (28, 8, "back at itself")],
)
def test_a_damaged_link_of_a_variable_is_refused(sound, place, value, message):
    start = sound.index(b"plain" + bytes(251)) - 84
    link = (start if value is None else value).to_bytes(8)
    with pytest.raises(ValueError, match=message):
        check_cdf(sound[: start + place] + link + sound[start + place + 8 :])
