"""What a horizon costs under real errors: the monthly fits beside one fit of the whole period, on the same windows.

    python benchmarks/horizon.py [--days 243] [--draws 2] [--horizons 5 10 20 40] [--histories 1 6]

The errors are those of the case "all" in real_errors.py, with a walking bias. Each of --histories is a number of
months before the fitted one, tried in place of the workflow's own with a horizon of 20 days.
"""

import argparse
import os
from concurrent.futures import ProcessPoolExecutor
from functools import partial

os.environ.update(NUMBA_NUM_THREADS="1", OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1")

import numpy as np
from trials.real_errors import CASES, Trial, true_flight

from gravcal.accelerometer.calibrated import calibrated
from gravcal.accelerometer.monthly_trend import monthly_trend
from gravcal.accelerometer.trend import trend
from gravcal.earth.timescales import DAY
from gravcal.forces.settings import GravityModelSettings
from gravcal.pipeline.declarations.stages import HISTORY_MONTHS
from gravcal.store import joined

# A window rests on the readouts of up to so many days after its own.
WINDOWS_AHEAD_DAYS = 5
ADVISED_DAYS = 20


def squares(seed: int, days: int, fits: list[tuple[int, int]]) -> np.ndarray:
    """(whole and each fit, error or error over sigma, all epochs or those at months' ends, axis), as mean squares."""
    run = Trial(true_flight(seed, days), GravityModelSettings()).run(CASES["all"])
    time, start = run.readouts["time"].values, run.windows["start"].values
    months = np.unique(time.astype("datetime64[M]"))
    near_an_end = np.abs(time[:, None] - months[1:]).min(axis=1, initial=2 * DAY) < DAY
    results = [calibrated(run.readouts, trend(run.windows))]
    for horizon, history in fits:
        parts = []
        for month in months:
            span = tuple(np.array([month, month + 1], "datetime64[ns]"))
            read = (start >= month - history) & (start < span[1] + max(horizon - WINDOWS_AHEAD_DAYS, 0) * DAY)
            parts.append(calibrated(run.readouts, monthly_trend(run.windows.isel(window=read), span), span))
        results.append(joined(parts))
    found = []
    for result in results:
        error = result["acceleration"].where(result["flag"] < 2).values - run.true.T
        both = np.array([1e9 * error, error / result["acceleration_sigma"].values]) ** 2
        found.append(np.stack([np.nanmean(both, axis=2), np.nanmean(both[..., near_an_end], axis=2)], axis=1))
    return np.array(found)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--days", type=int, default=243)
    parser.add_argument("--draws", type=int, default=2)
    parser.add_argument("--horizons", type=int, nargs="*", default=[5, 10, 20, 40])
    parser.add_argument("--histories", type=int, nargs="*", default=[1, 6])
    options = parser.parse_args()
    fits = [(days, HISTORY_MONTHS) for days in options.horizons] + [(ADVISED_DAYS, own) for own in options.histories]
    with ProcessPoolExecutor() as pool:
        draws = list(pool.map(partial(squares, days=options.days, fits=fits), range(options.draws)))
    rms = np.sqrt(np.mean(draws, axis=0))
    print("| Horizon, days | Months before | Error, nm/s² | Over that without | Normalised | At months' ends |")
    print("|---" * 6 + "|")
    for (horizon, history), ((error, _), normalised) in zip([("none", "all"), *fits], rms, strict=True):
        cells = (" / ".join(f"{value:.2f}" for value in own) for own in (error, error / rms[0, 0, 0], *normalised))
        print(f"| {horizon} | {history} | {' | '.join(cells)} |")


if __name__ == "__main__":
    main()
