"""How large the forces are, and the gravity model's share by degree (figures B.3 and B.4 of Bezděk 2010)."""

from collections import defaultdict
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.axis import Axis
from matplotlib.ticker import NullLocator

from gravcal.arrays import Floats
from gravcal.orbit.attitude import rotation_matrices
from gravcal.report.pages.blocks import Block, Cell, Chart, Table
from gravcal.report.pages.contents import SatelliteResults
from gravcal.report.pages.drawing import add_legend, new_figure
from gravcal.report.pages.wording import counted, force_name
from gravcal.report.satellites.archive import open_undecoded
from gravcal.sampling.series import AttitudeStatus
from gravcal.store import AXES

_MOST_MONTHS, _EPOCHS_A_MONTH = 12, 8640
_PERCENTILES = (5, 50, 95)
_NON_GRAVITATIONAL = "all non-gravitational"


def force_blocks(satellite: SatelliteResults) -> list[Block]:
    samples, months = _sampled_forces(satellite)
    blocks = _magnitude_blocks(satellite.name, samples, months) if samples else []
    return blocks + _degree_blocks(satellite, samples.get(_NON_GRAVITATIONAL))


def _excerpt(path: Path, rows: slice) -> dict[str, Floats]:
    with open_undecoded(path) as month:
        return {str(name): values[..., rows].values.T for name, values in month.variables.items() if values.ndim == 2}


def _sampled_forces(satellite: SatelliteResults) -> tuple[dict[str, Floats], int]:
    """Each force in the satellite frame, over the middle of months spread through the period, and their number."""
    parts, months = defaultdict(list), 0
    for month in np.unique(np.linspace(0, len(satellite.ingest) - 1, _MOST_MONTHS).round().astype(int)):
        with open_undecoded(satellite.ingest[month]) as ingested:
            oriented = np.isin(ingested["attitude_status"].values, (AttitudeStatus.OBSERVED, AttitudeStatus.NOMINAL))
            known = np.flatnonzero((ingested["orbit_status"].values == 0) & oriented)
            if not len(known):
                continue
            first = known[max(len(known) - _EPOCHS_A_MONTH, 0) // 2]
            rows = slice(first, first + _EPOCHS_A_MONTH)
            rotation = rotation_matrices(ingested["quaternion"][:, rows].values.T)
        months += 1
        inertial = _excerpt(satellite.background[month], rows)
        # The background's sum gives way to the gravity model.
        inertial["acceleration"] = _excerpt(satellite.static[satellite.model][month], rows)["acceleration"]
        for name, values in inertial.items():
            label = "gravity model" if name == "acceleration" else force_name(name)
            parts[label].append(np.einsum("nji,nj->ni", rotation, values))
        for name, values in _excerpt(satellite.surface[month], rows).items() if satellite.surface else ():
            parts[_NON_GRAVITATIONAL if name == "acceleration" else force_name(name)].append(values)
    joined = {name: np.concatenate(values) for name, values in parts.items()}
    return {name: values[np.isfinite(values).all(axis=1)] for name, values in joined.items()}, months


def _magnitude_blocks(name: str, samples: dict[str, Floats], months: int) -> list[Block]:
    # Solar pressure is nothing in the shadow, which a logarithmic scale cannot show.
    acting = {force: values[values.any(axis=1)] for force, values in samples.items() if values.any()}
    sizes = {force: float(np.median(np.linalg.norm(values, axis=1))) for force, values in acting.items()}
    forces = sorted(sizes, key=lambda force: -sizes[force])
    low, median, high = np.stack([np.percentile(np.abs(acting[force]), _PERCENTILES, axis=0) for force in forces], -1)
    figure = new_figure(1.2 + 0.28 * len(forces))
    panel, places = figure.subplots(), np.arange(len(forces))
    for k, axis in enumerate(AXES):
        panel.hlines(places + 0.24 * (k - 1), low[k], high[k], f"C{k}", linewidth=2.2, label=axis)
        panel.plot(median[k], places + 0.24 * (k - 1), "o", color=f"C{k}", markersize=4.5, mec="white", mew=0.6)
    panel.set(xscale="log", xlabel="Acceleration (m/s²)", xlim=(max(low.min(), 1e-16) / 2, 2 * high.max()))
    panel.set(yticks=places, yticklabels=forces, ylim=(len(forces) - 0.4, -0.6))
    panel.hlines(places[1:] - 0.5, *panel.get_xlim(), "0.92", linewidth=0.8)
    panel.grid(False, axis="y")
    _label_powers(panel.xaxis)
    add_legend(figure)
    caption = (
        "Size of each modelled force along the satellite's axes, while it acts: the median, and the 5th to 95th "
        f"percentile. Taken from up to {_EPOCHS_A_MONTH:,} epochs in each of {counted(months, 'month')}. The gravity "
        "model includes its central term"
    )
    columns = ["force", "vector (m/s²)", *(f"{axis} (m/s²)" for axis in AXES)]
    rows: list[list[Cell]] = [[force, sizes[force], *median[:, k].tolist()] for k, force in enumerate(forces)]
    table = Table(f"{name}-forces", "Median size of each force", columns, rows, ["", *[".1e"] * 4], folded=True)
    return [Chart(f"{name}-forces", caption, figure), table]


def _label_powers(axis: Axis) -> None:
    """Matplotlib writes powers of ten as mathtext, which is off."""
    raised = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")
    axis.set_major_formatter(lambda value, _: "10" + str(round(np.log10(value))).translate(raised))
    axis.set_minor_locator(NullLocator())


def _by_degree(paths: list[Path]) -> tuple[Floats, float] | None:
    """That of the month nearest to the middle of the period, and its radius."""
    for k in sorted(range(len(paths)), key=lambda k: abs(k - len(paths) // 2)):
        with open_undecoded(paths[k]) as month:
            if "rms_by_degree" in month.attrs:
                return np.atleast_1d(month.attrs["rms_by_degree"]), float(month.attrs["mean_radius_m"])
    return None


def _degree_blocks(satellite: SatelliteResults, non_gravitational: Floats | None) -> list[Block]:
    fields = {model: found for model, paths in satellite.static.items() if (found := _by_degree(paths))}
    fields = {model: found for model, found in fields.items() if found[0][2:].any()}
    if not fields:
        return []
    figure = new_figure(3.6)
    panel = figure.subplots()
    for k, (model, (rms, _)) in enumerate(fields.items()):
        style: dict[str, Any] = {
            "linestyle": ("-", "--", ":", "-.")[k % 4],
            "linewidth": 1.6,
            "marker": "o",
            "markevery": [-1],
        }
        panel.plot(np.arange(2, len(rms)), rms[2:], label=f"model {model}, to degree {len(rms) - 1}", **style)
    if non_gravitational is not None and len(non_gravitational):
        size = np.median(np.linalg.norm(non_gravitational, axis=1))
        panel.axhline(size, color="0.3", linewidth=0.9, label="median non-gravitational acceleration")
    panel.set(yscale="log", xlabel="Degree", ylabel="Acceleration (m/s²)", xlim=(0, None))
    _label_powers(panel.yaxis)
    add_legend(figure)
    radius_km = next(iter(fields.values()))[1] / 1000
    caption = f"Acceleration by each degree of the gravity model: rms at the orbit's mean radius, {radius_km:.0f} km"
    return [Chart(f"{satellite.name}-degrees", caption, figure)]
