"""A continuous, noise-free simulated flight under the full forces, a day at a time."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy.interpolate import make_interp_spline
from scipy.spatial.transform import Rotation

from gravcal.arrays import Floats, Times
from gravcal.earth.constants import EARTH_GM_M3_S2, EARTH_RADIUS_M
from gravcal.earth.rotation import gcrf_to_itrf, rotate, rotate_back
from gravcal.earth.timescales import DAY, SECOND
from gravcal.errors import GravcalError
from gravcal.forces.background import background_accelerations
from gravcal.forces.gravity_field import GravityField
from gravcal.forces.static import load_field
from gravcal.simulation import spacecraft
from gravcal.simulation.integrator import (
    REACH,
    converge,
    first_guess,
    sampled_triangle_mean,
    smooth_triangle_mean,
)
from gravcal.simulation.scenario import Scenario

ATTITUDE_STEP_S = 5
LOWEST_ALTITUDE_M = 200e3
_DAY_S = 86400
_RUN_UP_S = 600
_ROUGH_DEGREE = 36
# An arc starts with this many positions of the one before, the last of them at its own start.
_HISTORY = REACH + 1
_TAIL = 2 * REACH


@dataclass(frozen=True)
class FlightDay:
    """One GPS day from its midnight up to, but without, the next. Quaternions are (n, 4), scalar first."""

    date: np.datetime64
    time: Times
    """The epochs of the orbit."""
    position: Floats
    """GCRF, m."""
    velocity: Floats
    """GCRF, m/s."""
    quaternion: Floats
    """At `time`. Its active matrix takes the satellite frame to the GCRF."""
    attitude_time: Times
    """Every 5 s."""
    attitude_quaternion: Floats
    acceleration_time: Times
    """Every second."""
    acceleration: Floats
    """The true non-gravitational acceleration in the satellite frame, m/s²."""


@dataclass(frozen=True)
class _Arc:
    """Positions and velocities at the integration step, and the rest at 1 Hz, all with the history and the tail."""

    position: Floats
    velocity: Floats
    seconds: Times
    rotation: Floats
    acceleration: Floats
    inertial_acceleration: Floats


def fly(scenario: Scenario) -> Iterator[FlightDay]:
    """The days of a scenario, in order. Memory does not grow with their number."""
    step_s = min(scenario.orbit_step_s, 10)
    field = load_field(scenario.gravity)
    rough_field = field.truncated(min(_ROUGH_DEGREE, field.max_degree))
    integrate = partial(_integrate, scenario, rough_field, field, step_s)

    start = np.datetime64(scenario.start, "ns")
    # The circle that starts the flight fits no force model. A run-up leaves it behind before the first midnight.
    arc = integrate(start - _RUN_UP_S * SECOND, _RUN_UP_S, _circle(scenario, step_s), np.zeros((0, 3)))
    for midnight in start + np.arange(scenario.days) * DAY:
        history = arc.position[-_TAIL - _HISTORY : -_TAIL]
        pushed = arc.inertial_acceleration[-(_TAIL + REACH) * step_s - 1 : -_TAIL * step_s - 1]
        arc = integrate(midnight, _DAY_S, history, pushed)
        yield _day(arc, step_s, scenario.orbit_step_s)


def _circle(scenario: Scenario, step_s: int) -> Floats:
    """The first positions. The twins stand either side of the node, where the Earth's bulge treats them alike."""
    radius = EARTH_RADIUS_M + 1e3 * scenario.altitude_km
    lead = (1 if scenario.satellite == "A" else -1) * spacecraft.SEPARATION_M / 2 / radius
    angle = lead + np.sqrt(EARTH_GM_M3_S2 / radius**3) * step_s * (np.arange(_HISTORY) - REACH)
    plane = Rotation.from_euler("ZX", [scenario.node_deg, scenario.inclination_deg], degrees=True)
    return plane.apply(radius * np.column_stack([np.cos(angle), np.sin(angle), np.zeros(_HISTORY)]))


