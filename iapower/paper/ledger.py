"""Compare computed numbers with the printed ones, and keep count."""

from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ..model import checks
from ..model.checks import Array
from .printed import PRINTED

VERDICTS = (
    "reproduced",
    "by another recipe",
    "within Monte Carlo error",
    "not reproduced",
    "taken as given",
)

_PAPER_REPS = 1000


class Ledger:
    """A verdict on each number in `PRINTED`.

    >>> ledger = Ledger()
    >>> ledger.check("§2.4, m with the mean estimated and known", [23, 13], recipe=[23, 10])
    >>> ledger.numbers()["verdict"].tolist()
    ['reproduced', 'by another recipe']
    """

    def __init__(self) -> None:
        self._items: dict[str, pd.DataFrame] = {}

    def check(
        self, item: str, computed: ArrayLike, recipe: ArrayLike | None = None, reps: int = 0
    ) -> None:
        """Compare an item with its values as the paper defines them, then with another recipe's.

        A number agrees if it rounds to the print. If ours come from ``reps`` simulated series, it
        agrees within three standard errors of the difference from the paper's 1,000 series.
        """
        printed = self._printed(item)
        values = [np.ravel(checks.floats(item, v)) for v in (computed, recipe) if v is not None]
        if any(v.shape != printed.shape for v in values):
            raise ValueError(f"{item!r} has {len(printed)} numbers: give one value for each.")
        values += [np.full(len(printed), np.nan)] * (recipe is None)
        agree = []
        for ours in values:
            error = np.sqrt(ours * (1 - ours) * (1 / reps + 1 / _PAPER_REPS)) if reps else 0
            rounding = 0.5 * 10.0 ** -PRINTED[item].digits * (1 + 1e-9)
            agree.append(abs(ours - printed) <= np.maximum(3 * error, rounding))
        verdicts = np.select(agree, [VERDICTS[2 if reps else 0], VERDICTS[1]], VERDICTS[3])
        self._record(item, *values, verdicts)

    def given(self, item: str) -> None:
        """Record an item that comes from data or a source outside the paper."""
        self._record(item, np.nan, np.nan, VERDICTS[4])

    def missing(self) -> list[str]:
        """Return the items that have no verdict yet."""
        return [item for item in PRINTED if item not in self._items]

    def numbers(self) -> pd.DataFrame:
        """Return one row for each number, in the paper's order; a table is read row by row."""
        return pd.concat([self._items[item] for item in PRINTED if item in self._items])

    def counts(self) -> pd.DataFrame:
        """Return how many of each item's numbers have each verdict."""
        verdicts = self.numbers()["verdict"]
        table = pd.DataFrame({verdict: verdicts == verdict for verdict in VERDICTS})
        return table.groupby("item", sort=False).sum()

    def _printed(self, item: str) -> Array:
        return np.ravel(PRINTED[checks.choice("item", item, PRINTED)].values).astype(float)

    def _record(self, item: str, *columns: Any) -> None:
        printed = self._printed(item)
        names = ("printed", "as defined", "by the recipe", "verdict")
        data = dict(zip(names, (printed, *columns), strict=True))
        self._items[item] = pd.DataFrame(data, pd.Index([item] * len(printed), name="item"))
