"""What absolute gravimetry can expect of its input, whichever way that comes in.

The impossible is refused and the unlikely is warned of. Both name the slip that would explain the value.
"""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from gravcal.arrays import Floats
from gravcal.earth.orientation import ARCSECOND, is_orientation_known, orientation_parameters, prediction_leads
from gravcal.errors import ConfigError, InputError
from gravcal.formats.gravimetry.settings import Topic

EARTHLY_UGAL = (9.7e8, 9.9e8)
# The factor that mends a value, and the slip that it stands for.
GRAVITY_UNITS = {1e3: "in mGal", 1e6: "in Gal", 1e8: "in m/s²", 100.0: "in µm/s²", 0.1: "in nm/s²"}
WEATHER_HPA = 30.0
_SEA_LEVEL_HPA = 1013.25
# An error of the pole of this size moves g by up to 1 µGal.
_POLE_AGREES_ARCSEC = 0.05
# Free-air anomalies pass this only on a few volcanic summits.
_LARGEST_ANOMALY_UGAL = 500e3
_FOOT_M = 0.3048
# All that a red helium-neon laser can emit, in vacuum.
_HELIUM_NEON_NM = (632.9901, 632.9927)


@dataclass(frozen=True)
class Place:
    """Where a value stands. Without a file, it is a setting."""

    file: str | Path | None = None
    line: int | None = None


@dataclass(frozen=True)
class Range:
    topic: Topic
    unit: str
    usual: tuple[float, float]
    possible: tuple[float, float]
    slips: Mapping[float, str]
    zero_is_usual: bool = False

    def is_usual(self, value: float) -> bool:
        return self.usual[0] <= value <= self.usual[1] or (self.zero_is_usual and value == 0)

    def likely_slip(self, value: float) -> str:
        slip = next((slip for factor, slip in self.slips.items() if self.is_usual(value * factor)), None)
        return f"Is it {slip}?" if slip else "Check it."


_GRADIENT_UNITS = {
    100.0: "in µGal/cm",
    1e3: "in mGal/m",
    0.1: "in Eötvös or nm/s² per m",
    1e8: "in s⁻²",
    0.01: "in µGal/m where µGal/cm is asked for",
}
# Free air has -308.6. Rock all around takes 220 off that, and a summit adds about as much.
GRADIENT = Range(
    "gradient",
    "µGal/m",
    (-450, -200),
    (-1000, -40),
    {-1.0: "of the wrong sign, as gravity falls with height"}
    | _GRADIENT_UNITS
    | {-factor: f"{slip}, and of the wrong sign" for factor, slip in _GRADIENT_UNITS.items()},
)
CURVATURE = Range("gradient", "µGal/m²", (-40, 40), (-150, 150), {})
GRADIENT_SIGMA = Range("gradient", "µGal/m", (0.1, 50), (0, np.inf), _GRADIENT_UNITS, zero_is_usual=True)
HEIGHT = Range(
    "height",
    "m",
    (0.03, 2.5),
    (-10, 10),
    {0.01: "in cm", 0.001: "in mm", 100.0: "in m where cm is asked for", -1.0: "of the wrong sign"},
    zero_is_usual=True,
)
UNCERTAINTY = Range("uncertainty", "µGal", (0.2, 100), (0.02, 1e5), GRAVITY_UNITS)
CORRECTION = Range("correction", "µGal", (-8, 8), (-300, 300), {0.1: "in nm/s²"})
TIDE = Range("tide", "µGal", (-250, 250), (-400, 400), {0.1: "in nm/s²"})
POLE = Range("pole", "arcsec", (-0.7, 0.7), (-2, 2), {1e-3: "in milliarcseconds"})
# A part of an uncertainty, or a floor for it.
SIGMA_PART = Range("uncertainty", "µGal", (0.05, 100), (0, np.inf), GRAVITY_UNITS, zero_is_usual=True)
ADMITTANCE = Range("pressure", "µGal/hPa", (0.2, 0.5), (0, np.inf), {100.0: "per Pa"}, zero_is_usual=True)
# At their upper limits, these three move g by 10 to 25 µGal.
EAST_VELOCITY = Range("correction", "m/s", (-1e-3, 1e-3), (-np.inf, np.inf), {1e-3: "in mm/s"})
DRAG = Range("correction", "1/s", (0, 1e-7), (0, np.inf), {})
CLOCK_OFFSET = Range("correction", "Hz", (-0.1, 0.1), (-np.inf, np.inf), {1e-3: "in mHz"})


