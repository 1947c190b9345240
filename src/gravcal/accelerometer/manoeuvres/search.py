"""Find a day's manoeuvres, and fit its noise without those that the readouts missed."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from gravcal.accelerometer.manoeuvres.in_orbit import Surroundings
from gravcal.accelerometer.manoeuvres.in_readouts import LEAST_CHANGE_M_S
from gravcal.accelerometer.manoeuvres.suspects import suspects_in
from gravcal.arrays import Floats
from gravcal.earth.timescales import SECOND, duration
from gravcal.estimation.least_squares import SingularError
from gravcal.orbit.fitting.arc import FEWEST_EPOCHS, Arc, cut_out
from gravcal.orbit.fitting.noise_model import NoiseModel
from gravcal.orbit.manoeuvres import Manoeuvre, Source, during, united
from gravcal.sampling.margins import MANOEUVRE_MARGIN_S

# χ² with 3 degrees of freedom. Real orbits' errors have long tails, and by themselves reached 25.
_CLEAR = 45.0
# In m/s². A thrust under the first may be a fault of the bias, and one under the second an error of the field.
_CLEAR_THRUST, _LEAST_THRUST = 2e-6, 5e-7
_MOST_ROUNDS = 12
# The readouts hold a manoeuvre if a scale in this range brings them within these sigmas and this share of it.
_SCALES, _SIGMAS, _SHARE = (0.7, 1.4), 4.0, 0.05

DayFit = Callable[[Arc], tuple[Arc, NoiseModel]]


def _chi_square(change: Floats, covariance: Floats) -> float:
    return float(change @ np.linalg.solve(covariance, change))


def _is_measured(read: Floats, change: Floats, covariance: Floats) -> bool:
    if np.linalg.norm(read) < LEAST_CHANGE_M_S / 2:
        return False
    covariance = covariance + np.eye(3) * (_SHARE / _SIGMAS) ** 2 * (read @ read)
    weighted = np.linalg.solve(covariance, read)
    scale = np.clip(weighted @ change / (weighted @ read), *_SCALES)
    return _chi_square(change - scale * read, covariance) < _SIGMAS**2


def _more_than_air(modelled: Floats) -> float:
    """A storm may raise thin air tenfold over the model, but thick air by far less."""
    size = float(np.abs(np.nan_to_num(modelled)).max())
    return max(float(np.clip(10 * size, _LEAST_THRUST, _CLEAR_THRUST)), 1.5 * size)


class Search:
    def __init__(
        self,
        wide: Callable[[], Arc],
        ar_order: int,
        shift_m: float,
        has_readouts: bool,
        least_m_s: float = LEAST_CHANGE_M_S,
    ) -> None:
        """`wide` gives the day's arc with margins of `MANOEUVRE_MARGIN_S`. Most days never ask for it."""
        self._least_m_s = least_m_s
        self._wide, self._ar_order, self._shift_m, self._has_readouts = wide, ar_order, shift_m, has_readouts
        self.found: list[Manoeuvre] = []
        self.glitches: list[Manoeuvre] = []
        """Pushes in the readouts that the orbit denies."""

    def _surroundings(self, own: Manoeuvre, others: Sequence[Manoeuvre]) -> Surroundings:
        reach = duration(MANOEUVRE_MARGIN_S)
        arc = self._wide().between(own.start - reach, own.end + reach)
        arc = cut_out(arc, [other for other in others if not other.reaches(*own.with_margins)])
        if cut_out(arc, [own]).usable.sum() < FEWEST_EPOCHS:
            raise SingularError("too little of the orbit lies around the manoeuvre")
        return Surroundings.of(arc, own, self._ar_order, self._shift_m)

    def _examined(self, own: Manoeuvre, others: Sequence[Manoeuvre], keep_span: bool) -> tuple[Manoeuvre, bool]:
        """With its span and its size, and whether the orbit clearly shows it."""
        try:
            around = self._surroundings(own, others)
            if not keep_span:
                located = around.located(own)
                if own.source == Source.ORBIT:
                    own = located
                elif own.reaches(*located.with_margins):
                    (own,) = united([own, located])
                if not around.holds(own):
                    around = self._surroundings(own, others)
            change, covariance = around.change()
        except (SingularError, np.linalg.LinAlgError):
            return replace(own, measured=own.source == Source.READOUTS), False
        measured = self._has_readouts and _is_measured(around.read_change_m_s, change, covariance)
        is_clear = _chi_square(change, covariance) > _CLEAR and np.linalg.norm(change) > self._least_m_s
        if own.source == Source.ORBIT:
            least = _CLEAR_THRUST if self._has_readouts else _more_than_air(around.arc.readout[around.inside])
            is_clear &= np.linalg.norm(change) > least * ((own.end - own.start) / SECOND)
        # Where the orbit has a long gap, only the prior is left.
        sigma = np.sqrt(np.diag(covariance))
        change, sigma = np.where(sigma.max() < 1, [change, sigma], np.nan)
        return replace(own, measured=bool(measured), change_m_s=change, sigma_m_s=sigma), bool(is_clear)

    def add(self, suspects: Sequence[Manoeuvre]) -> None:
        """Those that are given, or that the readouts show."""
        suspects = united(suspects)
        for suspect in suspects:
            own, is_clear = self._examined(suspect, suspects, keep_span=suspect.source == Source.READOUTS)
            is_denied = own.source == Source.READOUTS and not (own.measured or is_clear)
            (self.glitches if is_denied else self.found).append(own)

    def applied(self, arc: Arc) -> Arc:
        """A measured one stays, but the modelled forces are no reference for it."""
        surface = arc.surface.copy()
        surface[during(arc.time, self.found)] = np.nan
        missed = [own for own in self.found if not own.measured]
        return cut_out(replace(arc, surface=surface), missed + self.glitches)

    def fitted(self, arc: Arc, fit: DayFit) -> tuple[Arc, NoiseModel]:
        """One burn hides the next, so they are cut out one by one."""
        denied: list[Manoeuvre] = []
        for _ in range(_MOST_ROUNDS):
            screened, noise = fit(self.applied(arc))
            suspects = suspects_in(screened, noise, denied, self.found, self._least_m_s)
            if not any(self._adds(suspect, suspects, denied) for suspect in suspects):
                break
        else:
            screened, noise = fit(self.applied(arc))
        if len(self.found) > 1:
            # The first were sized with the later ones still in the way.
            self.found = [self._sized(own) for own in self.found]
        return screened, noise

    def _sized(self, own: Manoeuvre) -> Manoeuvre:
        found = self._examined(own, self.found + self.glitches, keep_span=True)[0]
        return replace(own, change_m_s=found.change_m_s, sigma_m_s=found.sigma_m_s)

    def _adds(self, suspect: Manoeuvre, suspects: list[Manoeuvre], denied: list[Manoeuvre]) -> bool:
        for k, own in enumerate(self.found):
            if own.measured and own.reaches(*suspect.with_margins):
                # No one scale fits both the burn and the rest of the day, as when the readouts were clipped.
                self.found[k] = replace(own, measured=False)
                return True
        # Burns often come in pairs, of which each would pass for noise beside the other.
        own, is_clear = self._examined(suspect, self.found + self.glitches + suspects, keep_span=False)
        if not is_clear:
            denied.append(suspect)
            return False
        # A rest of a known one makes that longer.
        (whole,) = (each for each in united([*self.found, own]) if each.start <= own.start <= each.end)
        if whole is not own:
            denied.append(suspect)
            own = self._sized(whole)
        self.found = [each for each in self.found if not each.reaches(own.start, own.end)]
        self.found.append(replace(own, measured=False))
        return True
