"""The exact Gaussian likelihood of a regression with ARIMA errors, for many series at once."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..model.checks import Array
from ..model.whitening import whiten
from .family import Family

_BLOCK = 2**17
"""Numbers worked on at once: few enough to stay in the processor's cache."""

_DENSE = 2**24
"""Numbers that may be stored to turn a grid of models into one matrix product."""

_MEMORY = 2**17
"""Lags of ARMA memory past which a fractional model is given no likelihood, to bound the work."""


class Profile(NamedTuple):
    """The likelihood at given noise parameters, maximised over the regression and sigma_a.

    ``deviance`` is -2 log L less a constant. ``estimate`` and ``covariance`` are those of the
    tested terms, the latter for sigma_a = 1.
    """

    deviance: Array
    squares: Array
    estimate: Array
    covariance: Array


@dataclass(frozen=True, eq=False)
class Likelihood:
    """ML or REML for differenced series that share their regressors and their gaps.

    A missing value is a regressor that is integrated out, as the unseen past is, which is exact.
    REML integrates out the regression too. So all three are one Cholesky factorisation.
    """

    family: Family
    regressors: Array
    """One row for each term. The last ``tested`` are reported."""
    tested: int
    gaps: Array
    reml: bool = False
    thorough: bool = False
    """Whether maximising it is worth many starts, as it is for one real series."""
    _operators: dict[bytes, tuple[Array, ...]] = field(default_factory=dict, init=False)

    @property
    def observations(self) -> int:
        """How many values count, after differencing and gaps."""
        return int(self.regressors.shape[1] - len(self.gaps))

    @property
    def df(self) -> int:
        """The divisor of the sum of squares in the estimate of sigma_a squared."""
        return self.observations - self.reml * len(self.regressors)

    def loglik(self, deviance: float) -> float:
        """Restore the constants to a deviance."""
        volume = 2 * np.log(abs(np.diag(self._basis[1]))).sum() if self.reml else 0
        return float(-(deviance + volume + self.df * (1 + np.log(2 * np.pi / self.df))) / 2)

    def deviance(self, angles: Array, series: Array) -> Array:
        """Return the deviance of each series at its own row of angles."""
        parts = []
        for rows in self._blocks(len(series), 1):
            _, along, rest, log_volume = self._factor(angles[rows], series[rows, None])
            parts.append(self._deviance(_squares(along, rest), log_volume)[:, 0])
        return np.concatenate(parts)

    def at(self, angles: Array, series: Array) -> Profile:
        """Return the profile of each series at its own row of angles."""
        parts = [self._profile(angles[r], series[r, None]) for r in self._blocks(len(series), 1)]
        return Profile(*(np.concatenate(values)[:, 0] for values in zip(*parts, strict=True)))

    def on_grid(self, grid: Array, series: Array) -> Profile:
        """Return the profile of every series at every row of ``grid``, with series first."""
        count, n = series.shape
        # A matrix product takes n times the work of a filter, but runs some 200 times as fast.
        short = n <= (500 if self.family.fractional else 200) and len(grid) * n * n <= _DENSE
        if not short or (4 * count < n and grid.tobytes() not in self._operators):
            parts = [self._profile(grid[r], series[None]) for r in self._blocks(len(grid), count)]
            return Profile(*(np.concatenate(v).swapaxes(0, 1) for v in zip(*parts, strict=True)))
        forms, estimators, covariance, log_volume = self._dense(grid)
        squares = np.empty((len(grid), count))
        for form, out in zip(forms, squares, strict=True):
            np.einsum("kt,kt->k", series @ form, series, out=out)
        estimate = (series @ estimators).reshape(count, len(grid), self.tested)
        return Profile(self._deviance(squares, log_volume).T, squares.T, estimate, covariance[None])

    @cached_property
    def _basis(self) -> tuple[Array, Array]:
        """Orthonormal regressors keep the cross-products accurate in any units."""
        q, r = np.linalg.qr(self.regressors.T)
        return np.vstack([self.gaps, q.T]), r

    def _blocks(self, count: int, series: int) -> Iterator[slice]:
        family, (columns, n) = self.family, self._basis[0].shape
        state = max(family.orders[:2]) + family.period * max(family.orders[2:])
        size = max(1, _BLOCK * (1 + state // 2) // (n * (columns + series + state)))
        return (slice(start, start + size) for start in range(0, count, size))

    def _factor(self, angles: Array, series: Array) -> tuple[Array, Array, Array, Array]:
        """Return the regressors' factor, the series along and across them, and log |Γ|."""
        fixed, n = self._basis[0].shape
        stacked = np.empty((len(angles), fixed + series.shape[1], n))
        stacked[:, :fixed], stacked[:, fixed:] = self._basis[0], series
        with np.errstate(invalid="ignore"):
            white = whiten(self.family.process(angles), stacked, _MEMORY)
        columns, r = white.columns(0, n), white.state_size
        size = r + fixed
        products = columns[:, :size] @ columns.swapaxes(1, 2)
        products[:, range(r), range(r)] += 1
        root, along = _cholesky(products)
        integrated = size - (0 if self.reml else len(self.regressors))
        pivots = np.einsum("kii->ki", root)[:, :integrated]
        return root, along, columns[:, size:], white.log_determinant + 2 * np.log(pivots).sum(1)

    def _deviance(self, squares: Array, log_volume: Array) -> Array:
        with np.errstate(invalid="ignore", divide="ignore"):
            deviance = self.df * np.log(squares) + log_volume[:, None]
        return np.where(np.isfinite(deviance), deviance, np.inf)

    def _estimators(self, root: Array, along: Array) -> tuple[Array, Array]:
        first, term = root.shape[1] - self.tested, len(self.regressors) - self.tested
        inverse = np.linalg.inv(root[:, first:, first:] @ self._basis[1][term:, term:])
        return inverse @ along[:, first:], inverse @ inverse.swapaxes(1, 2)

    def _profile(self, angles: Array, series: Array) -> Profile:
        root, along, rest, log_volume = self._factor(angles, series)
        squares = _squares(along, rest)
        estimate, covariance = self._estimators(root, along)
        deviance = self._deviance(squares, log_volume)
        return Profile(deviance, squares, estimate.swapaxes(1, 2), covariance[:, None])

    def _dense(self, grid: Array) -> tuple[Array, ...]:
        """The sum of squares is a quadratic form in the series: find it by fitting the identity."""
        if (key := grid.tobytes()) not in self._operators:
            n, parts = self.regressors.shape[1], []
            for rows in self._blocks(len(grid), n):
                root, along, rest, log_volume = self._factor(grid[rows], np.eye(n)[None])
                form = rest @ rest.swapaxes(1, 2) - along.swapaxes(1, 2) @ along
                parts.append((form, *self._estimators(root, along), log_volume))
            forms, estimators, *others = map(np.concatenate, zip(*parts, strict=True))
            self._operators[key] = (forms, estimators.reshape(-1, n).T, *others)
        return self._operators[key]


def distance(effect: Array, precision: Array) -> Array:
    """Return the Wald distance of each effect from zero."""
    if effect.shape[-1] == 1:
        return np.asarray(effect[..., 0] ** 2 * precision[..., 0, 0])
    return np.asarray(np.einsum("...i,...ij,...j->...", effect, precision, effect))


def _squares(along: Array, rest: Array) -> Array:
    explained = np.einsum("kis,kis->ks", along, along)
    return np.asarray(np.einsum("kst,kst->ks", rest, rest) - explained)


def _cholesky(products: Array) -> tuple[Array, Array]:
    """Split each [A | B] into an upper R with R'R = A, and R'⁻¹ B. A failure gives NaN.

    LAPACK would give up on the whole batch at the first failure, and is slower on small ones.
    """
    size = products.shape[1]
    if size > 24:
        try:
            lower = np.linalg.cholesky(products[..., :size])
            return lower.swapaxes(1, 2), np.linalg.solve(lower, products[..., size:])
        except np.linalg.LinAlgError:
            pass
    rows = np.moveaxis(products, 0, -1).copy()
    for i, row in enumerate(rows):
        row[:i] = 0
        row[i:] -= np.einsum("jk,jck->ck", rows[:i, i], rows[:i, i:])
        row[i:] /= np.sqrt(np.where(row[i] > 0, row[i], np.nan))
    factored = np.moveaxis(rows, -1, 0)
    return factored[..., :size], factored[..., size:]
