"""Compare an answer with the right one, and with the usual wrong ones."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from textwrap import wrap
from typing import Any

import numpy as np
from numpy.typing import ArrayLike


class NotYet(AssertionError):
    """An answer failed its check. The message holds a hint, and never the answer."""

    def _render_traceback_(self) -> list[str]:
        """Make Jupyter show the hint alone, without a stack of frames above it."""
        return wrap(str(self), 88)


@dataclass(frozen=True)
class Question:
    """How to get an answer, what to tell a student who misses it, and how near is near enough.

    ``mistakes`` maps each hint to the computation that earns it, and ``advice`` is for any other
    miss. An answer that is simulated, or read from rounded numbers, has an absolute ``margin``.
    """

    solve: Callable[[], ArrayLike]
    advice: str
    mistakes: Mapping[str, Callable[[], ArrayLike]] = field(default_factory=dict)
    margin: float | None = None

    def accepts(self, value: ArrayLike, target: ArrayLike) -> bool:
        """Return whether a value is the target, to within the margin or to four figures."""
        rtol, atol = (1e-4, 1e-9) if self.margin is None else (0, self.margin)
        value, target = np.squeeze(value), np.squeeze(target)
        return value.shape == target.shape and np.allclose(value, target, rtol, atol)

    def hint(self, value: Any) -> str | None:
        """Return what to tell the student, or None if the value is right."""
        try:
            given = np.squeeze(np.asarray(value))
        except ValueError:
            return "Its parts differ in length. Give numbers, in one list or array."
        if given.dtype.kind not in "iuf":
            return (
                f"It must be numeric, and it is a {type(value).__name__}. From a result, take "
                "the attribute that you need, such as .power or .n."
            )
        if not np.isfinite(given).all():
            return "It holds a NaN or an infinity. Look for a division by zero or a negative root."
        answer = np.asarray(self.solve())
        if self.accepts(given, answer):
            return None
        if hints := [hint for hint, slip in self.mistakes.items() if self.accepts(given, slip())]:
            return " Or else: ".join(hints)
        if given.shape != answer.shape:
            return f"It should be {_form(answer.shape)}, not {_form(given.shape)}. {self.advice}"
        if self.accepts(given / 100, answer) and np.abs(answer).max() <= 1:
            return "Give a proportion, not a percentage."
        if self.margin is None and np.allclose(given, answer, rtol=0.005, atol=0):
            return f"It is close. If you rounded on the way, keep every digit. {self.advice}"
        return self.advice


def _form(shape: tuple[int, ...]) -> str:
    return f"{' by '.join(map(str, shape))} numbers" if shape else "one number"
