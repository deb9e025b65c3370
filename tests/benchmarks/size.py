"""Measure how often each test rejects when there is no effect, and print Markdown tables.

Run ``python tests/benchmarks/size.py``. The series come from `simulate`'s random streams, which
the calibration never draws from.
"""

import argparse
import math

from iapower import Design, Noise, Pulse, Ramp, Seasonal, Step, simulate

FIGURE_2 = [
    *((f"AR(1), φ = {phi}", Noise(phi=phi)) for phi in (0, 0.25, 0.5, 0.75)),
    *((f"IMA(1), θ = {theta}", Noise(theta=theta, d=1)) for theta in (0, 0.25, 0.5, 0.75)),
    *((f"Fractional, f = {f}", Noise(f=f)) for f in (0, 0.2, 0.3, 0.4)),
]
PHIS = (0, 0.2, 0.4, 0.6, 0.8)
LOW, HIGH = 0.035, 0.07


def step(label, noise, n=50, **level):
    return f"{label}, n = {n}", Design(noise, Step(n // 2 + 1)), n, level


def other_designs():
    ar = Noise(phi=0.5)
    for phi, theta in ((0.5, -0.3), (0.5, 0.2), (0.8, 0.4), (0.2, 0.5)):
        for n in (50, 120):
            yield step(f"ARMA(1,1), φ = {phi}, θ = {theta}", Noise(phi, theta), n)
    yield step("MA(1), θ = 0.5", Noise(theta=0.5))
    yield step("MA(1), θ = -0.5", Noise(theta=-0.5))
    yield step("AR(2), φ = (0.5, 0.2)", Noise(phi=(0.5, 0.2)))
    yield step("ARFIMA, φ = 0.3, f = 0.2", Noise(phi=0.3, f=0.2))
    seasonal = Noise(phi=0.5, seasonal=Seasonal(12, phi=0.5))
    airline = Noise(theta=0.4, d=1, seasonal=Seasonal(12, theta=0.6, d=1))
    for n in (60, 120):
        yield step("(1,0,0)(1,0,0)₁₂, φ = Φ = 0.5", seasonal, n)
        yield step("(0,1,1)(0,1,1)₁₂, θ = 0.4, Θ = 0.6", airline, n)
    for phi in (0, 0.5, 0.8):
        yield step(f"One-sided, φ = {phi}", Noise(phi=phi), alternative="greater")
    both = Design(ar, [Step(26), Ramp(26)], trend=True)
    yield "Level and slope jointly, φ = 0.5, n = 50", both, 50, {}
    yield "Step beside a trend, φ = 0.5, n = 50", Design(ar, Step(26), trend=True), 50, {}
    for T in (6, 46):
        yield f"Step at T = {T}, φ = 0.5, n = 50", Design(ar, Step(T)), 50, {}


def beyond_the_range():
    for phi in (-0.8, -0.5, 0.9, 0.95):
        for n in (30, 50, 200):
            yield step(f"AR(1), φ = {phi}", Noise(phi=phi), n)
    for phi in (0, 0.8):
        yield step(f"AR(1), φ = {phi}", Noise(phi=phi), 16)
    for theta in (-0.5, 0.9, 0.97):
        yield step(f"IMA(1), θ = {theta}", Noise(theta=theta, d=1))
    for f in (-0.3, 0.48):
        yield step(f"Fractional, f = {f}", Noise(f=f))
    yield step("ARMA(1,1), φ = 0.95, θ = 0.7", Noise(0.95, 0.7))


def table(title, header, rows):
    print(f"\n## {title}\n\n| {' | '.join(header)} |\n|---|{'--:|' * (len(header) - 1)}")
    for row in rows:
        print(f"| {' | '.join(row)} |", flush=True)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--reps", type=int, default=20_000, help="series for each setting")
    reps = parser.parse_args().reps

    def size(design, n, test="calibrated", **level):
        none = [0, 0] if isinstance(design.intervention, tuple) else 0
        rate = simulate(design, n, delta=none, test=test, reps=reps, progress=False, **level).power
        missed = test == "calibrated" and not LOW <= rate <= HIGH
        return f"**{100 * rate:.1f}**" if missed else f"{100 * rate:.1f}"

    error = 100 * math.sqrt(0.05 * 0.95 / reps)
    print(f"Rejections in 100 at a nominal 5%, from {reps:,} series (standard error {error:.2f}).")
    print(f"A calibrated rate outside {LOW:.1%} to {HIGH:.0%} is in bold.")
    tests = ("z", "lr", "reml", "calibrated")
    table(
        "The settings of Figure 2",
        ["Noise", *(f"`{test}`" for test in tests)],
        (
            [label, *(size(Design(noise, Step(25)), 50, test) for test in tests)]
            for label, noise in FIGURE_2
        ),
    )
    table(
        "AR(1) noise",
        ["Design", *(f"φ = {phi}" for phi in PHIS)],
        (
            [f"{kind.__name__}, n = {n}"]
            + [size(Design(Noise(phi=phi), kind(n // 2 + 1)), n) for phi in PHIS]
            for kind in (Step, Pulse, Ramp)
            for n in (30, 50, 100, 200)
        ),
    )
    for title, cases in (("Other designs", other_designs), ("Beyond the range", beyond_the_range)):
        table(
            title,
            ["Setting", "`z`", "`calibrated`"],
            (
                [label, size(design, n, "z", **level), size(design, n, **level)]
                for label, design, n, level in cases()
            ),
        )


if __name__ == "__main__":
    main()