def _integrate(
    scenario: Scenario,
    rough_field: GravityField,
    field: GravityField,
    step_s: int,
    start: np.datetime64,
    length_s: int,
    history: Floats,
    pushed: Floats,
) -> _Arc:
    """`pushed` is the inertial 1 Hz acceleration that acted during `history`."""
    offsets = np.arange(-REACH * step_s, length_s + _TAIL * step_s + 1)
    seconds = start + offsets * SECOND
    knots, time = offsets[::step_s], seconds[::step_s]
    to_itrf = gcrf_to_itrf(time)
    pole = np.ascontiguousarray(to_itrf[len(time) // 2, 2])

    def settle(position: Floats, model: GravityField, forcing: Floats, tolerance_m: float) -> Floats:
        return converge(position, _HISTORY, step_s, pole, _gravitation(model, time, to_itrf), forcing, tolerance_m)

    def velocity_of(position: Floats) -> Floats:
        return make_interp_spline(knots, position, 7)(knots, 1)

    def background(position: Floats, velocity: Floats) -> Floats:
        forces = background_accelerations(time, position, velocity, scenario.forces)
        return smooth_triangle_mean(sum(forces.values(), np.zeros(position.shape)))

    # A pass cuts the orbit's error a hundredfold or more, so each tolerance is far above the error that it leaves.
    # The small forces hardly depend on the position, so two evaluations do: kilometres off, and then under a metre.
    position = settle(first_guess(history, len(time), step_s, pole), rough_field, np.zeros((len(time), 3)), 3000.0)
    if np.linalg.norm(position, axis=1).min() < EARTH_RADIUS_M + LOWEST_ALTITUDE_M:
        raise GravcalError(
            f"The simulated satellite sinks below {LOWEST_ALTITUDE_M / 1e3:.0f} km on {start.astype('datetime64[D]')}. "
            "Raise altitude_km or simulate fewer days."
        )
    velocity = velocity_of(position)
    rotation = spacecraft.attitude(scenario, time, position, velocity)
    surface = np.add(*spacecraft.modelled_acceleration(scenario, time, position, velocity, rotation))
    slow = background(position, velocity)
    thrust = sampled_triangle_mean(scenario.thrust_at(seconds), step_s)
    forcing = slow + rotate(rotation, surface + thrust)
    position = settle(settle(position, rough_field, forcing, 100.0), field, forcing, 1000.0)

    # From here on attitude and non-gravitational acceleration are the truth, and the orbit follows them.
    path = make_interp_spline(knots, position, 5)
    fine_position, fine_velocity = path(offsets), path(offsets, 1)
    rotation = spacecraft.attitude(scenario, seconds, fine_position, fine_velocity)
    acceleration = spacecraft.true_acceleration(scenario, seconds, fine_position, fine_velocity, rotation, pole, step_s)
    inertial = rotate(rotation, acceleration)
    inertial[: len(pushed)] = pushed
    push = sampled_triangle_mean(inertial, step_s)
    position = settle(position, field, slow + push, 1000.0)
    position = settle(position, field, background(position, velocity_of(position)) + push, 0.02)
    return _Arc(position, velocity_of(position), seconds, rotation, acceleration, inertial)


def _gravitation(field: GravityField, time: Times, to_itrf: Floats) -> Callable[[Floats], Floats]:
    def acceleration(position: Floats) -> Floats:
        return rotate_back(to_itrf, field.acceleration(rotate(to_itrf, position), time))

    return acceleration


def _day(arc: _Arc, step_s: int, orbit_step_s: int) -> FlightDay:
    day = slice(REACH * step_s, REACH * step_s + _DAY_S)
    epochs = slice(REACH, REACH + _DAY_S // step_s, orbit_step_s // step_s)
    seconds = arc.seconds[day]
    quaternion = Rotation.from_matrix(arc.rotation[day][::ATTITUDE_STEP_S]).as_quat(canonical=True, scalar_first=True)
    return FlightDay(
        date=seconds[0].astype("datetime64[D]"),
        time=seconds[::orbit_step_s],
        position=arc.position[epochs].copy(),
        velocity=arc.velocity[epochs].copy(),
        quaternion=quaternion[:: orbit_step_s // ATTITUDE_STEP_S],
        attitude_time=seconds[::ATTITUDE_STEP_S],
        attitude_quaternion=quaternion,
        acceleration_time=seconds,
        acceleration=arc.acceleration[day],
    )
