"""The numbers in a column: decimal marks, flags and codes for missing values."""

import math
import re
from collections.abc import Iterable, Sequence

from .cells import BLANK, NUMBER, Stored, kind
from .errors import AmbiguousFile

_DIGITS = {
    mark: re.compile(
        rf"(?:\d*|[1-9]\d{{,2}}(?:[{group} ']\d{{3}})+|[1-9]\d?(?:,\d\d)+,\d{{3}})(?:[{mark}]\d*)?"
    )
    for mark, group in (".,", ",.")
}
_SURE_CODE = re.compile(r"-9{3,}(\.9+)?|-99\.9+|-9\.99+|9{4,}(\.9+)?|999\.9+|-8{3,}|-7{3,}|-32768")
_POSSIBLE_CODE = re.compile(r"-1|-9+(\.9+)?|-0\.99+|99+(\.9+)?|-88|-77")


def decimal_mark(
    cells: Sequence[str],
    lines: Sequence[int],
    others: Iterable[str],
    separator: str | None,
    notes: list[str],
) -> str:
    """Infer the decimal mark from these cells or, failing that, from the others in the table."""
    readings = [_marks(cell) for cell in cells]
    sure = [marks for marks in readings if len(marks) == 1]
    if sure:
        return max(".,", key=sure.count)
    unsure = [at for at, marks in enumerate(readings) if marks]
    if not unsure:
        return "."
    cell = cells[unsure[0]]
    elsewhere = {marks for marks in map(_marks, others) if len(marks) == 1}
    if "." in cell and separator == ",":
        if elsewhere != {","}:
            return "."
    elif len(elsewhere) == 1:
        return elsewhere.pop()
    # Programs that print three decimals print them always, and do not group thousands.
    always = len(unsure) == sum(kind(other) == "number" for other in cells)
    if "." in cell and separator in (" ", "") and always:
        notes.append(f"Read the point in {cell} as a decimal point; if not, pass decimal=','.")
        return "."
    raise AmbiguousFile(
        f"Line {lines[unsure[0]]} holds {cell!r}, where the mark may be decimal or may separate "
        "thousands. Pass decimal='.' or decimal=','.",
        "decimal",
        [(f"{cell} is {_number(cell, mark):g}", mark) for mark in ".,"],
    )


def _marks(cell: str) -> str:
    """Return the decimal marks under which the cell is a number, or none if it has no mark."""
    match = NUMBER.fullmatch(cell)
    if isinstance(cell, Stored) or not match or not re.search(r"[.,]", match["digits"]):
        return ""
    return "".join(mark for mark in ".," if _DIGITS[mark].fullmatch(match["digits"]))


def _number(cell: str, decimal: str) -> float | None:
    decimal = "." if isinstance(cell, Stored) else decimal
    match = NUMBER.fullmatch(cell)
    if not match or not _DIGITS[decimal].fullmatch(match["digits"]):
        return None
    digits = re.sub(rf"[^\d{decimal}]", "", match["digits"]).replace(",", ".")
    value = float(digits + (match["exponent"] or ""))
    if not math.isfinite(value):
        return None
    return -value if "-" in (match["sign"], match["late_sign"]) else value


