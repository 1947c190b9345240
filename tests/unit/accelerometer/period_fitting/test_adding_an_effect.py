"""The example of docs/architecture.md, and the rules that make it enough."""

import re

import numpy as np
import pytest
from support.commands import REPOSITORY
from support.examples import blocks
from support.flights import TILES, TRUTH, clean_inputs, clean_windows

from gravcal.accelerometer.period_fitting.effects.listed import EFFECTS
from gravcal.accelerometer.period_fitting.unknowns import Fresh, Shared, Unknowns
from gravcal.accelerometer.settings import TrendSettings
from gravcal.accelerometer.trend import trend
from gravcal.accelerometer.window_fitting import columns
from gravcal.accelerometer.windows import windows

FOLDER = REPOSITORY / "src/gravcal/accelerometer/period_fitting"


@pytest.fixture
def earlier_windows(monkeypatch):
    """Those from before the example's module, line and declaration, which are in place until the test ends."""
    earlier, names = clean_windows(), dict(vars(columns))
    module, declaration = (code for code in blocks("docs/architecture.md", "python") if "twice" in code)
    exec(module, names)
    monkeypatch.setattr(columns, "REGRESSORS", [*columns.REGRESSORS, *eval(f"[{declaration}]", names)])
    EFFECTS.append(names["TwiceARevolution"])
    yield earlier
    EFFECTS.pop()


def test_the_manuals_effect_finds_what_was_put_in(earlier_windows):
    ingested, standard, raw = clean_inputs()
    sine = ingested["position"].values[2] / np.linalg.norm(ingested["position"].values, axis=0)
    # The orbit is nearly polar, so this is the cosine of twice the argument of latitude.
    wave = np.interp(*(each["time"].values.astype(float) for each in (raw, ingested)), np.nan_to_num(1 - 2 * sine**2))
    raw = raw.assign(acceleration=raw["acceleration"] + np.outer([5e-8, 0, 0], wave))
    found = trend(windows(ingested, standard, raw, TILES).windows, TrendSettings(fixed_scale=TRUTH.scale))
    assert float(found["twice_misfit"][0]) == pytest.approx(0.96 * 5e-8 / np.sqrt(2), rel=0.1, abs=0)
    assert np.all(found["twice_misfit"][1:] < 5e-9)
    assert "twice_misfit" not in trend(earlier_windows)


def test_only_the_fit_knows_the_list_and_nothing_outside_knows_an_effect():
    imports = {path.name: re.findall(r"period_fitting\.effects\S*", path.read_text()) for path in FOLDER.glob("*.py")}
    assert {name: found for name, found in imports.items() if found} == {"fit.py": ["period_fitting.effects.listed"]}


def test_each_effect_has_a_module_and_a_test_of_its_own():
    modules = {path.stem for path in FOLDER.glob("effects/[a-z]*.py")} - {"listed"}
    tests = (REPOSITORY / "tests/unit/accelerometer/period_fitting/effects").glob("test_*.py")
    assert sorted(kind.__module__.rpartition(".")[2] for kind in EFFECTS) == sorted(modules)
    assert {path.stem.removeprefix("test_") for path in tests} == modules


def test_two_effects_cannot_share_a_name():
    with pytest.raises(ValueError, match="same name"):
        Unknowns([("jump", Fresh((3,))), ("jump", Shared((1,)))])
