"""The true attitude and non-gravitational acceleration of the simulated satellite, second by second."""

import numpy as np
from scipy.interpolate import CubicSpline
from scipy.spatial.transform import Rotation

from gravcal.arrays import Floats, Times, unit
from gravcal.earth.ephemeris import body_position
from gravcal.forces.surface.atmosphere import activity
from gravcal.forces.surface.panels import panel_arrays
from gravcal.forces.surface.settings import Reflectivity, SpacecraftSettings
from gravcal.forces.surface.solar import solar_acceleration, sunlit_fraction
from gravcal.forces.surface.total import accelerations_along_orbit
from gravcal.simulation.randomness import daily_draws, smooth_noise
from gravcal.simulation.scenario import Scenario

SEPARATION_M = 220e3
_JITTER_KNOT_S = 120
# Density departs from the model over hours, and in waves that the satellite crosses in minutes: knot and variance.
_DENSITY_SCALES = ((3600, 0.8), (180, 0.2))
_SLOW_DENSITY_KNOT_S = 43200
# A firing as it looks after the Level-1B low-pass filter. The thrusters act in pairs, so only their mismatch shows.
_PULSE_SHAPE = np.hanning(17)[1:-1]
_PULSE_RMS_PEAK = np.array([5e-9, 60e-9, 40e-9])
# At an ap of 400 the wind over the poles is ten times the quiet one.
_QUIET_AP, _STORM_WIND, _POLAR_POWER, _GUST_KNOT_S = 15.0, 2.2, 6, 240
_REFLECTIVITY_ERROR, _MASS_ERROR, _HEAT_CAPACITY_ERROR = 0.07, 0.02, 0.3
_HULL_PANELS = 8


def true_spacecraft(random: np.random.Generator) -> SpacecraftSettings:
    """GRACE as it might really be: each of the hull's reflectivities 0.07 off, and another mass."""

    def changed(known: Reflectivity) -> Reflectivity:
        shares = np.array([known.specular, known.diffuse]) + _REFLECTIVITY_ERROR * random.choice([-1, 1], 2)
        specular, diffuse = np.maximum(shares, 0) / max(np.maximum(shares, 0).sum() / 0.98, 1)
        return Reflectivity(specular=specular, diffuse=diffuse)

    grace = SpacecraftSettings()
    hull, antenna = grace.panels[:_HULL_PANELS], grace.panels[_HULL_PANELS:]
    panels = [
        panel.model_copy(
            update={
                "visible": changed(panel.visible),
                "infrared": changed(panel.infrared),
                "heat_capacity_j_k": (panel.heat_capacity_j_k or 0) * random.lognormal(0, _HEAT_CAPACITY_ERROR),
            }
        )
        for panel in hull
    ]
    return SpacecraftSettings(mass_kg=grace.mass_kg * random.lognormal(0, _MASS_ERROR), panels=(*panels, *antenna))


def attitude(scenario: Scenario, time: Times, position: Floats, velocity: Floats) -> Floats:
    """Matrices (n, 3, 3) from the satellite frame to the GCRF: x along the chord to the twin, z down, and jitter."""
    down, normal = -unit(position), unit(np.cross(position, velocity))
    y = normal if scenario.satellite == "A" else -normal
    sin_dip = SEPARATION_M / 2 / np.linalg.norm(position, axis=1, keepdims=True)
    x = np.sqrt(1 - sin_dip**2) * np.cross(y, down) + sin_dip * down
    angles = smooth_noise(scenario.seed, f"jitter {scenario.satellite}", time, _JITTER_KNOT_S, 3)
    return np.stack([x, y, np.cross(x, y)], axis=2) @ Rotation.from_rotvec(scenario.jitter_rad * angles).as_matrix()


