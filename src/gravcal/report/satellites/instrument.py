"""What the instrument did wrong, and which readouts are flagged for it. All of it comes from the trend."""

from collections.abc import Iterator

import numpy as np
import xarray as xr
from matplotlib.axes import Axes

from gravcal.accelerometer.instrument.lag import Lag
from gravcal.arrays import Floats, Times
from gravcal.earth.timescales import J2000, SECOND, duration
from gravcal.orbit.events import Kind, events_in
from gravcal.report.pages.blocks import Block, Chart, Paragraph, Table
from gravcal.report.pages.contents import Span
from gravcal.report.pages.drawing import GREY, NANO, date_axis, new_figure
from gravcal.report.pages.wording import counted, second
from gravcal.report.satellites.flagged import REASONS, Flagged, flagged_spans, in_seconds, union, without
from gravcal.store import AXES

# A narrower bar could not be seen.
_LEAST_SHARE_DRAWN = 1 / 600
_MOST_LARGE_MARKERS = 60
_MARKERS = {"jump": "|", "restart": "D", "relaxation": ">"}


def instrument_blocks(name: str, trend: xr.Dataset, period: Span) -> list[Block]:
    """Jumps alone get no figure: they flag nothing, and the bias's figure shows the jumps."""
    if "event_kind" not in trend:
        return [Paragraph("These results are from before gravcal inspected the readouts. A new run does that.")]
    spans, moments, lag = flagged_spans(trend, period), _moments(trend), _lag(trend)
    blocks: list[Block] = [Paragraph(_summary(trend, spans, moments, period))]
    if spans or moments.keys() & {"restart", "relaxation"} or _rough_days(trend) or (lag and lag.matters):
        blocks.append(_chart(name, trend, spans, moments, period))
    return blocks + ([_reason_table(name, spans, period), _span_table(name, spans)] if spans else [])


def _moments(trend: xr.Dataset) -> dict[str, Times]:
    kind, start = trend["event_kind"].values, trend["event_start"].values
    times = {
        "jump": np.unique(trend["jump_time"].values),
        "restart": trend["restarts"].values if "restarts" in trend else start[:0],
        "relaxation": start[kind == Kind.RELAXATION],
    }
    return {noun: own for noun, own in times.items() if len(own)}


def _lag(trend: xr.Dataset) -> Lag | None:
    return Lag(float(trend["readout_lag"]), float(trend["readout_lag_sigma"])) if "readout_lag" in trend else None


def _rough_days(trend: xr.Dataset) -> int:
    if "roughness" not in trend:
        return 0
    return len(np.unique(trend["start"].values[trend["roughness"].values > 0].astype("datetime64[D]")))


def _hours_and_share(spans: list[Flagged], period: Span) -> tuple[float, float]:
    seconds = float(np.diff(union(in_seconds(spans))).sum())
    return seconds / 3600, 100 * seconds / float((period[1] - period[0]) / SECOND)


def _summary(trend: xr.Dataset, spans: list[Flagged], moments: dict[str, Times], period: Span) -> str:
    found = [counted(len(times), noun) for noun, times in moments.items()]
    if days := _rough_days(trend):
        found.append(counted(days, "rough day"))
    clauses = ["No readouts are flagged for a fault of the instrument"]
    if spans:
        hours, share = _hours_and_share(spans, period)
        length = f"{hours:,.1f} hours" if hours >= 1 else f"{60 * hours:.3g} minutes"
        clauses = [
            f"Readouts are flagged for {length}, {share:.3g} % of the period, and stay out of density and exports"
        ]
    if found:
        clauses.append(f"the instrument shows {' and '.join(filter(None, [', '.join(found[:-1]), found[-1]]))}")
    if lag := _lag(trend):
        verdict = "which “readout_lag_s” should take out" if lag.matters else "which needs no correction"
        size = f"{round(lag.seconds, 1) + 0:.1f} ± {lag.sigma_s:.1f} s".replace("-", "−")
        clauses.append(f"the time stamps lag by {size}, {verdict}")
    return "; ".join(clauses) + "."


def _reason_table(name: str, spans: list[Flagged], period: Span) -> Table:
    groups = {reason: [span for span in spans if span.reason == reason] for reason in REASONS} | {"any": spans}
    return Table(
        f"{name}-flagged",
        "Flagged time by reason. Reasons may overlap. What the files lack or mark as bad is counted under data gaps",
        ["reason", "spans", "hours", "share of the period (%)"],
        [(why, len(union(in_seconds(own))), *_hours_and_share(own, period)) for why, own in groups.items() if own],
        ["", "", ".3f", ".3f"],
    )


def _span_table(name: str, spans: list[Flagged]) -> Table:
    rows = [
        (
            second(span.start),
            second(span.end),
            float((span.end - span.start) / SECOND) / 60,
            span.reason,
            " ".join(AXES[k] for k in np.flatnonzero(span.axes)),
        )
        for span in spans
    ]
    return Table(
        f"{name}-flagged-spans",
        "Each flagged span, with the axes that show the fault. The flag holds for all axes",
        ["start (GPS)", "end (GPS)", "length (min)", "reason", "axes"],
        rows,
        ["", "", ".1f", "", ""],
        folded=True,
    )


