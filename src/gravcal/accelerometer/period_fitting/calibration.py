"""The long-term calibration: its terms, their coefficients and their covariance.

    calibrated = bias(t) + scale(t) × readout + temperature_coefficient × (temperature(t - delay) - reference)
                 + cross_scale @ (readouts - reference_readout(t))

Breaks cut time into segments. Every axis has the same terms, and each term belongs to one segment or to all.
"""

from dataclasses import dataclass
from enum import IntEnum

import numpy as np
import xarray as xr
from scipy.interpolate import BSpline

from gravcal.accelerometer.settings import TrendSettings
from gravcal.arrays import Floats, Ints, Times
from gravcal.earth.timescales import DAY, J2000, duration, seconds_since
from gravcal.sampling.series import ACCELERATION, status_variable
from gravcal.store import variable

EVERY_SEGMENT = -1
JUST_BEFORE = duration(1e-3)
_SPLINE_DEGREE = 3
_FEWEST_WINDOWS_A_KNOT = 3
_EPOCHS_AT_A_TIME = 4096


class Term(IntEnum):
    BIAS_POWER = 0
    BIAS_SPLINE = 1
    SCALE = 2
    TEMPERATURE = 3


def _days(time: Times) -> Floats:
    return (time - J2000) / DAY


@dataclass(frozen=True)
class Terms:
    breaks: Times
    kind: Ints
    segment: Ints
    power: Ints
    knots: Floats
    """(terms, 5), in days since 2000-01-01 12:00: a B-spline's knots, or first the epoch of a power."""

    @classmethod
    def for_windows(cls, centres: Times, breaks: Times, settings: TrendSettings, with_temperature: bool) -> "Terms":
        """A segment gets no more bias terms than it has windows, and none if it has none."""
        segments, unused = np.searchsorted(breaks, centres, side="right"), [np.nan] * 5
        degree = 1 if settings.bias == "auto" else settings.degree
        rows: list[tuple[Term, int, int, list[float]]] = []
        for segment in np.unique(segments):
            days = _days(centres[segments == segment])
            if settings.bias == "spline" and len(days) > _SPLINE_DEGREE * _FEWEST_WINDOWS_A_KNOT:
                # Knots at quantiles of the windows, so that a long gap cannot leave a spline without data.
                covered_days = np.minimum(np.diff(days), 1.0).sum()
                pieces = np.clip(round(covered_days / settings.knot_days), 1, len(days) // _FEWEST_WINDOWS_A_KNOT - 2)
                knots = np.pad(np.quantile(days, np.linspace(0, 1, pieces + 1)), _SPLINE_DEGREE, mode="edge")
                rows += [(Term.BIAS_SPLINE, segment, 0, list(knots[k : k + 5])) for k in range(len(knots) - 4)]
            else:
                epoch = [np.round(24 * (days[0] + days[-1]) / 2) / 24, *unused[1:]]
                rows += [(Term.BIAS_POWER, segment, k, epoch) for k in range(min(degree + 1, len(days)))]
        scale_segments = np.unique(segments) if settings.scale == "piecewise" else [EVERY_SEGMENT]
        rows += [(Term.SCALE, segment, 0, unused) for segment in scale_segments]
        rows += [(Term.TEMPERATURE, EVERY_SEGMENT, 0, unused)] * with_temperature
        return cls(breaks, *(np.array(column) for column in zip(*rows, strict=True)))

    def __len__(self) -> int:
        return len(self.kind)

    def segment_of(self, time: Times) -> Ints:
        return np.searchsorted(self.breaks, time, side="right")

    def rows(self, time: Times) -> Floats:
        """(3, epochs, terms): what each term adds to the bias, the scale and the temperature coefficient."""
        days, segments = _days(time), self.segment_of(time)
        active = (self.segment == segments[:, None]) | (self.segment == EVERY_SEGMENT)
        rows = np.stack([active & (self.kind == kind) for kind in (Term.BIAS_POWER, Term.SCALE, Term.TEMPERATURE)])
        rows = rows.astype(float)
        powers = self.kind == Term.BIAS_POWER
        rows[0][:, powers] *= (days[:, None] - self.knots[powers, 0]) ** self.power[powers]
        for segment in np.intersect1d(self.segment[self.kind == Term.BIAS_SPLINE], segments):
            own, inside = (self.kind == Term.BIAS_SPLINE) & (self.segment == segment), segments == segment
            knots = np.r_[self.knots[own, 0], self.knots[own][-1, 1:]]
            basis = BSpline.design_matrix(days[inside], knots, _SPLINE_DEGREE, extrapolate=True)
            rows[0][np.ix_(inside, own)] = basis.toarray()
        return rows

    def variables(self) -> dict[str, xr.Variable]:
        return {
            "breaks": variable("break", self.breaks, "GPS times at which the bias starts afresh"),
            "term_kind": status_variable(self.kind, "what the term is", Term, "term"),
            "term_segment": variable("term", self.segment, "number of breaks before the term's segment; -1: all", "1"),
            "term_power": variable("term", self.power, "power of the days since the term's epoch", "1"),
            "term_knots": variable(
                ("term", "knot"), self.knots, "epoch of a power or knots of a B-spline, after 2000-01-01 12:00", "day"
            ),
        }


class Factor(IntEnum):
    """What an axis's calibrated value is a sum of. The other axes' readouts count from their reference."""

    ONE = 0
    READOUT_X = 1
    READOUT_Y = 2
    READOUT_Z = 3
    DELAYED_TEMPERATURE = 4
    COOLING_RATE = 5
    """Its coefficient is 0, and its variance that of the delay's effect."""


_AXES = np.arange(3)
_OWN = np.array([[Factor.ONE, Factor.READOUT_X + axis, Factor.DELAYED_TEMPERATURE] for axis in _AXES])


@dataclass(frozen=True)
class Course:
    """What the joint method adds to the terms. Between its nodes all is linear in time."""

    time: Times
    departure: Floats
    """(3, nodes): of the bias from its terms."""
    covariance: Floats
    """(3, factors, factors, nodes): of each axis's coefficients."""
    cross_scale: Floats
    reference_readout: Floats
    """(3, nodes): what each axis would read under its mean acceleration, at the reference temperature."""
    reference_per_kelvin: Floats
    delay_s: float

    @classmethod
    def from_trend(cls, trend: xr.Dataset) -> "Course":
        return cls(
            J2000 + duration(np.round(trend["node_time"].values, 6)),
            trend["node_departure"].values,
            trend["node_covariance"].values,
            trend["cross_scale"].values,
            trend["node_reference_readout"].values,
            trend["reference_readout_per_kelvin"].values,
            float(trend.get("temperature_delay", 0.0)),
        )

    def between_nodes(self, values: Floats, time: Times) -> Floats:
        before = np.clip(np.searchsorted(self.time, time, side="right") - 1, 0, len(self.time) - 2)
        share = np.clip((time - self.time[before]) / (self.time[before + 1] - self.time[before]), 0, 1)
        return values[..., before] + share * (values[..., before + 1] - values[..., before])

    def variables(self) -> dict[str, xr.Variable]:
        return {
            "node_time": variable("node", seconds_since(self.time), "GPS time after 2000-01-01 12:00 of a node", "s"),
            "node_departure": variable(("axis", "node"), self.departure, "bias less its terms", ACCELERATION),
            "node_covariance": variable(
                ("axis", "factor", "other_factor", "node"), self.covariance, "covariance of the factors' coefficients"
            ),
            "factor_kind": status_variable(list(Factor), "what the coefficient multiplies", Factor, "factor"),
            "cross_scale": variable(
                ("axis", "other_axis"), self.cross_scale, "off-diagonal scale: effect of the other axis's readout", "1"
            ),
            "node_reference_readout": variable(
                ("axis", "node"), self.reference_readout, "readout from which `cross_scale` counts", ACCELERATION
            ),
            "reference_readout_per_kelvin": variable(
                "axis", self.reference_per_kelvin, "its change with the delayed temperature", "m s-2 K-1"
            ),
        }


@dataclass(frozen=True)
class Calibration:
    terms: Terms
    coefficients: Floats
    """(3, terms); NaN on an axis that was not calibrated."""
    covariance: Floats
    """(3, terms, 3, terms)."""
    course: Course | None = None
    """None for the per-axis method, and in results of format 1."""

    @classmethod
    def from_trend(cls, trend: xr.Dataset) -> "Calibration":
        breaks = np.unique(np.concatenate([trend[name].values for name in ("breaks", "month_edges") if name in trend]))
        terms = Terms(breaks, *(trend[f"term_{name}"].values for name in ("kind", "segment", "power", "knots")))
        course = Course.from_trend(trend) if "node_time" in trend else None
        return cls(terms, trend["coefficients"].values, trend["covariance"].values, course)

    def at(self, time: Times) -> tuple[Floats, Floats]:
        """Bias, scale and temperature coefficient, (axis, 3, epochs), and their covariance, (axis, 3, 3, epochs).

        NaN in a segment that had no window.
        """
        values, covariance = np.empty((3, 3, len(time))), np.empty((3, 3, 3, len(time)))
        for first in range(0, len(time), _EPOCHS_AT_A_TIME):
            part = slice(first, first + _EPOCHS_AT_A_TIME)
            all_values, whole = self.of_factors(time[part])
            values[..., part] = all_values[_AXES[:, None], _OWN]
            covariance[..., part] = whole[_AXES[:, None, None], _OWN[:, :, None], _OWN[:, None]]
        return values, covariance

    def of_factors(self, time: Times) -> tuple[Floats, Floats]:
        """As `at`, for each `Factor`."""
        values, covariance = np.zeros((3, len(Factor), len(time))), np.zeros((3, len(Factor), len(Factor), len(time)))
        for first in range(0, len(time), _EPOCHS_AT_A_TIME):
            part = slice(first, first + _EPOCHS_AT_A_TIME)
            rows = self.terms.rows(time[part])
            for axis, own in enumerate(_OWN):
                values[axis, own, part] = rows @ self.coefficients[axis]
                if not self.course:
                    spread = np.einsum("ink,jnk->ijn", rows @ self.covariance[axis, :, axis], rows)
                    covariance[axis, own[:, None], own, part] = spread
        if course := self.course:
            values[:, Factor.ONE] += course.between_nodes(course.departure, time)
            values[:, Factor.READOUT_X : Factor.READOUT_Z + 1] += course.cross_scale[:, :, None]
            covariance = course.between_nodes(course.covariance, time)
        empty = ~np.isin(self.terms.segment_of(time), self.terms.segment)
        values[..., empty] = covariance[..., empty] = np.nan
        return values, covariance

    def variables(self) -> dict[str, xr.Variable]:
        return {
            **self.terms.variables(),
            **(self.course.variables() if self.course else {}),
            "coefficients": variable(("axis", "term"), self.coefficients, "coefficient of each term, in SI and days"),
            "covariance": variable(
                ("axis", "term", "other_axis", "other_term"), self.covariance, "covariance of `coefficients`"
            ),
        }
