"""What every assignment has: parameters that an ID picks, and questions that can be checked."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import Any, ClassVar, Generic, NoReturn, TypeVar

from . import identity
from .checking import NotYet, Question

Value = TypeVar("Value")


class Parameter(Generic[Value]):
    """An attribute whose value the student's ID picks.

    Its name, and its choices and their order, are fixed once released. One with no ``meaning``
    is not shown to the student.
    """

    def __init__(self, choices: Sequence[Value], meaning: str = "") -> None:
        self.choices, self.meaning = choices, meaning

    def __set_name__(self, owner: type, name: str) -> None:
        self.name = name

    def __get__(self, my: "Assignment", owner: type | None = None) -> Value:
        return self.choices[identity.draw(my.student, my.name, self.name, len(self.choices))]

    def __set__(self, my: "Assignment", value: Any) -> NoReturn:
        raise AttributeError(f"my.{self.name} is set by your ID. Use a variable of your own.")


def hundredths(first: int, last: int, step: int) -> list[float]:
    """Return evenly spaced choices, both ends included, free of accumulated rounding error."""
    return [k / 100 for k in range(first, last + 1, step)]


class Assignment(ABC):
    """One student's version of an assignment. It shows itself as a list of its parameters."""

    name: ClassVar[str]

    def __init__(self, student_id: str | int) -> None:
        self.student = identity.normalise(student_id)

    def check(self, item: str, value: Any) -> None:
        """Say that the value is right, or raise `NotYet` with a hint."""
        questions = self._questions()
        if item not in questions:
            raise ValueError(f"{self.name} has no item {item!r}. It has {', '.join(questions)}.")
        if hint := questions[item].hint(value):
            raise NotYet(f"{item} is not right yet. {hint}")
        print(f"{item} is right{'' if self.student else ' for the practice numbers'}.")

    @abstractmethod
    def _questions(self) -> dict[str, Question]: ...

    @classmethod
    def _parameters(cls) -> list[Parameter[Any]]:
        return [value for value in vars(cls).values() if isinstance(value, Parameter)]

    def __repr__(self) -> str:
        title = f"Numbers for {self.student}"
        if not self.student:
            title = "Practice numbers. For work that you will hand in, type your ID above."
        shown = [p for p in self._parameters() if p.meaning]
        rows = {f"my.{p.name} = {getattr(self, p.name)}": p.meaning for p in shown}
        width = max(map(len, rows))
        return "\n".join([title, *(f"  {left:<{width}}  {right}" for left, right in rows.items())])
