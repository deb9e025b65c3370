"""The shapes an intervention can take, eqs. (3) to (5), and dynamic responses to them."""

from abc import ABC, abstractmethod
from copy import copy
from dataclasses import dataclass, fields
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from . import checks, limits
from . import polynomials as poly
from .checks import Array


@dataclass(frozen=True, repr=False)
class Intervention(ABC):
    """What all shapes share: a time ``T``, counted from 1, and a ``delay`` before it acts."""

    T: int
    delay: int = 0

    def __post_init__(self) -> None:
        checks.settle(
            self,
            T=checks.whole("T (counted from 1)", self.T, 1, limits.MAX_N),
            delay=checks.whole("delay", self.delay, 0, limits.MAX_N),
        )

    @property
    def start(self) -> int:
        """The first affected observation, T + delay."""
        return self.T + self.delay

    def series(self, n: int) -> Array:
        """Return the intervention series for t = 1 to n."""
        n = checks.whole("n", n, 1, limits.MAX_N)
        values = np.zeros(n)
        values[self.start - 1 :] = self._shape(np.arange(max(0, n - self.start + 1)))
        return values

    @abstractmethod
    def _shape(self, elapsed: Array) -> Array: ...

    @property
    def _settled(self) -> int:
        """A time from which the series is a straight line."""
        return self.start + 1

    def _moved(self, by: int) -> Self:
        moved = copy(self)
        checks.settle(moved, T=self.T + by)
        return moved

    def __repr__(self) -> str:
        named = [(field.name, getattr(self, field.name)) for field in fields(self)[1:]]
        extras = "".join(f", {name}={value}" for name, value in named if value)
        return f"{type(self).__name__}({self.T}{extras})"


@dataclass(frozen=True, repr=False)
class Step(Intervention):
    """A change of level from time T, eq. (3). With ``duration``, it ends after that many.

    >>> Step(3).series(5).tolist()
    [0.0, 0.0, 1.0, 1.0, 1.0]
    >>> Step(2, delay=1, duration=2).series(5).tolist()
    [0.0, 0.0, 1.0, 1.0, 0.0]
    """

    duration: int | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.duration is not None:
            checks.settle(self, duration=checks.whole("duration", self.duration, 1, limits.MAX_N))

    def _shape(self, elapsed: Array) -> Array:
        return elapsed < (self.duration or np.inf)

    @property
    def _settled(self) -> int:
        return self.start + (self.duration or 0)


@dataclass(frozen=True, repr=False)
class Pulse(Intervention):
    """A change at time T alone, eq. (4).

    >>> Pulse(3).series(5).tolist()
    [0.0, 0.0, 1.0, 0.0, 0.0]
    """

    def _shape(self, elapsed: Array) -> Array:
        return np.asarray(elapsed == 0)


@dataclass(frozen=True, repr=False)
class Ramp(Intervention):
    """A change of slope from time T, eq. (5). Its effect is the change per observation.

    >>> Ramp(3).series(5).tolist()
    [0.0, 0.0, 1.0, 2.0, 3.0]
    """

    def _shape(self, elapsed: Array) -> Array:
        return elapsed + 1


@dataclass(frozen=True, init=False, repr=False)
class Shape(Intervention):
    """A shape of your own: ``values`` from time T on. The last value holds for good.

    >>> Shape(2, [0.25, 0.5, 1]).series(6).tolist()
    [0.0, 0.25, 0.5, 1.0, 1.0, 1.0]
    """

    values: tuple[float, ...] = ()

    def __init__(self, T: int, values: ArrayLike, delay: int = 0) -> None:
        super().__init__(T, delay)
        checks.settle(self, values=checks.coefficients("values", values, limits.MAX_N))
        if not any(self.values):
            raise ValueError("values must hold at least one number that is not zero.")

    def _shape(self, elapsed: Array) -> Array:
        return np.take(self.values, elapsed, mode="clip")

    @property
    def _settled(self) -> int:
        return self.start + len(self.values)

    def __repr__(self) -> str:
        shown = [f"{value:g}" for value in self.values[:6]] + ["..."] * (len(self.values) > 6)
        delay = f", delay={self.delay}" if self.delay else ""
        return f"Shape({self.T}, [{', '.join(shown)}]{delay})"


def interventions(name: str, value: Any) -> tuple[Intervention, ...]:
    """Return one intervention, or a sequence of them, as a tuple."""
    items = tuple(value) if isinstance(value, list | tuple) else (value,)
    checks.whole(f"the number of {name}", len(items), 0, limits.MAX_TERMS)
    for item in items:
        checks.instance(name, item, Intervention, "Step(25), Pulse(25) or Ramp(25)")
    return items


@dataclass(frozen=True, init=False, repr=False)
class Response:
    r"""A dynamic response to an intervention (Appendix B).

    .. math:: \frac{\omega_0 + \omega_1 B + \dots}{1 - \delta_1 B - \dots}

    >>> response = Response(numerator=[0.5], denominator=[0.75])
    >>> response, response.gain
    ((0.5) / (1 - 0.75B), 2.0)
    >>> response.apply(Step(2).series(4)).tolist()
    [0.0, 0.5, 0.875, 1.15625]
    """

    numerator: tuple[float, ...]
    denominator: tuple[float, ...]

    def __init__(self, numerator: ArrayLike, denominator: ArrayLike = ()) -> None:
        checks.settle(
            self,
            numerator=checks.coefficients("numerator", numerator, limits.MAX_ORDER),
            denominator=checks.coefficients("denominator", denominator, limits.MAX_ORDER),
        )
        if not self.numerator:
            raise ValueError("numerator is empty: give at least omega_0.")
        if not poly.is_stable(self.denominator):
            raise ValueError(
                f"denominator={self.denominator} is not stable: {poly.render(self.denominator)} "
                "has a root on or inside the unit circle. Leave out the leading 1, and keep a "
                "single coefficient between -1 and 1."
            )

    @property
    def gain(self) -> float:
        """The long-run change that a unit step brings about."""
        return sum(self.numerator) / (1 - sum(self.denominator))

    def apply(self, series: ArrayLike) -> Array:
        """Return the response to an intervention series."""
        values = checks.finite("series", series).reshape(1, 1, -1)
        return self._lagged(poly.multiply(values, np.array([self.numerator]))[0, 0])

    def _lagged(self, series: Array) -> Array:
        return np.asarray(
            poly.divide(series[None, None], poly.lag_polynomial(self.denominator))[0, 0]
        )

    def _derivatives(self, series: Array) -> dict[str, Array]:
        """Differentiate the response by each coefficient. Those in δ have δ(B)² below the line."""
        u, v = self._lagged(series), self._lagged(self.apply(series))
        lags = [(f"omega_{j}", u, j) for j in range(len(self.numerator))]
        lags += [(f"delta_{j}", v, j) for j in range(1, len(self.denominator) + 1)]
        return {name: np.r_[np.zeros(j), column][: len(series)] for name, column, j in lags}

    @property
    def _gain_gradient(self) -> Array:
        slopes = [1.0] * len(self.numerator) + [self.gain] * len(self.denominator)
        return np.asarray(np.array(slopes) / (1 - sum(self.denominator)))

    def __repr__(self) -> str:
        top = " + ".join(
            f"{value:.4g}{poly.backshift(j)}" for j, value in enumerate(self.numerator)
        )
        return f"({top.replace('+ -', '- ')}) / {poly.render(self.denominator) or 1}"
