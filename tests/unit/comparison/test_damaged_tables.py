"""Damage to the wide form, to blocks and to relative readings gives our error or a finite result."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support.absolute import compare

from gravcal.errors import GravcalError
from gravcal.report.gravimetry.export import comparison_sheets

WIDE = "Gravimeter,P,u,Q,u,h,date,time\nA,10,2,20,2,1.2,2018-09-18,9:00\nB,11 ± 3,,22,3,1.3,2018-09-19,9:00\n"
BLOCKS = (
    "meter,pier,g,U,k,h,repeatability,start,stop time\nA,P,10,4,2,1.2,1,2018-09-18 9:00,8:00\n"
    ",Q,20,,,,,2018-09-19,9:00\n"
)
READINGS = "station,time,height,reading,tare\n" + "".join(
    f"{station * (not step)},10:{5 * step:02},{height},{-300 * height + step % 2 + 30 * (step > 4)},\n"
    for station in "PQ"
    for step, height in enumerate([0.2, 0.8, 1.3] * 3)
)
JUNK = ["", "-", "0", "9e11", "1e-300", "nan", "\n", ",", '"', "u", "g", "#", "±", "(k=2)", "(", "station", ":", "\nu,"]


@pytest.mark.parametrize(
    ("observations", "damaged"), [(WIDE, 0), (BLOCKS, 0), (WIDE, 1)], ids=["wide", "blocks", "readings"]
)
def test_damage(tmp_path, observations, damaged):
    texts, paths = (observations, READINGS), (tmp_path / "g.csv", tmp_path / "r.csv")

    def adjusted():
        return compare(paths[0], relative_measurements=paths[1], height_m=1.25, outliers=True, accept="gravity")

    for path, text in zip(paths, texts, strict=True):
        path.write_text(text, "utf-8")
    assert adjusted().sizes["station"] == 2

    @given(st.integers(0, len(texts[damaged])), st.sampled_from([0, 1, 2, 5, 10**6]), st.sampled_from(JUNK))
    def check(start, removed, added):
        paths[damaged].write_text(texts[damaged][:start] + added + texts[damaged][start + removed :], "utf-8")
        try:
            result = adjusted()
        except GravcalError:
            return
        assert np.all(np.isfinite(result.doe_sigma))
        assert len(comparison_sheets(result)["Observations"].rows) == result.sizes["observation"]

    check()
