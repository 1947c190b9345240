"""The equations of a chain, put together from a list of effects.

    calibrated = Σ regressor × (factor + δS own)

Each effect adds to the regressors' factors. δS is the change of the scale matrix from its present guess, and `own` is
the guess of the same factor in the readouts' own units. So δS multiplies the true acceleration. Were it to multiply the
readouts alone, a bias that moves them while the orbit shows nothing would pass for a scale of 0.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Self, TypeVar

import numpy as np

from gravcal.accelerometer.instrument.known import Instrument
from gravcal.accelerometer.period_fitting.hooks.model import Modelled
from gravcal.accelerometer.period_fitting.timeline import Timeline
from gravcal.accelerometer.period_fitting.unknowns import ONE, Unknowns
from gravcal.accelerometer.settings import Priors, TrendSettings
from gravcal.accelerometer.window_fitting import columns
from gravcal.arrays import Bools, Floats, Ints
from gravcal.estimation.chain import Filtered, Links, run_filter

_LEAST_KEPT = 1e-3
T = TypeVar("T")
SomeEffect = TypeVar("SomeEffect", bound=Modelled)


@dataclass(frozen=True, eq=False)
class System:
    """Rows are factors of the unknowns u, and their first index is the link."""

    timeline: Timeline
    settings: TrendSettings
    priors: Priors
    bad_day_weight: Floats
    weight: Floats
    """(links, 2): of the orbit's equations and of the second reference's. A wild window's is below 1."""
    instrument: Instrument | None = None
    with_model: bool = False
    effects: Sequence[Modelled] = ()
    amplitude: Mapping[str, Floats] = field(default_factory=dict)
    _remembered: dict[Any, Any] = field(default_factory=dict, init=False, repr=False)

    def begun(self, kinds: Sequence[type[Modelled]], with_model: bool) -> Self:
        """Ready for a search. The effects that it has already go on from their guesses."""
        system, known = replace(self, with_model=with_model), {type(effect): effect for effect in self.effects}
        tried = (known.get(kind) or kind.first(system) for kind in kinds)
        effects = [effect for effect in tried if effect]
        first = {name: np.full(own.count, own.first) for each in effects for name, own in each.AMPLITUDES.items()}
        return replace(system, effects=effects, amplitude=first | dict(self.amplitude))

    def __getitem__(self, kind: type[SomeEffect]) -> SomeEffect:
        """For one effect to ask another."""
        return self.each(kind)[0]

    def each(self, kind: type[SomeEffect]) -> list[SomeEffect]:
        return [effect for effect in self.effects if isinstance(effect, kind)]

    def with_effect(self, effect: Modelled) -> Self:
        """In the place of the one of its kind."""
        return replace(self, effects=[effect if type(own) is type(effect) else own for own in self.effects])

    def once(self, function: Callable[["System"], T]) -> T:
        """`function(self)`, for what spans the period and is needed for every piece."""
        if function not in self._remembered:
            self._remembered[function] = function(self)
        return self._remembered[function]

    @cached_property
    def unknowns(self) -> Unknowns:
        return Unknowns(block for effect in self.effects for block in effect.unknowns(self).items())

    @property
    def at(self) -> Any:
        """The places in u of each block of unknowns, by its name."""
        return self.unknowns.at

    def zeros(self, piece: slice, *shape: int) -> Floats:
        return np.zeros((piece.stop - piece.start, *shape, self.unknowns.size))

    def rows_of(self, places: Ints, piece: slice) -> Floats:
        """The rows that pick these unknowns."""
        rows = self.zeros(piece, places.size)
        rows[:, np.arange(places.size), places.ravel()] = 1
        return rows.reshape(len(rows), *places.shape, -1)

    def drifting(self, places: Ints, piece: slice) -> Floats:
        """The rows of these drifting unknowns as they hold during each link, which also hands them on so."""
        flat, own = places.ravel(), np.arange(places.size)
        kept = np.maximum(np.exp(-self.timeline.days[piece, None] / self.unknowns.memory_days[flat]), _LEAST_KEPT)
        # So the first values are disturbances too, and count towards the estimated amplitudes.
        kept[np.arange(piece.start, piece.stop) == 0] = _LEAST_KEPT
        rows = self.zeros(piece, places.size)
        rows[:, own, flat], rows[:, own, self.unknowns.disturbance[flat]] = kept, np.sqrt(1 - kept**2)
        return rows.reshape(len(rows), *places.shape, -1)

    def factor_rows(self, piece: slice) -> Floats:
        """(link, regressor, 3, u), without δS."""
        rows = self.zeros(piece, len(self.timeline.factor_units), 3)
        for effect in self.effects:
            effect.add_factors(self, piece, rows)
        return rows

    def own_factors(self, piece: slice, but: Modelled | None = None) -> Floats:
        """(link, regressor, 3): what δS multiplies."""
        own = np.zeros((piece.stop - piece.start, len(self.timeline.factor_units), 3))
        for effect in self.effects:
            if effect is not but:
                effect.add_own(self, piece, own)
        return own * self.timeline.measured[piece, None]

    def add_scale_change(self, rows: Floats, piece: slice, own: Floats, others: Floats | float = 0.0) -> None:
        """Add δS times a vector to `rows`, (link, any, 3, u). Its diagonal takes `own`, and the rest of it `others`."""
        own, others = (np.broadcast_to(each, rows.shape[:3]) for each in (own, others))
        for effect in self.effects:
            effect.add_scale_change(self, piece, rows, own, others)

    def window_rows(self, piece: slice) -> Floats:
        """(link, unknown of `columns`, u): the windows' own unknowns, less what each window has estimated of them.

        The last piece's are kept, as several need them in turn. Do not change them.
        """
        if self._remembered.get("piece") != piece:
            self._remembered.update(piece=piece, window_rows=self._window_rows(piece))
        return self._remembered["window_rows"]

    def _window_rows(self, piece: slice) -> Floats:
        timeline, factors, own = self.timeline, self.factor_rows(piece), self.own_factors(piece)
        self.add_scale_change(factors, piece, own, own)
        offsets = self.zeros(piece, len(columns.OFFSETS))
        for effect in self.effects:
            effect.add_to_orbit(self, piece, offsets, factors)
        local = np.concatenate([offsets, factors.reshape(len(factors), -1, self.unknowns.size)], axis=1)
        fitted = columns.parameter_columns("temperature" in timeline.regressors)
        estimated = timeline.of_windows("parameters", piece)[:, : len(fitted)]
        local[:, fitted, ONE] -= estimated / timeline.unknown_units[fitted]
        return local

    def orbit_rows(self, piece: slice) -> tuple[Floats, Floats]:
        """Unweighted; and the same equations in the window's own unknowns."""
        timeline = self.timeline
        equations = timeline.equations(piece)
        orbit = (equations * timeline.unknown_units) @ self.window_rows(piece)
        orbit[:, :, ONE] -= timeline.of_windows("equation_misfit", piece)
        return orbit, equations

    def reference_rows(self, piece: slice) -> Floats:
        """Unweighted. There may be none."""
        given = (effect.reference_rows(self, piece) for effect in self.effects)
        return np.concatenate([self.zeros(piece, 0), *(rows for rows in given if rows is not None)], axis=1)

    @cached_property
    def spoiled(self) -> Bools:
        spoiled = np.zeros(len(self.timeline), bool)
        for effect in self.effects:
            spoiled |= effect.spoiled
        return spoiled

    def weights(self, piece: slice) -> Floats:
        weight = self.weight[piece] * ~self.spoiled[piece, None]
        weight[:, 0] *= self.bad_day_weight[piece]
        return weight

    def links(self, piece: slice, orbit: Floats) -> Links:
        """`orbit` is the piece's `orbit_rows`, and is weighted in place."""
        root, unknowns = np.sqrt(self.weights(piece))[:, :, None, None], self.unknowns
        orbit *= root[:, 0]
        rows = [orbit, self.reference_rows(piece) * root[:, 1]]
        advance = self.zeros(piece, unknowns.states)
        advance[:, unknowns.drifting - unknowns.disturbances] = self.drifting(unknowns.drifting, piece)
        for effect in self.effects:
            rows += effect.prior_rows(self, piece)
            for places, added in effect.motion(self, piece):
                advance[:, places - unknowns.disturbances] += added
        return Links(np.concatenate(rows, axis=1) if any(own.size for own in rows[1:]) else orbit, advance)

    def filtered(self, links: Callable[[slice], Links], keep: bool, spent: Filtered | None = None) -> Filtered:
        own = self.unknowns
        return run_filter(links, len(self.timeline), own.prior(), own.disturbances, own.states, keep, spent)

    def chi_square(self) -> float:
        return self.filtered(lambda piece: self.links(piece, self.orbit_rows(piece)[0]), keep=False).chi_square
