"""Thrust and faults of every length, size and number: a seeded sweep through the real stages.

    python benchmarks/events.py GGM05S.gfc [--recorded noise_*.csv.gz] [--draws 300] [--flights 12] [--each]

The truth is EIGEN-6S, and the file is the field of the analysis. The draws share the flights, of which every sixth has
the recorded orbit errors. All settings are the defaults, with `spacecraft`. A draw takes some seconds.
"""

import argparse
from collections.abc import Sequence
from pathlib import Path

from trials.event_trials import MOST_OVER_SIGMA, MOST_SCALE_OVER_SIGMA, Draw, Flight, Outcome

from gravcal.forces.settings import GravityModelSettings


def row(name: str, outcomes: Sequence[Outcome]) -> str:
    judged = [outcome for outcome in outcomes if not outcome.is_exempt]
    kept, usable = (sum(outcome.kept[k] for outcome in outcomes) for k in range(2))
    return (
        f"| {name} | {len(outcomes)} | {sum(not own.holds for own in judged)} of {len(judged)} "
        f"| {sum(not own.holds for own in outcomes if own.is_exempt)} of {len(outcomes) - len(judged)} "
        f"| {max((own.worst for own in judged), default=0):.1f} "
        f"| {max((own.scale_over_sigma for own in outcomes), default=0):.1f} | {100 * kept / max(usable, 1):.1f} |"
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("wrong_field", type=Path)
    parser.add_argument("--recorded", type=Path, nargs="+", default=[], help="days of real orbit errors")
    parser.add_argument("--draws", type=int, default=300)
    parser.add_argument("--first-seed", type=int, default=0)
    parser.add_argument("--flights", type=int, default=12)
    parser.add_argument("--each", action="store_true", help="print every draw, and not only those that fail")
    options = parser.parse_args()
    seeds = range(options.first_seed, options.first_seed + options.draws)
    outcomes: dict[bool, list[Outcome]] = {True: [], False: []}
    for first in seeds[: options.flights]:
        flight = Flight(first, GravityModelSettings(file=options.wrong_field), options.recorded * (first % 6 == 3))
        for seed in range(first, seeds.stop, options.flights):
            draw = Draw.of(seed)
            outcomes[draw.has_readouts].append(outcome := flight.outcome(draw))
            if options.each or not (outcome.holds or outcome.is_exempt):
                print(f"Seed {seed}, {1e9 * flight.drag:.0f} nm/s² of drag, {draw}: {outcome}", flush=True)
    print(
        f"| Input | Draws | Over {MOST_OVER_SIGMA:g} sigma, or a scale over {MOST_SCALE_OVER_SIGMA:g} | Of the exempt "
        "| Worst values | Worst scale | Far epochs kept, % |\n" + "|---" * 7 + "|"
    )
    print(row("Readouts", outcomes[True]), row("Orbit alone", outcomes[False]), sep="\n")


if __name__ == "__main__":
    main()
