"""Power from a standard error, eq. (10), and its inverse."""

from typing import Any, Literal

import numpy as np
from scipy import optimize, special, stats

from ..model import checks
from ..model.checks import Array

Alternative = Literal["two-sided", "greater", "less"]


def check_test(alpha: float, alternative: str, tested: int = 1) -> None:
    """Refuse a level or an alternative that defines no test."""
    checks.probability("alpha", alpha)
    checks.choice("alternative", alternative, ("two-sided", "greater", "less"))
    if tested > 1 and alternative != "two-sided":
        raise ValueError(f"A joint test has no direction: leave out alternative={alternative!r}.")


def check_target(power: float, alpha: float) -> None:
    """Refuse a target that the test meets with no effect at all."""
    if checks.probability("power", power) <= alpha:
        raise ValueError(f"power={power} must exceed alpha={alpha}, the power of no effect at all.")


def check_direction(name: str, effect: Any, alternative: str) -> None:
    """Refuse an effect that a one-sided test is not looking for."""
    values = np.ravel(effect)
    wrong = values[{"greater": -1, "less": 1}.get(alternative, 0) * values > 0]
    if len(wrong):
        raise ValueError(
            f"{name}={wrong[0]:g} goes against the direction of alternative={alternative!r}. "
            "Change its sign, or the alternative."
        )


def read_effect(delta: Any, omega: Any, sigma: float, tested: int, alternative: str) -> Array:
    """Return omega, with a last axis that runs over the interventions under test."""
    if (delta is None) == (omega is None):
        raise TypeError(
            "Give the effect once: as delta= (in standard deviations of the noise) or as omega= "
            "(in the units of the series)."
        )
    name, value = ("omega", omega) if delta is None else ("delta", delta)
    effect = checks.finite(name, value)
    if effect.size == 0:
        raise ValueError(f"{name} is empty: give at least one effect.")
    check_direction(name, effect, alternative)
    if tested == 1:
        effect = effect[..., None]
    elif effect.shape[-1:] != (tested,):
        raise ValueError(f"{name}={value} must give {tested} effects, one for each tested term.")
    return effect if delta is None else effect * sigma


def common_shape(n: tuple[int, ...], effect: tuple[int, ...]) -> tuple[int, ...]:
    """Broadcast the shapes of n and of the effect."""
    try:
        return np.broadcast_shapes(n, effect)
    except ValueError:
        raise ValueError(
            f"n, of shape {n}, and the effect, of shape {effect}, do not broadcast. For a table "
            "of both, make one a column: np.array(n)[:, None]."
        ) from None


def normal_power(shift: Any, alpha: float, alternative: str) -> Any:
    """Return the Z-test's power when the effect is ``shift`` standard errors."""
    if alternative != "two-sided":
        return special.ndtr(abs(shift) + special.ndtri(alpha))
    lower = special.ndtri(alpha / 2)
    return special.ndtr(lower + shift) + special.ndtr(lower - shift)


def chi_square_power(noncentrality: Any, df: Any, alpha: float) -> Any:
    """Return the power of a chi-square test."""
    # scipy's non-central law fails at both extremes, where the power no longer moves.
    bounded = np.clip(noncentrality, 1e-30, 1e6)
    return stats.ncx2.sf(stats.chi2.isf(alpha, df), df, bounded)


def wald_power(omega: Array, covariance: Array, alpha: float, alternative: str) -> Any:
    """Return the power to tell ``omega`` from zero. A variance may be zero, in the limit."""
    common_shape(covariance.shape[:-2], omega.shape[:-1])
    error = np.maximum(np.sqrt(np.einsum("...ii->...i", covariance)), 1e-150)
    shift = np.clip(omega, -1e6 * error, 1e6 * error) / error
    tested = omega.shape[-1]
    if tested == 1:
        return normal_power(shift[..., 0], alpha, alternative)
    correlation = covariance / error[..., None] / error[..., None, :]
    correlation[..., range(tested), range(tested)] = 1
    # In the limit a combination of the effects may be known exactly, so there is no inverse.
    variances, axes = np.linalg.eigh(correlation)
    along = np.einsum("...i,...ij->...j", shift, axes)
    distance = (along**2 / np.maximum(variances, 1e-15)).sum(axis=-1)
    return chi_square_power(distance, tested, alpha)


def required_shift(power: float, alpha: float, alternative: str) -> float:
    """Return the effect, in standard errors, that has this power."""
    shift = optimize.brentq(
        lambda z: normal_power(z, alpha, alternative) - power, 0, 60, xtol=1e-14
    )
    return float(-shift if alternative == "less" else shift)
