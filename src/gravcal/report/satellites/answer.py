"""What the page opens with for a satellite: its calibration, coverage and warnings."""

import numpy as np
import xarray as xr

from gravcal.accelerometer.period_fitting.calibration import Term
from gravcal.arrays import Bools, Floats
from gravcal.causes import Kind, messages_of
from gravcal.report.pages.blocks import Block, Paragraph, Section, Table
from gravcal.report.pages.contents import Contents, SatelliteResults
from gravcal.report.pages.drawing import NANO
from gravcal.report.pages.wording import counted, day_spans, decimals_for
from gravcal.report.satellites.coverage import Coverage, coverage_sentence, days_without_data
from gravcal.store import AXES

_MOST_SKIPPED_FILES = 10


def calibrated_axes(trend: xr.Dataset) -> list[int]:
    return np.flatnonzero(np.isfinite(trend["scale"].values)).tolist()


def cut_by_the_end(satellite: SatelliteResults, trend: xr.Dataset) -> Bools:
    """The windows that could not be fitted and reach past the period's end. No data of the period are lost by them."""
    return np.asarray((trend["status"].values != 0) & (trend["end"].values > satellite.period[1]))


def answer_section(
    contents: Contents, satellite: SatelliteResults, trend: xr.Dataset | None, coverage: Coverage
) -> Section:
    days = len(coverage.midnights) - 1
    period = f"{day_spans(satellite.period[0], np.ones(days, bool))} ({counted(days, 'GPS day')})"
    answer: list[Block]
    if trend is None:
        answer = [
            Paragraph(
                f"{period}, gravity model {satellite.model}. No accelerometer was given, so nothing was calibrated. "
                "The result is the standard: the non-gravitational acceleration that the orbit shows. To calibrate "
                "modelled surface forces against it, set “calibrate: model”"
                + ("." if satellite.surface else " and give “spacecraft”.")
            )
        ]
    else:
        accepted, selected = int((trend["status"] == 0).sum()), int(trend["selected"].sum())
        count = int(np.sum(~cut_by_the_end(satellite, trend)))
        answer = [
            _calibration_table(satellite, trend),
            Paragraph(
                f"{period}, {contents.method} method, gravity model {satellite.model}. Of "
                f"{counted(count, 'window')}, {accepted:,} could be fitted, and the result combines "
                f"the best {selected:,} that do not overlap."
            ),
        ]
        if "orbit" in trend.attrs:
            answer.append(Paragraph(f"The orbit is {trend.attrs['orbit']}."))
    own = [attributes for output, attributes in contents.attributes.items() if output.startswith(f"{satellite.name}/")]
    messages = messages_of(own, _MOST_SKIPPED_FILES)
    warnings = [*(each.texts[0] for each in messages if each.kind == Kind.WARNING), *days_without_data(coverage)]
    notes = [each.texts[0] for each in messages if each.kind != Kind.WARNING]
    alike = {each.texts[0]: each.texts[1:] for each in messages if len(each.texts) > 1}
    title = f"Satellite: {satellite.name}" + (", modelled surface forces" if satellite.calibrates_model else "")
    return Section(title, [*answer, Paragraph(coverage_sentence(coverage))], warnings, notes=notes, alike=alike)


def _calibration_table(satellite: SatelliteResults, trend: xr.Dataset) -> Table:
    quantities = [("scale", "scale", "", 1.0), ("mean_bias", "bias", " (nm/s²)", NANO)]
    source = "modelled acceleration" if satellite.calibrates_model else "readout"
    caption = f"Calibrated = bias + scale × {source}"
    if "reference_temperature" in trend:
        quantities.append(("temperature_coefficient", "temperature coefficient", " (nm/s²/K)", NANO))
        caption += f" + coefficient × (temperature − {float(trend['reference_temperature']):.3f} K)"
    if "temperature_delay" in trend:
        delay, delay_sigma = (float(trend[f"temperature_delay{end}"]) / 60 for end in ("", "_sigma"))
        caption += f", with the temperature of {delay:.1f} ± {delay_sigma:.1f} minutes before"
    columns: dict[str, Floats] = {}
    formats = [""]
    for name, label, unit, factor in quantities:
        sigma = factor * trend[f"{name}_sigma"].values
        columns |= {f"{label}{unit}": factor * trend[name].values, f"{label} sigma{unit}": sigma}
        formats += [decimals_for(sigma)] * 2
    columns["calibrated sigma (nm/s²)"] = calibrated_sigma = NANO * trend["calibrated_sigma"].values
    means = "Bias and scale are means" if np.sum(trend["term_kind"].values == Term.SCALE) > 1 else "The bias is a mean"
    caption += (
        f". Sigmas are one standard deviation. {means} over the period. The calibrated sigma is that of the "
        "calibrated acceleration over a window; it can be far below the bias's, because the errors of bias and "
        "scale mostly cancel"
    )
    if "orbit_only_scale" in trend:
        caption += ". On y and z it rests on the modelled forces"
    if (trend["scale_sigma"] == 0).any():
        caption += ". A scale with a sigma of 0 was held fixed"
    rows = list(zip(AXES, *(values.tolist() for values in columns.values()), strict=True))
    formats.append(decimals_for(calibrated_sigma))
    return Table(f"{satellite.name}-calibration", caption, ["axis", *columns], rows, formats)
