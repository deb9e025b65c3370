"""Which column of a table holds the series, or which columns if it has one row a year."""

import re

from .cells import kind, whole
from .dates import Times
from .header import role
from .spelling import month_number, quarter_number
from .table import Column, Table
from .timing import counts


def value_column(table: Table, time: list[Column]) -> Column:
    """Return the only column of numbers that is neither a time nor a row number."""
    others = [column for column in table.columns if column not in time]
    numeric = [column for column in others if _has_numbers(column)]
    found = [column for column in numeric if not (time and _repeats_time(column))]
    # R and pandas leave their row numbers unnamed, and a filter leaves holes in them.
    if time and len(found) > 1 and found[0].place == 0 and _is_row_label(found[0], table):
        del found[0]
    if len(found) > 1:
        problem = f"The table that starts on line {table.lines[0]} has several columns of values."
        raise table.ask(found, problem, "column")
    if not found:
        raise ValueError(
            f"The table that starts on line {table.lines[0]} has no column of numbers beside its "
            "times. Remove any units from the values, or choose one with column=: "
            + "; ".join(column.label() for column in table.columns)
        )
    return found[0]


def _is_row_label(column: Column, table: Table) -> bool:
    unnamed = [other for other in table.columns if not other.name]
    return unnamed == [column] and all(cell.isdigit() for cell in column.cells)


def _has_numbers(column: Column) -> bool:
    if column.kind == "number":
        return True
    # A column of "<5" or "12 kg" is a candidate too, or its neighbour would be read unasked.
    rough = (c for c in column.cells if kind(c) not in ("date", "clock"))
    measured = sum(bool(re.match(r"[-+<>=~$€£ ]*\.?\d", cell)) for cell in rough)
    return 5 * measured > len(column.cells)


def _repeats_time(column: Column) -> bool:
    named = role(column.name)
    if named in ("year", "quarter", "month", "week"):
        return True
    from_one = column.cells[0] in ("0", "1") and column.place == 0
    return bool(named or (from_one and not column.name)) and counts(column)


def require_downward(table: Table) -> None:
    """Refuse a table whose names are times, as its columns are not series."""
    times = [
        column.name
        for column in table.columns
        if kind(column.name) == "date" or 1500 < (whole(column.name) or 0) < 2200
    ]
    if len(times) > 2:
        raise ValueError(
            f"The times run across the table ({times[0]}, {times[1]}, ...). "
            "Transpose it, so that they run down a column."
        )


def season_columns(table: Table) -> list[tuple[int, Column]]:
    """Return the columns named after months or quarters, each with its first month from 0."""
    months = [(n - 1, c) for c in table.columns if (n := month_number(c.name))]
    quarters = [(3 * n - 3, c) for c in table.columns if (n := quarter_number(c.name))]
    numbered = [(n - 1, c) for c in table.columns if (n := whole(c.name))]
    for found, least in ((months, 3), (quarters, 4), (numbered, 12)):
        starts = [start for start, _ in found]
        if len(set(starts)) == len(starts) >= least and max(starts) < 12:
            if starts not in (sorted(starts), sorted(starts, reverse=True)):
                raise ValueError(
                    f"The columns start at {found[0][1].name!r} and pass the end of a year, so "
                    "their years are unclear. Save the table with one row a month."
                )
            return sorted(found)
    return []


def unfold(
    seasons: list[tuple[int, Column]], years: Times, lines: list[int]
) -> tuple[Times, list[str], list[int]]:
    """Return the times, cells and lines of a table with one row a year, one period at a time."""
    ticks, labels, cells, places = [], [], [], []
    order = -1 if years.ticks[0] > years.ticks[-1] else 1
    for at, year in enumerate(years.ticks):
        for start, column in seasons[::order]:
            ticks.append(12 * year + start)
            labels.append(f"{column.name} {years.labels[at]}")
            cells.append(column.cells[at])
            places.append(lines[at])
    return Times("M", ticks, labels), cells, places
