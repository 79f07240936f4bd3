"""Tables with a row for each day and a column for each hour."""

from dataclasses import replace

from scenarios.tables.cells import Cell, is_missing
from scenarios.tables.layout import place_word
from scenarios.tables.numbers import is_number
from scenarios.tables.sheets import Known, Sheet
from scenarios.tables.stamps import stamp_of
from scenarios.tables.time_columns import time_columns

_DATING = ("date", "year", "month", "day", "clock")  # a workbook stores a date as its midnight


def _is_time_of_day(label: str) -> bool:
    stamp = stamp_of(label)
    return stamp is not None and not stamp.dates and (stamp.count or 0) <= 25


def by_time(sheet: Sheet, is_name: Known, heading: str) -> Sheet:
    """Such a table with a row for each hour, without further numbers such as a day's total; any other as it is."""
    hours = [at for at, label in enumerate(sheet.header) if _is_time_of_day(label)]
    if len(hours) < 23 or all(is_name(sheet.header[at]) for at in hours):
        return sheet
    others = {at: label for at, label in enumerate(sheet.header) if at not in hours}
    times = time_columns(sheet, others)
    timed = any(stamp and stamp.seconds for column in times for stamp in column.stamps)
    if not times or timed or any(column.role not in _DATING for column in times):
        return sheet
    dating, (_, first) = {column.position for column in times}, sheet.rows[0]
    kept = [at for at in others if at in dating or place_word(others[at]) is not None or not is_number(first[at])]

    def is_spare(at: int, cell: Cell) -> bool:
        """The column for the extra hour of one day in a year."""
        stamp = stamp_of(sheet.header[at])
        return is_missing(cell) and stamp is not None and (stamp.again or stamp.count == 25)

    rows = [
        (line, [*(cells[column] for column in kept), sheet.header[at], cells[at]])
        for line, cells in sheet.rows
        for at in hours
        if not is_spare(at, cells[at])
    ]
    return replace(sheet, header=[*(others[at] for at in kept), "hour", heading], rows=rows, comments=[])
