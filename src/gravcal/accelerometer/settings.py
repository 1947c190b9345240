"""Settings of the accelerometer stages."""

import re
from collections.abc import Mapping
from datetime import date
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, NaiveDatetime, PositiveFloat, model_validator

from gravcal.orbit.settings import ChangingOffsets as ChangingOffsets  # released under this module's name
from gravcal.orbit.settings import LastingOffsets as LastingOffsets
from gravcal.orbit.settings import OrbitOffsets as OrbitOffsets
from gravcal.settings import FilePath, Settings


def _midnight_if_date(value: Any) -> Any:
    if isinstance(value, int | float):
        raise ValueError("write a time as 2003-03-07 or 2003-03-07T12:00:00")
    return str(value) if isinstance(value, date) else value


GpsTime = Annotated[NaiveDatetime, BeforeValidator(_midnight_if_date)]


class KnownManoeuvre(Settings):
    start: GpsTime
    """When the thrust began, in GPS time."""
    end: GpsTime
    """When it ended."""

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        if self.end < self.start:
            raise ValueError(f"the end ({self.end}) lies before the start ({self.start}); swap them")
        return self


def _as_span(value: Any) -> Any:
    if isinstance(value, Mapping):
        return {"end": value["start"], **value} if "start" in value else value
    if isinstance(value, KnownManoeuvre):
        return value
    times = [part.strip() for part in re.split(r"/(?=\s*\d{4}-)", value)] if isinstance(value, str) else value
    times = times if isinstance(times, list | tuple) else [times]
    if len(times) not in (1, 2):
        raise ValueError("write a manoeuvre as a time, such as 2003-11-25T12:00, or as [start, end]")
    # A day alone says nothing of the hour, and is not meant as its midnight.
    if any(re.fullmatch(r"\d{4}-\d\d-\d\d", str(time)) for time in times):
        raise ValueError(f"give the time of day too, such as {str(times[0])[:10]}T12:00")
    return {"start": times[0], "end": times[-1]}


Manoeuvres = Annotated[
    list[Annotated[KnownManoeuvre, BeforeValidator(_as_span, json_schema_input_type=str | list[str] | dict[str, str])]],
    BeforeValidator(lambda value: value if isinstance(value, list | tuple) else [value]),
]


class IngestSettings(Settings):
    step_s: float | None = Field(None, ge=1, le=60)
    """Spacing of the orbit grid. By default the first multiple of the orbit's own spacing that reaches 10 s."""
    max_orbit_gap_s: float = Field(900, ge=0, le=1200)
    """The joint method carries the orbit across gaps up to this length, and starts afresh after longer ones."""
    max_attitude_gap_s: float = Field(300, ge=0, le=1200)
    """Attitude is interpolated across gaps up to this length."""
    on_corrupt: Literal["stop", "skip"] = "stop"
    """Whether a damaged file stops its job, or is skipped and listed."""
    sanity_checks: bool = True
    """Stop at data that look like a wrong unit, frame, time scale or attitude."""


class DerivativeSettings(Settings):
    order: int = Field(6, ge=2, le=14)
    """Order of the Savitzky-Golay polynomial."""
    points: int = Field(9, ge=3, le=41)
    """Length of the filter, an odd number above `order`."""

    @model_validator(mode="after")
    def _fits(self) -> Self:
        if self.points % 2 == 0 or self.points <= self.order:
            raise ValueError(f"points must be odd and above order ({self.order}), as in order 6 with 9 points")
        return self


class CalibrationSettings(Settings):
    method: Literal["joint", "per-axis"] = "joint"
    """`joint` has honest sigmas on all axes. `per-axis` is the method of Bezděk (2010) as published."""
    revolutions: float = Field(3, ge=2, le=17)
    """Length of a window, rounded so that a whole number of windows fills a GPS day. 15 gives a day."""
    starts_per_window: int = Field(2, ge=1, le=12)
    """How finely the window runs: 1 puts windows end to end, 2 starts one every half length."""
    ar_order: int = Field(7, ge=0, le=15)
    """Order of the autoregressive model of position noise."""
    min_coverage: float = Field(0.6, gt=0, le=1)
    """A window is left out if a smaller share of its epochs has orbit, attitude and readouts."""
    orbit_offsets: OrbitOffsets = OrbitOffsets()
    """What the joint method expects of the orbit's offsets, as standard deviations. The defaults fit real kinematic
    orbits of GRACE; `none` trusts the orbit."""


