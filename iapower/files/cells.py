"""Rows of cells, and what kind of thing a cell holds."""

import re
import unicodedata
from functools import lru_cache
from typing import Literal, NamedTuple

from .spelling import CLOCK, ISO, month_number, quarter_number, split_date

Kind = Literal["empty", "missing", "number", "date", "season", "clock", "text"]
DATA = ("number", "date", "season", "clock")
BLANK = ("empty", "missing")

_FLAG = r"[*#†‡]+|[eprEPR]|\([a-zA-Z]\)|\[[a-zA-Z]\]"
NUMBER = re.compile(
    r"(?P<sign>[-+]?)(?P<before>[$€£¥₹]?) ?(?P<late_sign>-?)"
    r"(?P<digits>\d{1,3}(?:[ ']\d{3})+(?:[.,]\d+)?|\d+(?:[.,]\d+)*\.?|[.,]\d+)"
    r"(?P<exponent>[eE][-+]?\d+)?(?: ?(?P<after>[%$€£¥₹]))?"
    rf"(?: ?(?P<flag>{_FLAG}))?",
    re.ASCII,
)
# Most cells of a long file are like this, so it is tried first.
_PLAIN_NUMBER = re.compile(r"-?[0-9]+(?:[.,][0-9]+)?")
# A spreadsheet's errors in any language: #DIV/0!, #¿NOMBRE?, #N/A, #NV.
_ERROR = r"#(?:[A-ZÀ-Ý/0¡¿]+[!?]|[A-Z]/[A-Z]\b|NV\b)"
_MISSING = re.compile(
    r'[-.*?:_]+|""|#?n[./]?[adv]\.?|<na>|nan|null|none|missing|no data|not available|k\.a\.'
    f"|{_ERROR}",
    re.IGNORECASE,
)
# Neither an error nor the ##### of a narrow column opens a comment.
COMMENT = re.compile(rf"\s*(?:(?!{_ERROR}|#{{3,}}[,;\t])#|//)")
_PLAIN = str.maketrans("−–—‐‑’", "-----'", "\ufeff\u200b\u200e\u200f\u00ad")


class Row(NamedTuple):
    """One line of a file, or one row of a sheet."""

    line: int
    cells: list[str]
    text: str
    comment: bool = False

    def cell(self, column: int) -> str:
        return self.cells[column] if column < len(self.cells) else ""

    def quoted(self) -> str:
        text = " ".join(self.text.split())
        return repr(text if len(text) <= 60 else text[:57] + "...")


class Stored(str):
    """A number that a workbook stores as such, so that its point is surely a decimal point."""


def tidy(cell: str) -> str:
    """Remove the differences that a reader of the cell would not see."""
    if not cell.isascii():
        # Normalising would turn a footnote's raised digit into a digit of the number.
        cell = re.sub(r"^([-−\d.,/ ]*\d)[¹²³⁰⁴-⁹]+\s*$", r"\1*", cell)
        cell = unicodedata.normalize("NFKC", cell).translate(_PLAIN)
    cell = " ".join(cell.split())
    return cell.strip("'") if cell.startswith("'") else cell


@lru_cache(maxsize=4096)
def kind(cell: str) -> Kind:
    """Classify a cell. A season is a month or a quarter without its year."""
    if not cell:
        return "empty"
    if _PLAIN_NUMBER.fullmatch(cell):
        return "number"
    if ISO.fullmatch(cell):
        return "date"
    if _MISSING.fullmatch(cell):
        return "missing"
    if NUMBER.fullmatch(cell) and not re.fullmatch(r"\d+\.\d\d?\.\d+\D*", cell):
        return "number"
    if month_number(cell) or quarter_number(cell):
        return "season"
    if CLOCK.fullmatch(cell):
        return "clock"
    return "date" if split_date(cell) else "text"


def whole(cell: str) -> int | None:
    """Return the whole number in a cell, which may be flagged or written as 12.0."""
    match = re.fullmatch(rf"([-+]?[0-9]{{1,15}})(?:[.,]00?|\.0000+)?(?: ?(?:{_FLAG}))?", cell)
    if match:
        return int(match[1])
    # numpy.savetxt writes even years and counters with an exponent.
    if re.fullmatch(r"\d\.\d+[eE]\+0\d", cell) and float(cell).is_integer():
        return int(float(cell))
    return None
