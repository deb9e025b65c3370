"""A column of dates, read as a whole so that every cell is read the same way."""

import re
from collections.abc import Sequence
from datetime import date, datetime, timedelta
from itertools import pairwise
from typing import NamedTuple

from .errors import AmbiguousFile, no_time
from .spelling import Parts, split_date

DAY = 86400
EPOCH = datetime(1970, 1, 1)


class Times(NamedTuple):
    """The time of each row, as a count of some unit from 1970, or as a plain counter."""

    unit: str  # "Y", "M", "s" or "counter"
    ticks: list[int]
    labels: Sequence[str]


def is_ordered(numbers: list[int]) -> bool:
    """Tell whether numbers never fall, or never rise."""
    return sorted(numbers) in (numbers, numbers[::-1])


def read_dates(
    cells: Sequence[str], lines: Sequence[int], dayfirst: bool | None, notes: list[str]
) -> Times:
    """Read dates of one unit, in any of the spellings that `split_date` knows."""
    spans = [re.fullmatch(r"(?:FY ?)?(\d{4})[-/](?:\d\d)?(\d\d)", cell) for cell in cells]
    if all(span and (int(span[1]) + 1) % 100 == int(span[2]) for span in spans):
        notes.append(f"Labelled each year such as {cells[0]} by its start.")
        return Times("Y", [int(span[1]) - 1970 for span in spans if span], cells)
    parts = []
    for cell, line in zip(cells, lines, strict=True):
        part = split_date(cell)
        if part is None or (part.unit == "Y" and re.search(r"\d[-/]\d", cell)):
            raise no_time(
                f"Line {line} has {repr(cell) if cell else 'nothing'} in place of a date."
            )
        parts.append(part)
        if part.unit[0] != parts[0].unit[0]:
            raise no_time(
                f"Line {line} has {cell!r}, a different kind of period from {cells[0]!r}."
            )
    parts = _day_and_month(_centuries(parts, cells, lines, notes), cells, lines, dayfirst, notes)
    moments = []
    for part, cell, line in zip(parts, cells, lines, strict=True):
        try:
            if part.unit == "W":
                moments.append(datetime.fromisocalendar(part.year, part.day, 1))
            else:
                moments.append(datetime(part.year, part.month, part.day))
        except ValueError:
            calendar = "among ISO weeks" if part.unit == "W" else "in the calendar"
            raise no_time(f"Line {line} has {cell!r}, which is not {calendar}.") from None
    if parts[0].unit == "W":
        notes.append("Read the week numbers as ISO weeks, which start on Monday.")
    if parts[0].unit == "Y":
        return Times("Y", [moment.year - 1970 for moment in moments], cells)
    if parts[0].unit in "QM":
        return Times("M", [12 * (m.year - 1970) + m.month - 1 for m in moments], cells)
    # Clock changes disturb hourly readings in local time, but daily ones in UTC.
    utc = len({part.offset for part in parts}) > 1 and len({part.seconds for part in parts}) > 1
    if utc:
        notes.append("Converted the times to UTC.")
    ticks = [
        (moment - EPOCH) // timedelta(seconds=1) + part.seconds - utc * part.offset
        for moment, part in zip(moments, parts, strict=True)
    ]
    return Times("s", ticks, cells)


def _centuries(
    parts: list[Parts], cells: Sequence[str], lines: Sequence[int], notes: list[str]
) -> list[Parts]:
    years = sorted({part.year for part in parts if part.short_year})
    if not years:
        return parts
    # Two digits that change on nearly every line are days, unless the dates close each year.
    changes = sum(a.year != b.year and a.month == b.month for a, b in pairwise(parts))
    annual = parts[0].unit == "D" or (
        parts[0].unit == "D/M" and {(p.day, p.month) for p in parts} <= {(1, 1), (31, 12), (12, 31)}
    )
    # A first number that only creeps one way while the months go round is the year.
    firsts, months = [p.day for p in parts if p.unit == "D/M"], [p.month for p in parts]
    creeps = min(firsts, default=0) > 12 and is_ordered(firsts) and not is_ordered(months)
    year_first = creeps and len(years) == 1 and 1 < len(set(firsts)) < len(set(months))
    if year_first or (2 * changes > len(parts) and years[-1] <= 31 and not annual):
        raise no_time(f"Line {lines[0]} has {cells[0]!r}, whose year is unclear: use four digits.")
    # The series ends before the longest run of unused years, and not far in the future.
    last = max(pairwise([*years, years[0] + 100]), key=lambda pair: pair[1] - pair[0])[0]
    horizon = date.today().year + 5
    end = horizon - (horizon - last) % 100
    notes.append(f"Read two-digit years as ending in {end}.")
    return [p._replace(year=end - (end - p.year) % 100) if p.short_year else p for p in parts]


def _day_and_month(
    parts: list[Parts],
    cells: Sequence[str],
    lines: Sequence[int],
    dayfirst: bool | None,
    notes: list[str],
) -> list[Parts]:
    unsure = [at for at, part in enumerate(parts) if part.unit == "D/M" and part.day != part.month]
    if unsure and dayfirst is None:
        firsts = {part.day for part in parts if part.unit == "D/M"}
        seconds = {part.month for part in parts if part.unit == "D/M"}
        if max(firsts | seconds) > 12:
            dayfirst = max(firsts) > 12
        elif len({part.year for part in parts}) > 1 and {len(firsts), len(seconds)} == {1, 12}:
            # Every month over several years, rather than twelve days of each January.
            dayfirst = len(firsts) == 1
        else:
            cell, part = cells[unsure[0]], parts[unsure[0]]
            raise AmbiguousFile(
                f"Line {lines[unsure[0]]} has {cell!r}, and no date shows whether the day or the "
                "month comes first. Pass dayfirst=True or dayfirst=False.",
                "dayfirst",
                [
                    (f"day first: {cell} is in month {part.month}", True),
                    (f"month first: {cell} is in month {part.day}", False),
                ],
            )
        notes.append(f"Read the dates with the {'day' if dayfirst else 'month'} first.")
    if dayfirst:
        return parts
    return [p._replace(day=p.month, month=p.day) if p.unit == "D/M" else p for p in parts]
