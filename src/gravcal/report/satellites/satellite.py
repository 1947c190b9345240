"""The report's sections on one satellite."""

from collections.abc import Iterator

import numpy as np

from gravcal.report.pages.blocks import Block, Chart, Paragraph, Section
from gravcal.report.pages.contents import Contents, SatelliteResults
from gravcal.report.satellites.alternatives import model_blocks, published_blocks
from gravcal.report.satellites.answer import answer_section, calibrated_axes
from gravcal.report.satellites.archive import read_windows
from gravcal.report.satellites.calibrated import calibrated_chart
from gravcal.report.satellites.coverage import Coverage, coverage_blocks
from gravcal.report.satellites.density import density_section
from gravcal.report.satellites.forces import force_blocks
from gravcal.report.satellites.history import history_blocks
from gravcal.report.satellites.instrument import instrument_blocks
from gravcal.report.satellites.manoeuvres import manoeuvre_table
from gravcal.report.satellites.orbit import orbit_chart
from gravcal.report.satellites.references import reference_blocks
from gravcal.report.satellites.revolution import revolution_blocks
from gravcal.report.satellites.topics import TOPICS
from gravcal.store import load_result, open_result


def topic_section(satellite: SatelliteResults, topic: str, coverage: Coverage | None) -> Section | None:
    """None if there is nothing to show. Only the results that `TOPICS` names for it may be read."""
    name, trend = satellite.name, None
    if satellite.trend and "trend" in TOPICS[topic]:
        with open_result(satellite.trend) as whole:
            # The nodes are most of its size.
            trend = (whole if topic == "history" else whole.drop_dims("node", errors="ignore")).load()
    blocks: list[Block]
    match topic:
        case "orbit" if trend is not None and "orbit_error" in trend:
            title, blocks = "the orbit", [orbit_chart(satellite, trend)]
        case "forces":
            title, blocks = "forces", force_blocks(satellite)
        case "revolution" if coverage:
            title, blocks = "over a revolution", revolution_blocks(satellite, coverage)
        case "window" if satellite.windows:
            title, blocks = "one window", [_typical_window(satellite)]
        case "calibrated" if trend is not None:
            title, blocks = "calibrated series", [calibrated_chart(satellite, calibrated_axes(trend))]
        case "history" if trend is not None:
            title, blocks = "scale and bias over time", history_blocks(satellite, trend)
        case "instrument" if trend is not None and not satellite.calibrates_model:
            title, blocks = "the instrument", instrument_blocks(name, trend, satellite.period)
        case "manoeuvres" if trend is not None and trend.sizes.get("manoeuvre"):
            title, blocks = "manoeuvres", [manoeuvre_table(name, trend)]
        case "references" if trend is not None and "orbit_offset" in trend:
            title, blocks = "references and offsets", reference_blocks(satellite, trend)
        case "published" if trend is not None and satellite.published:
            title, blocks = (
                "published calibration",
                published_blocks(satellite, trend, load_result(satellite.published)),
            )
        case "density" if satellite.density:
            return density_section(satellite)
        case "models" if satellite.models:
            title, blocks = "gravity models", model_blocks(name, load_result(satellite.models))
        case "gaps" if coverage:
            title, blocks = "data gaps", coverage_blocks(name, coverage)
        case _:
            return None
    return Section(f"{name}: {title}", details=blocks)


def satellite_sections(contents: Contents, name: str) -> Iterator[Section]:
    """The answer, and then every topic."""
    satellite = contents.satellite(name)
    coverage = Coverage.of(satellite)
    yield answer_section(contents, satellite, load_result(satellite.trend) if satellite.trend else None, coverage)
    yield from filter(None, (topic_section(satellite, topic, coverage) for topic in TOPICS))


def _typical_window(satellite: SatelliteResults) -> Chart | Paragraph:
    # Imported only here, as it brings in the compiler.
    from gravcal.report.satellites.window import WINDOW_CAPTION, refit, window_figure

    windows = read_windows(satellite.windows, ["start", "end", "confidence_band"])
    bands = windows["confidence_band"].values
    if not np.isfinite(bands).any():
        return Paragraph("No window could be fitted.")
    axis = int(np.argmax(np.isfinite(bands).any(axis=1)))
    fitted = np.flatnonzero(np.isfinite(bands[axis]))
    median = fitted[np.argsort(bands[axis, fitted])[len(fitted) // 2]]
    found = refit(satellite, windows["start"].values[median], windows["end"].values[median])
    caption = (
        f"{WINDOW_CAPTION}. This is the window with the median uncertainty; “gravcal plot CONFIG TIME” "
        "draws any other window or axis"
    )
    return Chart(f"{satellite.name}-window", caption, window_figure(satellite.name, found, axis))
