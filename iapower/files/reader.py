"""Read one series from a file as its owner saved it."""

import math
from collections.abc import Iterable, Sequence
from numbers import Integral, Real
from typing import Any, Literal

import pandas as pd

from . import columns
from .cells import Row, kind, tidy
from .delimited import text_rows
from .errors import AmbiguousFile
from .header import ends_week
from .regular import MAX_PERIODS, REPEATED, regular_series
from .source import Source, decode, load
from .table import Column, Table, find_table
from .timing import find_time, read_times
from .values import decimal_mark, read_values
from .workbook import workbook_rows

__all__ = ["AmbiguousFile", "read_series"]


def read_series(
    source: Source,
    column: str | int | None = None,
    *,
    time: str | int | Sequence[str | int] | Literal[False] | None = None,
    missing: str | float | Iterable[str | float] | None = None,
    repeated: Literal["first", "last", "mean", "sum"] | None = None,
    dayfirst: bool | None = None,
    decimal: Literal[".", ","] | None = None,
    encoding: str | None = None,
    sheet: str | int | None = None,
) -> "pd.Series[float]":
    r"""Read a series from a CSV, TSV, text or xlsx file.

    Titles, comments, totals and footers are skipped. The other arguments are needed only where
    the file is ambiguous, and the error then says which one to pass.

    Parameters
    ----------
    source : path, bytes, open file, or the value of an ipywidgets ``FileUpload``
        The file. A URL is never fetched.
    column : str or int, optional
        The column of values, by name or by position counted from 1. Left out, a table with one
        row a year and one column a month or quarter gives all of those in order.
    time : str, int, sequence of these, or False, optional
        The column of times, or several from the longest unit to the shortest, as in
        ``("year", "month")``. False takes the rows in order as consecutive periods.
    missing : str, float or sequence of these, optional
        Marks of a missing value, besides blanks and the usual ones such as NA and ``---``.
        Pass ``[]`` if a likely code such as -999 is a real value, or if empty lines in a
        file of one column are not periods.
    repeated : {"first", "last", "mean", "sum"}, optional
        What to take of the values that share a time.
    dayfirst : bool, optional
        Whether 01/02/2020 is in February.
    decimal : {".", ","}, optional
        The decimal mark.
    encoding : str, optional
        The encoding of a text file.
    sheet : str or int, optional
        The sheet of a workbook, by name or by position counted from 1.

    Returns
    -------
    pandas.Series
        Floats, oldest first, with NaN for gaps. Dates and years give a ``PeriodIndex``; a
        counter, or no time at all, gives integers. ``attrs["notes"]`` lists what was skipped
        or decided.

    Raises
    ------
    AmbiguousFile
        A ``ValueError`` whose ``argument`` and ``choices`` say how to settle the question.
    ValueError
        If the file holds no series, or passes a limit: 10 MB, 50 MB for an unpacked workbook,
        or 1,000,000 periods with the gaps.

    Examples
    --------
    >>> text = "Clinic visits\nMonth;Rate\nApr 2024;3,5\nFeb 2024;2,5\nJan 2024;4,0\n"
    >>> series = read_series(text.encode())
    >>> series
    2024-01    4.0
    2024-02    2.5
    2024-03    NaN
    2024-04    3.5
    Freq: M, Name: Rate, dtype: float64
    >>> series.attrs["notes"][0]
    "Skipped 1 line above the table: line 1 ('Clinic visits')."
    """
    keys = [] if time is None or time is False else _listed(time)
    marks = None if missing is None else _listed(missing)
    _check(column, keys, marks, repeated, dayfirst, decimal, sheet)
    marks = marks and [tidy(mark) if isinstance(mark, str) else mark for mark in marks]

    notes: list[str] = []
    rows, separator = _rows(load(source), encoding, decimal, sheet, notes)
    table = find_table(rows, separator, marks, notes)
    chosen = None if column is None else table.pick(column, "column")
    timing = [table.pick(key, "time") for key in keys]
    if time is None:
        timing = find_time(table, chosen)
        if all(part.kind in ("season", "text") for part in timing):
            columns.require_downward(table)
    # Beside a time, "Total" may be a category, such as both sexes. Without one it is no period.
    totals = table.labelled_totals()
    if totals and not timing:
        notes.append(f"Skipped the rows labelled as totals (first on line {totals[0]}).")
        table = table.without(totals)
        chosen = chosen and table.pick(chosen.place + 1, "column")
    times, lines = read_times(timing, table.lines, dayfirst, notes), table.lines
    if totals and repeated in ("sum", "mean") and len(set(times.ticks)) < len(lines):
        raise ValueError(
            f"Line {totals[0]} is labelled as a total, so the {repeated} would count its parts "
            "twice. Save the totals or their parts, but not both."
        )

    seasons = [] if chosen or times.unit != "Y" else columns.season_columns(table)
    if seasons:
        times, cells, lines = columns.unfold(seasons, times, lines)
        name = "value"
        notes.append(f"Read each row from {seasons[0][1].name!r} to {seasons[-1][1].name!r}.")
    else:
        chosen = chosen or columns.value_column(table, timing)
        cells, name = chosen.cells, chosen.name or f"column {chosen.place + 1}"
    mark = decimal or decimal_mark(cells, lines, _other_numbers(table, timing), separator, notes)
    values = read_values(cells, lines, mark, marks, len(table.columns) == 1, notes)
    if all(map(math.isnan, values)):
        raise ValueError(f"Every value of {name!r} is missing. Choose another with column=.")
    if not timing and len(values) > 3 and values[-1] and math.isclose(sum(values), 2 * values[-1]):
        notes.append(f"Kept line {lines[-1]}, which equals the sum of the rest and may be a total.")
    if not timing and all(not c.name and c.cells[0] == str(c.place) for c in table.columns):
        notes.append(f"Kept line {lines[0]}, which may be the column numbers that pandas writes.")

    week_ending = any(ends_week(part.name) for part in timing)
    series = regular_series(times, values, lines, repeated, week_ending, notes)
    if seasons and series.iloc[[0, -1]].isna().any():
        # Such a table pads its first and last years out to whole rows.
        known = series.notna().to_numpy().nonzero()[0]
        series = series.iloc[known[0] : known[-1] + 1]
        notes.append("Left out the empty periods before the first value and after the last.")
    series.name = name
    series.attrs["notes"] = notes
    return series


