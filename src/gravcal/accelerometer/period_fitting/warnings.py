"""What a user should know about a trend, in plain words."""

import json
from collections import defaultdict
from collections.abc import Iterable, Iterator

import numpy as np
import xarray as xr

from gravcal.accelerometer.events.flags import flagged
from gravcal.accelerometer.instrument.lag import Lags, lag_warning
from gravcal.accelerometer.period_fitting.calibration import Term
from gravcal.accelerometer.settings import TrendSettings
from gravcal.accelerometer.window_fitting.columns import REFERENCE_AXES
from gravcal.earth.timescales import duration, iso_minute
from gravcal.errors import first_few
from gravcal.forces.surface.model_errors import NEEDED_FORCES
from gravcal.orbit.events import STEPS, Kind, events_in, merged
from gravcal.orbit.manoeuvres import manoeuvre_warnings, manoeuvres_in
from gravcal.orbit.quality.stored import errors_in
from gravcal.orbit.quality.verdict import stated_error_warnings
from gravcal.sampling.statuses import Support
from gravcal.store import AXES

_NOTABLE_WIDENING = 1.05
_WEAK_SCALE_SIGMA = 0.1
# A scale whose sigma is smaller than the orbit allows by this factor has over half its weight from the prior.
_PRIORS = 2**0.5
_PLAUSIBLE_SCALE = (0.2, 5.0)
_MOST_LISTED, _MOST_JUMPS = 10, 3
# A share of the calibrated sigma. The smoother always leaves some wander.
_NOTABLE_WANDER = 0.6
_LOOK = "Look at the inputs there, and list any thrust under `manoeuvres`."
_FLAGGED = {
    Support.FAILED_FIT: ("The fit fails, or does not explain the orbit,", _LOOK),
    Support.CONTRADICTED: ("The orbit shows a force that the readouts lack", _LOOK),
    Support.FROZEN: ("The readouts are frozen", ""),
    Support.CLIPPED: ("The readouts are clipped", ""),
    Support.BURST: ("The readouts show bursts of noise", ""),
    Support.SETTLING: ("The readouts have not settled after a restart", ""),
    Support.OFFSET: ("The readouts are offset, by a force that the orbit denies,", ""),
    Support.UNDECIDED: ("The readouts are offset, by too little for the orbit to tell thrust from a fault,", ""),
}


def _jump_warning(jump: xr.Dataset) -> str:
    axis, earliest, latest = AXES[int(jump["jump_axis"])], jump["jump_earliest"].values, jump["jump_latest"].values
    size = f"{1e9 * float(jump['jump_size']):.1f} ± {1e9 * float(jump['jump_sigma']):.1f} nm/s²"
    when = f"between {iso_minute(earliest)} and {iso_minute(latest)}"
    if earliest == latest:
        when = f"at {earliest.astype('datetime64[s]')}"
    if not jump["jump_applied"]:
        return f"The {axis} bias seems to jump by {size} {when}. If it does, add the time to trend.breaks."
    cure = (
        " The readouts do not show when, so the sigmas in between are wider. If you know, add the time to trend.breaks."
    )
    return f"The {axis} bias jumps by {size} {when}, and the calibration follows it." + cure * bool(earliest < latest)


def _jump_warnings(trend: xr.Dataset) -> list[str]:
    """The clearest few, and the count of the rest."""
    count = trend.sizes["jump"]
    clearest = np.argsort(-abs(trend["jump_size"] / trend["jump_sigma"]).values)
    named = np.sort(clearest if count <= 2 * _MOST_JUMPS else clearest[:_MOST_JUMPS])
    warnings = [_jump_warning(trend.isel(jump=k)) for k in named]
    if count > len(named):
        times = len(np.unique(trend["jump_time"].values))
        warnings.append(f"In all, the bias jumps at {times} times. The report and trend.nc list them.")
    return warnings


def _listed(names: list[str]) -> str:
    return first_few(names, _MOST_LISTED, ", which trend.nc marks")


def _attitude_doubt(windows: xr.Dataset) -> str:
    is_nominal = windows.attrs.get("attitude", "").startswith("nominal")
    return "The satellite may have left its nominal attitude: if so, give `attitude` as files. " * is_nominal


