"""A planned study, and every question that the paper's formulas answer about it."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from ..model import checks
from ..model.checks import Array, plain
from ..model.interventions import Intervention, Response, Step, interventions
from ..model.noise import Noise
from ..model.regressors import Covariates, require_started
from ..model.whitening import filter_from_rest
from . import power as formula
from . import search
from .power import Alternative
from .results import DetectableEffect, IntervalSize, Result, Rows, SampleSize, Split
from .specification import Specification


@dataclass(frozen=True, init=False, repr=False)
class Design(Specification, Result):
    r"""An intervention, the noise it must be seen through, and what else is estimated; eq. (2).

    .. math:: \nabla^d z_t = \xi + \omega\,\nabla^d I_t + \text{stationary noise}

    Parameters
    ----------
    noise
        A `Noise`. The formulas take its parameters as known; `simulate` does not.
    intervention
        The `Step`, `Pulse`, `Ramp` or `Shape` under test. A list of them is tested jointly,
        and an effect is then one number for each.
    constant
        Whether ξ is estimated. It is a mean when d = 0 and a drift otherwise.
    method
        ``"exact"`` is eq. (6) and ``"pierce"`` is the approximation of eq. (8).
    trend
        Whether a baseline slope is estimated, which makes a ramp a change of slope.
    others
        Further interventions that are estimated, but not tested.
    covariates
        A vector, matrix, mapping or data frame with one row for each observation.

    Notes
    -----
    In every method ``n`` counts all observations, before and after; ``math.inf`` gives the limit.
    An effect is ``omega``, in the units of the series, or ``delta`` = omega / ``noise.sigma``.
    Effects and ``n`` broadcast, and scalars give a float.

    Examples
    --------
    >>> design = Design(Noise(phi=0.5), Step(25))
    >>> design.power(50, delta=[0.5, 1.0]).round(3).tolist()
    [0.201, 0.608]
    """

    def __init__(
        self,
        noise: Noise,
        intervention: Intervention | Sequence[Intervention],
        constant: bool = True,
        method: Literal["exact", "pierce"] = "exact",
        trend: bool = False,
        others: Intervention | Sequence[Intervention] = (),
        covariates: Any = None,
    ) -> None:
        checks.instance("noise", noise, Noise, "Noise(phi=0.5)")
        tested = interventions("intervention", intervention)
        if not tested:
            raise ValueError("intervention is empty: name one to test, such as Step(25).")
        if method == "pierce" and noise.f:
            raise ValueError(
                f"method='pierce' holds only for f = 0, and this noise has fractional f={noise.f}. "
                "Use method='exact'."
            )
        checks.settle(
            self,
            noise=noise,
            intervention=tested if len(tested) > 1 else tested[0],
            constant=checks.flag("constant", constant),
            method=checks.choice("method", method, ("exact", "pierce")),
            trend=checks.flag("trend", trend),
            others=interventions("others", others),
            covariates=Covariates.read(covariates),
        )

    def information(self, n: ArrayLike) -> Array:
        """Return the information matrix of eq. (6) or (8).

        Its order is the constant, omega, the trend, the covariates, the other interventions.

        >>> Design(Noise(), Step(4)).information(10).round(6).tolist()
        [[10.0, 7.0], [7.0, 7.0]]
        """
        ns = self._lengths(n, "The information matrix")
        matrices = self._information(ns, None, everything=True)
        size, first, tested = matrices.shape[-1], int(self.constant), len(self._tested)
        order = np.r_[:first, size - tested : size, first : size - tested]
        return np.asarray(matrices[..., order[:, None], order] / self.noise.sigma_a**2)

    def standard_error(self, n: ArrayLike) -> Any:
        """Return the standard error of omega's estimate, eq. (7); for a joint test, of each.

        >>> round(Design(Noise(phi=0.5), Step(25), method="pierce").standard_error(50), 6)
        0.526681
        """
        errors = np.sqrt(np.einsum("...ii->...i", self._covariance(n)))
        return errors if len(self._tested) > 1 else plain(errors[..., 0])

    def power(
        self,
        n: ArrayLike,
        *,
        delta: ArrayLike | None = None,
        omega: ArrayLike | None = None,
        alpha: float = 0.05,
        alternative: Alternative = "two-sided",
    ) -> Any:
        """Return the power of the Z-test, eq. (10), or of the chi-square test of several terms.

        >>> design = Design(Noise(phi=0.5), Step(48), method="pierce")
        >>> round(design.power(84, delta=1, alternative="greater"), 3)
        0.867
        """
        effect = self._effect(delta, omega, alpha, alternative)
        return plain(formula.wald_power(effect, self._covariance(n), alpha, alternative))

    def sample_size(
        self,
        *,
        delta: ArrayLike | None = None,
        omega: ArrayLike | None = None,
        power: float = 0.9,
        alpha: float = 0.05,
        alternative: Alternative = "two-sided",
    ) -> SampleSize:
        """Return the smallest n that has this power (§2.3), or raise `UnreachablePower`.

        >>> size = Design(Noise(phi=0.5), Step(25)).sample_size(delta=1.5, power=0.9)
        >>> size.n, size.m
        (47, 23)
        """
        effect = self._effect(delta, omega, alpha, alternative)
        formula.check_target(power, alpha)
        rows = effect.reshape(-1, effect.shape[-1])
        found = [search.sample_size(self, row, power, alpha, alternative) for row in rows]
        n = plain(np.reshape(found, effect.shape[:-1]))
        reached = plain(formula.wald_power(effect, self._covariance(n), alpha, alternative))
        return SampleSize(self, n, reached, power, self._public(effect), alpha, alternative)

    def observations_before(
        self,
        m: int,
        *,
        delta: ArrayLike | None = None,
        omega: ArrayLike | None = None,
        power: float = 0.9,
        alpha: float = 0.05,
        alternative: Alternative = "two-sided",
    ) -> SampleSize:
        """Return the shortest baseline that has this power, given m observations from T on.

        The design's own T is ignored, and other interventions keep their distance from it.

        >>> Design(Noise(phi=0.5), Step(25)).observations_before(36, delta=1.5).before
        17
        """
        effect = self._one_effect(delta, omega, alpha, alternative)
        formula.check_target(power, alpha)
        m = checks.whole("m", m, 1, self._longest // 2)
        return search.observations_before(self, m, effect, power, alpha, alternative)

    def best_split(self, n: int) -> Split:
        """Return the T that makes the most of n observations, whatever the effect.

        >>> Design(Noise(phi=0.5), Step(10)).best_split(60).before
        30
        """
        self._require_single("The best split")
        return search.best_split(self, n)

    def detectable_effect(
        self,
        n: ArrayLike,
        *,
        power: float = 0.9,
        alpha: float = 0.05,
        alternative: Alternative = "two-sided",
    ) -> DetectableEffect:
        """Return the smallest effect that has this power. At ``math.inf`` it is §2.4's limit.

        >>> design = Design(Noise(phi=0.5), Step(25), method="pierce")
        >>> round(design.detectable_effect(math.inf).delta, 2)
        1.12
        """
        self._require_single("A detectable effect")
        formula.check_test(alpha, alternative)
        formula.check_target(power, alpha)
        omega = formula.required_shift(power, alpha, alternative) * self.standard_error(n)
        return DetectableEffect(self, plain(np.array(n)), omega, power, alpha, alternative)

    def approximate_detection_limit(self) -> float:
        """Return §2.4's rule of thumb, 3.3 √(γ/T), where γ sums all the autocorrelations.

        It is the delta below which a two-sided 5% test never has 90% power.

        >>> round(Design(Noise(phi=0.5), Step(25)).approximate_detection_limit(), 3)
        1.143
        """
        step, noise = self._tested[0], self.noise
        basic = Design(noise, Step(step.T, step.delay))
        if replace(self, method="exact") != basic or noise.f or noise._difference_lags:
            raise ValueError(
                "The approximate detection limit is for a lasting step with an estimated mean and "
                "nothing else, in noise with d = f = 0. Use detectable_effect(math.inf)."
            )
        if step.start == 1:
            raise ValueError("The detection limit needs observations before the step: T > 1.")
        long_run = noise.sigma_a * noise._process.ma.sum() / noise._process.ar.sum()
        return float(3.3 * long_run / noise.sigma / math.sqrt(step.start))

    def interval_width(self, n: ArrayLike, *, level: float = 0.95) -> Any:
        """Return the width of omega's confidence interval, from end to end (§4).

        >>> round(Design(Noise(phi=0.5), Step(25)).interval_width(50), 3)
        2.026
        """
        return _errors_across(level) * self.standard_error(n)

    def sample_size_for_width(self, width: float, *, level: float = 0.95) -> IntervalSize:
        """Return the smallest n whose interval is this narrow, or raise `UnreachableWidth`.

        >>> Design(Noise(phi=0.5), Step(25)).sample_size_for_width(2.03).n
        50
        """
        self._require_single("A sample size for a width")
        width = checks.positive("width", width)
        return search.size_for_width(self, width, level, _errors_across(level))

    def forecast_test_power(
        self,
        n: ArrayLike,
        *,
        delta: ArrayLike | None = None,
        omega: ArrayLike | None = None,
        alpha: float = 0.05,
    ) -> Any:
        """Return the power of Box and Tiao's Q, the test of forecast against actuality (§2.7).

        It takes everything but the effect as known, the constant included.

        >>> round(Design(Noise(phi=0.5), Step(101)).forecast_test_power(120, delta=1), 3)
        0.301
        """
        effect = self._effect(delta, omega, alpha, "two-sided") / self.noise.sigma_a
        ns = self._lengths(n, "The forecast test")
        formula.common_shape(ns.shape, effect.shape[:-1])
        require_started(self._tested, int(ns.min()))
        first = min(term.start for term in self._tested)
        # Forecasts need a past to difference against, so every term is moved clear of the start.
        lead = sum(self.noise._difference_lags)
        tested = [term._moved(lead + 1 - first) for term in self._tested]
        terms = Design(self.noise, tested, constant=False)._regressors(lead + ns.max() - first + 1)
        rows = filter_from_rest(self.noise._process, terms.matrix[None])[0].T
        sums = np.cumsum(rows[:, None] * rows[..., None], axis=0)[ns - first]
        distance = np.einsum("...i,...ij,...j->...", effect, sums, effect)
        return plain(formula.chi_square_power(distance, ns - first + 1, alpha))

    def gain_power(
        self,
        n: ArrayLike,
        response: Response,
        *,
        alpha: float = 0.05,
        alternative: Alternative = "two-sided",
    ) -> Any:
        """Return the power to detect a dynamic response's gain, all of it estimated (Appendix B).

        >>> round(Design(Noise(phi=0.5), Step(25)).gain_power(50, Response([0.5], [0.25])), 3)
        0.226
        """
        checks.instance("response", response, Response, "Response([0.5], [0.25])")
        self._require_single("The gain test")
        formula.check_test(alpha, alternative)
        formula.check_direction("the response's gain", response.gain, alternative)
        if response.denominator and not any(response.numerator):
            raise ValueError(
                f"response={response} is zero, so its denominator cannot be estimated and the "
                "gain test is not defined. Give a numerator that is not zero."
            )
        slope = response._gain_gradient
        variance = (self._covariance(n, response) @ slope @ slope)[..., None, None]
        gain = np.array([response.gain])
        return plain(formula.wald_power(gain, np.maximum(variance, 0), alpha, alternative))

    def _summary(self) -> tuple[str, Rows]:
        return "Design", self._rows()


def check_design(design: object) -> None:
    """Refuse an argument that is not a `Design`."""
    checks.instance("design", design, Design, "Design(Noise(phi=0.5), Step(25))")


def _errors_across(level: float) -> float:
    return float(-2 * special.ndtri((1 - checks.probability("level", level)) / 2))
