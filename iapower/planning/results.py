"""Results that state their inputs and what they count, and the errors of a search that fails."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from html import escape
from typing import TYPE_CHECKING, Any

import numpy as np

if TYPE_CHECKING:
    from .design import Design

Rows = list[tuple[str, str]]


class UnreachablePower(ValueError):
    """No sample size gives the power asked for. ``max_power`` is the most there is to be had."""

    def __init__(self, message: str, max_power: float) -> None:
        super().__init__(message)
        self.max_power = max_power

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (str(self), self.max_power)


class UnreachableWidth(ValueError):
    """No sample size makes the interval so narrow. ``min_width`` is the narrowest it gets."""

    def __init__(self, message: str, min_width: float) -> None:
        super().__init__(message)
        self.min_width = min_width

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (str(self), self.min_width)


class Result(ABC):
    """Shows itself as a title and labelled rows, in text and in HTML."""

    @abstractmethod
    def _summary(self) -> tuple[str, Rows]: ...

    def __repr__(self) -> str:
        title, rows = self._summary()
        width = max(len(label) for label, _ in rows)
        return "\n".join([title, *(f"  {label:<{width}}  {text}" for label, text in rows)])

    def _repr_html_(self) -> str:
        title, rows = self._summary()
        cell = 'style="text-align:left"'
        body = "".join(
            f'<tr><th scope="row" {cell}>{escape(label)}</th><td {cell}>{escape(text)}</td></tr>'
            for label, text in rows
        )
        return (
            '<table class="ia-result tex2jax_ignore mathjax_ignore">'
            f"<caption>{escape(title)}</caption>{body}</table>"
        )


def show(value: Any, form: str = ".4g") -> str:
    """Format a number or an array."""
    array = np.asarray(value, dtype=float)
    return np.array2string(
        array, separator=", ", threshold=24, formatter={"float_kind": lambda x: format(x, form)}
    )


def count(value: Any) -> str:
    """Format a number of observations."""
    return show(value, ".0f")


def effect_row(design: "Design", omega: Any) -> tuple[str, str]:
    """State an effect in both of its units."""
    delta = np.divide(omega, design.noise.sigma)
    return "effect", f"omega = {show(omega)}, delta = {show(delta)}"


def level_row(alpha: float, alternative: str, test: str = "") -> tuple[str, str]:
    """State the test and both its hypotheses."""
    sign = {"two-sided": "≠", "greater": ">", "less": "<"}[alternative]
    name = f"{test!r}: " if test else ""
    return "test", f"{name}omega = 0 against omega {sign} 0, at alpha = {alpha:g}"


@dataclass(frozen=True, repr=False)
class Study(Result):
    """The lengths of a study: ``n`` observations in all, ``before`` T and ``m`` from T on."""

    design: "Design"
    n: Any

    @property
    def T(self) -> int:
        """The time of the intervention."""
        return min(term.T for term in self.design._tested)

    @property
    def before(self) -> int:
        """Observations before the intervention: T - 1."""
        return self.T - 1

    @property
    def m(self) -> Any:
        """Observations from T on: n - T + 1."""
        return self.n - self.before

    def _lengths(self) -> tuple[str, str]:
        return "n", f"{count(self.n)} in all: {self.before} before, m = {count(self.m)} from T on"


@dataclass(frozen=True, repr=False)
class SampleSize(Study):
    """The shortest study that has the ``target`` power, and the ``power`` it really has."""

    power: Any
    target: float
    omega: Any
    alpha: float
    alternative: str

    def _summary(self) -> tuple[str, Rows]:
        return "Sample size", [
            self._lengths(),
            ("power", f"{show(self.power, '.3f')} (target {self.target:g})"),
            effect_row(self.design, self.omega),
            level_row(self.alpha, self.alternative),
            *self.design._rows(),
        ]


@dataclass(frozen=True, repr=False)
class DetectableEffect(Study):
    """The smallest effect, ``omega`` or ``delta``, that a study detects with this ``power``."""

    omega: Any
    power: float
    alpha: float
    alternative: str

    @property
    def delta(self) -> Any:
        """The effect in standard deviations of the noise."""
        return self.omega / self.design.noise.sigma

    def _summary(self) -> tuple[str, Rows]:
        return "Detectable effect", [
            effect_row(self.design, self.omega),
            ("power", f"{self.power:g}"),
            self._lengths(),
            level_row(self.alpha, self.alternative),
            *self.design._rows(),
        ]


@dataclass(frozen=True, repr=False)
class IntervalSize(Study):
    """The shortest study whose confidence interval is no wider than ``target``."""

    width: float
    target: float
    level: float

    def _summary(self) -> tuple[str, Rows]:
        width = f"{self.width:.4g} from end to end (target {self.target:g})"
        rows = [self._lengths(), (f"{100 * self.level:g}% interval", width)]
        return "Sample size for an interval", rows + self.design._rows()


@dataclass(frozen=True, repr=False)
class Split(Study):
    """The division of n observations that gives the smallest ``standard_error``."""

    standard_error: float

    def _summary(self) -> tuple[str, Rows]:
        rows = [self._lengths(), ("standard error", f"{self.standard_error:.4g}")]
        return "Best split", rows + self.design._rows()
