"""Assignment 1: what autocorrelation does to a two-sample test."""

import numpy as np
from scipy import integrate, linalg, special

import iapower as ia

from ..model.checks import Array
from . import hints
from .assignment import Assignment, Parameter, hundredths
from .checking import Question


class TwoSample(Assignment):
    name = "a1"
    n = Parameter(range(60, 81, 2), "weeks in all")
    T = Parameter(range(17, 27), "the first week of the new system, counted from 1")
    phi = Parameter(hundredths(45, 70, 5), "correlation between one week and the next")
    sigma_a = Parameter(hundredths(400, 500, 25), "standard deviation of the innovations, minutes")
    omega = Parameter(hundredths(-500, -400, 25), "the change that the clinic hopes for, minutes")

    def _questions(self) -> dict[str, Question]:
        n, T, omega, noise = self.n, self.T, self.omega, ia.Noise(self.phi, sigma_a=self.sigma_a)
        gamma, scale = linalg.toeplitz(noise.autocovariance(n)), noise.sigma / noise.sigma_a
        independent, wide = (
            ia.Noise().with_sigma(noise.sigma),
            ia.Noise(self.phi, sigma_a=noise.sigma),
        )
        same_side = np.equal.outer(_weights(n, T), _weights(n, T))

        def se(covariance: Array = gamma, T: int = T) -> float:
            return float(np.sqrt(_weights(n, T) @ covariance @ _weights(n, T)))

        def naive(T: int = T) -> float:
            return se(np.eye(n) * gamma[0, 0], T)

        def alarms(level: float = 0.05) -> float:
            return float(2 * special.ndtr(special.ndtri(level / 2) * naive() / se()))

        def power(noise: ia.Noise = noise, T: int = T, constant: bool = True) -> float:
            return float(ia.Design(noise, ia.Step(T), constant).power(n, omega=omega))

        return {
            "covariance": Question(
                lambda: gamma[:3, :3],
                "Entry (s, t) is the variance of the noise times phi to the power |s - t|.",
                {
                    hints.SIGMA_A_FOR_SIGMA: lambda: gamma[:3, :3] / scale**2,
                    "Those are correlations, not covariances.": lambda: gamma[:3, :3] / gamma[0, 0],
                    "The diagonal holds a variance, not a standard deviation.": lambda: (
                        gamma[:3, :3] / noise.sigma
                    ),
                },
            ),
            "naive_se": Question(
                naive,
                "Count the weeks on each side, and add the variances of two independent means.",
                {
                    hints.SIGMA_A_FOR_SIGMA: lambda: naive() / scale,
                    hints.T_TOO_LATE: lambda: naive(T + 1),
                    hints.T_TOO_EARLY: lambda: naive(T - 1),
                    hints.VARIANCE: lambda: naive() ** 2,
                },
            ),
            "true_se": Question(
                se,
                "The weights should add up to -1 before T, and to +1 from T on.",
                {
                    hints.T_TOO_LATE: lambda: se(T=T + 1),
                    hints.T_TOO_EARLY: lambda: se(T=T - 1),
                    hints.VARIANCE: lambda: se() ** 2,
                    hints.INDEPENDENT: naive,
                    "The two means are correlated with each other too.": lambda: se(
                        gamma * same_side
                    ),
                },
            ),
            "false_alarms": Question(
                alarms,
                "With no effect, the difference is normal with mean 0. Which of the two standard "
                "errors sets its spread, and which sets the threshold?",
                {
                    "That is one tail, and the test rejects in both.": lambda: alarms() / 2,
                    "A two-sided test puts half of its 5% in each tail.": lambda: alarms(0.1),
                    "The two standard errors have changed places.": lambda: (
                        2 * special.ndtr(special.ndtri(0.025) * se() / naive())
                    ),
                },
            ),
            "simulated_false_alarms": Question(
                lambda: _t_test_size(gamma, T, 0.05),
                "Use 10,000 series with no effect, and test along time, not across the series.",
                {
                    hints.INDEPENDENT: lambda: 0.05,
                    hints.ONE_SIDED: lambda: _t_test_size(gamma, T, 0.1) / 2,
                },
                margin=0.02,
            ),
            "promised_power": Question(
                lambda: power(independent),
                "Use independent noise that has the same standard deviation as yours.",
                {hints.SIGMA_A_FOR_SIGMA: lambda: power(ia.Noise(sigma_a=noise.sigma_a))},
            ),
            "real_power": Question(
                power,
                "Give ia.Noise both phi and sigma_a, and give the effect in minutes.",
                {
                    hints.SIGMA_FOR_SIGMA_A: lambda: power(wide),
                    hints.T_TOO_LATE: lambda: power(T=T + 1),
                    hints.T_TOO_EARLY: lambda: power(T=T - 1),
                    hints.KNOWN_MEAN: lambda: power(constant=False),
                    hints.ONE_SIDED: lambda: ia.Design(noise, ia.Step(T)).power(
                        n, omega=omega, alternative="less"
                    ),
                },
            ),
        }


def _weights(n: int, T: int) -> Array:
    return np.where(np.arange(1, n + 1) < T, -1 / (T - 1), 1 / (n - T + 1))


def _t_test_size(gamma: Array, T: int, alpha: float) -> float:
    """Return how often the pooled t-test rejects, exactly.

    It rejects when a quadratic form in the series is positive, which Imhof's integral measures.
    """
    n, w = len(gamma), _weights(len(gamma), T)
    between = np.outer(w, w) / (w @ w)
    within = np.eye(n) - 1 / n - between
    form = between - special.stdtrit(n - 2, alpha / 2) ** 2 * within / (n - 2)
    root = np.linalg.cholesky(gamma / gamma[0, 0])
    values = np.linalg.eigvalsh(root.T @ form @ root)

    def integrand(u: float) -> float:
        return float(np.exp(-np.log(1 - 1j * u * values).sum() / 2).imag / u)

    return float(0.5 + integrate.quad(integrand, 0, np.inf)[0] / np.pi)
