"""A test whose false-alarm rate is what it says, though the noise is estimated.

The REML t test fails in short series because it trusts one estimate of the noise. Here its tail
probability is averaged over all the noise models that the series supports. Two things are then
tuned by simulating series with no effect, for the design alone and with a fixed seed: the prior,
so that the false-alarm rate varies least over a range of noise models, and the scale of the
p-value, so that the rate is the nominal one.
"""

from collections.abc import Callable
from functools import lru_cache
from itertools import product
from typing import NamedTuple

import numpy as np
from scipy import special

from ..model.checks import Array
from ..model.whitening import colour
from .family import Family
from .likelihood import Likelihood
from .maximise import scatter
from .posterior import Posterior, posterior
from .progress import batches

_PRIORS = np.array(list(product((0, 0.5, 1), (-0.25, 0, 0.25, 0.5))))
"""Powers of cos(angle), from arcsine to flat, and of the variance of the effect's estimate."""

_LEVELS = np.array([0.002, 0.01, 0.025, 0.05, 0.1, 0.2, 0.5])


class Calibration(NamedTuple):
    """The chosen prior, and the raw p-values that stand for each level."""

    prior: Array
    raw: Array
    levels: Array


def calibrated(likelihood: Likelihood, series: Array) -> Callable[[Array], tuple[Array, Array]]:
    """Return the two-sided p-values and directions, as a function of an added effect."""
    arrays = (likelihood.regressors, likelihood.gaps)
    n = likelihood.regressors.shape[1]
    tuning = _calibrate(likelihood.family, likelihood.tested, n, *(a.tobytes() for a in arrays))
    points = posterior(likelihood, series)
    weights = _weights(points, tuning.prior)

    def evidence(shift: Array) -> tuple[Array, Array]:
        raw, sign = _average(weights, _tails(points, likelihood.df, shift), likelihood.tested)
        return np.interp(raw, tuning.raw, tuning.levels), sign

    return evidence


def _weights(points: Posterior, prior: Array) -> Array:
    variance = np.einsum("...ii->...i", points.profile.covariance)
    with np.errstate(invalid="ignore", divide="ignore"):
        flatten = np.log(abs(np.cos(points.angles))).sum(axis=-1)
        log_weight = points.log_weight + (prior[0] * flatten + prior[1] * np.log(variance).mean(-1))
        log_weight[np.isnan(log_weight)] = -np.inf
        weights = np.exp(log_weight - log_weight.max(axis=1, keepdims=True))
    return np.asarray(weights / weights.sum(axis=1, keepdims=True))


def _tails(points: Posterior, df: int, shift: Array) -> tuple[Array, Array]:
    """Return each model's lower and upper tail probability; for a joint test, the upper twice."""
    _, squares, estimate, covariance = points.profile
    effect = estimate + shift
    with np.errstate(invalid="ignore", divide="ignore"):
        if len(shift) > 1:
            wald = np.einsum("...i,...ij,...j->...", effect, np.linalg.inv(covariance), effect)
            upper = np.nan_to_num(special.fdtrc(len(shift), df, wald / squares * df / len(shift)))
            return upper, upper
        # Wallace's (1959) normal score of t is ten times quicker than its law, and is calibrated.
        ratio = effect[..., 0] ** 2 / (squares * covariance[..., 0, 0])
        beyond = special.ndtr(-(8 * df + 1) / (8 * df + 3) * np.sqrt(df * np.log1p(ratio)))
    beyond[np.isnan(beyond)] = 0.5
    rises = effect[..., 0] > 0
    return np.where(rises, 1 - beyond, beyond), np.where(rises, beyond, 1 - beyond)


def _average(weights: Array, tails: tuple[Array, Array], tested: int) -> tuple[Array, Array]:
    lower, upper = (np.einsum("kg,kg->k", weights, tail) for tail in tails)
    return (2 if tested == 1 else 1) * np.minimum(lower, upper), np.sign(lower - upper)


def _reference_models(family: Family) -> Array:
    """Return the angles at which the test is tuned: the range met in practice."""
    ranges = [
        (-0.1, 0.42) if name == "f" else (-0.4, 0.4) if name in family.names[:i] else (-0.2, 0.85)
        for i, name in enumerate(family.names)
    ]
    low, high = np.transpose(ranges)
    cube = np.linspace(0, 1, 8)[:, None] if family.size == 1 else scatter(family.size, 16)
    return np.asarray(np.arcsin((low + cube * (high - low)) / family.bounds))


@lru_cache(maxsize=128)
def _calibrate(family: Family, tested: int, n: int, regressors: bytes, gaps: bytes) -> Calibration:
    matrix, holes = (np.frombuffer(data).reshape(-1, n) for data in (regressors, gaps))
    likelihood = Likelihood(family, matrix, tested, holes, reml=True)
    models = _reference_models(family)
    each = 256 if family.size > 1 else 2048 if n <= 500 else 512
    raw = np.empty((len(_PRIORS), len(models), each))
    for start, _ in batches(len(models) * each, 256, "Calibrating"):
        index, first = divmod(start, each)
        process = family.process(models[index, None])
        # No seed that a user can give reaches these streams, so checks are independent of them.
        stream = np.random.default_rng(np.random.SeedSequence(2005, spawn_key=(0, index, first)))
        series = colour(process, stream.standard_normal((process.state_size + n, 256)).T)
        points = posterior(likelihood, series)
        tails = _tails(points, likelihood.df, np.zeros(tested))
        for prior, out in zip(_PRIORS, raw, strict=True):
            out[index, first : first + 256] = _average(_weights(points, prior), tails, tested)[0]
    # Rates at three levels around 5% are steadier than the rate at one.
    cuts = np.quantile(raw, [0.03, 0.05, 0.08], axis=(1, 2))
    rates = (raw < cuts[..., None, None]).mean(axis=(0, 3))
    best = rates.var(axis=1).argmin()
    levels = _LEVELS[raw[best].size * _LEVELS >= 30]
    quantiles = np.quantile(raw[best], levels)
    return Calibration(_PRIORS[best], np.r_[0, quantiles, 1], np.r_[0, levels, 1])
