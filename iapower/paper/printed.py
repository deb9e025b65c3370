"""The numbers and formulas of McLeod & Vingilis (2005), as their LaTeX source prints them."""

from typing import Any, NamedTuple

import pandas as pd


def _table(name: str, rows: dict[Any, list[float]], *levels: list[str]) -> pd.DataFrame:
    columns = pd.MultiIndex.from_product(levels) if len(levels) > 1 else pd.Index(levels[0])
    return pd.DataFrame(list(rows.values()), pd.Index(rows, name=name), columns, float)


def table_1(phi: float, n: int, T: int) -> pd.DataFrame:
    """Evaluate Table 1's printed formulas, for AR(1) noise."""
    first, m = n * (1 - phi) ** 2, 1 + n - T
    bracket = 6 + 7 * n + 2 * n**2 - 7 * T - 4 * n * T + 2 * T**2
    bracket_phi = -8 * n - 4 * n**2 + 8 * T + 8 * n * T - 4 * T**2
    bracket_phi2 = n + 2 * n**2 - T - 4 * n * T + 2 * T**2
    rows = {
        "step": [first, (n - T) * (1 - phi) ** 2 + 1 - phi, (n - T) * (1 - phi) ** 2 + 1],
        "pulse": [first, 1 - phi**2, 1 - phi**2],
        "ramp": [
            first,
            m * (1 - phi) * (2 + n - T - (n - T) * phi) / 2,
            m * (bracket + bracket_phi * phi + bracket_phi2 * phi**2) / 6,
        ],
    }
    return _table("type", rows, ["I₁₁", "I₁₂", "I₂₂"])


def table_2(theta: float, n: int, T: int) -> pd.DataFrame:
    """Evaluate Table 2's printed formulas, for IMA(1) noise."""
    first, m, k = (n - 1) / (1 - theta) ** 2, n + 1 - T, 1 - theta
    bracket = 2 * theta ** (2 + n + T) * (1 + theta) - theta ** (4 + 2 * n)
    bracket += theta ** (2 * T) * (m - 2 * theta - (2 + n - T) * theta**2)
    rows = {
        "step": [first, (1 - theta**m) / k**2, (1 - theta ** (2 * m)) / (1 - theta**2)],
        "pulse": [first, theta ** (n - T) / k, 2 * (1 + theta ** (2 * (n - T) + 1)) / (1 + theta)],
        "ramp": [
            first,
            (m + theta ** (n + 2 - T) - (n + 2 - T) * theta) / k**3,
            bracket / (1 + theta) / k**3,
        ],
    }
    return _table("type", rows, ["I₁₁", "I₁₂", "I₂₂"])


TABLE_3 = _table(
    "δ",
    {
        0.0: [0.050, 0.050, 0.050, 0.050],
        0.5: [0.198, 0.202, 0.086, 0.076],
        1.0: [0.602, 0.612, 0.198, 0.156],
        1.5: [0.914, 0.920, 0.384, 0.291],
        2.0: [0.993, 0.994, 0.602, 0.468],
        2.5: [1.000, 1.000, 0.792, 0.651],
        3.0: [1.000, 1.000, 0.914, 0.805],
    },
    ["f = 0.2", "f = 0.4"],
    ["fractional", "ARMA"],
)

TABLE_4 = _table(
    "ω",
    {
        0.2: [0.141, 0.205, 0.141, 0.143],
        0.3: [0.258, 0.398, 0.258, 0.264],
        0.4: [0.415, 0.621, 0.416, 0.425],
        0.5: [0.588, 0.809, 0.589, 0.600],
        0.6: [0.745, 0.925, 0.746, 0.756],
        0.7: [0.863, 0.978, 0.864, 0.872],
    },
    ["ARMA(1,1)", "IMA(1)"],
    ["m = 5", "m = 50"],
)

TABLE_5 = _table(
    "δ",
    {
        0.00: [0.050, 0.050, 0.050, 0.050, 0.050, 0.050, 0.050, 0.050],
        0.25: [0.245, 0.306, 0.186, 0.226, 0.146, 0.170, 0.124, 0.135],
        0.50: [0.604, 0.736, 0.444, 0.555, 0.321, 0.395, 0.253, 0.288],
        0.75: [0.889, 0.961, 0.729, 0.848, 0.550, 0.664, 0.431, 0.493],
        1.00: [0.985, 0.998, 0.914, 0.973, 0.763, 0.867, 0.624, 0.700],
        1.25: [0.999, 1.000, 0.983, 0.998, 0.904, 0.964, 0.790, 0.857],
        1.50: [1.000, 1.000, 0.998, 1.000, 0.971, 0.994, 0.903, 0.946],
        1.75: [1.000, 1.000, 1.000, 1.000, 0.994, 0.999, 0.963, 0.984],
        2.00: [1.000, 1.000, 1.000, 1.000, 0.999, 1.000, 0.989, 0.996],
    },
    ["φ = 0", "φ = 0.25", "φ = 0.5", "φ = 0.75"],
    ["n = 60", "n = 84"],
)

