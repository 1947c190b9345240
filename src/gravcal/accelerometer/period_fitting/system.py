"""The long-term model as the equations of a chain.

    calibrated = b + S₀ (r - r₀) + δS (r - r₀ + β) + k (T(t - delay) - T₀)

r is the readout, and S₀ and β are the present guesses of the scales and of the bias in the readouts' own units. So δS
multiplies the true acceleration. Were it to multiply r, a bias that moves the readouts while the orbit shows nothing
would pass for a scale of 0.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.interpolate import CubicSpline

from gravcal.accelerometer.period_fitting.effects import model_errors
from gravcal.accelerometer.period_fitting.timeline import NANO, Timeline
from gravcal.accelerometer.period_fitting.unknowns import REFERENCES, Guess, Unknowns
from gravcal.accelerometer.settings import OrbitOffsets, Priors, TrendSettings
from gravcal.accelerometer.window_fitting import columns
from gravcal.arrays import Bools, Floats
from gravcal.estimation.chain import Filtered, Links, run_filter
from gravcal.estimation.spool import Spool
from gravcal.store import AXES

_VAGUE_BIAS, _VAGUE_SLOPE, _VAGUE_SCALE = 1e6, 1e3, 1e4
DELAY_SIGMA_S = 3600.0
# A jump that is not applied keeps a sigma too small to matter, so that the smoother tells what the data say of it.
_NO_JUMP = 3e-4
_JUMP_SIZE_ERROR = 0.01
# The Sun moves round the orbit in months, and the errors that follow it with it.
_PERIODIC_MEMORY_DAYS = 20.0
_LEAST_KEPT = 1e-3
_DELAY_WEIGHTS = CubicSpline(columns.DELAYS_S, np.eye(len(columns.DELAYS_S)))
_AXES = np.arange(3)
CROSS = np.nonzero(~np.eye(3, dtype=bool))


@dataclass(frozen=True)
class System:
    """Rows are factors of the unknowns u, and their first index is the link."""

    timeline: Timeline
    settings: TrendSettings
    priors: Priors
    guess: Guess
    with_model: bool
    bad_day_weight: Floats

    @cached_property
    def segments(self) -> np.ndarray:
        """Those that have a scale of their own."""
        timeline = self.timeline
        return np.unique(timeline.segment[timeline.observed]) if self.settings.scale == "piecewise" else np.zeros(1)

    @cached_property
    def unknowns(self) -> Unknowns:
        return Unknowns(len(self.segments), self.with_model)

    @cached_property
    def offsets(self) -> OrbitOffsets:
        return OrbitOffsets.model_validate_json(self.timeline.windows.attrs["orbit_offsets"])

    @cached_property
    def measured(self) -> Bools:
        """(links, 3)."""
        return np.isfinite(
            self.timeline.of_windows("mean_readout", fill=np.nan) + self.timeline.of_windows("scale", fill=np.nan)
        )

    @property
    def measured_axes(self) -> Bools:
        return np.asarray(self.measured.any(axis=0))

    @cached_property
    def reference_readout(self) -> Floats:
        readout = NANO * self.timeline.of_windows("mean_readout") * self.measured
        return readout.sum(axis=0) / np.maximum(self.measured.sum(axis=0), 1)

    @cached_property
    def with_temperature(self) -> bool:
        return bool(np.isfinite(self.timeline.of_windows("temperature_coefficient", fill=np.nan)).any())

    @property
    def estimates_delay(self) -> bool:
        return self.with_temperature and self.settings.temperature_delay_s is None

    @cached_property
    def reference_k(self) -> float:
        return float(self.timeline.of_windows("mean_temperature")[self.timeline.observed].mean())

    @cached_property
    def free_scale(self) -> Bools:
        return np.array([fixed is None for fixed in self.settings.fixed_scale])

    @cached_property
    def is_instrument(self) -> bool:
        """Modelled forces in its place have no bias of their own, and no jumps."""
        return self.timeline.windows.attrs["calibrates"] == "accelerometer"

    @cached_property
    def _step(self) -> tuple[Floats, Floats]:
        size, sigma = (NANO * self.timeline.of_steps(f"step_{name}") for name in ("size", "sigma"))
        return size, np.hypot(sigma, _JUMP_SIZE_ERROR * size)

    @cached_property
    def own_bias(self) -> Floats:
        """β, as in `Guess`.

        On y and z the orbit's offsets are far larger than any slow change of the true acceleration. A β from the orbit
        alone would carry their noise into the scale, so there all that is slow in the readouts is taken for bias.
        """
        guess, timeline = self.guess, self.timeline
        if self.with_model or not self.is_instrument:
            return guess.own_bias
        slow, bias = timeline.of_windows("slow_parts"), guess.own_bias.copy()
        mean = NANO * timeline.of_windows("mean_readout") - self.reference_readout
        parts = NANO * slow[:, :, columns.READOUT] + mean[:, None] + slow[:, :, [columns.STEP]] * bias[:, -1:]
        parts += slow[:, :, columns.PERIODIC] @ guess.own_periodic
        if self.with_temperature:
            warmer = slow[:, :, columns.DELAYED] @ _DELAY_WEIGHTS(guess.delay_s) - self.reference_k
            parts += (warmer + timeline.of_windows("mean_temperature")[:, None])[:, :, None] * guess.own_per_kelvin
        places = np.arange(len(bias))[:, None] + np.linspace(0, 1, columns.PARTS + 1)
        for axis in columns.REFERENCE_AXES:
            if (seen := self.measured[:, axis]).any():
                bias[:, :-1, axis] = -np.interp(places, places[seen].ravel(), parts[seen, :, axis].ravel())
                bias[seen, :-1, axis] = -parts[seen, :, axis]
        return bias

    def shown_jump(self, piece: slice = slice(None)) -> tuple[Floats, Floats]:
        """The jump that the readouts' step implies, and its sigma."""
        size, sigma = self._step
        return -self.guess.scale * size[piece], np.maximum(np.abs(self.guess.scale) * sigma[piece], _NO_JUMP)

    def jump_prior(self, piece: slice = slice(None)) -> tuple[Floats, Floats]:
        shows, (size, sigma) = self.guess.jump_shows[piece, None], self.shown_jump(piece)
        return shows * size, np.where(shows, sigma, np.maximum(self.guess.hidden_jump[piece], _NO_JUMP))

    def _zeros(self, piece: slice, *shape: int) -> Floats:
        return np.zeros((piece.stop - piece.start, *shape, self.unknowns.size))

    def bias_rows(self, piece: slice) -> tuple[Floats, Floats]:
        """b at the start, at each part's end, and its jump: (link, parts + 2, 3, u). And the slope at the end."""
        at, amplitude = self.unknowns, self.guess.amplitude
        days, is_break = self.timeline.days[piece, None] / columns.PARTS, self.timeline.is_break[piece, None]
        walk = np.where(is_break, _VAGUE_BIAS, amplitude["walk"] * np.sqrt(days))
        bend = np.where(is_break, _VAGUE_SLOPE, amplitude["bend"] * np.sqrt(days))
        bias, slope = self._zeros(piece, columns.PARTS + 2, 3), self._zeros(piece, 3)
        for node in range(columns.PARTS + 1):
            bias[:, node, _AXES, at.level], bias[:, node, _AXES, at.slope] = 1, node * days
            for part in range(node):
                bias[:, node, _AXES, at.walk[part]] = walk
                bias[:, node, _AXES, at.bend[part]] = bend * days * (node - part - 0.5)
        bias[:, -1, _AXES, at.one], bias[:, -1, _AXES, at.jump] = self.jump_prior(piece)
        slope[:, _AXES, at.slope], slope[:, _AXES, at.bend] = 1, bend[:, None]
        return bias, slope

    def slow_rows(self, piece: slice) -> Floats:
        """The slow states that hold during the link, which it also hands on."""
        at = self.unknowns
        memory = np.empty(len(at.slow))
        memory[at.changing_offsets], memory[at.periodic] = self.offsets.changing.memory_days, _PERIODIC_MEMORY_DAYS
        memory[at.model_weather], memory[at.model_season] = model_errors.WEATHER_DAYS, model_errors.SEASON_DAYS
        kept = np.maximum(np.exp(-self.timeline.days[piece, None] / memory), _LEAST_KEPT)
        # So the first values are disturbances too, and count towards the estimated amplitudes.
        kept[np.arange(piece.start, piece.stop) == 0] = _LEAST_KEPT
        rows, own = self._zeros(piece, len(memory)), np.arange(len(memory))
        rows[:, own, at.slow], rows[:, own, at.renewal] = kept, np.sqrt(1 - kept**2)
        return rows

    def offset_rows(self, piece: slice) -> Floats:
        """In metres."""
        at, (lasting, changing) = self.unknowns, columns.offset_sigmas_m(self.offsets)
        rows = changing[:, None] * self.slow_rows(piece)[:, at.changing_offsets]
        rows[:, at.changing_offsets, at.lasting_offsets] = lasting
        return rows

    def periodic_rows(self, piece: slice) -> Floats:
        return self.guess.amplitude["periodic"][:, None] * self.slow_rows(piece)[:, self.unknowns.periodic]

    def scale_places(self, piece: slice) -> np.ndarray:
        own = np.searchsorted(self.segments, self.timeline.segment[piece])
        return self.unknowns.scale[np.minimum(own, len(self.segments) - 1)]

    def add_scale_change(self, rows: Floats, piece: slice, factors: Floats, own_factors: Floats | None = None) -> None:
        """Add δS @ factors to `rows`, (link, any, 3, u). The diagonal may have factors of its own."""
        links, own = np.arange(len(rows))[:, None], factors if own_factors is None else own_factors
        rows[links, :, _AXES, self.scale_places(piece)] += (own * self.free_scale).transpose(0, 2, 1)
        rows[:, :, CROSS[0], self.unknowns.cross_scale] += self.settings.cross_scale_sigma * factors[:, :, CROSS[1]]

    def _regressor_rows(self, piece: slice) -> tuple[Floats, Floats]:
        """Each regressor's factors without δS, (link, regressor, 3, u); and those of what δS multiplies."""
        at, guess, timeline = self.unknowns, self.guess, self.timeline
        rows, bias, own = self._zeros(piece, timeline.regressors, 3), self.bias_rows(piece)[0], self.own_bias[piece]
        true = np.zeros(rows.shape[:3])
        for target, source in ((rows, bias), (true, own)):
            target[:, columns.LEVEL], target[:, columns.STEP] = source[:, 0], source[:, -1]
            target[:, columns.SHAPE] = source[:, 1:-1] - source[:, :1]
        readout = NANO * timeline.of_windows("mean_readout", piece) - self.reference_readout
        rows[:, columns.LEVEL, :, at.one] += guess.scale * readout * self.measured[piece]
        rows[:, columns.READOUT, :, at.one] = np.diag(guess.scale)
        rows[:, columns.PERIODIC], true[:, columns.PERIODIC] = self.periodic_rows(piece), guess.own_periodic[piece]
        true[:, columns.LEVEL] += readout
        true[:, columns.READOUT] = np.eye(3)
        if self.with_temperature:
            weights, change = _DELAY_WEIGHTS(guess.delay_s)[:, None], _DELAY_WEIGHTS(guess.delay_s, 1)[:, None]
            warmer = timeline.of_windows("mean_temperature", piece)[:, None] - self.reference_k
            rows[:, columns.LEVEL, _AXES, at.per_kelvin] = warmer
            rows[:, columns.DELAYED, _AXES, at.per_kelvin] = weights
            rows[:, columns.DELAYED, :, at.delay] = change * self.delay_effect()
            true[:, columns.LEVEL] += warmer * guess.own_per_kelvin
            true[:, columns.DELAYED] = weights * guess.own_per_kelvin
        return rows, true * self.measured[piece, None]

    def delay_effect(self) -> Floats:
        """What the delay's unknown does, for each K/s by which the temperature falls."""
        return self.estimates_delay * DELAY_SIGMA_S * self.guess.scale * self.guess.own_per_kelvin

    def _units(self) -> Floats:
        """From our units to SI, for each regressor's factor."""
        units = np.full(self.timeline.regressors, 1 / NANO)
        units[columns.READOUT] = 1
        return units

    def orbit_rows(self, piece: slice) -> tuple[Floats, Floats]:
        """Unweighted; and the same equations in the window's own unknowns."""
        at, timeline, amplitude = self.unknowns, self.timeline, self.guess.amplitude
        rows, true = self._regressor_rows(piece)
        self.add_scale_change(rows, piece, true)
        sigma = np.sqrt(np.einsum("kii->ki", timeline.of_windows("covariance", piece)))
        scatter = np.where(self.measured[piece], NANO * sigma[:, :3] * amplitude["mean_scatter"], _VAGUE_BIAS)
        rows[:, columns.LEVEL, _AXES, at.mean_scatter] = scatter
        rows[:, columns.READOUT.start + _AXES, _AXES, at.scale_scatter] = sigma[:, 3:6] * amplitude["scale_scatter"]
        local = np.concatenate([self.offset_rows(piece), rows.reshape(len(rows), -1, at.size)], axis=1)
        own = columns.parameter_columns(timeline.regressors > columns.DELAYED.start)
        units = np.r_[np.ones(len(columns.OFFSETS)), self._units().repeat(3)]
        local[:, own, at.one] -= timeline.of_windows("parameters", piece)[:, : len(own)] / units[own]
        equations = timeline.equations(piece)
        orbit = (equations * units) @ local
        orbit[:, :, at.one] -= timeline.of_windows("equation_misfit", piece)
        return orbit, equations

    def model_rows(self, piece: slice) -> Floats:
        """Unweighted: the calibrated readouts less the true forces, in the sums of `window_fit.Reference`."""
        rows, true = self._regressor_rows(piece)
        timeline, axes = self.timeline, list(columns.REFERENCE_AXES)
        sums = timeline.of_windows("reference_regressors", piece) * (NANO * self._units())
        forces = NANO * timeline.of_windows("reference_forces", piece)
        result = self._zeros(piece, columns.PARTS + 1, 3)
        for k, axis in enumerate(axes):
            # The readouts hold all that the model lacks, such as thruster pulses and the true density. As a factor of
            # δS that would pass for a scale, so δS multiplies the model here, and the difference has the last guess.
            modelled, part = forces[:, k].sum(axis=2) / self.guess.scale * self.measured_axes, np.zeros(result.shape)
            self.add_scale_change(part, piece, modelled)
            result[:, :, axis] = part[:, :, axis] + sums[:, k] @ rows[:, :, axis]
            result[:, :, axis, self.unknowns.one] += (sums[:, k] @ true - modelled) @ self.guess.cross_scale[axis]
        forces = np.stack([forces[:, k, :, :, axis] for k, axis in enumerate(axes)], axis=1)
        result = result[:, :, axes].transpose(0, 2, 1, 3)
        drag, has_thermal = (
            NANO * timeline.of_windows("reference_drag", piece),
            "thermal" in timeline.windows.attrs["modelled_forces"],
        )
        result -= model_errors.true_force_rows(forces, drag, has_thermal, self.unknowns, self.slow_rows(piece))
        scatter = np.repeat(self.guess.amplitude["model_scatter"].reshape(2, REFERENCES).T, [columns.PARTS, 1], axis=1)
        return (result * (sums.any(axis=3) / scatter)[..., None]).reshape(len(result), -1, self.unknowns.size)

    @cached_property
    def mean_own_bias(self) -> Floats:
        return self.own_bias[self.timeline.observed, :-1].mean(axis=(0, 1)) * self.measured_axes

    def calibration_rows(self, piece: slice) -> tuple[Floats, Floats]:
        """The calibration as it is stored. First the bias, as in `bias_rows`; then (link, 4, 3, u): each axis's
        factors of the three readouts and of the temperature.

        Other axes' readouts count from their own moving bias, so that bias + scale × readout is nearly all.
        """
        at, guess, measured = self.unknowns, self.guess, self.measured_axes
        bias, factors = self.bias_rows(piece)[0], self._zeros(piece, 4, 3)
        factors[:, _AXES, _AXES, at.one], factors[:, 3, _AXES, at.per_kelvin] = guess.scale, self.with_temperature
        others, own = (np.vstack([np.eye(3), last]) * measured for last in (np.zeros(3), guess.own_per_kelvin))
        self.add_scale_change(factors, piece, *(np.broadcast_to(each, factors.shape[:3]) for each in (others, own)))
        others = np.zeros(bias.shape[:3])
        others[:, :-1] = self.mean_own_bias
        self.add_scale_change(bias, piece, others, self.own_bias[piece] * measured)
        bias[:, :-1] -= (factors[:, _AXES, _AXES] * self.reference_readout[:, None])[:, None]
        return bias, factors

    def weights(self, piece: slice) -> Floats:
        """A window that may hold a jump at an unknown time is of no use."""
        weight = self.guess.weight[piece] * ~self.guess.jump_hides[piece, None]
        weight[:, 0] *= self.bad_day_weight[piece]
        return weight

    @cached_property
    def _middles(self) -> Bools:
        """The middle window of each segment, where the prior of its bias applies."""
        timeline, middles = self.timeline, np.zeros(len(self.timeline), bool)
        for segment in np.unique(timeline.segment[timeline.observed]):
            own = np.flatnonzero(timeline.observed & (timeline.segment == segment))
            middles[own[len(own) // 2]] = True
        return middles

    @cached_property
    def orbit_along_faults(self) -> Spool:
        """The orbit's rows along each of `columns.FAULTS`. The filter fills it, which spares the screening the rows."""
        return Spool(len(self.timeline), len(columns.FAULTS), self.unknowns.size, share=1 / 3)

    def _links(self, piece: slice) -> Links:
        root = np.sqrt(self.weights(piece))[:, :, None, None]
        orbit, equations = self.orbit_rows(piece)
        self.orbit_along_faults[piece] = equations[:, :, columns.FAULTS].transpose(0, 2, 1) @ orbit
        orbit *= root[:, 0]
        rows = [orbit]
        if self.with_model:
            rows.append(self.model_rows(piece) * root[:, 1])
        for name, prior in self.priors.items():
            if prior.bias is not None and prior.bias_sigma is not None:
                bias = self.calibration_rows(piece)[0][:, :-1, AXES.index(name)].mean(axis=1, keepdims=True)
                bias[:, :, self.unknowns.one] -= NANO * prior.bias
                rows.append(bias * self._middles[piece, None, None] / (NANO * prior.bias_sigma))
        bias, slope = self.bias_rows(piece)
        advance = np.concatenate([bias[:, -2] + bias[:, -1], slope, self.slow_rows(piece)], axis=1)
        return Links(np.concatenate(rows, axis=1) if rows[1:] else rows[0], advance)

    def _prior(self) -> Floats:
        at = self.unknowns
        sigma = np.ones(at.size)
        sigma[at.level], sigma[at.slope], sigma[at.per_kelvin] = _VAGUE_BIAS, _VAGUE_SLOPE, _VAGUE_BIAS
        sigma[at.scale] = _VAGUE_SCALE
        rows = np.diag(1 / sigma)
        rows[at.cross_scale, at.one] = -self.guess.cross_centre
        rows[at.delay, at.one] = self.guess.delay_s / DELAY_SIGMA_S
        for name, prior in self.priors.items():
            if prior.scale is not None and prior.scale_sigma is not None:
                axis = AXES.index(name)
                rows[at.scale[:, axis], at.scale[:, axis]] = 1 / prior.scale_sigma
                rows[at.scale[:, axis], at.one] = (self.guess.scale[axis] - prior.scale) / prior.scale_sigma
        return rows[at.disturbances : -1, at.disturbances :]

    def filtered(self, keep: bool = True, spent: Filtered | None = None) -> Filtered:
        at = self.unknowns
        return run_filter(self._links, len(self.timeline), self._prior(), at.disturbances, at.states, keep, spent)
