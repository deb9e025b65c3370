"""How often do the 90% ranges from a pilot series hold the true power and the true sample size?

    python tests/benchmarks/pilot_coverage.py [--pilots 100] [--draws 50]

The planned study has a step after 120 observations. Its effect has power 0.8 with 24 more, and
the sample size sought is the one for power 0.9. Each pilot is fitted with the true orders.
"""

import argparse
import math
import warnings

import numpy as np
from scipy import signal

import iapower as ia

STEP, N, TARGET = ia.Step(121), 144, 0.9
MODELS = {
    "AR(1), phi = 0": ia.Noise(0.0),
    "AR(1), phi = 0.5": ia.Noise(0.5),
    "AR(1), phi = 0.8": ia.Noise(0.8),
    "ARMA(1,1), phi = 0.8, theta = 0.4": ia.Noise(0.8, 0.4),
}
COLUMNS = (
    "Power in range",
    "Power below it",
    "n in range",
    "n above it",
    "Mean power at the estimate",
    "Mean of average power",
)


def measure(noise, length, pilots, draws, seed=0):
    """Return the mean over pilots of each of `COLUMNS`."""
    design, rng = ia.Design(noise, STEP), np.random.default_rng(seed)
    omega = design.detectable_effect(N, power=0.8).omega
    true_n = design.sample_size(omega=omega, power=TARGET).n
    ma, ar = (np.r_[1, np.negative(side)] for side in (noise.theta, noise.phi))
    rows = []
    for index in range(pilots):
        series = signal.lfilter(ma, ar, rng.standard_normal(500 + length))[500:]
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", ia.FitWarning)
            pilot = ia.fit(series, (len(noise.phi), 0, len(noise.theta)))
        settings = {"omega": omega, "draws": draws, "seed": index}
        power = ia.power_range(pilot, design, N, **settings)
        size = ia.sample_size_range(pilot, design, power=TARGET, **settings)
        rows.append(
            [
                *(power.low <= 0.8 <= power.high, power.low > 0.8),
                *(size.low <= true_n <= size.high, true_n > size.high),
                *(power.at_estimate, power.average),
            ]
        )
    return dict(zip(COLUMNS, np.mean(rows, axis=0), strict=True))


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--pilots", type=int, default=100, help="pilot series for each row")
    parser.add_argument("--draws", type=int, default=50, help="noise models drawn for each range")
    options = parser.parse_args()
    print(f"| Noise | Pilot length | {' | '.join(COLUMNS)} |")
    print("|---" * (2 + len(COLUMNS)) + "|")
    settings = [(name, length) for name in MODELS for length in (30, 60, 120)]
    for seed, (name, length) in enumerate(settings):
        found = measure(MODELS[name], length, options.pilots, options.draws, seed)
        cells = " | ".join(f"{value:.3f}" for value in found.values())
        print(f"| {name} | {length} | {cells} |", flush=True)
    error = math.sqrt(0.9 * 0.1 / options.pilots)
    print(
        f"\n{options.pilots} pilots a row and {options.draws} draws a range. The true power is "
        f"0.8. A coverage of 0.9 has a standard error of {error:.3f}."
    )


if __name__ == "__main__":
    main()
