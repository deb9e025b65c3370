"""Which columns of a table tell the time, and the time of each row."""

import re
from collections import Counter
from datetime import timedelta
from itertools import pairwise

from .cells import kind, whole
from .dates import DAY, EPOCH, Times, is_ordered, read_dates
from .errors import no_time
from .header import role
from .spelling import month_number, quarter_number
from .table import Column, Table

_PARTS = ("year", "quarter", "month", "week", "day", "hour", "minute")
_COMPACT = re.compile(r"(1[6-9]|20)\d\d(0[1-9]|1[0-2])([0-3]\d)?")
_EXCEL_1970 = 25569


def find_time(table: Table, value: Column | None) -> list[Column]:
    """Return the column or columns that date the rows, or none if only their order does."""
    columns = [column for column in table.columns if column is not value and any(column.cells)]
    dates = [column for column in columns if column.kind == "date" or _is_compact(column)]
    dates = dates or [c for c in columns if role(c.name) == "date" and c.kind == "number"][:1]
    parts = _calendar_columns(columns)
    if dates:
        best = max(dates, key=_distinct)
        rivals = [c for c in dates if _distinct(c) == _distinct(best) and c.cells != best.cells]
        if rivals:
            raise table.ask([best, *rivals], "Several columns hold dates.", "time")
        clocks = [c for c in columns if c.kind == "clock" or role(c.name) == "hour"]
        needed = _distinct(best) < len(table.lines) or any(role(c.name) == "date" for c in clocks)
        found = [best, *clocks[:1]] if needed and ":" not in best.cells[0] else [best]
        # A number called "time" beside a calendar is more often a duration than a date.
        if not parts or _distinct(*found) > _distinct(*parts) - (best.kind == "date"):
            return found
    if parts:
        return parts
    named = [c for c in columns if role(c.name) in (*_PARTS, "date") or c.kind == "season"]
    counters = [c for c in columns if role(c.name) == "counter"]
    # In lower case and in first place, t is a time and not a temperature.
    named += [c for c in counters if counts(c) or (c.name, c.place) == ("t", 0)]
    if named or len(table.columns) < 2 or not columns:
        return [max(named, key=_distinct)] if named else []
    first = columns[0]
    digits = all(re.search(r"\d", cell) for cell in first.cells)
    labelled = first.kind != "number" and digits and 2 * _distinct(first) > len(first.cells)
    return [first] if first is table.columns[0] and (counts(first) or labelled) else []


def counts(column: Column) -> bool:
    """Tell whether a column mostly goes up, or mostly down, by one."""
    numbers = [number for number in map(whole, column.cells) if number is not None]
    steps = Counter(b - a for a, b in pairwise(numbers) if a != b)
    one_way = max(steps, default=0) <= 0 or min(steps) > 0 or len(numbers) > 10
    usual = max(steps[1], steps[-1])
    return one_way and 2 * len(numbers) > len(column.cells) and 2 * usual >= steps.total() > 0


def _distinct(*columns: Column) -> int:
    return len(set(zip(*(column.cells for column in columns), strict=True)))


def _within(column: Column, low: int, high: int) -> bool:
    numbers = [whole(cell) for cell in column.cells if cell]
    return sum(n is not None and low <= n <= high for n in numbers) > 0.8 * len(numbers)


def _is_compact(column: Column) -> bool:
    if column.place and not role(column.name):
        return False
    return sum(bool(_COMPACT.fullmatch(cell)) for cell in column.cells) > 0.9 * len(column.cells)


def _calendar_columns(columns: list[Column]) -> list[Column]:
    """Return a year column, followed by those that divide the year."""
    years = [c for c in columns if role(c.name) == "year" and c.kind != "text"]
    unnamed = [c for c in columns[:2] if not role(c.name) and c.kind != "date"]
    unnamed = [c for c in unnamed if _within(c, 1500, 2200)]
    years += [c for c in unnamed if counts(c) or (not c.name and _distinct(c) == 1)]
    if not years:
        return []
    found = years[:1]
    named = {role(c.name): c for c in reversed(columns) if c.kind != "date"}
    for column in columns:
        if column.kind == "season":
            named.setdefault("month" if month_number(column.cells[0]) else "quarter", column)
    first = next((part for part in ("month", "week", "quarter", "day") if part in named), None)
    if first == "month" and "week" in named and "day" not in named:
        first = "week"
    if first:
        # A year that never repeats dates its row alone, and a "day" beside it is a measurement.
        if first != "day" or _distinct(*found) < len(found[0].cells):
            found.append(named[first])
        finer = {"month": ["day", "hour", "minute"], "day": ["hour", "minute"]}.get(first, [])
        while finer and finer[0] in named and len(found) > 1:
            found.append(named[finer.pop(0)])
        return found
    after = [column for column in columns if column.place > found[0].place]
    for column, high in zip(after[:-1], (12, 31, 24), strict=False):
        if _distinct(*found) == len(column.cells) or not _within(column, int(high < 24), high):
            break
        if not column.name or counts(column):
            found.append(column)
    return found


