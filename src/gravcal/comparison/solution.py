"""The constrained adjustment of a comparison: g = station's value + gravimeter's bias + error.

Method and compatibility index follow van Westrum (2019, NOAA Technical Memorandum NOS NGS 80).
"""

from dataclasses import dataclass

import numpy as np

from gravcal.arrays import Bools, Floats, Ints
from gravcal.comparison.network import Network
from gravcal.comparison.settings import ComparisonSettings
from gravcal.errors import ConfigError
from gravcal.estimation.constrained import median_interval, solve_constrained

# The L1 norm counts as flat where its slope is below this share of the steepest.
_FLAT = 0.02


@dataclass(frozen=True)
class Estimates:
    value: Floats
    sigma_a_priori: Floats
    sigma_a_posteriori: Floats
    sigma: Floats
    """The one of those two that the settings ask for."""


@dataclass(frozen=True)
class Solution:
    """Values are given for every station and gravimeter of the network; NaN where nothing determines them."""

    used: Bools
    observation_sigma: Floats
    reference: Estimates
    bias: Estimates
    doe: Estimates
    gravimeter_sigma: Floats
    constraint_weight: Floats
    difference: Floats
    compatibility: Floats
    chi_square: float
    dof: int
    l1_range: tuple[float, float] | None
    """How far an L1 level could move down and up with hardly a change of the norm."""


def adjust(network: Network, settings: ComparisonSettings) -> Solution:
    """With `outliers`, drops the least compatible observation and adjusts again, as long as the network holds."""
    solution = _adjust(network, settings, network.allowed)
    while settings.outliers:
        size = np.where(solution.used, np.abs(solution.compatibility), 0.0)
        trials = (solution.used & (np.arange(len(size)) != index) for index in np.argsort(-size)[: np.sum(size > 1)])
        remaining = next((used for used in trials if _still_holds(network, settings, used)), None)
        if remaining is None:
            break
        solution = _adjust(network, settings, remaining)
    return solution


def _still_holds(network: Network, settings: ComparisonSettings, used: Bools) -> bool:
    keeps_stations = set(network.station[used]) == set(network.station[network.allowed])
    keeps_level = bool(_group(network, settings)[network.gravimeter[used]].any())
    return keeps_stations and keeps_level and len(network.islands(used)) == 1


def _group(network: Network, settings: ComparisonSettings) -> Bools:
    by_key = settings.group == "key" or (settings.group is None and network.key.any())
    return network.key if by_key else np.ones_like(network.key)


def observation_covariance(network: Network, settings: ComparisonSettings) -> Floats:
    sigma = np.maximum(network.declared_sigma_ugal, settings.harmonise_ugal or 0.0)
    gravimeter, kind = network.gravimeter, network.kind[network.gravimeter]
    correlation = np.where(
        gravimeter[:, None] == gravimeter, settings.correlation, (kind[:, None] == kind) * settings.type_correlation
    )
    np.fill_diagonal(correlation, 1.0)
    return np.outer(sigma, sigma) * correlation + network.transfer.covariance


def _indicator(index: Ints, count: int) -> Floats:
    return np.eye(count)[index]


def _normalised(rows: Floats) -> Floats:
    totals = rows.sum(axis=-1, keepdims=True)
    return rows / np.where(totals > 0, totals, np.nan)


def _adjust(network: Network, settings: ComparisonSettings, used: Bools) -> Solution:
    covariance = observation_covariance(network, settings)
    variance = np.diag(covariance)
    on_station = _indicator(network.station, len(network.stations))
    by_gravimeter = _indicator(network.gravimeter, len(network.gravimeters))
    stations, present = len(network.stations), by_gravimeter[used].sum(axis=0) > 0
    known = np.concatenate([on_station[used].any(axis=0), present])
    # A gravimeter that is left out is still judged, by all its observations on stations that have a value.
    judged = by_gravimeter.T * np.where(present[network.gravimeter], used, known[network.station])
    gravimeter_sigma = np.sqrt(_normalised(judged) @ variance)

    members = _group(network, settings) & present
    if not members.any():
        raise ConfigError("No key gravimeter is left for the constraint. Set `key_gravimeters`, or `group: all`.")
    weighted = settings.constraint in ("weighted", "weighted-l1")
    weight = _normalised(np.where(members, gravimeter_sigma**-2 if weighted else 1.0, 0.0))

    # Each station's first value is taken off, since g has more digits than the solution may lose.
    rough = network.gravity_ugal[np.argmax(on_station * used[:, None], axis=0)]
    reduced = network.gravity_ugal - rough[network.station]
    design, used_covariance = np.hstack([on_station, by_gravimeter])[used][:, known], covariance[np.ix_(used, used)]
    constraint = np.concatenate([np.zeros(stations), weight])[known]
    fit = solve_constrained(design, reduced[used], used_covariance, constraint, settings.linking_value_ugal)

    values, gain = np.full(len(known), np.nan), np.zeros((len(known), len(used)))
    values[known] = fit.parameters
    gain[np.ix_(known, used)] = fit.cofactor @ np.linalg.solve(used_covariance, design).T
    l1_range = None
    if settings.constraint in ("l1", "weighted-l1"):
        level = float(np.mean(median_interval(values[stations:][members], weight[members])))
        low, high = median_interval(values[stations:][members], weight[members], _FLAT)
        l1_range = low - level, high - level
        values += (level - settings.linking_value_ugal) * np.where(np.arange(len(known)) < stations, 1, -1)

    def estimates(value: Floats, rows: Floats) -> Estimates:
        propagated = np.where(np.isnan(value), np.nan, np.maximum(np.sum(rows @ covariance * rows, axis=1), 0.0))
        before, after = (
            np.sqrt(factor * propagated + settings.linking_sigma_ugal**2) for factor in (1.0, fit.variance_factor)
        )
        return Estimates(value, before, after, after if settings.sigma == "a-posteriori" and fit.dof else before)

    reference = estimates(rough + values[:stations], gain[:stations])
    difference = reduced - values[network.station]
    averaging = _normalised(judged / variance)
    return Solution(
        used,
        np.sqrt(variance),
        reference,
        estimates(values[stations:], gain[stations:]),
        estimates(averaging @ np.nan_to_num(difference), averaging - averaging @ gain[network.station]),
        gravimeter_sigma,
        weight,
        difference,
        difference / (2 * np.sqrt(variance + reference.sigma[network.station] ** 2)),
        fit.chi_square,
        fit.dof,
        l1_range,
    )
