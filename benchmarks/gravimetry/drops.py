"""Speed of the free-fall reduction, and the statistics of its search for vibrations.

python benchmarks/gravimetry/drops.py speed PROJECT
    CPU time beside numpy and scipy, and what the search does to the drops
python benchmarks/gravimetry/drops.py statistics [N]
    false alarms and coverage on simulated drops (a few minutes)
python benchmarks/gravimetry/drops.py bias [N]
    where the bias of Jeudy's noisy drop comes from
python benchmarks/gravimetry/drops.py sets [N]
    error over sigma of the mean of many drops (some minutes)

N scales the number of trials, and is 1000 by default.
"""

import resource
import subprocess
import sys
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np
from scipy.optimize import least_squares
from scipy.signal import lombscargle
from scipy.special import betaincinv
from threadpoolctl import threadpool_limits

from gravcal.estimation.least_squares import Fit, solve
from gravcal.estimation.waves import sinusoids
from gravcal.freefall.fitting import plain_fits, searched_fits
from gravcal.freefall.from_project import survey_from_project
from gravcal.freefall.motion import UGAL_PER_M_S2, DropFit, Motion, fit_drop, remove_vibrations, with_light_time
from gravcal.freefall.outcome import conclude
from gravcal.freefall.reduction import reduce_drops
from gravcal.freefall.settings import DropSettings
from gravcal.freefall.survey import Survey
from gravcal.simulation.drops import Wave, recorded_times_s

GRAVITY_UGAL, GRADIENT_PER_S2 = 980_926_390.8, 2.541e-6
MOTION = Motion(GRADIENT_PER_S2)
# Distances, and the speed at zero distance: the drop of Jeudy (1984), and an A10's.
JEUDY = (np.arange(439) - 219) * 4000 * 632.99147e-9 / 2 + 0.06728335652, 2.3671259129
A10 = np.arange(2, 284) * 1024 * 632.991e-9 / 2, 0.03
JEUDY_WAVES = [(6.04, 0.92e-9, 3.66e-9), (29.3, 1.88e-9, -0.69e-9), (6115.8, 1.58e-9, -1e-10), (68.84, 9e-10, 6.8e-10)]


def best_cpu_s(action: Callable[[], object], repeats: int) -> float:
    times = []
    for _ in range(repeats):
        start = time.process_time()
        action()
        times.append(time.process_time() - start)
    return min(times)


def fresh_process_cpu_s(project: Path) -> float:
    code = (
        "import sys; from gravcal.freefall.reduction import DropSettings, reduce_drops; "
        "reduce_drops(DropSettings(project=sys.argv[1], spectral=False))"
    )
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    subprocess.run([sys.executable, "-c", code, project], check=True)
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    return after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime


def speed(project: Path) -> None:
    results = {}
    for name, options, repeats in (
        ("plain", {"spectral": False}, 3),
        ("average", {"average": True}, 3),
        ("search", {}, 1),
    ):
        settings = DropSettings(project=project, **options)
        cpu_s = best_cpu_s(lambda name=name, settings=settings: results.update({name: reduce_drops(settings)}), repeats)
        print(f"{name:8} {cpu_s:6.2f} s   {results[name].attrs['summary']}")
    print(f"plain in a new process, imports included: {min(fresh_process_cpu_s(project) for _ in range(3)):.2f} s")

    points = survey_from_project(project, DropSettings(project=project)).points or []
    parabolas_s = best_cpu_s(lambda: [np.polyfit(time_s, distance_m, 2) for time_s, distance_m in points], 3)
    omega = 2 * np.pi * results["search"]["frequency"].values
    spectrum_s = best_cpu_s(lambda: lombscargle(*points[0], omega), 5)
    print(f"numpy.polyfit, parabolas alone: {parabolas_s:.2f} s")
    print(f"scipy.signal.lombscargle, one spectrum a drop (scaled from one drop): {spectrum_s * len(points):.0f} s")

    for name in ("search", "average"):
        result = results[name]
        print(
            f"{name}: {result.sizes.get('wave', 0)} waves; "
            f"drop scatter {float(result['plain_drop_scatter']):.2f} -> {float(result['drop_scatter']):.2f}, "
            f"set scatter {float(results['plain']['set_scatter']):.2f} -> {float(result['set_scatter']):.2f}, "
            f"g {float(result['gravity'] - result['plain_gravity']):+.2f} µGal; {result.attrs['warnings']}"
        )


def rms(values: np.ndarray) -> float:
    return float(np.sqrt(np.mean(np.square(values))))


def noisy_times(
    random: np.random.Generator, drop: tuple, noise_nm: float | np.ndarray, waves: list[Wave]
) -> np.ndarray:
    distance_m, speed_m_per_s = drop
    noise_m = 1e-9 * noise_nm * random.normal(size=len(distance_m))
    return recorded_times_s(distance_m, GRAVITY_UGAL, speed_m_per_s, GRADIENT_PER_S2, waves, noise_m)


def noisy_fit(random: np.random.Generator, drop: tuple, noise_nm: float | np.ndarray, waves: list[Wave]) -> DropFit:
    return fit_drop(with_light_time(noisy_times(random, drop, noise_nm, waves), drop[0]), drop[0], MOTION)


def trials(count: int, drop: tuple, noise_nm: float | np.ndarray, waves: list[Wave], **options: object) -> np.ndarray:
    """For each simulated drop: the waves found, the error of g, and its sigma."""
    random, settings = np.random.default_rng(1), DropSettings(project="-", **options)
    rows = []
    for _ in range(count):
        fit = remove_vibrations(noisy_fit(random, drop, noise_nm, waves), MOTION, settings)
        rows.append((len(fit.waves.ratios), fit.gravity_ugal - GRAVITY_UGAL, fit.sigma_ugal))
    return np.array(rows).T


