"""Search over a study's lengths: after the change, before it, and the split between them."""

import math
from collections.abc import Callable
from typing import TYPE_CHECKING

import numpy as np

from ..model import checks, limits
from ..model.checks import Array
from ..model.regressors import NotEstimable, triangular_root
from ..model.whitening import filter_from_rest
from .power import required_shift, wald_power
from .results import IntervalSize, SampleSize, Split, UnreachablePower, UnreachableWidth

if TYPE_CHECKING:
    from .design import Design


def smallest(enough: Callable[[int], bool], low: int, high: int, guess: int = 0) -> int | None:
    """Return the least number from low to high that is enough, if any is.

    A number for which the design cannot be estimated is not enough.
    """

    def passes(value: int) -> bool:
        try:
            return enough(value)
        except NotEstimable:
            return False

    fails, trial = low - 1, min(max(guess, low), high)
    while not passes(trial):
        if trial >= high:
            return None
        fails, trial = trial, min(2 * trial - low + 8, high)
    while trial - fails > 1:
        middle = (fails + trial) // 2
        fails, trial = (fails, middle) if passes(middle) else (middle, trial)
    return trial


def shortest(design: "Design", enough: Callable[[Array], bool]) -> tuple[int | None, float, Array]:
    """Return the least n whose covariance is enough; failing that, the best n and covariance."""
    if design._shortest > design._longest:
        end = "the limit" if design._longest == design._limit else "where the covariates end"
        raise ValueError(
            f"An intervention starts at observation {design._shortest:,}, past "
            f"n={design._longest:,}, {end}."
        )
    best: float = math.inf if design.covariates is None else design._longest
    covariance = design._covariance(best)
    if enough(covariance):
        n = smallest(lambda n: enough(design._covariance(n)), design._shortest, design._longest)
        if n is not None:
            return n, best, covariance
        best, covariance = design._longest, design._covariance(design._longest)
    return None, best, covariance


def _barrier(design: "Design", best: float) -> str:
    if best == math.inf:
        return "However many observations follow"
    if design.covariates is not None:
        return f"With n={best:,}, where the covariates end"
    return f"Even with n={best:,}, the limit of this computation"


def _short_of(power: float, target: float) -> str:
    """Write a power to three places, or to more if it would seem to reach the target."""
    places = next((places for places in range(3, 16) if round(power, places) < target), 16)
    return f"{power:.{places}f}"


def sample_size(
    design: "Design", omega: Array, target: float, alpha: float, alternative: str
) -> int:
    """Return the least n that has the target power, or say why there is none."""

    def power(covariance: Array) -> float:
        return float(wald_power(omega, covariance, alpha, alternative))

    n, best, covariance = shortest(design, lambda covariance: power(covariance) >= target)
    if n is not None:
        return n
    most, remedies = power(covariance), ["a larger effect"]
    if len(omega) == 1 and covariance.item() > 0:
        least = required_shift(target, alpha, alternative) * math.sqrt(covariance.item())
        remedies = [f"an effect beyond omega={least:.3g} (delta={least / design.noise.sigma:.3g})"]
    later = max(term._settled for term in design._terms) - design._before + 1000
    if design.covariates is not None:
        remedies.append("covariates that run further")
    elif _power_with_endless_past(design, later, omega, alpha, alternative) > target:
        remedies.append("more observations before the change")
    raise UnreachablePower(
        f"power={target:g} cannot be reached. {_barrier(design, best)}, the power is at most "
        f"{_short_of(most, target)}. What would help: {', '.join(remedies)}, or a lower target.",
        most,
    )