def _listed(value: Any) -> list[Any]:
    return list(value) if isinstance(value, Iterable) and not isinstance(value, str) else [value]


def _check(
    column: object,
    time: list[Any],
    missing: list[Any] | None,
    repeated: object,
    dayfirst: object,
    decimal: object,
    sheet: object,
) -> None:
    for name, key in (("column", column), ("sheet", sheet), *(("time", key) for key in time)):
        if isinstance(key, bool) or not isinstance(key, str | Integral | None):
            raise TypeError(f"{name} must be a name or a position counted from 1, not {key!r}.")
    if not all(isinstance(mark, str | Real) for mark in missing or ()):
        raise TypeError(f"missing must hold numbers or text, not {missing!r}.")
    for name, value, allowed in (
        ("repeated", repeated, REPEATED),
        ("dayfirst", dayfirst, (True, False)),
        ("decimal", decimal, (".", ",")),
    ):
        if value is not None and value not in allowed:
            raise ValueError(f"{name} must be one of {allowed}, not {value!r}.")


def _rows(
    content: bytes | str,
    encoding: str | None,
    decimal: str | None,
    sheet: str | int | None,
    notes: list[str],
) -> tuple[list[Row], str | None]:
    """Return the rows and their separator, which a workbook lacks."""
    if isinstance(content, bytes) and content.startswith(b"PK\x03\x04"):
        return workbook_rows(content, sheet, notes), None
    if sheet is not None:
        raise ValueError(f"sheet={sheet!r} was given, but the file is not a workbook. Omit it.")
    text = decode(content, encoding, notes) if isinstance(content, bytes) else content
    if not text.strip("\ufeff \t\r\n"):
        raise ValueError("The file is empty. Check that it was saved in full.")
    if max(text.count("\n"), text.count("\r")) > MAX_PERIODS:
        raise ValueError(f"The file has more than the limit of {MAX_PERIODS:,} lines.")
    return text_rows(text, decimal)


def _other_numbers(table: Table, timing: list[Column]) -> Iterable[str]:
    others = (column for column in table.columns if column not in timing)
    return (cell for column in others for cell in column.cells if kind(cell) == "number")
