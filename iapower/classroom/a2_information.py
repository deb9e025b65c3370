"""Assignment 2: a new row for Table 1."""

import numpy as np
from scipy import signal

import iapower as ia

from ..model.checks import Array
from . import hints
from .assignment import Assignment, Parameter, hundredths
from .checking import Question


class Information(Assignment):
    name = "a2"
    n = Parameter(range(50, 71, 2), "months in all")
    T = Parameter(range(9, 15), "the first month of the campaign, counted from 1")
    L = Parameter(range(5, 13), "months that the campaign lasts")
    phi = Parameter(hundredths(30, 75, 5), "the AR(1) coefficient")
    sigma_a = Parameter(hundredths(150, 350, 25), "standard deviation of the AR(1) innovations")
    ma_L1 = Parameter(hundredths(-70, -35, 5), "statsmodels' ma.L1 for the second town")
    sigma2 = Parameter(hundredths(300, 900, 50), "statsmodels' sigma2 for the second town")

    def _questions(self) -> dict[str, Question]:
        n, T, L, phi, theta = self.n, self.T, self.L, self.phi, -self.ma_L1
        noise = ia.Noise(phi, sigma_a=self.sigma_a)
        scale = noise.sigma / noise.sigma_a

        def step(T: int = T, phi: float = phi) -> Array:
            return ia.closed_form_information(ia.Noise(phi, sigma_a=self.sigma_a), ia.Step(T), n)

        def row(L: int = L, n: int = n) -> Array:
            design = ia.Design(ia.Noise(phi), ia.Step(T, duration=L), method="pierce")
            return np.asarray(design.information(n)[1])

        def se(constant: bool = True) -> float:
            design = ia.Design(noise, ia.Step(T, duration=L), constant, "pierce")
            return float(design.standard_error(n))

        def filtered(theta: float = theta, T: int = T, d: int = 1) -> Array:
            w = np.diff(ia.Step(T, duration=L).series(n), d)
            return np.asarray(signal.lfilter([1], [1, -theta], w[1 - d :]))

        def ima_se() -> float:
            return float(np.sqrt(self.sigma2) / np.linalg.norm(filtered()))

        return {
            "step_information": Question(
                step,
                "Print w and v around T. The constant comes first, and its entry has n terms.",
                {
                    hints.T_TOO_LATE: lambda: step(T + 1),
                    hints.T_TOO_EARLY: lambda: step(T - 1),
                    hints.SIGMA_FOR_SIGMA_A: lambda: step() / scale**2,
                    "The filter is 1 - φB: check its sign.": lambda: step(phi=-phi),
                    "sigma_a is missing.": lambda: step() * self.sigma_a**2,
                    "Divide by a variance, not by sigma_a.": lambda: step() * self.sigma_a,
                },
            ),
            "campaign_row": Question(
                row,
                "Compare your formulas with pierce_information for a short campaign.",
                {
                    "What is v in the month after the campaign?": lambda: row(n=T + L - 1),
                    "A term is missing from I22. What is v in the month after the campaign?": (
                        lambda: row() - np.r_[0, phi**2]
                    ),
                    "Your campaign is a month too long. T is one of its L.": lambda: row(L + 1),
                    "Your campaign is a month too short.": lambda: row(L - 1),
                    "The two entries have changed places.": lambda: row()[::-1],
                },
            ),
            "campaign_se": Question(
                se,
                "Use Pierce's information, and take the entry of its inverse that goes with omega.",
                {
                    hints.KNOWN_MEAN: lambda: se(constant=False),
                    hints.SIGMA_FOR_SIGMA_A: lambda: se() * scale,
                    hints.VARIANCE: lambda: se() ** 2,
                    "campaign_row is for sigma_a = 1. Put yours back.": lambda: se() / self.sigma_a,
                },
            ),
            "ima_v": Question(
                filtered,
                "Difference first, which leaves n - 1 values. Each v then builds on the last v.",
                {
                    hints.THETA_SIGN: lambda: filtered(-theta),
                    hints.T_TOO_LATE: lambda: filtered(T=T + 1),
                    hints.T_TOO_EARLY: lambda: filtered(T=T - 1),
                    "The campaign has to be differenced, as the series is.": lambda: filtered(d=0),
                },
            ),
            "ima_se": Question(
                ima_se,
                "With no constant, the information is the one entry that belongs to omega.",
                {
                    "sigma2 is a variance already.": lambda: ima_se() * np.sqrt(self.sigma2),
                    hints.SIGMA_FOR_SIGMA_A: lambda: ima_se() * np.sqrt(1 + theta**2),
                },
            ),
        }
