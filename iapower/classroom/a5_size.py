"""Assignment 5: checking a test's size by simulation."""

import math
from typing import Any

import numpy as np
from scipy import linalg

import iapower as ia

from ..model.checks import Array
from . import hints
from .assignment import Assignment, Parameter, hundredths
from .checking import Question

_REPS = 20_000
"""As many as the student draws. Each margin is about four standard errors of the difference."""


class Size(Assignment):
    name = "a5"
    n = Parameter(range(30, 41, 2), "months in all")
    T = Parameter(range(14, 19), "the first month of the programme, counted from 1")
    phi = Parameter(hundredths(50, 70, 5), "the AR(1) coefficient")
    delta = Parameter(hundredths(120, 150, 10), "the effect that matters, in units of sigma")
    margin = Parameter([k / 10_000 for k in range(31, 50, 2)], "the Monte Carlo error to aim for")

    def _questions(self) -> dict[str, Question]:
        n, T, noise = self.n, self.T, ia.Noise(self.phi)
        design = ia.Design(noise, ia.Step(T))

        def reps(z: float = 1.96, p: float = 0.05) -> int:
            return math.ceil(p * (1 - p) * (z / self.margin) ** 2)

        def rate(test: Any, delta: float = 0, **options: Any) -> float:
            options |= {"delta": delta, "test": test, "reps": _REPS, "progress": False}
            return float(ia.simulate(design, n, **options).power)

        def mean_r(*cuts: int) -> float:
            root = linalg.cholesky(linalg.toeplitz(noise.autocovariance(n)))
            series = np.random.default_rng(0).standard_normal((_REPS, n)) @ root
            e = np.hstack([_centred(part) for part in np.hsplit(series, cuts)])
            return float(np.mean((e[:, 1:] * e[:, :-1]).sum(axis=1) / (e * e).sum(axis=1)))

        def ratio(believed: ia.Noise) -> float:
            return float(
                ia.Design(believed, ia.Step(T)).standard_error(n) / design.standard_error(n)
            )

        return {
            "reps_needed": Question(
                reps,
                "Set 1.96 standard errors of a proportion equal to the margin, and solve for N.",
                {
                    "That makes one standard error equal to the margin.": lambda: reps(z=1),
                    "The margin is half the width of the interval.": lambda: reps(z=2 * 1.96),
                    "That is for a rate near 50%, and a size is near 5%.": lambda: reps(p=0.5),
                },
                margin=2,
            ),
            "size": Question(
                lambda: rate("z"),
                'Simulate 20,000 series with no effect, and use test="z".',
                {
                    "That is near the nominal level. The test must estimate its own standard "
                    "error, as an analyst does.": lambda: rate("z-known-se"),
                    hints.ONE_SIDED: lambda: rate("z", alternative="greater"),
                    "That is a power. A size is the rate when there is no effect.": lambda: rate(
                        "z", self.delta
                    ),
                },
                margin=0.015,
            ),
            "mean_r": Question(
                lambda: mean_r(T - 1),
                "Compute r for each series from its own residuals, then average over the series.",
                {
                    "Each side of T needs its own mean.": mean_r,
                    "That is phi itself, not the average of its estimates.": lambda: self.phi,
                },
                margin=0.008,
            ),
            "se_ratio": Question(
                lambda: ratio(ia.Noise(mean_r(T - 1))),
                "Make two designs that differ only in phi, and divide their standard errors.",
                {
                    "The ratio is upside down.": lambda: 1 / ratio(ia.Noise(mean_r(T - 1))),
                    "You have held sigma fixed. Hold sigma_a fixed.": lambda: ratio(
                        ia.Noise(mean_r(T - 1)).with_sigma(noise.sigma)
                    ),
                },
                margin=0.012,
            ),
            "honest_power": Question(
                lambda: rate("calibrated", self.delta),
                'Simulate 20,000 series with your delta, and use test="calibrated".',
                {
                    "That is the formula's power, which takes phi as known.": lambda: design.power(
                        n, delta=self.delta
                    ),
                    "That is the power of the Z-test, which rejects too often.": lambda: rate(
                        "z", self.delta
                    ),
                    "The effect is in units of sigma, so it is delta=, not omega=.": lambda: rate(
                        "calibrated", self.delta / noise.sigma
                    ),
                },
                margin=0.02,
            ),
        }


def _centred(series: Array) -> Array:
    return np.asarray(series - series.mean(axis=1, keepdims=True))
