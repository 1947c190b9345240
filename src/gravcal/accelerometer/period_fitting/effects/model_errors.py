"""The modelled surface forces as a second reference for y and z, and their errors.

    calibrated = Σ force × (1 + its error) + what no force holds

That is asked of the sums in `window_fit.Reference`. Each error has a lasting part, and parts that drift with the
weather and the season. REML finds the scatter that remains. All figures are standard deviations, in nm/s² or shares.
They are judgements of the models, not measurements: real readouts have tested them only on z, for 2.4 hours.
"""

from collections.abc import Iterator, Mapping
from typing import ClassVar, Self

import numpy as np
import xarray as xr

from gravcal.accelerometer.period_fitting.effect import Effect
from gravcal.accelerometer.period_fitting.effects.cross_scales import CrossScales
from gravcal.accelerometer.period_fitting.effects.scales import Scales
from gravcal.accelerometer.period_fitting.estimate import Estimate
from gravcal.accelerometer.period_fitting.solution import Solution
from gravcal.accelerometer.period_fitting.system import System
from gravcal.accelerometer.period_fitting.timeline import NANO
from gravcal.accelerometer.period_fitting.unknowns import ONE, Amplitude, Block, Drifting, Shared
from gravcal.accelerometer.window_fitting import columns
from gravcal.arrays import Floats
from gravcal.estimation.chain import pieces
from gravcal.forces.surface.model_errors import MODELLED_FORCES, SHAPE, SHARES, UNMODELLED
from gravcal.orbit.fitting.fine_force import PARTS
from gravcal.sampling.series import ACCELERATION
from gravcal.store import AXES, variable

WEATHER_DAYS, SEASON_DAYS = 0.5, 10.0
LASTING, _WEATHER, _SEASON = np.array([SHARES[name] for name in MODELLED_FORCES]).T
# The correlation of a force's error in its variation with that in its mean. Across track the mean comes from the side
# that faces the Sun, and much of the variation from the other panels.
_AS_IN_THE_MEAN = np.array([0.5, 1.0])
# Wind and lift that the model lacks, as shares of the whole drag on y and z. 75 m/s of crosswind gives 3 % on GRACE.
_WIND_LASTING, _WIND_WEATHER = np.array([0.005, 0.002]), np.array([0.01, 0.002])
# Above Kp 4, winds grow as the root of ap, to some 300 m/s rms at 400. As shares of the drag, for a step of the root.
_QUIET_AP, _STORM_WIND = 27.0, np.array([0.04, 0.004])
# How what no force holds changes with the season; and a thermal emission that is not modelled.
_UNMODELLED_SEASON, _UNMODELLED_THERMAL = 0.2, 4.0
_AXES = list(columns.REFERENCE_AXES)
_MEANS, _VARIATION = slice(-1), slice(-1, None)
# In sigmas. Chance passes it in one of 500 runs.
_DISAGREEMENT = 3.5
# Far beyond what wrong reflectivities, winds and thruster pulses do to the modelled variation.
_NOTABLE_SHARE, _NOTABLE_WIND, _NOTABLE_LEAST = 0.35, 0.01, 2e-9