TABLE_6 = _table(
    "years",
    {6: [-6, -17], 7: [-5, -15], 8: [-5, -13], 9: [-4, -11], 10: [-4, -10]},
    ["φ = 0.6", "φ = 0.8"],
)

TABLE_7 = _table(
    "station",
    {
        "Tateno": [0.32, 0.003, 0.00758, 11.6, 14],
        "Hohen.": [0.05, 0.003, 0.00543, 12.1, 14],
        "Wakkan": [0.14, 0.2, 0.01042, 8.0, 10],
        "Bulawayo": [0.43, 0.2, 0.01282, 8.6, 10],
        "Abidajan": [0.65, 0.2, 0.01111, 12.0, 13],
    },
    ["φ", "ω", "δ", "years", "years, Tiao et al."],
)

TABLE_8 = _table(
    "δ₁",
    {
        0.25: [0.226, 0.252, 0.241, 0.416, 0.490, 0.466, 0.879, 0.972, 0.880],
        0.50: [0.439, 0.490, 0.445, 0.745, 0.827, 0.758, 0.997, 1.000, 0.974],
        0.75: [0.673, 0.732, 0.692, 0.937, 0.972, 0.932, 1.000, 1.000, 0.955],
    },
    ["ω₀ = 0.5", "ω₀ = 0.75", "ω₀ = 1"],
    ["gain", "step", "simulated"],
)


class Printed(NamedTuple):
    """One or more printed numbers, and the decimals that they are given to."""

    values: Any
    digits: int


PRINTED = {
    "Table 1, at φ = 0.7, n = 9, T = 4": Printed(table_1(0.7, 9, 4), 6),
    "Table 2, at θ = 0.7, n = 9, T = 4": Printed(table_2(0.7, 9, 4), 6),
    "§2.3-§3.1, normal quantiles": Printed([1.960, 1.645], 3),
    "§2.4, the rule of thumb's 2 - 3.3 = -1.3": Printed([2, 3.3, -1.3], 1),
    "§2.4, standard error": Printed(0.526681, 6),
    "§2.4, σ": Printed(1.1547, 4),
    "§2.4, slope of the AR(1) power curve": Printed(2.192, 3),
    "§2.4, approximate detection limit": Printed(1.14, 2),
    "Figure 1, approximate detection limit": Printed(1.143, 3),
    "§2.4, detection limit": Printed(1.12, 2),
    "§2.4, m with the mean estimated and known": Printed([23, 10], 0),
    "§2.4, slope of the IMA(1) power curve": Printed(1.252, 3),
    "Table 3, caption": Printed([0.667, 0.451, 0.875, 0.405], 3),
    "Table 3": Printed(TABLE_3, 3),
    "Table 4, caption": Printed([0.9087, 0.5758, 0.3125, 0.7031, 0.3172], 4),
    "Table 4, ARMA(1,1)": Printed(TABLE_4["ARMA(1,1)"], 3),
    "Table 4, IMA(1)": Printed(TABLE_4["IMA(1)"], 3),
    "§2.6, percent power at ω = 0.6": Printed(75, 0),
    "§3.1, n of the two plans": Printed([60, 84], 0),
    "§3.1, T of the two plans": Printed([36, 48], 0),
    "§3.1, slope of the power curve": Printed(2.362, 3),
    "§3.1, percent power of the two plans": Printed([76.3, 86.7], 1),
    "Table 5": Printed(TABLE_5, 3),
    "Table 6": Printed(TABLE_6, 0),
    "§3.2, largest percent difference": Printed(17, 0),
    "Table 7, from Tiao et al.": Printed(TABLE_7[["φ", "ω", "δ", "years, Tiao et al."]], 5),
    "Table 7, years": Printed(TABLE_7["years"], 1),
    "Table 8, gain and step": Printed(TABLE_8.drop(columns="simulated", level=1), 3),
    "Table 8, simulated": Printed(TABLE_8.xs("simulated", axis=1, level=1), 3),
    "Appendix B, gain test at φ = 0.9": Printed(0.199, 3),
    "Appendix B, step test at φ = 0.9": Printed(0.972, 3),
    "Appendix B, simulated at φ = 0.9": Printed(0.283, 3),
}
"""Every result in the tables, the captions and the text. Settings, such as n = 50, are not."""
