"""Settings of the accelerometer stages."""

from datetime import date
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, NaiveDatetime, PositiveFloat, model_validator

from gravcal.settings import FilePath, Settings


def _midnight_if_date(value: Any) -> Any:
    if isinstance(value, int | float):
        raise ValueError("write a time as 2003-03-07 or 2003-03-07T12:00:00")
    return str(value) if isinstance(value, date) else value


GpsTime = Annotated[NaiveDatetime, BeforeValidator(_midnight_if_date)]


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
    bias: Literal["polynomial", "spline"] = "polynomial"
    """The bias between two breaks: a polynomial in time, or a cubic spline."""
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


class PublishedSettings(Settings):
    """A published calibration to draw beside ours. The plain word `tn-02` or a file name will also do."""

    file: FilePath | None = None
    """A CSV with the columns axis, start, epoch, scale, c0, c1, c2. Without it, GRACE Technical Note 2."""
    convention: Literal["outside", "inside"] = "outside"
    """Where its bias stands: `outside` is bias + scale × readout, `inside` is scale × (readout + bias)."""

    @model_validator(mode="before")
    @classmethod
    def _by_name(cls, value: Any) -> Any:
        if isinstance(value, str):
            return {} if value.strip().lower().replace("-", "") == "tn02" else {"file": value}
        return value
