"""A station's tidal parameters, and the catalogue of the tidal potential."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cache
from importlib.util import find_spec
from pathlib import Path

import numpy as np

from gravcal.arrays import Floats, Ints
from gravcal.errors import GravcalError, InputError
from gravcal.formats.gravimetry.plausibility import Doubts, Place
from gravcal.formats.tables.table import read_table
from gravcal.formats.tables.units import quantity

LOADING_WAVES = {
    "M2": (2, 0, 0, 0),
    "S2": (2, 2, -2, 0),
    "N2": (2, -1, 0, 1),
    "K2": (2, 2, 0, 0),
    "K1": (1, 1, 0, 0),
    "O1": (1, -1, 0, 0),
    "P1": (1, 1, -2, 0),
    "Q1": (1, -2, 0, 1),
    "Mf": (0, 2, 0, 0),
    "Mm": (0, 1, 0, -1),
    "Ssa": (0, 0, 2, 0),
}
"""Multiples of Doodson's τ, s, h and p."""

# Each reaches about 1 µGal or more somewhere on Earth.
_LARGE_WAVES_CPD = {
    "the permanent tide": 0.0,
    "Ssa": 0.005476,
    "Mm": 0.036292,
    "Mf": 0.073202,
    "Mtm": 0.109494,
    "2Q1": 0.856952,
    "Q1": 0.893244,
    "O1": 0.929536,
    "NO1": 0.966446,
    "P1": 0.997262,
    "K1": 1.002738,
    "J1": 1.039030,
    "OO1": 1.075940,
    "2N2": 1.859690,
    "N2": 1.895982,
    "M2": 1.932274,
    "L2": 1.968565,
    "T2": 1.997262,
    "S2": 2.0,
    "K2": 2.005476,
    "M3": 2.898410,
}
_FREQUENCY = dict.fromkeys(("cpd", "cycles/day", "cycles per day", "c/d", "1/day", "1/d"), 1.0)
_FREQUENCY |= {"cph": 24.0, "deg/h": 1 / 15, "°/h": 1 / 15}
_ANGLE = dict.fromkeys(("deg", "degree", "degrees", "°"), 1.0) | {"rad": 180 / np.pi}
_CATALOGUE_HEADER = "l tau s h p n pp lme lve lma lju lsa Hs1 DO"
_CATALOGUE_WAVES = 1200


@dataclass(frozen=True)
class WaveGroups:
    start_cpd: Floats
    stop_cpd: Floats
    factor: Floats
    phase_deg: Floats
    """Positive for a lead."""
    warnings: tuple[str, ...] = ()
    """Of the table that they were read from."""

    def index_of(self, frequency_cpd: Floats) -> Ints:
        """The first group that holds each frequency, or -1."""
        # Bounds are printed to six decimals, and often are the frequency of a group's first or last wave.
        group = np.searchsorted(self.stop_cpd + 1e-6, frequency_cpd)
        return np.where(np.append(self.start_cpd - 1e-6, np.inf)[group] <= frequency_cpd, group, -1)


@dataclass(frozen=True)
class OceanLoading:
    waves: list[str]
    amplitude_ugal: Floats
    phase_deg: Floats
    """Lead on the local tidal potential of the fall in gravity."""


@dataclass(frozen=True)
class Catalogue:
    degree: Ints
    multiples: Ints
    """(waves, 11): of τ, s, h, p, N', the Sun's perigee, and the longitudes of the five bright planets."""
    amplitude_m: Floats
    """In the convention of Cartwright and Tayler (1971)."""


def checked_wave_groups(rows: Floats, file: str | Path, lines: Sequence[int]) -> WaveGroups:
    """Wave groups from rows of start, stop, factor and phase."""
    order = np.argsort(rows[:, 0], kind="stable")
    previous_stop = 0.0
    for index in order:
        start, stop, factor, phase = rows[index]
        if not (previous_stop <= start <= stop < 8 and 0 <= factor < 50 and abs(phase) <= 360):
            raise InputError(
                file,
                "this wave group overlaps another, or its values are out of range",
                "Give start and stop in cycles a day, the amplitude factor, and the phase in degrees.",
                int(lines[index]),
            )
        previous_stop = stop
    return WaveGroups(*rows[order].T)


def read_wave_groups(path: Path, sheet: str | None = None) -> WaveGroups:
    columns = {
        "start": ("start_cpd", "from", "start frequency"),
        "stop": ("stop_cpd", "to", "end", "stop frequency"),
        "factor": ("amplitude_factor", "amplitude", "delta"),
        "phase": ("phase_deg", "phase_lead", "phase_lag", "phase_lag_deg", "kappa"),
    }
    table = read_table(path, columns, sheet=sheet)
    bounds = [quantity(table, name, _FREQUENCY) for name in ("start", "stop")]
    rows = np.column_stack([*bounds, table.numbers("factor"), quantity(table, "phase", _ANGLE)])
    warnings = table.warnings(harmless=r"name|wave|group|ampl|sigma|σ|std|err|^(u|sd)\b")
    return replace(checked_wave_groups(rows, table.name, table.lines), warnings=tuple(warnings))


def check_wave_groups(doubts: Doubts, groups: WaveGroups, place: Place, consequence: str) -> None:
    doubts.note(*groups.warnings)
    holding = {name: groups.index_of(np.array([cpd]))[0] for name, cpd in _LARGE_WAVES_CPD.items()}
    if missing := [name for name, group in holding.items() if group < 0]:
        slip = " Are their bounds in cycles a day?" if {"O1", "M2"} <= set(missing) else ""
        doubts.unlikely("tide", place, f"the wave groups do not cover {', '.join(missing)}", consequence + slip)
    for name in ("O1", "M2"):
        if (group := holding[name]) >= 0:
            factor, phase = groups.factor[group], (groups.phase_deg[group] + 180) % 360 - 180
            # Ocean loading at a coast moves a factor by some tenths, and a phase by some degrees.
            if not 0.6 <= factor <= 1.7 or abs(phase) > 45:
                problem = f"{name} has the factor {factor:g} and the phase {phase:g}°, where 1.16 and 0° are usual"
                doubts.unlikely("tide", place, problem, "Is it an amplitude, or are the columns swapped?")


@cache
def tamura_catalogue() -> Catalogue:
    """Tamura's (1987) development as pyTMD ships it, read without importing that package, which is slow."""
    spec = find_spec("pyTMD")
    path = Path(spec.origin).parent / "data" / "t1987_tab.txt" if spec and spec.origin else None
    lines = path.read_text(encoding="ascii").strip().split("\n") if path and path.is_file() else [""]
    if lines[0].split() != _CATALOGUE_HEADER.split() or len(lines) != _CATALOGUE_WAVES + 1:
        raise GravcalError("The tidal catalogue of pyTMD is missing or has changed. Install 'pyTMD>=3.1,<3.2'.")
    table = np.loadtxt(lines[1:], usecols=range(13))
    return Catalogue(table[:, 0].astype(np.int64), table[:, 1:12].astype(np.int64), table[:, 12])