def read_times(
    columns: list[Column], lines: list[int], dayfirst: bool | None, notes: list[str]
) -> Times:
    """Read the time of each row from one column or several."""
    if not columns:
        return _in_order(len(lines), notes)
    notes.append(f"Took the times from {' and '.join(map(str, columns))}.")
    first = columns[0]
    if len(columns) == 1:
        return _one_column(first, lines, dayfirst, notes)
    if first.kind == "date" or _is_compact(first):
        if columns[1].kind == "season":
            raise no_time(f"Line {lines[0]} has {first.cells[0]!r}, which is not a calendar year.")
        clocks = [f"{cell}:00" if cell.isdigit() else cell for cell in columns[1].cells]
        cells = [f"{day} {clock}" for day, clock in zip(first.cells, clocks, strict=True)]
        return read_dates(cells, lines, dayfirst, notes)
    return _calendar(_joined(columns, notes), lines, dayfirst, notes)


def _calendar(dates: list[str], lines: list[int], dayfirst: bool | None, notes: list[str]) -> Times:
    """Read years with their divisions, unless the years are not those of the calendar."""
    times = read_dates(dates, lines, dayfirst, notes)
    if at := _wrap(times.ticks, 12 if times.unit == "M" else 366 * DAY):
        raise no_time(
            f"Line {lines[at]} has {times.labels[at]} after {times.labels[at - 1]}, as in a fiscal "
            "year or a season that passes New Year."
        )
    return times