def _weight_warnings(trend: xr.Dataset, windows: xr.Dataset) -> Iterator[str]:
    start = trend["start"].values
    if days := list(map(str, np.unique(start[trend["bad_day"].values == 1].astype("datetime64[D]")))):
        yield f"The orbit is over twice as noisy as usual on {_listed(days)}. Such days are weighted down."
    contradicted, by_model = (
        trend["contradicted"].values == 1,
        trend.get("window_model_weight", np.ones(len(start))) < 1,
    )
    if listed := list(map(iso_minute, start[contradicted])):
        yield (
            f"The orbit contradicts the readouts in the windows from {_listed(listed)}. They are flagged, and stay "
            f"out of density and exports. {_attitude_doubt(windows)}Look at the readouts there."
        )
    if listed := list(map(iso_minute, start[(trend["wild"].values == 1) & ~contradicted & np.asarray(by_model)])):
        yield (
            f"The modelled forces disagree with readouts and orbit in the windows from {_listed(listed)}, as in a "
            "storm or a slew. The model is weighted down there."
        )


def _flag_warnings(trend: xr.Dataset, windows: xr.Dataset) -> Iterator[str]:
    has_readouts, spans = windows.attrs.get("calibrates") != "model", defaultdict(list)
    for event, flag in flagged(trend):
        if event.kind not in STEPS:
            spans[flag].append(event)
    for flag, (finding, cure) in _FLAGGED.items():
        if own := merged(spans[flag]):
            if flag == Support.CONTRADICTED and not has_readouts:
                finding = "The orbit shows a force that the air cannot give"
            minutes = sum((end - start) / duration(60.0) for start, end in own)
            yield (
                f"{finding} for {minutes:,.{0 if minutes >= 10 else 1}f} minutes, from "
                f"{_listed([iso_minute(start) for start, _ in own])}. Those minutes are flagged, and stay out of "
                f"density and exports. {cure and _attitude_doubt(windows) + cure}"
            ).strip()


def _instrument_warnings(trend: xr.Dataset) -> Iterator[str]:
    if restarts := list(map(iso_minute, trend["restarts"].values)) if "restarts" in trend else []:
        yield f"The instrument was off around {_listed(restarts)}. Its bias and scale are fitted anew after that."
    if relaxing := [iso_minute(event.start) for event in events_in(trend, Kind.RELAXATION)]:
        is_followed = trend.attrs["bias_model"] == "auto"
        yield f"The bias relaxes from {_listed(relaxing)} on. " + (
            "The calibration follows it."
            if is_followed
            else "Only the joint method with `trend.bias: auto` follows that."
        )
    lags = Lags.of(events_in(trend, Kind.LAG))
    if lags.usual.matters:
        yield lag_warning(lags.usual, trend["start"].values[0])
    if odd := [
        f"{day.astype('datetime64[D]')} ({lag.seconds:.0f} s)" for day, lag in lags.odd_days.items() if lag.matters
    ]:
        yield (
            f"The readouts' time stamps lag on some days by another time than on most: {_listed(odd)}. The sigmas hold "
            "this. Check those files' time scale."
        )


def _without_model_warnings(trend: xr.Dataset, windows: xr.Dataset, settings: TrendSettings) -> Iterator[str]:
    sigma = 1e9 * trend["calibrated_sigma"].values
    across = [k for k in REFERENCE_AXES if np.isfinite(sigma[k])]
    could_have_one = settings.model_reference and windows.attrs["calibrates"] == "accelerometer"
    if across and could_have_one and "reference_disagreement" not in trend:
        known = " and ".join(f"{AXES[k]} to ±{sigma[k]:.0f} nm/s²" for k in across)
        cure, modelled = "With `spacecraft`", windows.attrs["modelled_forces"].split()
        if set(NEEDED_FORCES) <= set(modelled):
            cure = "With the true panels in place of a plain shape"
        elif modelled:
            cure = "With drag and all radiation switched on under `surface`"
        yield (
            f"The orbit alone gives {known}, as its own offsets pass for bias. {cure}, modelled forces would be a "
            "second reference, typically good to 1 to 3 nm/s² on y and z."
        )


def _segment_warnings(trend: xr.Dataset, settings: TrendSettings) -> list[str]:
    warnings, breaks = [], trend["breaks"].values
    edges = ["the start", *map(iso_minute, breaks), "the end"]
    is_bias = trend["term_kind"].values <= Term.BIAS_SPLINE
    wanted = {"spline": 4, "polynomial": settings.degree + 1, "auto": 1}[trend.attrs["bias_model"]]
    for segment in np.unique(np.searchsorted(breaks, trend["window"].values, side="right")):
        terms = int(np.sum(is_bias & (trend["term_segment"].values == segment)))
        span = f"From {edges[segment]} to {edges[segment + 1]}"
        if terms == 0:
            warnings.append(f"{span} no window was accepted, so readouts there are not calibrated.")
        elif terms < wanted:
            warnings.append(f"{span} there are few windows, so the bias is a polynomial of degree {terms - 1}.")
    return warnings