def _bars(trend: xr.Dataset, spans: list[Flagged]) -> Iterator[tuple[str, Floats, str]]:
    """Label, spans and colour."""
    for reason in REASONS:
        yield reason, in_seconds(span for span in spans if span.reason == reason), "C3"
    # The inspection takes a fault for a gap too.
    yield "gap", without(union(in_seconds(events_in(trend, Kind.GAP))), in_seconds(spans)), GREY


def _draw_time_line(panel: Axes, bars: list[tuple[str, Floats, str]], moments: dict[str, Times], period: Span) -> None:
    least_s = _LEAST_SHARE_DRAWN * float((period[1] - period[0]) / SECOND)
    for row, (_, spans, colour) in enumerate(bars):
        middle = spans.mean(axis=1, keepdims=True)
        # Widened, many short spans would pass for one long one. So they are pale, and the true lengths lie on top.
        widened = union(np.r_[spans, middle + least_s * np.array([-0.5, 0.5])])
        for own, alpha in ((widened, 0.45), (spans[spans[:, 1] - spans[:, 0] >= least_s], 1.0)):
            left, right = (panel.convert_xunits(J2000 + duration(edge)) for edge in own.T)
            ranges = list(zip(left, right - left, strict=True))
            panel.broken_barh(ranges, (row - 0.32, 0.64), color=colour, alpha=alpha, linewidth=0)
    for row, (noun, times) in enumerate(moments.items(), len(bars)):
        size = (10 if noun == "jump" else 5) * (1 if len(times) <= _MOST_LARGE_MARKERS else 0.7)
        panel.plot(times, np.full(len(times), row), _MARKERS[noun], color="C0", markersize=size, mew=0.9)
    labels = [label for label, *_ in bars] + list(moments)
    panel.set_yticks(range(len(labels)), labels)
    panel.set_ylim(len(labels) - 0.4, -0.6)
    panel.set_title("Flagged readouts (orange), gaps (grey) and events (blue)")


def _draw_roughness(panel: Axes, trend: xr.Dataset) -> None:
    rough = trend["roughness"].values > 0
    time, size = trend["window"].values[rough], 4 if rough.sum() <= _MOST_LARGE_MARKERS else 2
    for values, marker, colour, label in (
        (trend["roughness"].values / np.sqrt(24), "o", "C0", "walk in an hour"),
        (trend["flutter"].values, "s", "C1", "flutter"),
    ):
        panel.plot(time, NANO * values[rough], marker, color=colour, markersize=size, mew=0, label=label)
    panel.set(title="Roughness of the x bias", ylabel="nm/s²", ylim=(0, 1.15 * panel.get_ylim()[1]))
    panel.legend(loc="lower right", bbox_to_anchor=(1, 1), ncols=2, borderaxespad=0, borderpad=0.1)


def _draw_lag(panel: Axes, trend: xr.Dataset) -> None:
    days = events_in(trend, Kind.LAG)
    noon = np.array([day.start + (day.end - day.start) // 2 for day in days])
    lag_s, sigma_s = np.array([(day.seconds, day.seconds_sigma) for day in days]).T
    panel.axhline(0, color="0.4", linewidth=0.8)
    panel.vlines(noon, lag_s - sigma_s, lag_s + sigma_s, "C0", linewidth=0.7)
    panel.plot(noon, lag_s, "o", color="C0", markersize=4 if len(days) <= _MOST_LARGE_MARKERS else 2, mew=0)
    panel.set(title="How late each day's time stamps are, ± 1 sigma", ylabel="s")
    panel.margins(y=0.15)


def _chart(name: str, trend: xr.Dataset, spans: list[Flagged], moments: dict[str, Times], period: Span) -> Chart:
    bars = [bar for bar in _bars(trend, spans) if len(bar[1])]
    has_lag, rows = bool(np.any(trend["event_kind"].values == Kind.LAG)), len(bars) + len(moments)
    lower = [draw for draw, wanted in ((_draw_roughness, _rough_days(trend)), (_draw_lag, has_lag)) if wanted]
    heights = [0.2 + 0.26 * rows] * bool(rows) + [1.0] * len(lower)
    figure = new_figure(0.55 + sum(heights) + 0.3 * len(heights))
    panels = list(figure.subplots(len(heights), sharex=True, squeeze=False, height_ratios=heights)[:, 0])
    # This also tells the panels that their unit is time.
    panels[-1].set_xlim(*period)
    if rows:
        _draw_time_line(panels[0], bars, moments, period)
    for draw, panel in zip(lower, panels[bool(rows) :], strict=True):
        draw(panel, trend)
        panel.locator_params(axis="y", nbins=4)
    date_axis(panels[-1], *period)
    notes = {
        "A span too short to be seen is drawn wider and paler": bars,
        "A restart stands in the middle of its pause; bias and scale are fitted anew after it": "restart" in moments,
        "A relaxation is a bias that fades after a pause": "relaxation" in moments,
        "Rough days are not flagged, but have wider sigmas": _rough_days(trend),
    }
    caption = ". ".join(["The instrument over time", *(note for note, applies in notes.items() if applies)])
    return Chart(f"{name}-instrument", caption, figure)