class ModelErrors(Effect):
    # In nm/s²: of the parts' means on y and z, and then of the variation on y and z.
    AMPLITUDES: ClassVar = {"model_scatter": Amplitude(first=1.0, usual=1.0, least=0.1, count=2 * len(_AXES))}

    @classmethod
    def first(cls, system: System) -> Self | None:
        return cls() if system.with_model else None

    def unknowns(self, system: System) -> Mapping[str, Block]:
        each = (len(_AXES),)
        return {
            "force_scale": Shared((*each, len(MODELLED_FORCES))),
            "model_mean": Shared(each),
            "model_slope": Shared(each),
            "model_weather": Drifting(each, WEATHER_DAYS),
            "model_season": Drifting((2, *each), SEASON_DAYS),  # of the means, and of the variation
        }

    def _true_force_rows(self, system: System, piece: slice, forces: Floats) -> Floats:
        """`forces` is (link, y or z, sum, force); the last sum is the variation."""
        at, rows, total = system.at, system.zeros(piece, *forces.shape[1:3]), forces.sum(axis=3)
        drag = NANO * system.timeline.of_windows("reference_drag", piece)
        has_thermal = "thermal" in system.timeline.windows.attrs["modelled_forces"]
        unmodelled = np.hypot(UNMODELLED, _UNMODELLED_THERMAL * (not has_thermal))
        weather, season = (system.drifting(places, piece) for places in (at.model_weather, at.model_season))
        rows[..., ONE] = total
        for k in range(len(_AXES)):
            own, wind = rows[:, k], drag[:, None]
            own[..., at.force_scale[k]] = lasting = LASTING * forces[:, k]
            own[:, -1, at.force_scale[k]] *= _AS_IN_THE_MEAN[k]
            own[:, :-1, at.model_mean[k]] = np.hypot(unmodelled, _WIND_LASTING[k] * wind)
            own[:, -1, at.model_slope[k]] = np.sqrt(
                (1 - _AS_IN_THE_MEAN[k] ** 2) * np.sum(lasting[:, -1] ** 2, axis=1)
                + (SHAPE * total[:, k, -1]) ** 2
                + (unmodelled / 2) ** 2
                + (_WIND_WEATHER[k] * drag) ** 2
            )
            of_season = _UNMODELLED_SEASON + unmodelled - UNMODELLED
            # Were the variation's error taken as lasting alone, its change over months would drive the scale up.
            for sums, shares, more, drifting in (
                (_MEANS, _WEATHER, _WIND_WEATHER[k] * wind, weather),
                (_MEANS, _SEASON, of_season, season[:, 0]),
                (_VARIATION, _SEASON, of_season, season[:, 1]),
            ):
                size = np.hypot(np.linalg.norm(shares * forces[:, k, sums], axis=2), more)
                own[:, sums] += size[:, :, None] * drifting[:, None, k]
        return rows

    def _misfit_rows(self, system: System, piece: slice) -> Floats:
        """(link, y or z, sum, u): the calibrated readouts less the true forces. A sum that is missing has no row."""
        timeline, factors, own = system.timeline, system.factor_rows(piece), system.own_factors(piece)
        sums = timeline.of_windows("reference_regressors", piece) * (NANO * timeline.factor_units)
        forces = NANO * timeline.of_windows("reference_forces", piece)
        on_own_axis = np.stack([forces[:, k, :, :, axis] for k, axis in enumerate(_AXES)], axis=1)
        rows = -self._true_force_rows(system, piece, on_own_axis)
        for k, axis in enumerate(_AXES):
            # The readouts hold all that the model lacks, such as thruster pulses and the true density. As a factor of
            # δS that would pass for a scale, so δS multiplies the model here, and the difference has the last guess.
            modelled = system[Scales].in_own_units(forces[:, k].sum(axis=2)) * timeline.measured_axes
            scaled = system.zeros(piece, PARTS + 1, 3)
            system.add_scale_change(scaled, piece, modelled, modelled)
            rows[:, k] += scaled[:, :, axis] + sums[:, k] @ factors[:, :, axis]
            rows[:, k, :, ONE] += (sums[:, k] @ own - modelled) @ system[CrossScales].guess[axis]
        return rows * (sums.any(axis=3) & ~timeline.thrusting[piece, None, None])[..., None]

    def _storm_sigma(self, system: System, piece: slice) -> Floats:
        """(link, y or z, 1): what a storm's winds add to each sum."""
        timeline = system.timeline
        ap = timeline.of_windows("reference_ap", piece) if "reference_ap" in timeline.windows else 0.0
        excess = np.sqrt(np.maximum(ap / _QUIET_AP, 1)) - 1
        # The orbit's own drag, as a model's is most wrong in a storm.
        drag = NANO * np.abs(timeline.of_windows("mean_acceleration", piece)[:, 0])
        return np.outer(drag * excess, _STORM_WIND)[:, :, None]

    def reference_rows(self, system: System, piece: slice) -> Floats:
        usual = np.repeat(system.amplitude["model_scatter"].reshape(2, -1).T, [PARTS, 1], axis=1)
        scatter = np.hypot(usual, self._storm_sigma(system, piece))
        return (self._misfit_rows(system, piece) / scatter[..., None]).reshape(-1, usual.size, system.unknowns.size)

    def squares(self, estimate: Estimate) -> Mapping[str, Floats]:
        system, smoothed, sums = estimate.system, estimate.smoothed, np.zeros((2, len(_AXES), PARTS + 1))
        for piece in pieces(len(system.timeline)):
            rows = self.reference_rows(system, piece)
            used = rows.any(axis=2) * (system.weights(piece)[:, 1:] == 1)
            own = used * np.array([smoothed.values(piece, rows) ** 2, 1 - smoothed.variance(piece, rows)])
            sums += own.sum(axis=1).reshape(sums.shape)
        return {"model_scatter": np.hstack([sums[:, :, :-1].sum(axis=2), sums[:, :, -1]])}

    def _variation_misfit_rows(self, system: System, piece: slice) -> Floats:
        """Against the model as it stands."""
        rows = self._misfit_rows(system, piece)[:, :, -1]
        at, season = system.at, system.at.model_season[1]
        rows[..., np.r_[at.force_scale.ravel(), at.model_slope, season, system.unknowns.disturbance[season]]] = 0
        return rows

    def variables(self, solution: Solution) -> Mapping[str, xr.Variable]:
        stored = solution.system.timeline.of_windows("reference_forces")
        forces = (
            stored[:, :, -1].sum(axis=2)[:, np.arange(len(_AXES)), _AXES] * ~solution.system.timeline.thrusting[:, None]
        )
        both = np.array([forces, forces + solution.estimate.values(self._variation_misfit_rows) / NANO])
        variation = np.full((2, 3), np.nan)
        variation[:, _AXES] = both.sum(axis=1) / np.maximum(np.count_nonzero(forces, axis=0), 1)
        return {
            "model_variation": variable("axis", variation[0], "rms variation of the modelled forces", ACCELERATION),
            "matching_variation": variable(
                "axis", variation[1], "the calibrated readouts' variation in step with it", ACCELERATION
            ),
        }

    def warnings(self, system: System, trend: xr.Dataset) -> Iterator[str]:
        drag = float(system.timeline.windows["reference_drag"].mean())
        for k in (k for k in _AXES if np.isfinite(trend["calibrated_sigma"].values[k])):
            modelled, matching = (float(trend[name][k]) for name in ("model_variation", "matching_variation"))
            if abs(matching - modelled) > _NOTABLE_SHARE * modelled + _NOTABLE_WIND * drag + _NOTABLE_LEAST:
                yield (
                    f"The readouts and the modelled forces disagree on {AXES[k]}: the model varies by "
                    f"{1e9 * modelled:.1f} nm/s² rms, and the readouts by {1e9 * matching:.1f} in step with it. The "
                    "means of y and z rest on that model, so their sigmas may not hold. Check `spacecraft`, the "
                    "attitude and the time scale, or set trend.model_reference to false."
                )
            for quantity, sigmas in zip(("mean", "scale"), trend["reference_disagreement"].values[:, k], strict=True):
                if abs(sigmas) > _DISAGREEMENT:
                    yield (
                        f"The orbit and the modelled forces disagree on the {AXES[k]} {quantity} by {abs(sigmas):.1f} "
                        "sigma, so the combined sigmas do not hold. Check `spacecraft` and the attitude. If the orbit "
                        "is at fault, raise calibration.orbit_offsets; if the model is, set "
                        "trend.model_reference to false."
                    )
