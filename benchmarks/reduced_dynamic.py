"""Density and calibration from made reduced-dynamic orbits of three kinds: a seeded Monte Carlo of the real stages.

    python benchmarks/reduced_dynamic.py GGM05S.gfc [--draws 24] [--days 2] [--each]

The truth is EIGEN-6S, and the file is the field of the analysis. Each draw is a flight of its own, from which a maker
of each kind makes an orbit. z is the rms of error over sigma. The calibration has no prior of the scale. A draw takes
about 15 s for each weather.
"""

import argparse
import warnings
from collections import defaultdict
from pathlib import Path

import numpy as np
from trials.made_orbits import KINDS
from trials.orbit_trials import WEATHERS, MadeOrbit, Trial, flight_in

from gravcal.forces.settings import GravityModelSettings

HEADINGS = ["Orbit's error, m", "Measured over true", "Orbit means, %", "z", "20-minute means, %", "MSIS's, %"]
HEADINGS += ["Worse than MSIS", "z of epochs", "x, nm/s²", "z", "x scale", "z"]


def figures(made: MadeOrbit) -> list[float]:
    (ours, msis), true_m2 = made.density_squares(), np.sum(made.error_m**2, axis=1).mean()
    measured_m2 = float(np.mean(made.trend["orbit_error"] ** 2))
    return [true_m2, measured_m2 / true_m2, *ours, msis.twenty_minutes, *made.calibration_squares()]


def row(name: str, draws: list[list[float]]) -> str:
    true_m, over, *squares = np.transpose(draws)
    mean, mean_z, part, epoch_z, msis, x, x_z, scale, scale_z = np.sqrt(np.mean(squares, axis=1))
    return (
        f"| {name} | {true_m.min() ** 0.5:.2g} to {true_m.max() ** 0.5:.2g} | {np.median(over) ** 0.5:.1f} "
        f"| {100 * mean:.1f} | {mean_z:.2f} | {100 * part:.1f} | {100 * msis:.1f} "
        f"| {np.sum(squares[2] > squares[4])} of {len(draws)} | {epoch_z:.2f} "
        f"| {1e9 * x:.1f} | {x_z:.2f} | {scale:.3f} | {scale_z:.2f} |"
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("wrong_field", type=Path)
    parser.add_argument("--draws", type=int, default=24)
    parser.add_argument("--first-seed", type=int, default=100)
    parser.add_argument("--days", type=int, default=2)
    parser.add_argument("--weathers", nargs="+", choices=WEATHERS, default=list(WEATHERS))
    parser.add_argument("--kinds", nargs="+", choices=KINDS, default=list(KINDS))
    parser.add_argument("--each", action="store_true", help="also print each draw")
    options = parser.parse_args()
    warnings.filterwarnings("ignore", "F10.7 of .* is taken for a solar radio burst")
    field, found = GravityModelSettings(file=options.wrong_field), defaultdict(list)
    for weather in options.weathers:
        for seed in range(options.first_seed, options.first_seed + options.draws):
            trial = Trial(flight_in(weather, seed, options.days), field)
            for kind in options.kinds:
                found[name := f"{kind}, {weather}"].append(figures(trial.published(trial.maker_of(kind))))
                if options.each:
                    print(row(f"{name}, seed {seed}", found[name][-1:]), flush=True)

    print("| Parameters for each | " + " | ".join(HEADINGS) + " |\n" + "|---" * (len(HEADINGS) + 1) + "|")
    print(*(row(name, draws) for name, draws in found.items()), sep="\n")


if __name__ == "__main__":
    main()