@dataclass
class Doubts:
    """Gathers the warnings of one job. On an accepted topic, the impossible is only warned of."""

    accepted: Collection[Topic] = ()
    _found: dict[object, list[str]] = field(default_factory=dict)

    @property
    def warnings(self) -> list[str]:
        return [
            f"{first} The like holds for {len(more)} more." if more else first for first, *more in self._found.values()
        ]

    def note(self, *sentences: str) -> None:
        self._found |= {sentence: [sentence] for sentence in sentences}

    def unlikely(self, topic: Topic, place: Place, problem: str, cure: str) -> None:
        if topic not in self.accepted:
            self._warn(topic, place, problem, cure)

    def impossible(self, topic: Topic, place: Place, problem: str, cure: str) -> None:
        if topic not in self.accepted:
            raise _error(place, problem, f"{cure} If it is right, set `accept: {topic}`.")
        self._warn(topic, place, problem, "It was used, as `accept` says.")

    def check(self, expected: Range, value: float | None, subject: str, place: Place, cure: str = "") -> None:
        if value is None or expected.is_usual(value):
            return
        low, high = expected.usual
        problem = f"{subject} is {value:.6g} {expected.unit}, where {low:g} to {high:g} is usual"
        report = self.unlikely if expected.possible[0] <= value <= expected.possible[1] else self.impossible
        report(expected.topic, place, problem, f"{expected.likely_slip(value)} {cure}".strip())

    def _warn(self, topic: Topic, place: Place, problem: str, cure: str) -> None:
        # Without its folder, as a result must not depend on where its inputs lie.
        short = Place(place.file and Path(place.file).name, place.line)
        found = self._found.setdefault((topic, short.file, cure, None if place.line else problem), [])
        if (sentence := str(_error(short, problem, cure))) not in found:
            found.append(sentence)


def _error(place: Place, problem: str, cure: str) -> InputError | ConfigError:
    return InputError(place.file, problem, cure, place.line) if place.file else ConfigError(f"{problem}. {cure}")


def normal_pressure_hpa(elevation_m: float) -> float:
    """The standard atmosphere of ISO 2533."""
    return _SEA_LEVEL_HPA * (1 - 0.0065 * elevation_m / 288.15) ** 5.2559


def check_parabola(doubts: Doubts, coefficients: Floats, heights_m: Floats, station: str, place: Place) -> None:
    """g(z) = a z² + b z + c, at the heights between which it is used."""
    a, b = coefficients.tolist()
    if GRADIENT.is_usual(-abs(a)) and not GRADIENT.is_usual(b):
        problem = f"the gradient of station '{station}' has a = {a:g} and b = {b:g}, but g(z) = a z² + b z + c"
        doubts.impossible("gradient", place, problem, "Are a and b swapped? The linear term, near -300, is b.")
        return
    doubts.check(CURVATURE, a, f"the term a of the gradient of station '{station}'", place)
    slopes = b + 2 * a * heights_m
    furthest = slopes[np.argmax(np.abs(slopes - np.mean(GRADIENT.usual)))]
    doubts.check(GRADIENT, float(furthest), f"the gradient of station '{station}'", place)


