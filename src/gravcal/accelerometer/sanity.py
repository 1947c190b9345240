"""Catch the usual slips (frame, quaternion convention, twin's attitude, time scale) before they become results."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
import xarray as xr

from gravcal.accelerometer.ingest import NOMINAL_ATTITUDE, inertial_positions
from gravcal.arrays import unit
from gravcal.earth.rotation import gcrf_to_itrf, rotate, rotate_back
from gravcal.earth.timescales import DAY, SECOND, gps_minus_utc_s
from gravcal.errors import InputError
from gravcal.orbit.attitude import rotation_matrices
from gravcal.orbit.dynamics import gravity, orbital_period_s
from gravcal.orbit.gridding import LONGEST_SPACING_S
from gravcal.sampling.series import vectors
from gravcal.store import between

_SAMPLE_EPOCHS = 2000
# The Coriolis acceleration of a mistaken frame is about 1 m/s². Noise of 10 cm at 5 s gives 0.01.
_FRAME_MISFIT = 0.1
_SHORTEST_ATTITUDE_S = 2000.0
_STEADY, _UNSTEADY = 0.99, 0.9
# A GRACE satellite looks at its twin, 170 to 270 km away and so this many degrees below the horizon.
_GRACE_DIP_DEG, _DIP_SLACK_DEG = (0.7, 1.15), 0.3
_OFF_SWITCH = "If the data are right, set ingest.sanity_checks to false."


@dataclass(frozen=True)
class Slip:
    kind: Literal["orbit", "attitude"]
    day: str
    problem: str
    cure: str
    certain: bool
    could_be_manoeuvre: bool = False
    could_be_right: bool = True
    """Whether a run without the checks might succeed."""


def _free_fall_misfit(orbit: xr.Dataset) -> float:
    """The median acceleration that gravity does not explain."""
    time, position = inertial_positions(orbit)
    spacing = (np.diff(time) / SECOND)[:, None]
    total = 2 * np.diff(np.diff(position, axis=0) / spacing, axis=0) / (spacing[1:] + spacing[:-1])
    even = ((np.abs(spacing[1:] - spacing[:-1]) < 0.01) & (spacing[1:] <= LONGEST_SPACING_S))[:, 0]
    misfit = np.linalg.norm(total - gravity(position[1:-1]), axis=1)[even]
    return float(np.median(misfit)) if len(misfit) > 10 else 0.0


def _frame_slips(orbit: xr.Dataset, day: str) -> Iterator[Slip]:
    # Thinned to about 10 s, so that the noise of a 1 Hz orbit does not count.
    orbit = orbit.isel(time=slice(None, None, max(orbit.sizes["time"] // 8640, 1))).isel(time=slice(_SAMPLE_EPOCHS))
    misfit = _free_fall_misfit(orbit)
    if misfit < _FRAME_MISFIT:
        return
    stated = orbit.attrs["frame"]
    other, in_words = ("GCRF", "inertial") if stated == "ITRF" else ("ITRF", "Earth-fixed")
    if _free_fall_misfit(orbit.assign_attrs(frame=other)) < _FRAME_MISFIT:
        problem, cure = f"the positions are {in_words}, but the file says {stated}", "Correct the frame in the file."
    else:
        problem, cure = f"the positions miss free fall by {misfit:.2g} m/s²", "Check their units, times and axes."
    yield Slip("orbit", day, problem, cure, True)


def _pole_slips(ingested: xr.Dataset, day: str) -> Iterator[Slip]:
    # Imported late: Earth-fixed orbits need no gravity field here.
    from gravcal.orbit.pole import pole_tilt

    if (tilt := pole_tilt(ingested)) is None:
        return
    seen = f"the positions put the Earth's pole {tilt.arcseconds:.0f}″ from its place in the GCRF"
    if tilt.is_precession:
        problem = f"{seen}, so they are in a frame of date (true of date, TOD; or MOD or TEME), not in the one stated"
        yield Slip("orbit", day, problem, "Convert them to the GCRF or the ITRF.", True)
    else:
        yield Slip("orbit", day, seen, "Check their frame: each 20″ is a false force of 2,000 nm/s².", False)


def _attitude_slips(ingested: xr.Dataset, satellite: str, day: str) -> Iterator[Slip]:
    known = np.flatnonzero(np.isfinite(ingested["position"].values[0] + ingested["quaternion"].values[0]))
    if len(known) * ingested.attrs["step_s"] < _SHORTEST_ATTITUDE_S:
        return
    sample = ingested.isel(time=known[:: len(known) // _SAMPLE_EPOCHS + 1])
    time, position, quaternion = sample["time"].values, vectors(sample, "position"), vectors(sample, "quaternion")
    up, rotation = unit(position), rotation_matrices(quaternion)
    up_on_board = rotate_back(rotation, up)
    if np.linalg.norm(up_on_board.mean(axis=0)) < _UNSTEADY:
        # A satellite that faces the Earth sees it in a steady direction, but only with the right convention.
        readings = {
            "are reversed (inertial to satellite)": rotate(rotation, up),
            "have their scalar last": rotate_back(rotation_matrices(np.roll(quaternion, 1, axis=1)), up),
            "refer to the Earth-fixed frame": rotate_back(rotation, rotate(gcrf_to_itrf(time), up)),
        }
        cure = "Give them scalar first, turning the satellite frame into the GCRF."
        for reading, directions in readings.items():
            if np.linalg.norm(directions.mean(axis=0)) > _STEADY:
                yield Slip("attitude", day, f"the quaternions {reading}", cure, True)
                return
        yield Slip("attitude", day, "the satellite does not face the Earth", "Check that it is this orbit's.", False)
    elif satellite.startswith("GRACE"):
        dip_deg = float(np.degrees(-np.median(up_on_board[:, 0])))
        leap_s = float(gps_minus_utc_s(time[:1])[0])
        leap_deg = 360 * leap_s / orbital_period_s(position, vectors(sample, "velocity"))
        yield from _pointing_slips(dip_deg, leap_s, leap_deg, day)


def _pointing_slips(dip_deg: float, leap_s: float, leap_deg: float, day: str) -> Iterator[Slip]:
    def plausible(dip: float) -> bool:
        return _GRACE_DIP_DEG[0] - _DIP_SLACK_DEG <= dip <= _GRACE_DIP_DEG[1] + _DIP_SLACK_DEG

    if plausible(dip_deg):
        return
    seen = f"x points {abs(dip_deg):.1f}° {'below' if dip_deg > 0 else 'above'} the horizon, not 0.9° below at the twin"
    if dip_deg < -_GRACE_DIP_DEG[0] + _DIP_SLACK_DEG / 2:
        yield Slip(
            "attitude", day, f"{seen}, so this looks like the twin's attitude", "Give this satellite's.", True, True
        )
    elif plausible(dip_deg + leap_deg) or plausible(dip_deg - leap_deg):
        # Pointing at nadir, as GRACE-FO does for months at a time, looks the same.
        problem = f"{seen}, as if orbit and attitude were {leap_s:.0f} s apart: UTC in place of GPS time"
        yield Slip(
            "attitude", day, problem, "Check both time scales, unless it was pointing at nadir.", dip_deg > 1, True
        )


def find_slips(orbit: xr.Dataset, ingested: xr.Dataset, satellite: str) -> list[Slip]:
    """Look at each day of `ingested`. `orbit` is what it was made from, and `satellite` a name such as GRACE-A."""
    slips: list[Slip] = []
    days = ingested["time"].values.astype("datetime64[D]")
    if len(days) and (step_s := ingested.attrs["step_s"]) > LONGEST_SPACING_S:
        problem = f"the positions are {step_s:g} s apart, too far to follow the forces"
        cure = f"Give an orbit with a position at least every {LONGEST_SPACING_S:g} s."
        slips.append(Slip("orbit", str(days[0]), problem, cure, True, could_be_right=False))
    for day in np.unique(days):
        of_frame = list(_frame_slips(between(orbit, day, day + DAY), str(day)))
        if not of_frame and orbit.attrs["frame"] == "GCRF":
            of_frame += _pole_slips(between(ingested, day, day + DAY), str(day))
        slips += of_frame
        if ingested.attrs.get("attitude") != NOMINAL_ATTITUDE:
            slips += _attitude_slips(between(ingested, day, day + DAY), satellite, str(day))
    # GRACE did point otherwise for days at a time, as when the twins swapped places.
    oriented_days = np.unique(days[np.isfinite(ingested["quaternion"].values[0])])
    if 2 * sum(slip.certain and slip.could_be_manoeuvre for slip in slips) <= len(oriented_days):
        slips = [replace(slip, certain=False) if slip.could_be_manoeuvre else slip for slip in slips]
    return slips


def judge(slips: list[Slip], file_of: Callable[[str, str], str]) -> list[str]:
    """Stop at a slip that is certain; return the doubtful ones as warnings. `file_of(kind, day)` names a file."""
    for slip in slips:
        if slip.certain:
            cure = f"{slip.cure} {_OFF_SWITCH}" if slip.could_be_right else slip.cure
            raise InputError(file_of(slip.kind, slip.day), f"on {slip.day} {slip.problem}", cure)
    by_cure = {slip.cure: [other for other in slips if other.cure == slip.cure] for slip in slips}
    return [
        f"On {first.day}{f' and {len(more)} more days' if more else ''} {first.problem}. {first.cure}"
        for first, *more in by_cure.values()
    ]