def size_for_width(design: "Design", target: float, level: float, factor: float) -> IntervalSize:
    """Return the least n at which ``factor`` standard errors are within the target."""
    n, best, covariance = shortest(design, lambda v: factor * math.sqrt(v.item()) <= target)
    if n is None:
        least = factor * math.sqrt(covariance.item())
        raise UnreachableWidth(
            f"width={target:g} cannot be reached. {_barrier(design, best)}, the interval is at "
            f"least {least:.4g} wide. Accept a wider interval or a lower level.",
            least,
        )
    return IntervalSize(design, n, factor * design.standard_error(n), target, level)


def _power_with_endless_past(
    design: "Design", m: int, omega: Array, alpha: float, alternative: str
) -> float:
    """An endless past fixes the constant and the trend, and makes π(B) exact."""
    lead = sum(design.noise._difference_lags)
    moved = design._moved(lead + _fewest_before(design) - design._before)
    n = min(max(moved._before + m, moved._shortest), limits.MAX_N)
    matrix = moved._regressors(n).matrix[None, -len(design._terms) :]
    rows = filter_from_rest(design.noise._process, matrix)[0]
    root = triangular_root(rows.T)[-len(omega) :, -len(omega) :]
    spread = design.noise.sigma_a * np.linalg.inv(root)
    return float(wald_power(omega, spread @ spread.T, alpha, alternative))


def _require_movable(design: "Design") -> None:
    if design.covariates is not None:
        raise ValueError(
            "A design with covariates is tied to their dates, so its intervention cannot be "
            "moved. Compare designs with different T yourself."
        )


def _fewest_before(design: "Design") -> int:
    """Other interventions keep their distance from T, and must stay inside the series."""
    return design._before + 1 - min(term.T for term in design._terms)


def observations_before(
    design: "Design", m: int, omega: Array, target: float, alpha: float, alternative: str
) -> SampleSize:
    """Return the study with the fewest observations before m later ones that has the power."""
    _require_movable(design)
    if design._before + m < design._shortest:
        raise ValueError(
            f"m={m} ends before every intervention has started. It must be at least "
            f"{design._shortest - design._before}."
        )

    def power(before: int) -> float:
        covariance = design._moved(before - design._before)._covariance(before + m)
        return float(wald_power(omega, covariance, alpha, alternative))

    low, high = _fewest_before(design), design._longest - m
    power(min(low + sum(design.noise._difference_lags) + 9, high))  # a lasting clash is named here
    most = _power_with_endless_past(design, m, omega, alpha, alternative)
    before = smallest(lambda b: power(b) >= target, low, high) if most >= target else None
    if before is None:
        barrier = "However many observations come before"
        if most >= target:
            barrier, most = _barrier(design, design._longest), power(high)
        raise UnreachablePower(
            f"power={target:g} cannot be reached with m={m}. {barrier}, the power is at most "
            f"{_short_of(most, target)}. What would help: a larger effect, a lower target, or more "
            "observations after the change if its effect lasts.",
            most,
        )
    moved = design._moved(before - design._before)
    effect = omega.item() if len(omega) == 1 else omega
    return SampleSize(moved, before + m, power(before), target, effect, alpha, alternative)


def best_split(design: "Design", n: int) -> Split:
    """Try every T, since the standard error need not have a single dip."""
    _require_movable(design)
    # Each split costs a factorisation of this many columns.
    columns = design.noise._process.state_size + len(design.others) + 3
    most = min(
        limits.MAX_N_SPLIT * design._limit // limits.MAX_N, limits.MAX_SPLIT_CELLS // columns
    )
    n = checks.whole("n", n, 1, max(most, 500))
    found, refusal = [], NotEstimable(f"n={n} is too short to hold every intervention.")
    for before in range(_fewest_before(design), n):
        moved = design._moved(before - design._before)
        try:
            found.append(Split(moved, n, moved.standard_error(n)))
        except NotEstimable as error:
            refusal = error if moved._shortest <= n else refusal
    if not found:
        raise refusal
    least = min(split.standard_error for split in found)
    # Ties are common, and rounding must not choose between them.
    return next(split for split in found if split.standard_error <= least * (1 + 1e-10))