def check_pressure(
    doubts: Doubts, pressure_hpa: float, elevation_m: float, subject: str, place: Place, within_hpa: float = WEATHER_HPA
) -> None:
    normal_hpa = normal_pressure_hpa(elevation_m)
    if abs(pressure_hpa - normal_hpa) <= within_hpa:
        return
    slips = {
        "Is it reduced to sea level, as in a weather report? Give the station's own.": pressure_hpa - _SEA_LEVEL_HPA,
        "Is the elevation in feet?": pressure_hpa - normal_pressure_hpa(elevation_m * _FOOT_M),
        "Is it in mmHg?": pressure_hpa * 1.33322 - normal_hpa,
    }
    cure = next((slip for slip, left in slips.items() if abs(left) <= within_hpa), "Check it, and the elevation.")
    problem = (
        f"{subject} is {pressure_hpa:.0f} hPa, but {normal_hpa:.0f} is normal at {elevation_m:g} m, "
        f"which makes {0.3 * abs(pressure_hpa - normal_hpa):.0f} µGal"
    )
    doubts.unlikely("pressure", place, problem, cure)


def check_wavelength(doubts: Doubts, wavelength_nm: float, subject: str, place: Place) -> None:
    """Only a helium-neon laser's is judged."""
    low, high = _HELIUM_NEON_NM
    if abs(wavelength_nm - low) < 1 and not low <= wavelength_nm <= high:
        problem = f"{subject} is {wavelength_nm:.12g} nm, where a helium-neon laser has {low} to {high}"
        cure = "Is it rounded, or the wavelength in air? 0.000001 nm makes 1.5 µGal."
        doubts.unlikely("correction", place, problem, cure)


def _iers_pole_arcsec(time: np.datetime64 | None) -> Floats | None:
    # A prediction of more than a month is too rough to judge by.
    if time is None or not is_orientation_known(np.array([time])) or prediction_leads(time, time)[1][:, 0].max() > 30:
        return None
    return np.ravel(orientation_parameters(np.array([time]))[:2]) / ARCSECOND


def check_pole(
    doubts: Doubts, pole_arcsec: tuple[float, float], time: np.datetime64 | None, subject: str, place: Place
) -> None:
    x, y = pole_arcsec
    if not POLE.is_usual(largest := max(x, y, key=abs)):
        doubts.check(POLE, largest, subject, place)
    elif (known := _iers_pole_arcsec(time)) is not None and np.hypot(*(known - (x, y))) > _POLE_AGREES_ARCSEC:
        slips = {"Are x and y swapped?": (y, x), "Has y the wrong sign?": (x, -y), "Has x the wrong sign?": (-x, y)}
        fitting = (slip for slip, pole in slips.items() if np.hypot(*(known - pole)) <= _POLE_AGREES_ARCSEC)
        problem = f"{subject} is {x:g}, {y:g} arcsec, but the IERS has {known[0]:.4f}, {known[1]:.4f} for that day"
        doubts.unlikely("pole", place, problem, next(fitting, "Is it that of another day?"))


def check_site(
    doubts: Doubts,
    gravity_ugal: float,
    latitude_deg: float,
    longitude_deg: float,
    elevation_m: float | None,
    place: Place,
) -> None:
    """An unknown elevation may be any up to 3000 m."""
    allowance_ugal = _LARGEST_ANOMALY_UGAL + (elevation_m is None) * 1500 * 308.6
    elevation_m = 1500.0 if elevation_m is None else elevation_m

    def anomaly_ugal(latitude: float, elevation: float) -> float:
        """From GRS80's normal gravity in free air."""
        return gravity_ugal - 978_032_700 * (1 + 0.0053024 * np.sin(np.radians(latitude)) ** 2) + 308.6 * elevation

    if abs(anomaly := anomaly_ugal(latitude_deg, elevation_m)) <= allowance_ugal:
        return
    slips = {"Is the elevation in feet?": anomaly_ugal(latitude_deg, elevation_m * _FOOT_M)}
    if abs(longitude_deg) <= 90:
        slips = {"Are latitude and longitude swapped?": anomaly_ugal(longitude_deg, elevation_m)} | slips
    fitting = (slip for slip, left in slips.items() if abs(left) <= allowance_ugal - _LARGEST_ANOMALY_UGAL / 2)
    problem = f"gravity is {anomaly / 1e3:+.0f} mGal from normal at this elevation and latitude {latitude_deg:g}°"
    doubts.unlikely("gravity", place, problem, next(fitting, "Check the latitude, the elevation and the wavelength."))
