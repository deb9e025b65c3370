"""Assignment 6: a table of powers with three planted faults."""

from functools import cached_property, partial
from typing import Any

import numpy as np
from scipy import special

import iapower as ia

from ..model.checks import Array
from ..planning.power import normal_power
from . import hints
from .assignment import Assignment, Parameter, hundredths
from .checking import Question

_TESTS: dict[str, tuple[float, int]] = {
    "one-sided at 5%": (0.05, 1),
    "two-sided at 1%": (0.01, 2),
    "one-sided at 1%": (0.01, 1),
}
_MODELS = (
    "theta has the wrong sign",
    "theta is left out",
    "sigma_a is used as sigma",
    "the mean is taken as known",
    "n is counted from T on",
)


class Audit(Assignment):
    name = "a6"
    T = Parameter(range(25, 38), "the first month of the scheme, counted from 1")
    phi = Parameter(hundredths(70, 80, 5), "the AR coefficient")
    theta = Parameter(hundredths(25, 35, 5), "the MA coefficient, as in 1 - θB")
    sigma_a = Parameter(range(20, 41), "standard deviation of the innovations, admissions")
    _test_used = Parameter(tuple(_TESTS))
    _model_slip = Parameter(_MODELS)
    _misprinted_row = Parameter((1, 2, 3))
    _misprinted_column = Parameter((0, 1, 2))

    @property
    def lengths(self) -> Array:
        """The n of each column of the table."""
        return np.array([self.T - 1 + m for m in (18, 30, 48)])

    @cached_property
    def omegas(self) -> Array:
        """The effect in each row. They are scaled so that no printed power is near 0 or 1."""
        unit = round(0.4 * float(self._se(self.lengths[1], self._model_slip)))
        return np.asarray(unit * np.arange(4, 9))

    @property
    def table(self) -> Array:
        """The powers as the proposal prints them."""
        table = self._theirs(self.lengths, self._model_slip)
        cell = self._misprinted_row, self._misprinted_column
        table[cell] += 0.1 if table[cell] < 0.5 else -0.1
        return table.round(3)

    def _se(self, n: Any, slip: str = "", late: int = 0) -> Any:
        sign, left_out, scale, known_mean, counted = (slip == model for model in _MODELS)
        theta = -self.theta if sign else 0 if left_out else self.theta
        noise = ia.Noise(self.phi, theta, sigma_a=self.sigma_a)
        noise = noise.with_sigma(self.sigma_a) if scale else noise
        design = ia.Design(noise, ia.Step(self.T + late), constant=not known_mean)
        return design.standard_error(n + counted * (self.T - 1))

    def _powers(self, se: Array, alpha: float = 0.05, tails: int = 2) -> Array:
        side = "two-sided" if tails == 2 else "greater"
        return np.asarray(normal_power(np.divide.outer(self.omegas, se), alpha, side))

    def _theirs(self, n: Any, slip: str) -> Array:
        return self._powers(self._se(n, slip), *_TESTS[self._test_used])

    def _questions(self) -> dict[str, Question]:
        ns, (alpha, tails) = self.lengths, _TESTS[self._test_used]
        cell, critical = (
            (self._misprinted_row, self._misprinted_column),
            -special.ndtri(alpha / tails),
        )
        implied = self._se(ns, self._model_slip)

        def stated(slip: str = "", late: int = 0) -> Array:
            return self._powers(self._se(ns, slip, late))

        return {
            "stated_table": Question(
                stated,
                "Follow the methods paragraph, with a row for each omega and a column for each n.",
                {
                    hints.THETA_SIGN: partial(stated, _MODELS[0]),
                    hints.SIGMA_A_FOR_SIGMA: partial(stated, _MODELS[2]),
                    hints.KNOWN_MEAN: partial(stated, _MODELS[3]),
                    hints.T_TOO_LATE: partial(stated, late=1),
                    hints.T_TOO_EARLY: partial(stated, late=-1),
                    hints.ONE_SIDED: lambda: self._powers(self._se(ns), tails=1),
                },
            ),
            "misprint": Question(
                lambda: cell,
                "Look for the one point that is off the line through the rest of its column.",
                {"Count rows and columns from 0.": lambda: np.add(cell, 1)},
            ),
            "critical_value": Question(
                lambda: critical,
                "Fit each line without the misprint. What does its intercept estimate?",
                {
                    "That is the intercept. Check the sign.": lambda: -critical,
                    "That is what the methods paragraph implies. Ask the table.": lambda: 1.96,
                },
                margin=0.06,
            ),
            "se_ratios": Question(
                lambda: implied / self._se(ns),
                "Fit each line without the misprint. What does its slope estimate?",
                {"The ratios are upside down.": lambda: self._se(ns) / implied},
                margin=0.03,
            ),
            "their_power": Question(
                lambda: self._theirs(150, self._model_slip),
                "A recipe must match all 14 sound cells to three decimals. Does yours?",
                {
                    "That is the method as stated, not as used.": lambda: self._powers(
                        self._se(150)
                    ),
                    "The test is theirs, but the standard error is not.": lambda: self._theirs(
                        150, ""
                    ),
                    "The standard error is theirs, but the test is not.": lambda: self._powers(
                        self._se(150, self._model_slip)
                    ),
                },
                margin=0.001,
            ),
        }
