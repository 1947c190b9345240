"""Are the sigmas honest? A seeded Monte Carlo on simulated days, each through the real stages.

    python benchmarks/coverage.py GGM05S.gfc [--days 80]

A day gives five windows of three revolutions. The truth is EIGEN-6S; the file is the wrong field of one case.
The orbits have no offsets, and the windows are told so; real_errors.py has them.
"""

import argparse
import time
from pathlib import Path

import numpy as np
from trials.monte_carlo import NOISES, Errors, observe, window_inputs

from gravcal.accelerometer.settings import CalibrationSettings
from gravcal.accelerometer.windows import windows
from gravcal.forces.settings import GravityModelSettings
from gravcal.simulation.flight import fly
from gravcal.simulation.scenario import Scenario

USUAL = "AR(1) + white"


def cells(values: np.ndarray, form: str) -> str:
    return " / ".join(format(value, form) for value in values)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("wrong_field", type=Path)
    parser.add_argument("--days", type=int, default=80)
    options = parser.parse_args()
    days, right = list(fly(Scenario(days=options.days))), GravityModelSettings()
    cases = {name: (Scenario(position_noise=noise), right) for name, noise in NOISES.items()}
    cases["wrong field"] = Scenario(), GravityModelSettings(file=options.wrong_field)
    cases["2 % gaps, 0.3 % outliers"] = Scenario(orbit_gaps=0.02, outliers=0.003), right

    print(
        "| Case | Method | Revolutions | Windows | z of mean x / y / z | z of scale x / y / z | Position rms, cm "
        "| Error of mean along track / x / y / z, nm/s² | Error of scale x | CPU s a day |"
    )
    print("|---" * 10 + "|")
    for seed, (name, (scenario, model)) in enumerate(cases.items()):
        inputs = window_inputs(observe(scenario, days, seed), model)
        runs = [("joint", 3), ("per-axis", 3)]
        runs += [("joint", 2), ("joint", 5), ("joint", 15), ("per-axis", 15)] * (name == USUAL)
        runs += [("joint", 15)] * (model != right)
        for method, revolutions in runs:
            settings = CalibrationSettings.model_validate(
                {"method": method, "revolutions": revolutions, "starts_per_window": 1, "orbit_offsets": "none"}
            )
            started = time.process_time()
            errors = Errors.of(windows(*inputs, settings).windows, scenario, days[0])
            cpu_s = (time.process_time() - started) / len(days)
            means = 1e9 * np.r_[np.sqrt(np.mean(errors.along_track_error**2)), errors.rms_error[:3]]
            print(
                f"| {name} | {method} | {revolutions} | {errors.error.shape[1]} "
                f"| {cells(errors.rms_over_sigma[:3], '.2f')} | {cells(errors.rms_over_sigma[3:], '.2f')} "
                f"| {cells(100 * errors.position_rms.mean(axis=1), '.2f')} | {cells(means, '.3g')} "
                f"| {errors.rms_error[3]:.2g} | {cpu_s:.2f} |",
                flush=True,
            )


if __name__ == "__main__":
    main()