def _orbit_warnings(trend: xr.Dataset, windows: xr.Dataset) -> Iterator[str]:
    selected = trend["selected"].values == 1
    yield from stated_error_warnings(errors_in(trend, selected))
    if windows["reduced_dynamic"].values[selected].any():
        leaves_out = "the sigmas leave out the errors of this reduced-dynamic orbit, and can be far too small."
        if trend.attrs["method"] != "joint":
            yield f"With the per-axis method, {leaves_out} Use `method: joint`."
        elif "orbit_error" not in windows:
            yield f"These windows are of an earlier release, so {leaves_out} Fit them anew."


def _scale_doubt(axis: str, sigma: float, lasting_sigma: float, blames_field: bool) -> list[str]:
    """`lasting_sigma` is the least that the orbit alone could give in any period."""
    coarse = f"The orbit is too coarse to give the {axis} scale"
    if sigma > _WEAK_SCALE_SIGMA and lasting_sigma > sigma / 2:
        return [
            f"{coarse} (±{sigma:.2f}). A finer orbit, a prior or trend.fixed_scale would help, and more days would not."
        ]
    if sigma > _WEAK_SCALE_SIGMA:
        return [
            f"The {axis} scale is weakly determined (±{sigma:.2f}). A {'better gravity field, a ' * blames_field}"
            "longer period, a prior or trend.fixed_scale would help."
        ]
    # Those of y and z rest on the prior or the modelled forces with almost any orbit.
    return [f"{coarse}, so that is mostly the prior's."] * bool(axis == "x" and lasting_sigma > _PRIORS * sigma > 0)


def trend_warnings(
    trend: xr.Dataset, windows: xr.Dataset, settings: TrendSettings, of_effects: Iterable[str] = ()
) -> list[str]:
    warnings = json.loads(windows.attrs["warnings"])
    warnings += manoeuvre_warnings(manoeuvres_in(trend), windows.attrs.get("calibrates") == "accelerometer")
    warnings += [*_flag_warnings(trend, windows), *_instrument_warnings(trend)]
    warnings += _orbit_warnings(trend, windows)
    # Chance alone gives a factor above this once in a hundred times. Smaller ones are applied and stored all the same.
    notable = max(1 + 2.33 / np.sqrt(2 * max(int(trend["selected"].sum()), 1)), _NOTABLE_WIDENING)
    widened = [
        f"{name} {axis} ×{factor:.1f}"
        for name in ("bias", "scale")
        for axis, factor in zip(AXES, trend[f"{name}_widening"].values, strict=True)
        if factor >= notable
    ]
    if widened:
        warnings.append(f"The windows scatter more than their sigmas say, so we widened them: {', '.join(widened)}.")
    smoothed, is_calibrated = "node_time" in trend, np.isfinite(trend["scale_sigma"].values)
    doubt = (
        "`spacecraft` and the attitude"
        if windows.attrs.get("calibrates") == "model"
        else "the readouts' units, signs and axes"
    )
    columns = (trend[name].values for name in ("scale", "scale_sigma", "bias_wander", "calibrated_sigma"))
    lasting_sigmas = np.asarray(trend.get("scale_lasting_sigma", np.zeros(3)))
    for axis, lasting, scale, sigma, wander, calibrated_sigma in zip(AXES, lasting_sigmas, *columns, strict=True):
        if not np.isnan(sigma):
            warnings += _scale_doubt(axis, sigma, lasting, bool(windows.attrs.get("gravity_field_fault")))
        # Some instruments measure along the track alone.
        elif is_calibrated[1:].any():
            warnings.append(f"The {axis} axis has no readouts and is not calibrated.")
        if not np.isnan(sigma) and abs(scale - np.clip(scale, *_PLAUSIBLE_SCALE)) > 3 * sigma:
            warnings.append(f"The {axis} scale is {scale:.3g}, far from 1. Check {doubt}.")
        if trend.attrs["bias_model"] != "auto" and wander > smoothed * _NOTABLE_WANDER * calibrated_sigma:
            warnings.append(
                f"The {axis} bias wanders about its model by {1e9 * wander:.2f} nm/s² rms, which acceleration_sigma "
                f"includes. {'`trend.bias: auto`' if smoothed else 'A spline or a break'} may follow it better."
            )
    if smoothed:
        warnings += [*_without_model_warnings(trend, windows, settings), *of_effects]
        warnings += _weight_warnings(trend, windows)
    elif trend.attrs["method"] == "joint" and "equations" not in windows:
        warnings.append("These windows are of format 1, so the sigmas lack the orbit's offsets. Fit them anew.")
    return warnings + _jump_warnings(trend) + _segment_warnings(trend, settings)