def density_over_model(scenario: Scenario, time: Times) -> Floats:
    """The true density over that of the scenario's MSIS."""
    departure = sum(
        np.sqrt(variance) * smooth_noise(scenario.seed, f"density {knot_s}", time, knot_s, 1)[:, 0]
        for knot_s, variance in _DENSITY_SCALES
    )
    logarithm = np.asarray(scenario.density_variation * departure - scenario.density_variation**2 / 2)
    if slow := scenario.slow_density_variation:
        logarithm += slow * smooth_noise(scenario.seed, "slow density", time, _SLOW_DENSITY_KNOT_S, 1)[:, 0]
    return np.asarray(np.exp(logarithm))


def wind(scenario: Scenario, time: Times, position: Floats, velocity: Floats) -> Floats:
    """In the GCRF. It changes within minutes of flight, and partly returns with each revolution."""
    up, across = unit(position), unit(np.cross(position, velocity))
    storm = np.sqrt(np.maximum(activity(time, scenario.surface) / _QUIET_AP, 1)) - 1
    size = scenario.wind_m_s * (1 + _STORM_WIND * storm * up[:, 2] ** _POLAR_POWER)
    gusts = smooth_noise(scenario.seed, "gusts", time, _GUST_KNOT_S, 2)
    # Over each pole, the air streams across the track in a way that lasts for hours.
    lasting = smooth_noise(scenario.seed, "streams", time, 3600, 2)
    gusts[:, 1] = (gusts[:, 1] + lasting[:, 0] + lasting[:, 1] * up[:, 2] * np.sqrt(2)) / np.sqrt(3)
    return size[:, None] * (gusts[:, :1] * np.cross(across, up) + gusts[:, 1:] * across) / np.sqrt(2)


def modelled_acceleration(
    scenario: Scenario, time: Times, position: Floats, velocity: Floats, rotation: Floats
) -> tuple[Floats, Floats]:
    """The surface forces in the satellite frame, with the true density: their sum without sunlight, and sunlight."""
    if scenario.wind_m_s and scenario.surface.drag:
        velocity = velocity - wind(scenario, time, position, velocity)
    forces = accelerations_along_orbit(time, position, velocity, rotation, scenario.spacecraft, scenario.surface)
    if "drag" in forces:
        forces["drag"] *= density_over_model(scenario, time)[:, None]
    solar = forces.pop("solar", np.zeros(position.shape))
    return sum(forces.values(), np.zeros(position.shape)), solar


def true_acceleration(
    scenario: Scenario, time: Times, position: Floats, velocity: Floats, rotation: Floats, pole: Floats, step_s: int
) -> Floats:
    """All non-gravitational forces at 1 Hz in the satellite frame. The smooth ones are evaluated every `step_s`."""
    coarse, seconds = slice(None, None, step_s), np.arange(len(time))
    smooth, _ = modelled_acceleration(scenario, time[coarse], position[coarse], velocity[coarse], rotation[coarse])
    total = CubicSpline(seconds[coarse], smooth)(seconds) + thruster_pulses(scenario, time) + scenario.thrust_at(time)
    if scenario.surface.solar:
        # The penumbra lasts about ten seconds.
        sun = CubicSpline(seconds[coarse], body_position("sun", time[coarse]))(seconds)
        to_sun = np.einsum("nji,nj->ni", rotation, sun - position)
        sunlit = solar_acceleration(to_sun, panel_arrays(scenario.spacecraft), scenario.surface.solar_irradiance_w_m2)
        total += sunlit_fraction(position, sun, pole)[:, None] * sunlit
    return total


def thruster_pulses(scenario: Scenario, time: Times) -> Floats:
    """At whole seconds, in the satellite frame."""

    def peaks(random: np.random.Generator) -> Floats:
        count, day = scenario.thruster_pulses_per_day, np.zeros((86400, 3))
        day[random.choice(len(day), count, replace=False)] = _PULSE_RMS_PEAK * random.standard_normal((count, 3))
        return day

    days, seconds = daily_draws(scenario.seed, f"thrusters {scenario.satellite}", time, peaks)
    pulses = np.column_stack([np.convolve(axis, _PULSE_SHAPE, "same") for axis in days.T])
    return pulses[seconds.astype(np.int64)]
