"""The matrix J of eq. (6): every term of a design, differenced as the noise demands."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from . import checks, limits
from .checks import Array
from .interventions import Intervention
from .noise import Noise


class NotEstimable(ValueError):
    """The terms of a design cannot be told apart at this length."""


@dataclass(frozen=True, eq=False, repr=False)
class Covariates:
    """Named, read-only columns, one row of ``values`` for each."""

    names: tuple[str, ...]
    values: Array

    @classmethod
    def read(cls, source: Any) -> "Covariates | None":
        """Accept a vector, a matrix with a row for each time, a mapping or a data frame."""
        if source is None or isinstance(source, cls):
            return source
        names = list(getattr(source, "columns", ()))
        if isinstance(source, Mapping):
            names = list(source)
            columns = [checks.floats(f"covariate {name!r}", source[name]) for name in names]
            if len({column.shape for column in columns}) != 1 or columns[0].ndim != 1:
                raise ValueError("covariates must hold one or more columns, all of one length.")
            source = np.transpose(columns)
        elif not names and getattr(source, "name", None) is not None:
            names = [source.name]
        values = checks.floats("covariates", source)
        if values.ndim not in (1, 2) or values.size == 0:
            raise ValueError(
                f"covariates has shape {values.shape}; it needs one row for each observation."
            )
        values = values.reshape(len(values), -1).T
        checks.whole("the number of covariates (columns)", len(values), 1, limits.MAX_TERMS)
        labels = tuple(f"covariate {name}" for name in names or range(1, len(values) + 1))
        if len(set(labels)) < len(labels):
            raise ValueError(f"covariates repeats a name: {', '.join(labels)}. Rename a column.")
        for row, time in np.argwhere(~np.isfinite(values))[:1]:
            raise ValueError(
                f"{labels[row]} is {values[row, time]} at observation {time + 1}. A covariate "
                "needs a finite value at every time, even where the series has a gap."
            )
        return cls(labels, values)

    def __post_init__(self) -> None:
        self.values.flags.writeable = False

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.names, self.values)

    def __len__(self) -> int:
        return int(self.values.shape[1])

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Covariates):
            return NotImplemented
        return self.names == other.names and np.array_equal(self.values, other.values)

    def __hash__(self) -> int:
        return hash(self.names)

    def __repr__(self) -> str:
        return ", ".join(self.names)


@dataclass(frozen=True)
class Regressors:
    """Named rows of differenced regressors. The terms under test come last."""

    names: tuple[str, ...]
    matrix: Array
    dropped: int
    """Observations lost to differencing."""
    ongoing: int
    """How many leading rows (constant, trend, covariates) were under way before t = 1."""

    def require_estimable(self, n: int) -> None:
        """Refuse terms that the first n observations cannot separate, and name them."""
        rows = self.matrix[:, : max(0, n - self.dropped)]
        if rows.shape[1] < len(rows):
            lost = f", of which differencing takes {self.dropped}," if self.dropped else ""
            raise NotEstimable(f"n={n} observations{lost} are too few for {_listed(self.names)}.")
        if len(rows) == 0:
            return
        scale = np.maximum(rows.max(axis=1), -rows.min(axis=1))
        if not scale.all():
            how = " once the series is differenced" if self.dropped else ""
            raise NotEstimable(
                f"{self.names[int(scale.argmin())]} is zero at all n={n} observations{how}, so "
                "its effect cannot be estimated. Leave it out, or observe the series on both "
                "sides of its change."
            )
        root = triangular_root(rows.T) / scale
        _, spread, directions = np.linalg.svd(root / np.linalg.norm(root, axis=0))
        if spread[-1] < 1e-12:
            clash = [self.names[i] for i in np.flatnonzero(abs(directions[-1]) > 1e-9)]
            raise NotEstimable(
                f"{_listed(clash)} cannot be told apart with n={n}: one is a combination of the "
                f"others{' once the series is differenced' if self.dropped else ''}. Leave one "
                "out (constant=False takes the constant as known), or add observations before "
                "or after the change."
            )


def triangular_root(columns: Array) -> Array:
    """Return the upper triangular R with R'R = X'X, without forming X'X."""
    # Blocks that fit the processor's cache keep the time proportional to the length.
    blocks = np.array_split(columns, 1 + len(columns) // max(2**14, 8 * columns.shape[1]))
    roots = [np.linalg.qr(block, mode="r") for block in blocks]
    return np.asarray(np.linalg.qr(np.vstack(roots), mode="r") if len(roots) > 1 else roots[0])


def _largest(values: Array) -> float:
    return float(max(values.max(initial=0), -values.min(initial=0)))


def _listed(names: Any) -> str:
    *most, last = (f"the {name}" if name in ("constant", "trend") else name for name in names)
    return f"{', '.join(most)} and {last}" if most else last


def difference(noise: Noise, values: Array) -> Array:
    """Difference along the last axis, dropping the first observations (Appendix A)."""
    for lag in noise._difference_lags:
        values = values[..., lag:] - values[..., :-lag]
    return values


def require_started(terms: tuple[Intervention, ...], n: int) -> None:
    """Refuse an intervention that begins after the series ends."""
    for term in terms:
        if term.start > n:
            when = f"T + delay = {term.start}" if term.delay else f"T={term.T}"
            raise NotEstimable(
                f"{term} starts at {when}, beyond n={n}. n counts all observations, before and "
                f"after, so it must be at least {term.start}."
            )


def regressors(
    noise: Noise,
    n: int,
    constant: bool,
    trend: bool,
    covariates: Covariates | None,
    terms: list[tuple[str, Array]],
) -> Regressors:
    """Assemble the constant, the trend, the covariates and then ``terms``."""
    named = [("trend", np.arange(1.0, n + 1))] if trend else []
    if covariates is not None:
        if len(covariates) < n:
            raise ValueError(
                f"covariates has {len(covariates)} rows, fewer than n={n}. Give one row for each "
                "observation, before and after."
            )
        named += zip(covariates.names, covariates.values[:, :n], strict=True)
    dropped = sum(noise._difference_lags)
    matrix = np.ones((constant + len(named) + len(terms), max(0, n - dropped)))
    for row, (_, values) in zip(matrix[int(constant) :], named + terms, strict=True):
        row[:] = difference(noise, values)
        # Differencing a seasonal wave leaves rounding error, which must not pass for a signal.
        if dropped and _largest(row) < 1e-11 * _largest(values):
            row[:] = 0
    names = ("constant",) * constant + tuple(name for name, _ in named + terms)
    return Regressors(names, matrix, dropped, constant + len(named))
