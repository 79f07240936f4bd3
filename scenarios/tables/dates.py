"""The day of each row of a table."""

import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace

from scenarios.tables.cells import text_of
from scenarios.tables.sheets import Sheet
from scenarios.tables.stamps import date_text, ordinal
from scenarios.tables.time_columns import TimeColumn
from scenarios.text import shown

_ORDERS = ("day-first", "month-first")
_AMERICAN = re.compile(r"\b([AP]M|[ECMP][SDP]T)\b|hour ?_?ending", re.IGNORECASE)


@dataclass(frozen=True)
class Dates:
    days: Sequence[int | None]  # by row: ordinals if they are real, and else counted from 0
    are_real: bool = False
    columns: tuple[TimeColumn, ...] = ()
    in_doubt: bool = False  # day and month could be the other way round
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()


def read_dates(
    sheet: Sheet, columns: Sequence[TimeColumn], hours: TimeColumn | None, order: str, near: Collection[int]
) -> Dates:
    """`hours` is the column that gives the time of day, and may give the date with it."""
    dated = [one for one in columns if one.role in ("clock", "date") and any(at and at.dates for at in one.stamps)]
    if dated:
        return _written(sheet, min(dated, key=lambda one: (one is not hours, one.is_ending, one.is_utc)), order, near)
    parts = {column.role: column for column in reversed(columns) if column.role in ("year", "month", "day")}
    if "day" in parts:
        return _in_parts(sheet, [parts[role] for role in ("year", "month", "day") if role in parts])
    unread = [one for one in columns if one.role == "label" or any(at and at.unread for at in one.stamps)]
    warnings = [f"no date can be read in column {shown(one.label)}, so a missing day would not show." for one in unread]
    return Dates([0] * len(sheet.rows), warnings=tuple(warnings[:1]))


def _carried_down(sheet: Sheet, column: TimeColumn, values: list[int | None]) -> list[int | None]:
    """A date may stand only in the first row of its day, as merged cells leave it."""
    blank = [cells[column.position] == "" for _, cells in sheet.rows]
    if column.role == "clock" and any(stamp and stamp.seconds for stamp in column.stamps):
        return values
    carried = values[:1]
    for value, is_blank in zip(values[1:], blank[1:], strict=True):
        carried.append(carried[-1] if is_blank else value)
    return carried


def _written(sheet: Sheet, column: TimeColumn, order: str, near: Collection[int]) -> Dates:
    readings = [
        _carried_down(sheet, column, [stamp.dates[side] if stamp and stamp.dates else None for stamp in column.stamps])
        for side in range(2)
    ]
    if readings[0] == readings[1]:
        return Dates(readings[0], True, (column,))
    if order != "auto":
        return Dates(readings[_ORDERS.index(order)], True, (column,))
    # The right reading makes a date of most rows, and has the days next to each other.
    known = [{day for day in days if day} for days in readings]
    misfit = [
        (days.count(None), sum(day + 1 not in some for day in some)) for days, some in zip(readings, known, strict=True)
    ]
    if misfit[0] != misfit[1]:
        return Dates(readings[misfit.index(min(misfit))], True, (column,))
    top = " ".join([*sheet.header, *map(text_of, sheet.rows[0][1])])
    usual = 1 if _AMERICAN.search(top) else 0
    side = usual if known[usual] & set(near) or not known[1 - usual] & set(near) else 1 - usual
    dates = Dates(readings[side], True, (column,), in_doubt=True)
    note = (
        f"The dates are read {_ORDERS[side]}, from {date_text(min(known[side]))}; `profiles.date_order` changes that."
    )
    return replace(dates, notes=(note,))


def _in_parts(sheet: Sheet, columns: list[TimeColumn]) -> Dates:
    """Year, month and day; month and day of some year; or a count of days."""
    counts = {
        one.role: _carried_down(sheet, one, [stamp.count if stamp else None for stamp in one.stamps]) for one in columns
    }
    days = counts["day"]
    if "month" in counts:
        leap = (2, 29) in zip(counts["month"], days, strict=True)
        years = counts.get("year", [2000 if leap else 2001] * len(days))
        days = [
            ordinal(year + 2000 * (year < 100), month, day) if year and month and day else None
            for year, month, day in zip(years, counts["month"], days, strict=True)
        ]
        if "year" in counts:
            return Dates(days, True, tuple(columns))
    first = min((day for day in days if day is not None), default=0)
    return Dates([day and day - first for day in days], False, tuple(columns))
