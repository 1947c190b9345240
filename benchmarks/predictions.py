"""What predicted Earth orientation costs: old finals2000A files against what was observed later.

    python benchmarks/predictions.py OLD_FINALS...

Every release of astropy-iers-data holds such a file. The orbit is circular and polar, at 480 km. The errors are those
of the standard, which is the orbit's second derivative less gravity, and are the rms over a day and over the files.
"""

import sys
from dataclasses import replace

import numpy as np

from gravcal.earth.iers_tables import NUTATION, POLE, UT1
from gravcal.earth.orientation import built_in_table, using_table
from gravcal.earth.rotation import gcrf_to_itrf, rotate, rotate_back
from gravcal.earth.timescales import DAY, MJD_ZERO, SECOND
from gravcal.forces.settings import GravityModelSettings
from gravcal.forces.static import load_field, static_acceleration
from gravcal.formats.earth_models.orientation_file import read_orientation

LEADS_DAYS = (1, 3, 10, 30, 90, 180, 360)
RADIUS_M, STEP_S = 6.858e6, 60
FIELD = load_field(GravityModelSettings(max_degree=60))


def circle(node):
    """The unit vectors along the track, across it and radially, each (epochs, 3)."""
    angle = np.sqrt(FIELD.gm_m3_s2 / RADIUS_M**3) * STEP_S * np.arange(86400 // STEP_S)[:, None]
    first, second = np.array([np.cos(node), np.sin(node), 0]), np.array([0, 0, 1.0])
    radial, along = np.cos(angle) * first + np.sin(angle) * second, np.cos(angle) * second - np.sin(angle) * first
    return np.array([along, np.cross(radial, along), radial])


def errors(old, columns, mjd, node):
    """Of the pole (mas) and UT1 (ms); then in nm/s² on each axis, for an Earth-fixed and for an inertial orbit."""
    days = np.arange(mjd - 7, mjd + 8)
    true, lead = built_in_table().rows(days)
    if lead.any():
        return np.full(8, np.nan)
    values = true.copy()
    values[:, columns] = old.rows(np.minimum(days, old.last_mjd))[0][:, columns]
    time, axes = MJD_ZERO + mjd * DAY + np.arange(0, 86400, STEP_S) * SECOND, circle(node)
    position = RADIUS_M * axes[2]
    fixed, gravity = rotate(gcrf_to_itrf(time), position), static_acceleration(FIELD, time, position)
    with using_table(replace(old, first_mjd=days[0], values=values, lead_days=lead)):
        turned = rotate_back(gcrf_to_itrf(time), fixed)
        of_fixed = (gravity - static_acceleration(FIELD, time, turned))[2:-2]
        of_inertial = (gravity - static_acceleration(FIELD, time, position))[2:-2]
    for shift, weight in enumerate(np.array([-1, 16, -30, 16, -1]) / 12 / STEP_S**2):
        of_fixed += weight * (turned - position)[shift : len(time) - 4 + shift]
    on_axes = np.einsum("anj,knj->kan", axes[:, 2:-2], np.array([of_fixed, of_inertial]))
    off = 1e3 * (values - true)[7]
    return np.r_[np.hypot(*off[POLE]), off[UT1], 1e9 * np.sqrt(np.mean(on_axes**2, axis=2)).ravel()]


def row(label, tables, columns, lead_days):
    last = [old.first_mjd + np.flatnonzero(old.lead_days[:, 0] == 0)[-1] for old in tables]
    found = np.array([errors(old, columns, last[k] + lead_days, k) for k, old in enumerate(tables)])
    found = found[np.isfinite(found[:, 0])]
    if len(found):
        rms = [f"{value:.2g}" for value in np.sqrt(np.mean(found**2, axis=0))]
        print(f"| {label} | {len(found)} | {rms[0]} | {rms[1]} | {' / '.join(rms[2:5])} | {' / '.join(rms[5:])} |")


tables = [read_orientation(path) for path in sys.argv[1:]]
print("| Days ahead | Files | Pole, mas | UT1, ms | Earth-fixed: along / across / radial, nm/s² | Inertial |")
for lead_days in LEADS_DAYS:
    row(lead_days, tables, slice(None), lead_days)
row("dX and dY alone", tables, NUTATION, 0)
