"""Right answers and honest sigmas from an instrument that misbehaves: a seeded Monte Carlo through the real stages.

    python benchmarks/instrument_faults.py [--draws 10] [--days 6] [--cases CASE ...] [--each]

Each draw is a flight of its own, with winds. All settings are the defaults, with `spacecraft`. A draw of all cases
takes about a minute.
"""

import argparse
import json
from collections import defaultdict
from collections.abc import Iterator, Sequence

import numpy as np
from real_errors import cells
from trials.instrument_faults import CASES, STORM, Outcome, Trial, windy_flight

IN_A_STORM = "storm"


def outcomes_of(seed: int, days: int, cases: Sequence[str]) -> Iterator[tuple[str, Outcome]]:
    trial = Trial(windy_flight(seed, days))
    for case in cases:
        if case == IN_A_STORM:
            stormy = Trial(windy_flight(seed, days + 2, STORM))
            yield case, stormy.outcome(stormy.flight)
            continue
        yield case, (outcome := trial.outcome(scenario := trial.scenario(case)))
        if scenario.readout_lag_s:
            yield f"{case}, as advised", trial.outcome(scenario, outcome.advised_lag_s)


def row(name: str, outcomes: Sequence[Outcome]) -> str:
    error, ratio, scale = (
        np.sqrt(np.mean([getattr(outcome, field) for outcome in outcomes], axis=0))
        for field in ("error", "ratio", "scale_ratio")
    )
    unflagged = 100 * np.mean([outcome.unflagged for outcome in outcomes])
    return f"| {name} | {cells(1e9 * error)} | {cells(ratio)} | {cells(scale)} | {unflagged:.1f} |"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--draws", type=int, default=10)
    parser.add_argument("--first-seed", type=int, default=0)
    parser.add_argument("--days", type=int, default=6)
    parser.add_argument(
        "--cases", nargs="+", choices=[*CASES, IN_A_STORM], default=[*CASES, IN_A_STORM], metavar="CASE"
    )
    parser.add_argument("--each", action="store_true", help="also print each draw with its warnings")
    options = parser.parse_args()
    outcomes = defaultdict(list)
    for seed in range(options.first_seed, options.first_seed + options.draws):
        for name, outcome in outcomes_of(seed, options.days, options.cases):
            outcomes[name].append(outcome)
            if options.each:
                print(row(f"{name}, seed {seed}", [outcome]), *json.loads(outcome.trend.warnings), sep="\n    ")
    print("| Case | Error, nm/s² | Over sigma | Scales over sigma | Sound epochs unflagged, % |\n" + "|---" * 5 + "|")
    print(*(row(name, own) for name, own in outcomes.items()), sep="\n")


if __name__ == "__main__":
    main()
