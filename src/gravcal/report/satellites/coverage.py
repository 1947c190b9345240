"""When a satellite has good data, and its gaps."""

import base64
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from gravcal.arrays import Floats, Ints, Times
from gravcal.earth.timescales import DAY, J2000, SECOND, duration, seconds_since
from gravcal.orbit.events import UNUSABLE, Kind, events_in
from gravcal.report.pages.blocks import Block, Chart, Table
from gravcal.report.pages.contents import SatelliteResults, Span
from gravcal.report.pages.drawing import date_axis, new_figure
from gravcal.report.pages.wording import day_spans, second
from gravcal.report.satellites.archive import in_pieces, read_windows
from gravcal.report.satellites.flagged import faults, in_seconds, without
from gravcal.store import load_result

USED = "used in the fit"
_CHART_BINS = 720
_SHORTEST_LISTED_GAP_S = 60.0
# A neighbouring day's file may overlap by a minute or two.
_EMPTY_DAY = 0.002


@dataclass(frozen=True)
class Coverage:
    period: Span
    spans: dict[str, Floats]
    """For each kind of data, the (start, end) of each run of good epochs, in seconds since J2000."""

    @classmethod
    def of(cls, satellite: SatelliteResults) -> "Coverage":
        sources = {
            "orbit": (satellite.ingest, "orbit_status"),
            "attitude": ([] if satellite.nominal_attitude else satellite.ingest, "attitude_status"),
            "readouts": (satellite.readouts, "readout_status"),
            USED: (satellite.screening, "epoch_status"),
        }
        spans = {kind: _good_spans(*source) for kind, source in sources.items() if source[0]}
        if "readouts" in spans:
            spans["readouts"] = without(spans["readouts"], _faulty_spans(satellite))
        return cls(satellite.period, spans)

    def plain(self) -> dict[str, str]:
        """For JSON, where lists of so many numbers would be slow."""
        return {kind: base64.b64encode(spans.astype("<f8").tobytes()).decode() for kind, spans in self.spans.items()}

    @classmethod
    def from_plain(cls, period: Span, plain: dict[str, str]) -> "Coverage":
        spans = {kind: np.frombuffer(base64.b64decode(text), "<f8").reshape(-1, 2) for kind, text in plain.items()}
        return cls(period, spans)

    def shares(self, kind: str, edges: Times) -> Floats:
        """The share of the time between each two edges that is covered."""
        spans, seconds = self.spans[kind], seconds_since(edges)
        if not len(spans):
            return np.zeros(len(edges) - 1)
        covered_s = np.repeat(np.r_[0, np.cumsum(spans[:, 1] - spans[:, 0])], 2)[1:-1]
        return np.diff(np.interp(seconds, spans.ravel(), covered_s)) / np.diff(seconds)

    @property
    def midnights(self) -> Times:
        return np.arange(self.period[0], self.period[1] + DAY, DAY)

    def daily(self, kind: str) -> Floats:
        return self.shares(kind, self.midnights)

    def gaps(self, kind: str) -> Floats:
        start, end = seconds_since(np.array(self.period))
        gaps = np.r_[start, self.spans[kind].ravel().clip(start, end), end].reshape(-1, 2)
        return gaps[gaps[:, 1] - gaps[:, 0] >= _SHORTEST_LISTED_GAP_S]


def _spans_of_piece(seconds: Floats, status: Ints) -> Floats:
    """Each good epoch covers the time up to the next that is due."""
    interval_s = np.median(np.diff(seconds[:1000])) if len(seconds) > 1 else 0.0
    good = status == 0
    linked = np.r_[False, good[:-1] & good[1:] & (np.diff(seconds) <= 1.5 * interval_s), False]
    return np.column_stack([seconds[good & ~linked[:-1]], seconds[good & ~linked[1:]] + interval_s])


