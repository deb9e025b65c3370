"""Assignment 3: spending a traffic study's budget."""

import math
from typing import Any

import numpy as np

import iapower as ia

from ..model.checks import Array
from . import hints
from .assignment import Assignment, Parameter, hundredths
from .checking import Question

_MONTHS = np.arange(6, 121)


class Budget(Assignment):
    name = "a3"
    first_year = Parameter((2028, 2029), "the draft's records start in January of this year")
    month = Parameter(range(3, 11), "the rule starts on the 1st of this month of 2030")
    last_year = Parameter((2033, 2034), "the draft's records end in December of this year")
    phi = Parameter(hundredths(30, 45, 5), "correlation between one month and the next")
    sigma = Parameter(hundredths(950, 1100, 25), "standard deviation of the monthly count")
    omega = Parameter(hundredths(700, 800, 25), "the rise that matters, crashes a month")
    cost_before = Parameter(range(120, 201, 20), "dollars for each month before the rule")
    cost_after = Parameter(range(450, 601, 50), "dollars for each month under the rule")

    def _power(self, before: int, after: Any, noise: ia.Noise, side: Any = "greater") -> Any:
        design = ia.Design(noise, ia.Step(before + 1))
        return design.power(before + after, omega=self.omega, alternative=side)

    def _questions(self) -> dict[str, Question]:
        before = 12 * (2030 - self.first_year) + self.month - 1
        n = 12 * (self.last_year - self.first_year + 1)
        noise, wide = (
            ia.Noise(self.phi).with_sigma(self.sigma),
            ia.Noise(self.phi, sigma_a=self.sigma),
        )
        costs = np.add.outer(self.cost_before * _MONTHS, self.cost_after * _MONTHS)
        budget = self.cost_before * before + self.cost_after * (n - before)
        worse = ia.Noise(self.phi + 0.2)

        def grid(noise: ia.Noise = noise, side: str = "greater") -> Array:
            return np.array([self._power(int(b), _MONTHS, noise, side) for b in _MONTHS])

        def best() -> Array:
            place = np.where(costs <= budget, grid(), 0).argmax()
            return _MONTHS[list(np.unravel_index(place, costs.shape))]

        def cheapest(powers: Array) -> float:
            return float(costs[powers >= 0.8].min(initial=costs.max()))

        def stressed(noise: ia.Noise, side: str = "greater") -> float:
            months_before, months_after = best().tolist()
            return float(self._power(months_before, months_after, noise, side))

        def power(after: float, advice: str) -> Question:
            return Question(
                lambda: self._power(before, after, noise),
                advice,
                {
                    hints.TWO_SIDED: lambda: self._power(before, after, noise, "two-sided"),
                    hints.SIGMA_FOR_SIGMA_A: lambda: self._power(before, after, wide),
                    hints.T_TOO_EARLY: lambda: self._power(before - 1, after + 1, noise),
                    hints.T_TOO_LATE: lambda: self._power(before + 1, after - 1, noise),
                    hints.KNOWN_MEAN: lambda: ia.Design(noise, ia.Step(before + 1), False).power(
                        before + after, omega=self.omega, alternative="greater"
                    ),
                    "Give the effect as omega=, on noise of the right scale.": lambda: 1,
                },
            )

        return {
            "calendar": Question(
                lambda: (n, before + 1),
                "January of the first year is observation 1.",
                {
                    hints.T_TOO_EARLY: lambda: (n, before),
                    hints.T_TOO_LATE: lambda: (n, before + 2),
                    "Both the first year and the last count in full.": lambda: (n - 12, before + 1),
                },
            ),
            "draft_power": power(
                n - before, "The noise needs both phi and its scale, and the effect is in crashes."
            ),
            "ceiling": power(
                math.inf, "Keep the draft's baseline. A long follow-up is not yet the limit."
            ),
            "best_plan": Question(
                best,
                "Try every pair from 6 to 120 months that costs no more than the draft.",
                {
                    "The order is (before, after), and each has its own price.": lambda: best()[
                        ::-1
                    ],
                    "That is (T, after). How many months come before T?": lambda: (
                        best() + np.r_[1, 0]
                    ),
                    "An even split is best only when both sides cost the same.": lambda: (
                        [budget // (self.cost_before + self.cost_after)] * 2
                    ),
                },
            ),
            "lowest_cost": Question(
                lambda: cheapest(grid()),
                "Among all the plans with a power of at least 0.8, find the least cost in dollars.",
                {
                    hints.TWO_SIDED: lambda: cheapest(grid(side="two-sided")),
                    hints.SIGMA_FOR_SIGMA_A: lambda: cheapest(grid(wide)),
                },
            ),
            "stressed_power": Question(
                lambda: stressed(worse.with_sigma(self.sigma)),
                "Keep best_plan and sigma as they are, and raise phi by 0.2.",
                {
                    hints.TWO_SIDED: lambda: stressed(worse.with_sigma(self.sigma), "two-sided"),
                    "You have held sigma_a fixed, so sigma has grown with phi.": lambda: stressed(
                        ia.Noise(worse.phi, sigma_a=noise.sigma_a)
                    ),
                },
            ),
        }
