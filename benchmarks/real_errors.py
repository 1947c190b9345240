"""Right answers and honest sigmas under the errors of real data: a seeded Monte Carlo through the real stages.

    python benchmarks/real_errors.py GGM05S.gfc [--recorded noise_*.csv.gz] [--draws 20] [--days 20] [--keep FOLDER]

The truth is EIGEN-6S, and the file is the field of the analysis. Each draw is a flight of its own, with its own true
spacecraft. All settings are the defaults. A draw of all cases takes about three minutes.
"""

import argparse
import pickle
from collections import defaultdict
from datetime import date
from pathlib import Path

import numpy as np
from trials.real_errors import CASES, QUIET_SUN, Case, Outcome, Run, Trial, recorded_case, rms, true_flight

from gravcal.forces.settings import GravityModelSettings

RECORDED, RECORDED_DAYS = "recorded errors, a week", 7


def cells(values: np.ndarray) -> str:
    return " / ".join(f"{value:.2f}" if value < 10 else f"{value:.0f}" for value in values)


def kept_run(trial: Trial, case: Case, days: int | None, path: Path | None) -> Run:
    if path and path.exists():
        return pickle.loads(path.read_bytes())
    run = trial.run(case, days)
    if path:
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(pickle.dumps(run))
    return run


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("wrong_field", type=Path)
    parser.add_argument("--recorded", type=Path, nargs="+", default=[], help="days of real orbit errors")
    parser.add_argument("--draws", type=int, default=20)
    parser.add_argument("--first-seed", type=int, default=0)
    parser.add_argument("--days", type=int, default=20)
    parser.add_argument("--start", type=date.fromisoformat, default=QUIET_SUN, help="2003-11-01 has 15 times the drag")
    parser.add_argument("--cases", nargs="+", choices=[*CASES, RECORDED], metavar="CASE")
    parser.add_argument("--keep", type=Path, help="keep the windows here, so that a second run only fits the trends")
    options = parser.parse_args()
    cases = CASES | ({RECORDED: recorded_case(options.recorded)} if options.recorded else {})
    cases = {name: case for name, case in cases.items() if name in (options.cases or cases)}

    outcomes: dict[tuple[str, bool], list[Outcome]] = defaultdict(list)
    for seed in range(options.first_seed, options.first_seed + options.draws):
        trial = Trial(true_flight(seed, options.days, options.start), GravityModelSettings(file=options.wrong_field))
        runs: dict[tuple, Run] = {}
        for name, case in cases.items():
            if (data := (*case.errors, case.sensor)) not in runs:
                path = options.keep / f"{name} {options.start} {options.days} {seed}.pickle" if options.keep else None
                runs[data] = kept_run(trial, case, RECORDED_DAYS if name == RECORDED else None, path)
            for with_model in (False, True):
                outcomes[name, with_model].append(runs[data].outcome_of(case, with_model))

    print("| Case | `spacecraft` | Error, nm/s² | Over sigma | x scale's error (sigma), % | Scales over sigma ", end="")
    print("| Jumps to the second | False jumps |\n" + "|---" * 8 + "|")
    for (name, with_model), own in outcomes.items():
        jumps = len(own) * len(cases[name].scenario(true_flight(0, options.days)).jumps)
        placed = f"{sum(outcome.jumps_to_the_second for outcome in own)} of {jumps}" if jumps else ""
        x_sigma = 100 * np.array([outcome.trend["scale_sigma"].values[0] for outcome in own])
        x_error = x_sigma * np.sqrt([outcome.scale_ratio[0] for outcome in own])
        x_scale = "{:.2f} ({:.2f})".format(*np.sqrt(np.mean(np.square([x_error, x_sigma]), axis=1)))
        print(
            f"| {name} | {'yes' if with_model else 'no'} | {cells(1e9 * rms(own, 'error'))} "
            f"| {cells(rms(own, 'ratio'))} | {x_scale} | {cells(rms(own, 'scale_ratio'))} | {placed} "
            f"| {sum(outcome.false_jumps for outcome in own)} |"
        )


if __name__ == "__main__":
    main()