class AxisPrior(Settings):
    scale: float | None = None
    """Expected scale."""
    scale_sigma: PositiveFloat | None = None
    """Its standard deviation."""
    bias: float | None = None
    """Expected bias, m/s²."""
    bias_sigma: PositiveFloat | None = None
    """Its standard deviation, m/s²."""

    @model_validator(mode="after")
    def _paired(self) -> Self:
        if (self.scale is None) != (self.scale_sigma is None) or (self.bias is None) != (self.bias_sigma is None):
            raise ValueError("give scale with scale_sigma, and bias with bias_sigma")
        return self


Priors = dict[Literal["x", "y", "z"], AxisPrior]


class TrendSettings(Settings):
    bias: Literal["auto", "polynomial", "spline"] = "auto"
    """The bias between two breaks. `auto` is as smooth as the data say, and applies the jumps that it finds. Giving
    only `degree` or `knot_days` means `polynomial`, and so does `auto` under the per-axis method."""
    degree: int = Field(1, ge=0, le=5)
    """Degree of the polynomial: 1 is a line, 2 a parabola."""
    knot_days: float = Field(30, ge=1)
    """Spacing of the spline's knots, counted in days that have data."""
    breaks: list[GpsTime] = Field(default=[])
    """GPS times at which the bias starts afresh."""
    scale: Literal["constant", "piecewise"] = "constant"
    """One scale throughout, or one between each two breaks."""
    fixed_scale: tuple[float | None, float | None, float | None] = (None, None, None)
    """Scales of x, y and z to hold fixed; `null` estimates that axis."""
    support_days: float = Field(1, ge=0)
    """Calibrated epochs further than this from an accepted window are flagged `unsupported`, nearer ones `between`."""
    model_reference: bool = True
    """With `spacecraft`, the modelled forces are a second reference for y and z."""
    cross_scale_sigma: float = Field(0.01, ge=0, le=1)
    """Standard deviation of the scale matrix's off-diagonal elements before the data are seen. 0 leaves them out."""
    temperature_delay_s: float | None = Field(None, ge=-1200, le=9600)
    """How long after the sensor's temperature the bias follows. `null` estimates it."""
    horizon_days: float | None = Field(None, ge=0, le=3650)
    """For an archive that grows: a month's results use no data from more than this many days after its end, and are
    then settled. 20 is advised. Without it, one fit spans the period, and each new day moves every value."""

    @model_validator(mode="after")
    def _implied_bias(self) -> Self:
        if "bias" not in self.model_fields_set and self.model_fields_set & {"degree", "knot_days"}:
            # Not marked as set, so that a satellite's `knot_days` does not undo the `spline` of all.
            self.__dict__["bias"] = "polynomial"
        return self

    def with_keys(self, keys: Mapping[str, Any]) -> Self:
        return self.model_validate(self.model_dump(exclude_unset=True) | dict(keys))


class PublishedSettings(Settings):
    """A published calibration to draw beside ours. The plain word `tn-02` or a file name will also do."""

    file: FilePath | None = None
    """A CSV with the columns axis, start, epoch, scale, c0, c1, c2. Without it, GRACE Technical Note 2."""
    convention: Literal["outside", "inside"] = "outside"
    """Where its bias stands: `outside` is bias + scale × readout, `inside` is scale × (readout + bias). For
    TN-02 the default is `inside`, as real readouts show."""

    @model_validator(mode="after")
    def _form_of_tn02(self) -> Self:
        if self.file is None and "convention" not in self.model_fields_set:
            self.__dict__["convention"] = "inside"
        return self

    @model_validator(mode="before")
    @classmethod
    def _by_name(cls, value: Any) -> Any:
        if isinstance(value, str):
            return {} if value.strip().lower().replace("-", "") == "tn02" else {"file": value}
        return value