def _wrap(ticks: list[int], cycle: int) -> int | None:
    """Find where rows in order go round a cycle, as from week 52 to 1: sorting would mix them."""
    if is_ordered(ticks):
        return None
    for way in (1, -1):
        moves = [way * (b - a) for a, b in pairwise(ticks)]
        if all(move % cycle <= max(1, cycle // 4) for move in moves):
            at = next((at for at, move in enumerate(moves, 1) if -cycle < move < 0), None)
            # Going back to a time already seen starts another group of rows.
            if at and ticks[at] not in ticks[:at]:
                return at
    return None


def _in_order(count: int, notes: list[str]) -> Times:
    notes.append("Took the rows in order as consecutive periods, numbered from 1.")
    return Times("counter", list(range(1, count + 1)), [""] * count)


def _joined(columns: list[Column], notes: list[str]) -> list[str]:
    """Spell a year and its divisions as one date."""
    second = role(columns[1].name)
    if second not in ("quarter", "week", "day"):
        numbers = {whole(cell) for cell in columns[1].cells}
        quarters = not second and numbers == {1, 2, 3, 4} and len(columns[1].cells) > 4
        second = "quarter" if quarters or quarter_number(columns[1].cells[0]) else "month"
    if not all(columns[0].cells):
        notes.append("Carried each year down over the blanks below it.")
    dates, year = [], ""
    for cells in zip(*(column.cells for column in columns), strict=True):
        year = str(whole(cells[0]) or cells[0] or year)
        rest = [month_number(cell) or quarter_number(cell) or whole(cell) for cell in cells[1:]]
        words = [cell if n is None else str(n) for cell, n in zip(cells[1:], rest, strict=True)]
        if second == "day" and re.fullmatch(r"[12]\d{3}", year) and 0 < (rest[0] or 0) <= 366:
            day = EPOCH.replace(year=int(year)) + timedelta(days=int(words[0]) - 1)
            words[:1] = [str(day.month), str(day.day)]
        prefix = {"quarter": "Q", "week": "W"}.get(second, "")
        date = f"{year.zfill(4) if len(year) == 3 else year}-{prefix}" + "-".join(words[:2])
        if len(words) > 2:
            date += f" {words[2]}:{''.join(words[3:]):0>2}"
        dates.append(date)
    return dates


def _one_column(column: Column, lines: list[int], dayfirst: bool | None, notes: list[str]) -> Times:
    cells, named = column.cells, role(column.name)
    if spelled := _weeks_or_quarters(column):
        return _calendar(spelled, lines, dayfirst, notes)._replace(labels=cells)
    if column.kind == "date" or _is_compact(column):
        return read_dates(cells, lines, dayfirst, notes)
    # A label such as "Week 12" counts as its number.
    prefix = re.sub(r"\d+$", "", cells[0]) if kind(cells[0]) == "text" else ""
    numbers = [month_number(c) or quarter_number(c) or whole(c.removeprefix(prefix)) for c in cells]
    ticks = [number for number in numbers if number is not None]
    if len(ticks) < len(cells):
        if column.kind == "number" and any(re.fullmatch(r"\d+[.,]\d+", cell) for cell in cells):
            return _fractional(column, lines, notes)
        at = numbers.index(None)
        held = repr(cells[at]) if cells[at] else "nothing"
        raise no_time(f"Line {lines[at]} has {held} in place of a time in {column}.")
    cycle = 4 if max(ticks) <= 4 else 12
    if column.kind == "season" or (named in ("month", "quarter") and max(ticks) <= 12):
        breaks = [at for at, (a, b) in enumerate(pairwise(ticks), 1) if (b - a) % cycle != 1]
        if not breaks:
            return _in_order(len(ticks), notes)
        if column.kind == "season" or len(set(ticks)) < len(ticks):
            at = breaks[0]
            raise no_time(f"Line {lines[at]} has {cells[at]!r} out of turn, and no year is given.")
    low, high = min(ticks), max(ticks)
    if (named == "year" and 99 < high < 10000 and low > 0) or (
        named in (None, "date") and 1500 <= low <= high <= 2200
    ):
        return Times("Y", [tick - 1970 for tick in ticks], cells)
    if named in ("date", "month", "week") and 15000 < low <= high < 60000:
        return _excel_days(cells, notes)
    if named == "date" and 10**8 < low <= high < 4 * 10**9 and len({t % 60 for t in ticks}) == 1:
        notes.append("Read the times as seconds from 1970, in UTC.")
        return Times("s", ticks, cells)
    if named != "counter" and (turn := _wrap(ticks, high - low + 1)):
        raise no_time(f"Line {lines[turn]} starts again at {cells[turn]!r}, as in a cycle.")
    return Times("counter", ticks, cells)


def _weeks_or_quarters(column: Column) -> list[str] | None:
    """Spell out 202005 or 2020-1, if the name or the range shows that they are not months."""
    pairs = []
    for cell in column.cells:
        if not (match := re.fullmatch(r"((?:19|20)\d\d)[-/._ ]?(\d\d?)", cell)):
            return None
        pairs.append((int(match[1]), match[2]))
    years, parts = {year for year, _ in pairs}, {part for _, part in pairs}
    named = role(re.sub(r"(?i)year", "", column.name)) or role(column.name)
    if named in (None, "date"):
        weeks = {"01", "51", "52"} <= parts and max(map(int, parts)) <= 53
        weeks = weeks and len(years) < len(parts)  # 1950-51 alone in its year is a span of two
        quarters = parts == set("1234") and len(years) > 1
    else:
        # 2020.1 may be week 1 or week 10, and 20201 one of Excel's day numbers.
        weeks = named == "week" and not re.fullmatch(r"\d{5}|\d+\.\d+", column.cells[0])
        quarters = named == "quarter" and parts <= set("1234")
    if not (weeks or quarters):
        return None
    letter = "W" if weeks else "Q"
    return [f"{year}-{letter}{part}" for year, part in pairs]


def _excel_days(cells: list[str], notes: list[str]) -> Times:
    notes.append("Read the dates as Excel's day numbers, counted from 1900.")
    days = ((whole(cell) or float(cell.replace(",", "."))) - _EXCEL_1970 for cell in cells)
    return Times("s", [round(day * DAY) for day in days], cells)


def _fractional(column: Column, lines: list[int], notes: list[str]) -> Times:
    """Read months written as 1990.01 or 01.1990, and fractions of a year such as 1990.25."""
    cells = column.cells
    if all(re.fullmatch(r"\d{4}\.(0[1-9]|1[0-2])|\d\d?\.\d{4}", cell) for cell in cells):
        return read_dates(cells, lines, None, notes)
    if all(re.fullmatch(r"[2-5]\d{4}([.,]\d+)?", cell) for cell in cells):
        return _excel_days(cells, notes)
    if all(re.fullmatch(r"[12]\d{3}([.,]\d+)?", cell) for cell in cells):
        months = [12 * (float(cell.replace(",", ".")) - 1970) for cell in cells]
        # A month is dated by its start or by its middle.
        for shift in (0, 0.5):
            if all(abs(month - shift - round(month - shift)) < 0.15 for month in months):
                notes.append("Read the times as fractions of a year.")
                return Times("M", [round(month - shift) for month in months], cells)
    at = next(at for at, cell in enumerate(cells) if whole(cell) is None)
    raise no_time(f"Line {lines[at]} has {cells[at]!r}, which is neither a date nor a count.")
