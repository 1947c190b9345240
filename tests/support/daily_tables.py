"""Tables of the Earth's orientation and of space weather, written from their formats' descriptions."""

from functools import cache

import astropy_iers_data
import numpy as np

_DAY_ZERO = np.datetime64("1858-11-17")


def mjd_of(day):
    return int((np.datetime64(day, "D") - _DAY_ZERO).astype(int))


@cache
def _c04():
    return np.loadtxt(astropy_iers_data.IERS_B_FILE, usecols=range(4, 10))


def real_rows(first_day, count, moved_to=None):
    """MJD, x, y, UT1 - UTC, dX and dY of 20 C04; perhaps under later dates, which no installed table will hold."""
    rows = _c04()[_c04()[:, 0] >= mjd_of(first_day)][:count].copy()
    rows[:, 0] += mjd_of(moved_to or first_day) - mjd_of(first_day)
    return rows


def finals_text(rows, observed=None, nutation_observed=None):
    """finals2000A, of which so many rows are observed. It ends with a blank day, as the real one does."""
    observed = len(rows) if observed is None else observed
    nutation_observed = observed if nutation_observed is None else nutation_observed

    def start(mjd):
        day = (_DAY_ZERO + int(mjd)).item()
        return f"{day.year % 100:2d}{day.month:2d}{day.day:2d} {mjd:8.2f}"

    lines = []
    for index, (mjd, x, y, ut1, dx, dy) in enumerate(rows):
        flag, nutation = "IP"[index >= observed], "IP"[index >= nutation_observed]
        lod = " 1.1549 0.0056" if flag == "I" else ""
        lines.append(
            f"{start(mjd)} {flag} {x:9.6f}{4e-5:9.6f} {y:9.6f}{4e-5:9.6f}  {flag}{ut1:10.7f}{6e-6:10.7f} {lod:14}"
            f"  {nutation} {1e3 * dx:9.3f}{0.07:9.3f} {1e3 * dy:9.3f}{0.06:9.3f}"
        )
    return "".join(f"{line:187}\n" for line in [*lines, start(rows[-1, 0] + 1)])


def c04_text(rows, edition=20):
    lines = ["# EOP (IERS) 20 C04"] if edition == 20 else ["   EOP (IERS) 14 C04 TIME SERIES", "   (0h UTC)", ""]
    for mjd, x, y, ut1, dx, dy in rows:
        day = (_DAY_ZERO + int(mjd)).item()
        start = f"{day.year:4d}{day.month:4d}{day.day:4d}"
        if edition == 20:
            lines.append(
                f"{start}   0{mjd:10.2f}{x:12.6f}{y:12.6f}{ut1:12.7f}{dx:12.6f}{dy:12.6f}" + "    0.000030" * 11
            )
        else:
            lines.append(
                f"{start}{mjd:7.0f}{x:11.6f}{y:11.6f}{ut1:12.7f}   0.0011000{dx:11.6f}{dy:11.6f}" + "   0.000030" * 6
            )
    return "\n".join([*lines, ""])


def gfz_text(first_day, flux, ap=None):
    """Kp_ap_Ap_SN_F107_since_1932.txt. The adjusted flux is 77 throughout."""
    eight = (" ".join(f"{name}{slot}" for slot in range(1, 9)) for name in ("Kp", "ap"))
    lines = [
        "# PURPOSE: Kp, ap and F10.7",
        f"#YYY MM DD days days_m Bsr dB {' '.join(eight)} Ap SN F10.7obs F10.7adj D",
    ]
    for index, value in enumerate(flux):
        day, own = (np.datetime64(first_day) + index).item(), " ".join(ap[index] if ap else ["7"] * 8)
        lines.append(f"{day:%Y %m %d} {index} {index}.5 2315 1 {'2.000 ' * 8}{own} 7 99 {value} 77.0 2")
    return "\n".join([*lines, ""])


def celestrak_csv(first_day, last_day):
    """SW-All.csv with quiet days, and a day of forecast."""
    days = np.arange(np.datetime64(first_day), np.datetime64(last_day) + 2)
    heading = "DATE,AP1,AP2,AP3,AP4,AP5,AP6,AP7,AP8,F10.7_OBS,F10.7_DATA_TYPE,F10.7_OBS_CENTER81\n"
    return heading + "".join(f"{day},{'7,' * 8}130,{'PRD' if day == days[-1] else 'OBS'},135\n" for day in days)
