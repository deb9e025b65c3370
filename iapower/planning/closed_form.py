"""Tables 1 and 2: Pierce's information for AR(1) and IMA(1) noise, as formulas."""

from decimal import Context, Decimal, localcontext

import numpy as np

from ..model import checks, limits
from ..model.checks import Array
from ..model.interventions import Intervention, Pulse, Ramp, Step
from ..model.noise import Noise
from ..model.regressors import require_started


def closed_form_information(noise: Noise, intervention: Intervention, n: int) -> Array:
    """Return the information on (ξ, ω) by Table 1, for AR(1) noise, or Table 2, for IMA(1).

    The formulas are eq. (8) summed by hand. Three entries differ from the printed tables; the
    chapter on §2.2 shows which.

    >>> closed_form_information(Noise(phi=0.5), Step(25), 50).tolist()
    [[12.5, 6.75], [6.75, 7.25]]
    """
    checks.instance("noise", noise, Noise, "Noise(phi=0.5)")
    checks.instance("intervention", intervention, Intervention, "Step(25)")
    n = checks.whole("n", n, 1, limits.MAX_N)
    require_started((intervention,), n)
    if not isinstance(intervention, Step | Pulse | Ramp) or getattr(intervention, "duration", None):
        raise ValueError(
            f"The tables cover a lasting step, a pulse and a ramp, not {intervention}."
        )
    kind, m = type(intervention), n - intervention.start + 1
    orders = None if noise.f or noise.seasonal else (len(noise.phi), noise.d, len(noise.theta))
    if orders in ((1, 0, 0), (0, 0, 0)):
        first, cross, second = _table_1(sum(noise.phi), kind, n, m)
    elif orders in ((0, 1, 1), (0, 1, 0)):
        if intervention.start == 1:
            raise ValueError("Table 2 needs T of 2 or more: differencing drops observation 1.")
        # The ramp's terms cancel to the order of (1 - θ)³, so they are given spare digits.
        with localcontext(Context(prec=80)):
            first, cross, second = _table_2(Decimal(sum(noise.theta)), kind, n, m)
    else:
        raise ValueError(
            f"The tables cover AR(1) and IMA(1) noise, not {noise}. Use Design(...).information(n)."
        )
    return np.asarray(np.array([[first, cross], [cross, second]]) / noise.sigma_a**2)


def _table_1(phi: float, kind: type, n: int, m: int) -> tuple[float, float, float]:
    k = 1 - phi
    if kind is Step:
        cross, second = (m - 1) * k**2 + k, (m - 1) * k**2 + 1
    elif kind is Pulse:
        cross, second = (k**2, 1 + phi**2) if m > 1 else (k, 1)
    else:
        cross = k * m * (1 + k * (m - 1) / 2)
        second = m * (1 + k * (m - 1) + k**2 * (m - 1) * (2 * m - 1) / 6)
    return n * k**2, cross, second


def _table_2(theta: Decimal, kind: type, n: int, m: int) -> tuple[float, float, float]:
    k, last = 1 - theta, theta ** (m - 1) if m > 1 else 1
    powers, squares = (1 - theta**m) / k, (1 - theta ** (2 * m)) / (1 - theta**2)
    if kind is Step:
        cross, second = powers / k, squares
    elif kind is Pulse:
        cross, second = last / k, (2 - k * last**2) / (1 + theta)
    else:
        cross = (m - theta * powers) / k**2
        second = (m - 2 * theta * powers + theta**2 * squares) / k**2
    return float((n - 1) / k**2), float(cross), float(second)
