"""Dated values on a regular index, oldest first, with NaN for the periods left out."""

import math
from collections.abc import Sequence

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from .dates import DAY, Times
from .errors import AmbiguousFile, no_time

MAX_PERIODS = 1_000_000
REPEATED = ("first", "last", "mean", "sum")

_Ticks = NDArray[np.int64]
_WEEKDAYS = ("THU", "FRI", "SAT", "SUN", "MON", "TUE", "WED")  # from 1 January 1970


def regular_series(
    times: Times,
    values: Sequence[float],
    lines: Sequence[int],
    repeated: str | None,
    week_ending: bool,
    notes: list[str],
) -> "pd.Series[float]":
    """Sort the values, combine those that share a time, and insert the gaps."""
    ticks, unit = _coarsest(np.array(times.ticks, dtype=np.int64), times.unit, week_ending, notes)
    series = _combine(pd.Series(values, index=ticks, dtype=float), times, lines, repeated, notes)
    moves = np.diff(ticks)
    if (moves < 0).any():
        notes.append(
            "Sorted the rows, which were out of order."
            if (moves > 0).any()
            else "Reversed the rows, which were newest first."
        )
    present = series.index.to_numpy()
    steps, step = np.diff(present), _step(present)
    count = int(present[-1] - present[0]) // step + 1

    def row(position: int) -> str:
        at = int(np.argmax(ticks == present[position]))
        return f"{times.labels[at]!r} on line {lines[at]}"

    if (at := _stray(ticks, step)) is not None:
        raise no_time(
            f"Line {lines[at]} has {times.labels[at]!r} between {times.labels[at - 1]!r} and "
            f"{times.labels[at + 1]!r}, which looks like a slip."
        )
    if len(steps) and (usual := np.sort(steps)[(len(steps) - 1) // 2]) > 3 * step:
        odd = int(np.argmax(steps % usual != 0))
        raise no_time(f"The times are not evenly spaced: {row(odd + 1)} follows {row(odd)}.")
    if count > len(present):
        widest = int(steps.argmax())
        where = f"the longest gap is between {row(widest)} and {row(widest + 1)}"
        if count > MAX_PERIODS:
            raise ValueError(f"With its gaps the series passes {MAX_PERIODS:,} periods; {where}.")
        notes.append(f"Inserted NaN for {count - len(present):,} left out of the periods; {where}.")
    index = pd.RangeIndex(int(present[0]), int(present[-1]) + 1, step)
    series = series.reindex(index)
    if unit == "counter":
        return series
    # Ordinals reach years such as 622, which the timestamps of pandas 2 do not.
    periods = pd.PeriodIndex.from_ordinals(index.to_numpy(), freq=f"{step}{unit}")
    return series.set_axis(periods)


def _step(ticks: _Ticks) -> int:
    return int(np.gcd.reduce(np.diff(np.unique(ticks)))) or 1


def _stray(ticks: _Ticks, step: int) -> int | None:
    """Find a time, such as one with a mistyped year, that stands in the place of an absent one."""
    moves = np.diff(ticks)
    way = step if (moves > 0).sum() >= (moves < 0).sum() else -step
    against = (moves * way < 0).sum()
    # The more rows are out of order, the likelier that such neighbours are chance.
    if not against or (moves == way).sum() < 2 * against**2:
        return None
    vacant = (ticks[2:] - ticks[:-2] == 2 * way) & ~np.isin(ticks[:-2] + way, ticks)
    stray = vacant & (ticks[1:-1] != ticks[:-2]) & (ticks[1:-1] != ticks[2:])
    return int(stray.argmax()) + 1 if stray.any() else None


def _coarsest(ticks: _Ticks, unit: str, week_ending: bool, notes: list[str]) -> tuple[_Ticks, str]:
    """Return the ordinals of the longest kind of period that keeps the times apart."""
    if unit == "s":
        steps = np.diff(np.unique(ticks))
        if len(np.unique(ticks % DAY)) > 1:
            daily = len(np.unique(ticks // DAY)) == len(steps) + 1 and np.median(steps) > 0.9 * DAY
            if not daily or (steps == steps[0]).all():
                size, unit = next(
                    pair
                    for pair in ((3600, "h"), (60, "min"), (1, "s"))
                    if not any(ticks % pair[0])
                )
                return ticks // size, unit
            notes.append("Ignored the time of day, since no day has two.")
        ticks = ticks // DAY
        if _is_monthly(np.unique(ticks)):
            ticks, unit = ticks.astype("M8[D]").astype("M8[M]").astype(np.int64), "M"
        elif _step(ticks) % 7 == 0:
            last = ticks if week_ending else ticks + 6
            notes.append(f"Took each date as the {'last' if week_ending else 'first'} of its week.")
            unit = f"W-{_WEEKDAYS[last[0] % 7]}"
            first = pd.Period(ordinal=int(last[0]), freq="D").asfreq(unit).ordinal
            return first + (last - last[0]) // 7, unit
        else:
            return ticks, "D"
    if unit == "M":
        for size, longer in ((12, "Y"), (3, "Q")):
            if _step(ticks) % size == 0:
                return ticks // size, longer
    return ticks, unit


def _is_monthly(days: _Ticks) -> bool:
    dates = days.astype("M8[D]")
    months = dates.astype("M8[M]")
    if len(days) < 2 or len(np.unique(months)) < len(days) or np.diff(days).min() < 25:
        return False
    # Dates four weeks apart drift through the month, and stay weeks.
    ends = ((dates + np.timedelta64(1, "D")).astype("M8[M]") != months).all()
    return bool(_step(days) % 28 or ends or len(np.unique(dates - months)) == 1)


def _combine(
    series: "pd.Series[float]",
    times: Times,
    lines: Sequence[int],
    repeated: str | None,
    notes: list[str],
) -> "pd.Series[float]":
    again = series.index.duplicated()
    if not again.any():
        return series.sort_index()
    if repeated is None:
        second = int(again.argmax())
        first = int(np.argmax(series.index == series.index[second]))
        raise AmbiguousFile(
            f"The time {times.labels[second]!r} is on line {lines[first]} and again on line "
            f"{lines[second]}. Pass repeated='first', 'last', 'mean' or 'sum'. If the rows belong "
            "to different places or groups and you want one, save only its rows."
            + " If the count starts again each year, pass time=False."
            * (times.unit == "counter"),
            "repeated",
            [(f"take the {how} of the values at each time", how) for how in REPEATED],
        )
    notes.append(f"Took the {repeated} of the values at each repeated time.")
    groups = series.groupby(level=0)
    combined: pd.Series[float] = groups.agg(repeated)
    if repeated == "sum":
        # A sum that lacks one of its terms would pass for a low count.
        return combined.where(groups.count() == groups.size(), math.nan)
    return combined