def read_values(
    cells: Sequence[str],
    lines: Sequence[int],
    decimal: str,
    missing: Sequence[str | float] | None,
    only_column: bool,
    notes: list[str],
) -> list[float]:
    """Convert cells to numbers, with NaN for those that mark a missing value."""
    codes = {_number(m, decimal) if isinstance(m, str) else m for m in missing or ()} - {None}
    values, unknown = [], dict[str, int]()
    for cell, line in zip(cells, lines, strict=True):
        value = _number(cell, decimal)
        if value is None and kind(cell) not in BLANK and cell not in (missing or ()):
            unknown.setdefault(cell, line)
        values.append(math.nan if value is None or value in codes else value)
    suspects = _likely_codes(values)
    if unknown:
        raise _unreadable(unknown, decimal, missing, suspects)
    if only_column and missing is None and "" in cells:
        also = f", and so is {suspects}" if suspects else ""
        raise AmbiguousFile(
            f"Line {lines[cells.index('')]} is empty. Pass missing={['', *suspects]} if that is a "
            f"missing value{also}, or missing=[] to skip it.",
            "missing",
            [(f"an empty line is missing{also}", ["", *suspects]), ("skip empty lines", [])],
        )
    if suspects:
        at = next(at for at, value in enumerate(values) if value in suspects)
        listed = ", ".join(f"{code:.10g}" for code in suspects)
        if missing is None:
            raise AmbiguousFile(
                f"Line {lines[at]} holds {cells[at]}, which looks like a code for a missing value. "
                f"Pass missing=[{listed}] if it is, or missing=[] if it is a real value.",
                "missing",
                [(f"{listed} means missing", suspects), (f"{listed} is a real value", [])],
            )
        notes.append(f"Kept {listed} as a real value (first on line {lines[at]}).")
    _note_marks(cells, lines, values, notes)
    return values


def _unreadable(
    unknown: dict[str, int],
    decimal: str,
    missing: Sequence[str | float] | None,
    suspects: list[float],
) -> ValueError:
    for cell, line in unknown.items():
        if _marks(cell):
            return ValueError(
                f"Line {line} holds {cell!r}, which is not a number with decimal={decimal!r}. "
                "Use one decimal mark throughout, or pass the other as decimal=."
            )
        if cell.startswith("="):
            return ValueError(
                f"Line {line} holds the formula {cell!r} without its result. "
                "Open the file in a spreadsheet and save it again."
            )
    cell, line = next(iter(unknown.items()))
    marks = [*(missing or ()), *unknown]
    shown = ", ".join(map(repr, list(unknown)[:5])) + ", ..." * (len(unknown) > 5)
    choices = [(f"{shown} means missing", marks)]
    if suspects:
        choices.append((f"{shown} and {suspects} mean missing", [*marks, *suspects]))
    return AmbiguousFile(
        f"Line {line} holds {cell!r}, which is not a number. Correct it or, if it marks a missing "
        f"value, pass missing=[{shown}].",
        "missing",
        choices,
    )


def _likely_codes(values: list[float]) -> list[float]:
    """Find customary codes, such as -999, that lie outside the range of the other values."""
    spelled = {value: f"{value:.10g}" for value in values if not math.isnan(value)}
    sure = {value for value, text in spelled.items() if _SURE_CODE.fullmatch(text)}
    possible = {value for value, text in spelled.items() if _POSSIBLE_CODE.fullmatch(text)}
    possible |= {value for value in spelled if abs(value) >= 1e20}
    rest = spelled.keys() - sure - possible
    if not rest:
        return sorted(sure)
    low, high = min(rest), max(rest)
    codes = {value for value in sure if not low < value < high}
    for value in possible:
        far = len(rest) > 1 and max(low - value, value - high) > high - low
        if far or value < 0 <= low:
            codes.add(value)
    return sorted(codes)


def _note_marks(
    cells: Sequence[str], lines: Sequence[int], values: list[float], notes: list[str]
) -> None:
    gaps, flags, units = dict[str, int](), dict[str, int](), dict[str, int]()
    for cell, line, value in zip(cells, lines, values, strict=True):
        if math.isnan(value):
            gaps.setdefault(cell, line)
        elif match := NUMBER.fullmatch(cell):
            if match["flag"]:
                flags.setdefault(match["flag"], line)
            if value:
                units.setdefault(match["before"] or match["after"] or "", line)
    if len(units) > 1 and ("%" in units or len(units.keys() - {""}) > 1):
        where = " and ".join(f"{unit or 'none'} on line {line}" for unit, line in units.items())
        raise ValueError(f"The values have different units: {where}. Use one throughout.")
    for cell, line in gaps.items():
        notes.append(f"Read {repr(cell) if cell else 'blanks'} as missing (first on line {line}).")
    for flag, line in flags.items():
        notes.append(f"Kept the values flagged {flag!r} (first on line {line}).")
    notes.extend(f"Dropped the sign {unit} from the values." for unit in units if unit)
