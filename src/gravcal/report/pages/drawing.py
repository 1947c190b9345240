"""The look of the figures, and their files."""

import io
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import matplotlib.style
import numpy as np
from matplotlib import dates, ticker
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from PIL import Image

from gravcal.arrays import Floats
from gravcal.store import AXES

NANO = 1e9
GREY = "0.68"
_DPI, _RASTER_DPI = 150, 250
_STYLE: dict[str, Any] = {
    # The colours of Okabe and Ito, which the colour-blind can tell apart.
    "axes.prop_cycle": "cycler(color=['#0072b2', '#e69f00', '#009e73', '#d55e00', '#cc79a7', '#56b4e9', '#555555'])",
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.formatter.useoffset": False,
    "axes.formatter.limits": (-5, 7),
    "axes.titlesize": 10,
    "axes.titlelocation": "left",
    # Otherwise every pass looks for a free place for it.
    "axes.titley": 1.0,
    "font.size": 9.5,
    "grid.color": "0.92",
    "legend.frameon": False,
    "lines.linewidth": 1.2,
    # Journals refuse the default Type 3 fonts.
    "pdf.fonttype": 42,
    # A dollar sign in a user's name is text.
    "text.parse_math": False,
}
# For ticks of years, months, days, hours, minutes and seconds.
_DATE_FORMATS: dict[str, Any] = {
    "formats": ["%Y", "%b", "%d %b", "%H:%M", "%H:%M", "%S"],
    "zero_formats": ["", "%Y", "%d %b", "%d %b", "%H:%M", "%H:%M"],
    "offset_formats": ["", "", "%Y", "%Y", "%d %b %Y", "%d %b %Y"],
}
_UNDATED: dict[str, dict[str, None]] = {".pdf": {"CreationDate": None}, ".svg": {"Date": None}}


@contextmanager
def house_style() -> Iterator[None]:
    """Figures must be both made and saved inside this. The user's matplotlibrc has no say."""
    with matplotlib.style.context(["default", _STYLE]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing from font")
        yield


def new_figure(height_in: float) -> Figure:
    return Figure(figsize=(9, height_in), layout="constrained")


def axis_rows(axes: list[int], titles: list[str], unit: str, widths: list[float] | None = None) -> tuple[Figure, Any]:
    """A row of panels for each of the satellite's axes, and a column for each title."""
    figure = new_figure(1.2 + 1.5 * len(axes))
    panels = figure.subplots(len(axes), len(titles), sharex="col", squeeze=False, width_ratios=widths)
    for panel, title in zip(panels[0], titles, strict=True):
        panel.set_title(title)
    for row, axis in zip(panels, axes, strict=True):
        row[0].set_ylabel(f"{AXES[axis]} ({unit})" if unit else AXES[axis])
        for panel in row:
            panel.locator_params(axis="y", nbins=4)
    figure.align_ylabels()
    return figure, panels


def limit_to_bulk(panel: Axes, values: Floats, keep: Floats | tuple[()] = ()) -> None:
    """Let the few values that lie far out run off the scale, but none of `keep`."""
    values = values[np.isfinite(values)]
    if len(values) and np.ptp(values) > 0:
        low, high = np.percentile(values, [3, 97])
        reach = 0.35 * ((high - low) or np.ptp(values))
        low, high = np.nanpercentile([max(low - reach, values.min()), min(high + reach, values.max()), *keep], [0, 100])
        panel.set_ylim(low - 0.06 * (high - low), high + 0.06 * (high - low))


def mark_empty(panel: Axes) -> None:
    panel.set_yticks([])
    panel.text(0.5, 0.5, "no data", color="0.4", ha="center", va="center", transform=panel.transAxes)


def date_axis(panel: Axes, start: np.datetime64, end: np.datetime64, most_ticks: int = 7) -> None:
    locator = dates.AutoDateLocator(minticks=most_ticks // 3, maxticks=most_ticks)
    panel.set(xlim=(start, end), xlabel="GPS time")
    concise = dates.ConciseDateFormatter(locator, **_DATE_FORMATS)
    panel.xaxis.set(major_locator=locator, major_formatter=concise)
    # Found once: drawing a figure asks each panel for its ticks a dozen times.
    ticks = locator()
    if len(ticks) > 2:
        # The 31st would crowd the 1st.
        ticks = np.compress(np.r_[np.diff(ticks) > 0.6 * np.diff(ticks).max(), True], ticks).tolist()
    labels = ticker.FixedFormatter(concise.format_ticks(ticks))
    labels.set_offset_string(concise.get_offset())
    panel.xaxis.set(major_locator=ticker.FixedLocator(ticks), major_formatter=labels)


def add_legend(figure: Figure) -> None:
    """One legend above all panels, with each label once."""
    entries: dict[str, Any] = {}
    for panel in figure.axes:
        handles, labels = panel.get_legend_handles_labels()
        entries |= dict(zip(labels, handles, strict=True))
    if entries:
        columns = len(entries) if sum(len(label) + 8 for label in entries) < 120 else 3
        figure.legend(list(entries.values()), list(entries), loc="outside upper center", ncols=columns)


def as_png(figure: Figure) -> bytes:
    """In 256 colours, which takes a third of the space. The layout is kept for whatever is saved next."""
    figure.set_dpi(_DPI)
    canvas = FigureCanvasAgg(figure)
    canvas.draw()
    figure.set_layout_engine(None)
    for panel in figure.axes:
        for axis in (panel.xaxis, panel.yaxis):
            place = axis.label.get_transform().transform(axis.label.get_position())
            x, y = figure.transFigure.inverted().transform(place)
            axis.set_label_coords(x, y, transform=figure.transFigure)
    image = Image.fromarray(np.asarray(canvas.buffer_rgba())).convert("RGB")
    data = io.BytesIO()
    image.quantize(method=Image.Quantize.MAXCOVERAGE, dither=Image.Dither.NONE).save(data, "PNG")
    return data.getvalue()


def _as_vectors(figure: Figure, suffix: str) -> bytes:
    data = io.BytesIO()
    figure.savefig(data, format=suffix[1:], dpi=_RASTER_DPI, metadata=_UNDATED[suffix])
    return data.getvalue()


def as_pdf(figure: Figure) -> bytes:
    return _as_vectors(figure, ".pdf")


def save_figure(figure: Figure, path: Path, suffix: str) -> None:
    """`suffix` names the format."""
    path.write_bytes(as_png(figure) if suffix == ".png" else _as_vectors(figure, suffix))
