"""What a design consists of, and how that becomes regressors and a covariance."""

from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from ..model import checks, limits
from ..model.checks import Array, plain
from ..model.interventions import Intervention, Response
from ..model.noise import Noise
from ..model.polynomials import lag_polynomial
from ..model.regressors import Covariates, Regressors, regressors, require_started
from . import power as formula
from .information import information, limiting_covariance, settling_time
from .results import Rows


@dataclass(frozen=True, init=False, repr=False)
class Specification:
    """The fields of a `Design`, and the steps that its questions and a simulation share.

    Those steps are private to the package. Where one takes a ``response``, the coefficients of
    that dynamic response are under test in place of omega.
    """

    noise: Noise
    intervention: Intervention | tuple[Intervention, ...]
    constant: bool
    method: str
    trend: bool
    others: tuple[Intervention, ...]
    covariates: Covariates | None

    @property
    def _tested(self) -> tuple[Intervention, ...]:
        return self.intervention if isinstance(self.intervention, tuple) else (self.intervention,)

    @property
    def _terms(self) -> tuple[Intervention, ...]:
        """Every intervention, in the regressors' order: the tested ones come last."""
        return (*self.others, *self._tested)

    @property
    def _before(self) -> int:
        return min(term.T for term in self._tested) - 1

    @property
    def _shortest(self) -> int:
        """The least n by which every intervention has started."""
        return max(term.start for term in self._terms)

    @property
    def _limit(self) -> int:
        """The greatest n that can be computed for this noise."""
        mixed = self.noise.f and self.noise._process.state_size
        return limits.MAX_N_MIXED_FRACTIONAL if mixed else limits.MAX_N

    @property
    def _longest(self) -> int:
        """The greatest n that a search may try."""
        return self._limit if self.covariates is None else min(self._limit, len(self.covariates))

    def _moved(self, by: int) -> Self:
        tested = tuple(term._moved(by) for term in self._tested)
        others = tuple(term._moved(by) for term in self.others)
        return replace(self, intervention=tested, others=others)

    def _require_single(self, what: str) -> None:
        if len(self._tested) > 1:
            raise ValueError(f"{what} needs one intervention under test. Put the rest in others=.")

    def _effect(self, delta: Any, omega: Any, alpha: float, alternative: str) -> Array:
        formula.check_test(alpha, alternative, len(self._tested))
        return formula.read_effect(delta, omega, self.noise.sigma, len(self._tested), alternative)

    def _one_effect(self, delta: Any, omega: Any, alpha: float, alternative: str) -> Array:
        effect = self._effect(delta, omega, alpha, alternative)
        if effect.ndim > 1:
            raise ValueError("This search takes one effect at a time. Loop over the others.")
        return effect

    def _public(self, effect: Array) -> Any:
        """Undo `_effect`'s last axis, unless the test is joint."""
        return effect if len(self._tested) > 1 else plain(effect[..., 0])

    def _lengths(self, n: Any, what: str = "This") -> Array:
        ns = checks.floats("n", n)
        if ns.size == 0:
            raise ValueError("n is empty: give at least one length.")
        if np.isposinf(ns).any():
            raise ValueError(f"{what} needs a finite n, not inf.")
        for value in (ns.min(), ns.max(), *ns[ns != np.floor(ns)][:1]):
            checks.whole("n", int(value) if value.is_integer() else value, 1, self._limit)
        return ns.astype(int)

    def _regressors(self, n: int, response: Response | None = None) -> Regressors:
        terms = [(repr(term), term.series(n)) for term in self._terms]
        if response is not None:
            terms[-1:] = response._derivatives(terms[-1][1]).items()
        return regressors(self.noise, n, self.constant, self.trend, self.covariates, terms)

    def _estimable(self, shortest: int, longest: int, response: Response | None) -> Regressors:
        require_started((*self._tested, *self.others), shortest)
        terms = self._regressors(longest, response)
        terms.require_estimable(shortest)
        return terms

    def _information(self, ns: Array, response: Response | None, everything: bool) -> Array:
        """Return the information, for sigma_a = 1, on every term or on the tested ones alone."""
        distinct, place = np.unique(ns, return_inverse=True)
        terms = self._estimable(distinct[0], distinct[-1], response)
        keep = len(terms.names) if everything else self._unknowns(response)
        matrices = information(self.noise._process, terms, self.method, distinct, keep)
        return np.take(matrices, place.reshape(ns.shape), axis=0)

    def _unknowns(self, response: Response | None) -> int:
        return len(self._tested if response is None else response._gain_gradient)

    def _covariance(self, n: Any, response: Response | None = None) -> Array:
        """Return the covariance of the tested estimates, in two last axes."""
        ns, keep = checks.floats("n", n), self._unknowns(response)
        endless = np.isposinf(ns)
        result = np.empty((*ns.shape, keep, keep))
        if ns.size == 0 or not endless.all():
            matrices = self._information(self._lengths(ns[~endless]), response, everything=False)
            result[~endless] = 1 / matrices if keep == 1 else np.linalg.inv(matrices)
        if endless.any():
            result[endless] = self._limiting_covariance(response)
        return result * self.noise.sigma_a**2

    def _limiting_covariance(self, response: Response | None) -> Array:
        if self.covariates is not None:
            raise ValueError(f"n=inf is past the end of the covariates, at n={self._longest}.")
        process = self.noise._process
        # Run on until every term is a straight line, with rows to spare to tell them apart.
        n = max(term._settled for term in self._terms)
        n += sum(self.noise._difference_lags) + len(self.others) + self._unknowns(response) + 4
        if response is not None:
            n += 2 * settling_time(lag_polynomial(response.denominator), "denominator")
        if self.method == "pierce":
            n += process.state_size + settling_time(process.ma, "theta")
        if n > limits.MAX_N:
            raise ValueError(
                f"The limit as n grows needs the first {n:,} observations of this design, which "
                f"is past the limit of {limits.MAX_N:,}. Give a finite n, or an earlier T."
            )
        terms = self._estimable(n, n, response)
        return limiting_covariance(process, terms, self.method, self._unknowns(response))

    def _rows(self) -> Rows:
        also = ["constant"] * self.constant + ["trend"] * self.trend
        names = self.covariates.names if self.covariates else ()
        also += [
            *(names if len(names) < 5 else [f"{len(names)} covariates"]),
            *map(repr, self.others),
        ]
        how = "exact, eq. (6)" if self.method == "exact" else "Pierce's approximation, eq. (8)"
        return [
            ("intervention", " and ".join(map(repr, self._tested))),
            ("noise", repr(self.noise)),
            ("also estimated", ", ".join(also) or "nothing: the constant is known"),
            ("information", how),
        ]