def _good_spans(paths: Sequence[Path], status: str) -> Floats:
    edges = np.concatenate([np.zeros((0, 2)), *in_pieces(paths, [status], _spans_of_piece)]).ravel()
    return np.maximum.accumulate(edges).reshape(-1, 2)


def _faulty_spans(satellite: SatelliteResults) -> Floats:
    """Readouts that their files give as good, and the inspection does not."""
    months = map(load_result, satellite.inspection)
    events, measured = (
        [event for month in months for event in events_in(month, *UNUSABLE, Kind.DEAD_AXIS)],
        np.zeros(3, bool),
    )
    if satellite.windows and any(event.kind == Kind.DEAD_AXIS for event in events):
        measured |= np.isfinite(read_windows(satellite.windows, ["scale"])["scale"].values).any(axis=1)
    return in_seconds(faults(events, measured))


def coverage_sentence(coverage: Coverage) -> str:
    shares = ", ".join(f"{kind} {100 * coverage.daily(kind).mean():.1f} %" for kind in coverage.spans)
    return f"Coverage of the period: {shares}." + " The attitude is nominal." * ("attitude" not in coverage.spans)


def days_without_data(coverage: Coverage) -> Iterator[str]:
    empty = {kind: coverage.daily(kind) < _EMPTY_DAY for kind in coverage.spans if kind != USED}
    # Attitude is stored only in months with an orbit, so nothing is known of it elsewhere.
    if "attitude" in empty:
        empty["attitude"] &= ~empty["orbit"]
    for kind, days in empty.items():
        if days.any():
            what = "good readouts" if kind == "readouts" else kind
            yield f"No {what} on {days.sum()} of {len(days)} days: {day_spans(coverage.period[0], days)}."


def coverage_blocks(name: str, coverage: Coverage) -> list[Block]:
    days = coverage.midnights[:-1].astype("datetime64[D]").astype(str).tolist()
    daily = list(zip(days, *((100 * coverage.daily(kind)).round(4).tolist() for kind in coverage.spans), strict=True))
    gaps = [
        (kind, second(J2000 + duration(start)), second(J2000 + duration(end)), float(end - start) / 60)
        for kind in coverage.spans
        if kind != USED
        for start, end in coverage.gaps(kind)
    ]
    return [
        _coverage_chart(name, coverage),
        Table(
            f"{name}-gaps",
            f"Gaps of a minute or more, longest first: {len(gaps) or 'none'}",
            ["data", "from (GPS)", "to (GPS)", "length (min)"],
            sorted(gaps, key=lambda gap: -gap[3]),
            ["", "", "", ".1f"],
            folded=True,
        ),
        Table(
            f"{name}-coverage",
            "Coverage of each day",
            ["GPS day", *(f"{kind} (%)" for kind in coverage.spans)],
            daily,
            ["", *[".1f"] * len(coverage.spans)],
            folded=True,
        ),
    ]


def _coverage_chart(name: str, coverage: Coverage) -> Chart:
    start, end = coverage.period
    edges = start + duration(np.linspace(0, (end - start) / SECOND, _CHART_BINS + 1))
    figure = new_figure(0.7 + 0.65 * len(coverage.spans))
    panels = figure.subplots(len(coverage.spans), sharex=True)
    for panel, kind in zip(panels, coverage.spans, strict=True):
        panel.stairs(100 * coverage.shares(kind, edges), edges, fill=True, color="#c4dcec", linewidth=0)
        panel.set(ylim=(0, 100), yticks=[0, 100], yticklabels=["0", "100 %"], facecolor="#e07b3c")
        panel.set_ylabel(kind, rotation=0, ha="right", va="center")
        panel.grid(False)
    date_axis(panels[-1], start, end)
    caption = (
        "Data gaps. Blue is the share of good epochs; orange is what is missing, flagged or dropped as an outlier. "
        "Frozen, clipped and other faulty readouts are not good. Attitude counts as missing in a month without an orbit"
    )
    return Chart(f"{name}-gaps", caption, figure)
