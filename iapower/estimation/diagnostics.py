"""Residuals, and the warnings that a fit may deserve."""

import numpy as np
from scipy import linalg, special

from ..model.checks import Array
from ..model.noise import Noise
from ..model.whitening import innovations
from .family import Family


class FitWarning(UserWarning):
    """A fit should not be taken at face value."""


def residuals(noise: Noise, errors: Array, gaps: Array) -> Array:
    """Return standardised one-step prediction errors, with NaN where a gap leaves none."""
    autocovariance = noise._process.autocovariance(len(errors))
    if len(gaps) == 0:
        return np.asarray(innovations(autocovariance, errors[None, None])[0][0, 0])
    # A missing value is one of enormous variance.
    vast = 1e8 * autocovariance[0, 0]
    covariance = linalg.toeplitz(autocovariance[0]) + vast * gaps.T @ gaps
    root = linalg.cholesky(covariance, lower=True, overwrite_a=True)
    values = linalg.solve_triangular(root, errors, lower=True)
    return np.where(np.diag(root) ** 2 > 1e-4 * vast, np.nan, values)


def autocorrelations(values: Array, lags: int) -> tuple[Array, Array]:
    """Return the autocorrelations at lags 1, 2, ..., and the number of pairs behind each."""
    seen = ~np.isnan(values)
    centred = np.where(seen, values - np.nanmean(values), 0)
    sums = np.array([centred[lag:] @ centred[:-lag] for lag in range(1, lags + 1)])
    pairs = np.array([(seen[lag:] & seen[:-lag]).sum() for lag in range(1, lags + 1)])
    return sums / (centred @ centred), pairs


def ljung_box(values: Array, lags: int, fitted: int) -> float:
    """Return the p-value of the test that residuals are uncorrelated."""
    correlation, pairs = autocorrelations(values, lags)
    n, used = (~np.isnan(values)).sum(), pairs > 0
    statistic = n * (n + 2) * (correlation[used] ** 2 / pairs[used]).sum()
    return float(special.chdtrc(max(used.sum() - fitted, 1), statistic))


def concerns(family: Family, angles: Array, observations: int, p_value: float) -> tuple[str, ...]:
    """Return a sentence for each reason to doubt a fit."""
    found = []
    wanted = max(50, 10 * family.size, 4 * family.period * any(family.orders[2:]))
    if observations < wanted:
        found.append(
            f"The series is short: {observations} usable observations, where this model wants "
            f"{wanted}. Autocorrelation will tend to be underestimated, and power overstated. Plan "
            "on a range of models (power_range), not on this one."
        )
    advice = {
        "phi": "The series may not be stationary: try a difference or a trend.",
        "theta": "The series may be differenced too often, or the model may have too many terms.",
        "f": "Try another number of differences.",
    }
    edges = [name for name, s in zip(family.names, np.sin(angles), strict=True) if abs(s) > 0.985]
    for name in dict.fromkeys(edges):
        remedy = advice[name.split()[-1]]
        found.append(f"The estimate of {name} is at or near the boundary of its range. {remedy}")
    if p_value < 0.05:
        found.append(
            f"Autocorrelation is left in the residuals (Ljung-Box p = {p_value:.2g}). Try more "
            "terms, a seasonal model or a trend."
        )
    return tuple(found)
