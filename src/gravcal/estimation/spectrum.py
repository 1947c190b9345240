"""Least-squares spectra of unevenly sampled series (Vaníček 1971), and the significance of their peaks."""

import numpy as np

from gravcal.arrays import Floats

OVERSAMPLING = 5
# A sinusoid of which the known columns leave less than this share is not resolved from them.
_SMALLEST_SHARE = 1e-9


class Spectrum:
    """Fits a sinusoid together with the known columns, at every frequency of an even grid."""

    def __init__(self, time_s: Floats, known: Floats, low_hz: float, high_hz: float, step_hz: float | None = None):
        step_hz = step_hz or 1 / (OVERSAMPLING * float(np.ptp(time_s)))
        self.frequency_hz: Floats = low_hz + step_hz * np.arange(int((high_hz - low_hz) / step_hz) + 1)
        # Each frequency is a coarse step plus a fine one, so the sums over time are one small matrix product.
        side = int(np.sqrt(len(self.frequency_hz))) + 1
        turn = 2j * np.pi * time_s
        self._coarse = _powers(np.exp(turn * low_hz), np.exp(turn * step_hz * side), side)
        self._fine = _powers(np.ones_like(turn), np.exp(turn * step_hz), side).T

        # With c and s the cosine and sine less their fit by the known columns: c·c + s·s, and c·c - s·s + 2i c·s.
        projections = [self._sums(column) for column in np.linalg.qr(known)[0].T]
        self._total = len(time_s) - sum(part.real**2 + part.imag**2 for part in projections)
        self._skew = (self._coarse**2 @ self._fine**2).ravel()[: len(self.frequency_hz)] - sum(
            part**2 for part in projections
        )
        determinant = self._total**2 - np.abs(self._skew) ** 2
        self._scale = 2 / np.where(determinant > _SMALLEST_SHARE * len(time_s) ** 2, determinant, np.inf)

    def _sums(self, values: Floats) -> np.ndarray:
        return ((self._coarse * values) @ self._fine).ravel()[: len(self.frequency_hz)]

    def reduction(self, residuals: Floats) -> Floats:
        """How much of the sum of squares each sinusoid removes. The known columns must be fitted already."""
        sums = self._sums(residuals)
        return self._scale * (self._total * (sums.real**2 + sums.imag**2) - (self._skew.conj() * sums**2).real)


def _powers(first: np.ndarray, ratio: np.ndarray, count: int) -> np.ndarray:
    rows = np.empty((count, len(first)), complex)
    rows[0], rows[1:] = first, ratio
    return np.cumprod(rows, axis=0)


def variance_ratio(without: float, with_wave: float, dof: int) -> float:
    """The F statistic of a wave's three parameters, from the sums of squares without it and with it."""
    return (without - with_wave) / 3 / max(with_wave / dof, np.finfo(float).tiny ** 0.5)


def false_alarm_probability(ratio: float, dof: int, time_s: Floats, band_hz: float) -> float:
    """An upper bound on the chance that white noise reaches this F statistic anywhere in a band of frequencies.

    It is the chance at one frequency plus the expected number of crossings (Baluev 2008, MNRAS 385, 1279), and is
    close to the truth when it is small. `dof` counts the frequency as a parameter.
    """
    left = 1 / (1 + 3 * max(ratio, 0.0) / dof)
    fixed_dof = dof + 1
    width = band_hz * np.sqrt(4 * np.pi * np.var(time_s))
    crossings = width * np.sqrt((fixed_dof + 2) / 2 * (1 - left)) * left ** ((fixed_dof - 1) / 2)
    return float(min(left ** (fixed_dof / 2) + crossings, 1.0))
