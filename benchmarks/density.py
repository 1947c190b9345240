"""Density from the orbit alone against the size of drag, and burns: a seeded Monte Carlo through the real stages.

    python benchmarks/density.py GGM05S.gfc [--recorded noise_*.csv.gz] [--draws 10] [--days 2] [--no-burns] [--each]

The truth is EIGEN-6S, and the file is the field of the analysis. Each draw is a flight of its own, with its own true
spacecraft and air, flown without a burn and with one. A draw takes about half a minute for each drag.
"""

import argparse
from collections import defaultdict
from pathlib import Path

import numpy as np
from trials.density_trials import DRAGS, Outcome, Trial, drawn_burn, flight_under, is_burn

from gravcal.forces.settings import GravityModelSettings

WAYS = {
    "orbit alone": lambda trial: trial.from_orbit,
    "readouts that hold it": lambda trial: trial.from_readouts(),
    "readouts that miss it": lambda trial: trial.from_readouts(measured=False),
}


def density_row(drag: int, draws: list[list[float]]) -> str:
    mean_drag, resolution_s, *squares = np.transpose(draws)
    mean, mean_z, part, epoch_z, coarse_mean, _, coarse_part, _ = np.sqrt(np.mean(squares, axis=1))
    return (
        f"| {drag} ({1e9 * mean_drag.mean():.0f}) | {100 * mean:.1f} | {mean_z:.2f} | {100 * part:.1f} | {epoch_z:.2f} "
        f"| {np.median(resolution_s) / 60:.0f} | {100 * coarse_mean:.1f} | {100 * coarse_part:.1f} |"
    )


def burn_figures(calm: Trial, without: Outcome, pushed: Trial, found: Outcome, is_held: bool) -> list[float]:
    (burn,) = pushed.flight.burns
    own = [each for each in found.manoeuvres if is_burn(each, burn)]
    error = abs(own[0].change_m_s[0]) - abs(burn.change_m_s[0]) if own else np.nan
    false = len(found.manoeuvres) - len(own) + len(without.manoeuvres)
    means = [trial.squares(outcome.density, burn).orbit_mean for trial, outcome in ((pushed, found), (calm, without))]
    return [len(own) == 1, len(own) == 1 and own[0].measured == is_held, false, error**2, *means]


def burn_row(way: str, draws: list[list[float]]) -> str:
    found, told_right, false, *squares = np.transpose(draws)
    error, with_burn, without = np.sqrt(np.nanmean(squares, axis=1))
    return (
        f"| {way} | {found.sum():.0f} of {len(found)} | {told_right.sum():.0f} | {false.sum():.0f} "
        f"| {1e3 * error:.2f} | {100 * with_burn:.2f} | {100 * without:.2f} |"
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("wrong_field", type=Path)
    parser.add_argument("--recorded", type=Path, nargs="+", default=[], help="days of real orbit errors")
    parser.add_argument("--draws", type=int, default=10)
    parser.add_argument("--first-seed", type=int, default=0)
    parser.add_argument("--days", type=int, default=2)
    parser.add_argument("--drags", type=int, nargs="+", choices=DRAGS, default=list(DRAGS))
    parser.add_argument("--no-burns", action="store_true")
    parser.add_argument("--each", action="store_true", help="also print each draw")
    options = parser.parse_args()
    field, densities, burns = GravityModelSettings(file=options.wrong_field), defaultdict(list), defaultdict(list)
    for seed in range(options.first_seed, options.first_seed + options.draws):
        for drag in options.drags:
            calm = Trial(flight := flight_under(drag, seed, options.days, options.recorded), field)
            fine = calm.from_orbit.density
            sizes = calm.mean_drag(), float(fine["density_resolution"].median())
            densities[drag].append([*sizes, *calm.squares(fine), *calm.squares(calm.from_windows())])
            rows = [density_row(drag, densities[drag][-1:])]
            if not options.no_burns:
                pushed = Trial(flight.model_copy(update={"burns": (drawn_burn(flight),)}), field)
                of_readouts = calm.from_readouts()
                for way, run in WAYS.items():
                    without = calm.from_orbit if way == "orbit alone" else of_readouts
                    burns[way].append(burn_figures(calm, without, pushed, run(pushed), "hold" in way))
                    rows.append(f"{burn_row(way, burns[way][-1:])} {pushed.flight.burns[0]}")
            if options.each:
                print(f"seed {seed}", *rows, sep="\n    ", flush=True)

    print("| Drag, nm/s² | Orbit means, % | z | 20-minute means, % | z of epochs | Resolution, min ", end="")
    print("| From windows: orbit means | 20-minute means |\n" + "|---" * 8 + "|")
    print(*(density_row(drag, draws) for drag, draws in densities.items()), sep="\n")
    if burns:
        print("\n| Burns | Found | Rightly called measured or not | False ones | Error of Δv, mm/s ", end="")
        print("| Orbit means a revolution away, % | Without the burn |\n" + "|---" * 7 + "|")
        print(*(burn_row(way, draws) for way, draws in burns.items()), sep="\n")


if __name__ == "__main__":
    main()