def statistics(count: int = 1000) -> None:
    timing_noise_nm = 0.3 * np.sqrt(2 * 9.8 * A10[0])
    for name, arguments, options in (
        ("Jeudy's drop, white noise", (10 * count, JEUDY, 3.7, []), {}),
        ("A10 drop, timing noise", (10 * count, A10, timing_noise_nm, []), {}),
        ("Jeudy's drop, white noise, his threshold", (count, JEUDY, 3.7, []), {"threshold": "jeudy"}),
        ("his four waves, 1 nm of noise", (count, JEUDY, 1.0, JEUDY_WAVES), {}),
        ("his four waves, 3.7 nm of noise", (count, JEUDY, 3.7, JEUDY_WAVES), {}),
        ("his four waves, 3.7 nm of noise, his threshold", (count, JEUDY, 3.7, JEUDY_WAVES), {"threshold": "jeudy"}),
    ):
        found, error, sigma = trials(*arguments, **options)
        hits = np.count_nonzero(found)
        bound = betaincinv(hits + 1, len(found) - hits, 0.99) if hits < len(found) else 1.0
        print(
            f"{name}: {len(found)} drops, {hits / len(found):.2%} with waves (99 % bound {bound:.2%}), "
            f"{found.mean():.2f} waves each; error {error.mean():+.1f} ± {error.std():.1f}, "
            f"sigma {np.median(sigma):.1f} µGal; z {rms(error / sigma):.2f}; "
            f"within 1 and 2 sigma {np.mean(np.abs(error) < sigma):.1%}, {np.mean(np.abs(error) < 2 * sigma):.1%}",
            flush=True,
        )


def error_with(plain: DropFit, frequency_hz: np.ndarray, adjusted: bool) -> float:
    """Of g, when these frequencies are fitted: as they are, or adjusted by scipy instead of the search."""

    def fit(at_hz: np.ndarray) -> Fit:
        return solve(np.hstack([MOTION.design(plain.time_s), sinusoids(plain.time_s, at_hz)]), plain.residuals_m)

    if adjusted:
        shift = least_squares(lambda shift: 1e9 * fit(frequency_hz + shift).residuals, 0 * frequency_hz, method="lm").x
        frequency_hz = frequency_hz + shift
    return plain.gravity_ugal + fit(frequency_hz).parameters[2] * UGAL_PER_M_S2 - GRAVITY_UGAL


def bias(size: int = 1000) -> None:
    random, true_hz = np.random.default_rng(1), np.array(JEUDY_WAVES)[:, 0]
    drops = [noisy_fit(random, JEUDY, 3.7, JEUDY_WAVES) for _ in range(size)]
    for count, adjusted in ((4, False), (4, True), (3, True)):
        error = np.array([error_with(drop, true_hz[:count], adjusted) for drop in drops])
        how = "adjusted" if adjusted else "known"
        print(
            f"{count} waves, frequencies {how}: bias {error.mean():+.1f} ± {error.std() / len(error) ** 0.5:.1f} µGal"
        )
    error = trials(size, JEUDY, 3.7, [(hz, -a, -b) for hz, a, b in JEUDY_WAVES])[1]
    print(f"the search, with every phase turned by 180°: bias {error.mean():+.1f} µGal")


def mean_of_drops(random: np.random.Generator, count: int, phase_scatter_rad: float) -> tuple[float, float]:
    """The error and the precision of a set of Jeudy's noisy drops."""
    points = []
    for _ in range(count):
        turned = [(hz, complex(a, b) * np.exp(1j * random.normal(0, phase_scatter_rad))) for hz, a, b in JEUDY_WAVES]
        points.append((noisy_times(random, JEUDY, 3.7, [(hz, c.real, c.imag) for hz, c in turned]), JEUDY[0]))
    settings = DropSettings(project="-", gradient_ugal_per_m=-GRADIENT_PER_S2 * UGAL_PER_M_S2, reject_sigma=3)
    survey = Survey(Path(), settings, np.ones(count, int), np.arange(count), None, None, [""] * count, points, [])
    means = conclude(survey, searched_fits(survey, plain_fits(survey)), {}).means
    return means.gravity - GRAVITY_UGAL, means.precision


def sets(size: int = 1000) -> None:
    for phases, scatter_rad in (("fixed", 0.0), ("scattered by 0.7 rad", 0.7), ("random", 100.0)):
        for count, repeats in ((5, 150), (25, 60), (100, 20)):
            repeats = max(repeats * size // 1000, 1)
            random = np.random.default_rng(count)
            error, sigma = np.array([mean_of_drops(random, count, scatter_rad) for _ in range(repeats)]).T
            print(
                f"phases {phases}, {repeats} sets of {count}: error {error.mean():+.1f} ± {error.std():.1f}, "
                f"sigma {np.median(sigma):.1f} µGal; z {rms(error / sigma):.2f}",
                flush=True,
            )


if __name__ == "__main__":
    with threadpool_limits(1):
        match sys.argv[1:]:
            case ["speed", path]:
                speed(Path(path))
            case ["statistics", *size]:
                statistics(*map(int, size))
            case ["bias", *size]:
                bias(*map(int, size))
            case ["sets", *size]:
                sets(*map(int, size))
            case _:
                sys.exit(__doc__)
