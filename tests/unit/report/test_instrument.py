"""The section on the instrument, from made-up trends."""

from types import SimpleNamespace

import numpy as np
import pytest
import xarray as xr

from gravcal.earth.timescales import DAY, SECOND
from gravcal.orbit.events import Event, Kind, event_variables
from gravcal.report.pages.blocks import Chart, Section
from gravcal.report.pages.drawing import house_style
from gravcal.report.pages.rendering import rendered
from gravcal.report.satellites.coverage import Coverage, days_without_data
from gravcal.report.satellites.flagged import without
from gravcal.report.satellites.instrument import instrument_blocks
from gravcal.report.satellites.satellite import topic_section
from gravcal.sampling.series import series
from gravcal.store import axis_labels, variable, write_result

START, HOUR = np.datetime64("2003-11-30", "ns"), 3600 * SECOND
PERIOD = (START, START + 2 * DAY)
X, Y, Z = np.eye(3)


def event(kind, first_h, last_h, size=X, **more):
    return Event(kind, *(START + round(3600 * hours) * SECOND for hours in (first_h, last_h)), size, **more)


def made_up(events=(), days=2, jumps_h=(), **more):
    start = START + 3 * HOUR * np.arange(8 * days)
    variables = {
        "scale": ("axis", [1.0, 1.0, np.nan]),
        "start": ("window", start),
        "end": ("window", start + 3 * HOUR),
        "jump_time": ("jump", START + HOUR * np.array(jumps_h, int)),
    }
    return xr.Dataset(variables | event_variables(events) | more, {"window": start + HOUR, **axis_labels()})


def blocks_of(trend, period=PERIOD):
    with house_style():
        return {getattr(block, "name", "text"): block for block in instrument_blocks("s", trend, period)}


def test_a_sound_instrument_gets_one_sentence():
    events = [event(Kind.GAP, 1, 2), event(Kind.DEAD_AXIS, 0, 24, Z), event(Kind.LAG, 0, 24)]
    (only,) = blocks_of(made_up(events, jumps_h=[5, 5], readout_lag=-0.02, readout_lag_sigma=0.3)).values()
    assert only.text == (
        "No readouts are flagged for a fault of the instrument; the instrument shows 1 jump; the time stamps lag by "
        "0.0 ± 0.3 s, which needs no correction."
    )


def test_an_older_trend_is_not_called_sound():
    (only,) = blocks_of(made_up().drop_dims("event")).values()
    assert "before gravcal inspected" in only.text


def test_modelled_forces_have_no_instrument(tmp_path):
    write_result(made_up(), tmp_path / "trend.nc")
    satellite = SimpleNamespace(name="s", trend=tmp_path / "trend.nc", calibrates_model=True)
    assert topic_section(satellite, "instrument", None) is None


def test_a_fault_counts_once_across_axes_midnights_and_reasons():
    events = [event(Kind.FROZEN, *hours, axis) for hours in ((22, 24), (24, 25)) for axis in (X, Y)]
    events += [event(Kind.CLIPPED, 24.5, 25.5, Y), event(Kind.DEAD_AXIS, 46, 50, Y + Z), event(Kind.GAP, 22, 26)]
    blocks = blocks_of(made_up(events, contradicted=("window", np.isin(np.arange(16), [1, 2]))))
    assert {row[0]: row[1:3] for row in blocks["s-flagged"].rows} == {
        "frozen": (1, 3),
        "dead axis": (1, 2),
        "clipped": (1, 1),
        "contradicted by the orbit": (1, 6),
        "any": (3, 11.5),
    }
    assert blocks["s-flagged"].rows[0][3] == 100 * 3 / 48
    spans = blocks["s-flagged-spans"]
    assert spans.folded and spans.rows[1] == ("2003-11-30T22:00:00", "2003-12-01T01:00:00", 180, "frozen", "x y")
    assert spans.rows[-1][3:] == ("dead axis", "y")


@pytest.mark.parametrize(
    ("events", "more", "words"),
    [
        ([event(Kind.LAG, 0, 24, seconds=13)], {"readout_lag": 13, "readout_lag_sigma": 0.3}, "should take out"),
        ([], {name: ("window", np.repeat([0, 1e-7], 8)) for name in ("roughness", "flutter")}, "1 rough day"),
        ([event(Kind.RELAXATION, 9, 30)], {"restarts": ("restart", [START + HOUR])}, "1 restart and 1 relaxation"),
    ],
)
def test_what_flags_nothing_has_a_figure_and_no_table(events, more, words):
    text, chart = blocks_of(made_up(events, **more)).values()
    assert words in text.text and isinstance(chart, Chart) and len(chart.figure.axes) == 1


def long_trend():
    random, kinds = np.random.default_rng(0), [Kind.FROZEN, Kind.CLIPPED, Kind.BURST, Kind.GAP, Kind.PULSE]
    events = [event(kinds[k % 5], 3 * k, 3 * k + random.uniform(0.01, 0.2)) for k in range(4800)]
    events += [event(Kind.LAG, 24 * k, 24 * k + 24, seconds=random.normal(), seconds_sigma=1) for k in range(600)]
    restarts = ("restart", START + 15 * DAY * np.arange(40))
    return made_up([*events, event(Kind.SETTLING, 900, 1100)], 600, range(0, 14400, 70), restarts=restarts)


def test_thousands_of_events_take_few_artists_and_all_reach_the_csv():
    blocks = blocks_of(long_trend(), (START, START + 600 * DAY))
    assert len(blocks["s-instrument"].figure.axes[0].get_children()) < 30
    (table,) = rendered(Section("", details=[blocks["s-flagged-spans"]]))["details"]
    assert table["count"] == table["csv"].count("\n") - 1 == 3 * 960 + 1


def test_holes_are_cut_out_of_spans():
    spans, holes = np.array([[0.0, 10], [20, 30], [40, 50]]), np.array([[25.0, 60], [-5, 2], [4, 5], [26, 27]])
    assert without(spans, holes).tolist() == [[2, 4], [5, 10], [20, 25]]
    assert without(spans[:0], holes).shape == without(spans, spans).shape == (0, 2)


def test_faulty_readouts_are_not_covered(tmp_path):
    time = START + 10 * SECOND * np.arange(2 * 8640)
    events = [event(Kind.FROZEN, 0, 24), event(Kind.DEAD_AXIS, 24, 48, Z), event(Kind.DEAD_AXIS, 42, 48, Y)]
    results = {
        "readouts": series(time, {"readout_status": variable("time", np.zeros(len(time), np.int8), "")}, "", ""),
        "inspection": made_up(events),
        "windows": made_up().assign(scale=lambda own: own["scale"].expand_dims(window=own["window"].values, axis=1)),
    }
    for stage, result in results.items():
        write_result(result, tmp_path / f"{stage}.nc")
    files = {stage: [tmp_path / f"{stage}.nc"] for stage in results}
    coverage = Coverage.of(SimpleNamespace(ingest=[], screening=[], period=PERIOD, nominal_attitude=True, **files))
    np.testing.assert_allclose(coverage.daily("readouts"), [0, 0.75], rtol=0, atol=1e-9)
    assert list(days_without_data(coverage)) == ["No good readouts on 1 of 2 days: 2003-11-30."]
