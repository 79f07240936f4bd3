"""When the period of each row starts. A time of day decides; a count of hours or periods serves where there is none."""

import re
from collections import Counter
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Literal

from scenarios.tables.cells import text_of
from scenarios.tables.clock_changes import BACK, FORWARD, changes_on, may_change
from scenarios.tables.dates import Dates, read_dates
from scenarios.tables.sheets import Sheet
from scenarios.tables.stamps import DAY, HOUR, MINUTE, Stamp, offset_of
from scenarios.tables.time_columns import Role, TimeColumn
from scenarios.text import shown

# What a table knows of its hours: only their order, their numbers, the time of day, or the date as well.
Kind = Literal["order", "count", "clock", "date"]

_NAMED_ZONES = {
    r"CET ?/ ?CEST|MEZ ?/ ?MESZ": "Europe/Berlin",
    r"EET ?/ ?EEST": "Europe/Athens",
    r"WET ?/ ?WEST|GMT ?/ ?BST": "Europe/London",
    r"(?<![A-Z])EPT\b": "America/New_York",
}
_YES = ("y", "yes", "true", "1")


@dataclass(frozen=True)
class Period:
    start: int  # seconds on the wall clock
    offset: int | None = None  # from UTC
    length: int | None = None  # if the row states it
    again: bool = False  # marked as the second of an hour that the clock repeats


@dataclass(frozen=True)
class Clock:
    """The time of a table's rows. A row whose time cannot be read has no period."""

    kind: Kind
    periods: list[Period | None]
    columns: tuple[TimeColumn, ...] = ()  # those that decide
    step: int = HOUR
    first_count: int = 1  # what the table calls the hour that starts at midnight
    zone: str | None = None
    dates_in_doubt: bool = False
    notes: tuple[str, ...] = ()  # how it was read
    warnings: tuple[str, ...] = ()


def read_clock(
    sheet: Sheet, columns: Sequence[TimeColumn], date_order: str, stamps: str, near: Collection[int]
) -> Clock:
    """`near` holds dates that the table is expected to have, which settle whether 01/02 is in January."""
    columns = [column for column in columns if not column.is_of_record] or columns
    clocks = _clocks(columns)
    counter = _first(columns, "hour", "period", "index")
    minutes = _first(columns, "minute")
    deciding = clocks[0] if clocks else counter
    dates = read_dates(sheet, columns, deciding, date_order, near)
    if clocks:
        clock = _by_clock(sheet, clocks, _first(columns, "zone"), dates, stamps)
        clock = replace(clock, warnings=_rivals(clocks))
    elif minutes and (counter is None or counter.role != "hour"):
        clock = _by_minutes(minutes, dates)
    elif counter:
        clock = _by_count(counter, columns, dates, stamps)
    elif columns and len(sheet.rows) > 1 and (label := _first(columns, "date", "day", "month", "year", "label")):
        line, cells = sheet.rows[1]
        cause = f"{shown(text_of(cells[label.position]))} is not an hour or a time of day"
        raise sheet.refuse(line, f"{cause}, so the hours between the rows are missing. Give a row for each hour.")
    else:
        return Clock("order", [Period(row * HOUR) for row in range(len(sheet.rows))])
    if flag := _first(columns, "again"):
        clock = _flagged(clock, [text_of(cells[flag.position]).lower() in _YES for _, cells in sheet.rows])
    return replace(
        clock,
        columns=(*dates.columns, *clock.columns),
        dates_in_doubt=dates.in_doubt,
        notes=(*dates.notes, *clock.notes),
        warnings=(*dates.warnings, *clock.warnings),
    )


def _first(columns: Sequence[TimeColumn], *roles: Role) -> TimeColumn | None:
    return next((column for role in roles for column in columns if column.role == role), None)


def _clocks(columns: Sequence[TimeColumn]) -> list[TimeColumn]:
    """The columns with a time of day, the best first: starts before ends, and local time before UTC."""
    clocks = [column for column in columns if column.role == "clock"]
    # A workbook stores a date as its midnight.
    midnights = [one for one in clocks if all(stamp.dates and not stamp.seconds for stamp in one.stamps if stamp)]
    undated = any(not stamp.dates for one in clocks for stamp in one.stamps[:1] if stamp)
    if undated or _first(columns, "hour", "period"):
        clocks = [column for column in clocks if column not in midnights]
    return sorted(clocks, key=lambda column: (column.is_ending, column.is_utc))


def _rivals(clocks: list[TimeColumn]) -> tuple[str, ...]:
    """A warning, if another column could give the times just as well, and would give others."""
    main, *rest = clocks
    alike = (one for one in rest if (one.is_ending, one.is_utc) == (main.is_ending, main.is_utc))
    other = next((one for one in alike if one.stamps != main.stamps), None)
    if other is None:
        return ()
    return (f"the times are those of {shown(main.label)}, not of {shown(other.label)}. The first column decides.",)


def _by_clock(sheet: Sheet, clocks: list[TimeColumn], zones: TimeColumn | None, dates: Dates, stamps: str) -> Clock:
    main = clocks[0]
    ends = next((one for one in clocks if one.is_ending > main.is_ending and one.is_utc == main.is_utc), None)
    utc = next((one for one in clocks if one.is_utc > main.is_utc and one.is_ending == main.is_ending), None)
    zone = next((zone for words, zone in _NAMED_ZONES.items() if re.search(words, main.label.upper())), None)
    stated = re.search(r"(?:UTC|GMT)(?: ?[-+][\d:]+)?", main.label.upper())
    fixed = offset_of(stated[0]) if stated and not zone else None
    periods: list[Period | None] = []
    for row, (stamp, date) in enumerate(zip(main.stamps, dates.days, strict=True)):
        if stamp is None or date is None or stamp.count is not None:
            periods.append(None)
            continue
        start, offset = date * DAY + (stamp.seconds or 0), stamp.offset
        if utc and (twin := utc.stamps[row]):
            offset = (start - (twin.seconds or 0) + 11 * HOUR) % DAY - 11 * HOUR
        elif offset is None:
            offset = offset_of(text_of(sheet.rows[row][1][zones.position]).upper()) if zones else fixed
        end = ends.stamps[row] if ends else stamp.end
        length = _length(stamp, end, date if dates.are_real else None) if end else None
        periods.append(Period(start, offset, length, stamp.again))
    periods = _without_jitter(periods)
    starts = sorted({period.start for period in periods if period})
    clock = Clock("date" if dates.are_real else "clock", periods, (main,), _step(starts, periods), zone=zone)
    if not starts or any(period and period.length for period in periods):
        return clock
    if main.is_ending or stamps == "end" or (stamps == "auto" and _look_like_ends(main, starts, clock.step)):
        return replace(clock, periods=_from_ends(periods, clock), notes=("Each time is the end of its period.",))
    return clock


def _from_ends(ends: list[Period | None], clock: Clock) -> list[Period | None]:
    """A short period that ends just as the clocks change started an hour away from where its end suggests."""
    periods: list[Period | None] = []
    before = last = None  # the last two different ends
    for end in ends:
        if end is None:
            periods.append(None)
            continue
        if end.start != last:
            before, last = last, end.start
        start = end.start - clock.step
        if before and clock.kind == "date" and clock.step < HOUR and end.offset is None and not end.start % HOUR:
            jumps = {start - HOUR: (end.start - HOUR, FORWARD), start + HOUR: (end.start, BACK)}
            start = before if before in jumps and may_change(*jumps[before]) else start
        periods.append(replace(end, start=start))
    return periods


def _length(start: Stamp, end: Stamp, date: int | None) -> int:
    length = ((end.seconds or 0) - (start.seconds or 0) - 1) % DAY + 1
    length = -(-length // (5 * MINUTE)) * 5 * MINUTE if length > 4 * MINUTE else length  # 00:00 to 00:59 is an hour
    across_change = date and (
        (HOUR < length <= 2 * HOUR and changes_on(date, FORWARD)) or (length > DAY - HOUR and changes_on(date, BACK))
    )
    return (length - 1) % HOUR + 1 if across_change else length


def _without_jitter(periods: list[Period | None]) -> list[Period | None]:
    """A spreadsheet that adds 1/24 again and again drifts by seconds."""

    def snapped(period: Period) -> Period:
        drift = (period.start + 30) % (5 * MINUTE) - 30
        return replace(period, start=period.start - drift) if 0 < abs(drift) <= 30 else period

    moved = [period and snapped(period) for period in periods]
    distinct = [len({period.start for period in some if period}) for some in (periods, moved)]
    return moved if distinct[0] == distinct[1] else periods


def _step(starts: list[int], periods: list[Period | None]) -> int:
    """The usual time from one row to the next, and at most an hour: a longer one is a gap."""
    lengths = [period.length for period in periods if period and period.length]
    counts = Counter(lengths or (later - earlier for earlier, later in pairwise(starts)))
    return min(HOUR, min(counts, key=lambda step: (-counts[step], step), default=HOUR))


def _look_like_ends(column: TimeColumn, starts: list[int], step: int) -> bool:
    """As 00:05 to 00:00 do, or 01:00 to 24:00."""
    if step < HOUR:
        return starts[0] % HOUR == step and starts[-1] % HOUR == 0
    return starts[0] % DAY == HOUR and any(stamp and stamp.seconds == DAY for stamp in column.stamps)


def _by_count(counter: TimeColumn, columns: Sequence[TimeColumn], dates: Dates, stamps: str) -> Clock:
    counts = [stamp.count if stamp else None for stamp in counter.stamps]
    by_day: dict[int, list[int]] = {}
    for date, count in zip(dates.days, counts, strict=True):
        if date is not None and count is not None:
            by_day.setdefault(date, []).append(count)
    spans = {date: (min(numbers), max(numbers), len(set(numbers))) for date, numbers in sorted(by_day.items())}
    from_zero = any(least == 0 for least, _, _ in spans.values()) or (stamps == "start" and counter.role == "hour")
    base = 0 if from_zero and not counter.is_ending else 1
    runs_on = len(spans) > 1 and all(one[1] < other[0] for one, other in pairwise(spans.values()))
    most = max((most - base + 1 for _, most, _ in spans.values()), default=0)
    step = _period_length(counter, most) if dates.columns and not runs_on else HOUR
    within, parts = _within_hour(counter, columns)
    periods: list[Period | None] = []
    for row, (stamp, date) in enumerate(zip(counter.stamps, dates.days, strict=True)):
        if stamp is None or stamp.count is None or date is None or (part := parts[row]) is None:
            periods.append(None)
            continue
        elapsed, again = (stamp.count - base) * step + part, stamp.again
        if runs_on:
            elapsed %= DAY
        elif dates.are_real and elapsed >= 2 * HOUR:
            # Periods that are counted through a day of 23 or 25 hours part from the clock at night.
            _, last, number = spans[date]
            if number * step == (last - base + 1) * step == DAY - HOUR and changes_on(date, FORWARD):
                elapsed += HOUR
            elif (last - base + 1) * step == DAY + HOUR and changes_on(date, BACK) and elapsed >= 3 * HOUR:
                elapsed, again = elapsed - HOUR, elapsed < 4 * HOUR
        periods.append(Period(date * DAY + elapsed, again=again))
    if within:
        step = _step(sorted({period.start for period in periods if period}), periods)
    kind: Kind = "date" if dates.are_real else "order" if counter.role == "index" else "count"
    notes = (f"{counter.label} {base} starts at midnight.",) if dates.are_real else ()
    return Clock(kind, periods, (counter, *within), step, base, notes=notes)


def _by_minutes(column: TimeColumn, dates: Dates) -> Clock:
    """Minutes from midnight, with no hour beside them."""
    periods = [
        None if stamp is None or stamp.count is None or date is None else Period(date * DAY + stamp.count * MINUTE)
        for stamp, date in zip(column.stamps, dates.days, strict=True)
    ]
    step = _step(sorted({period.start for period in periods if period}), periods)
    return Clock("date" if dates.are_real else "clock", periods, (column,), step)


def _period_length(counter: TimeColumn, most: int) -> int:
    """From the most periods that a day has."""
    if counter.role == "hour":
        return HOUR
    if "settlement" in counter.label.lower():  # Great Britain's are half-hours
        most = max(most, 48)
    return next((HOUR // parts for parts in (1, 2, 4, 12) if most <= 25 * parts), HOUR)


def _within_hour(counter: TimeColumn, columns: Sequence[TimeColumn]) -> tuple[list[TimeColumn], list[int | None]]:
    """The column of minutes, or of intervals counted within each hour, and the seconds that it adds to each row."""
    column = _first(columns, "minute", "period") if counter.role == "hour" else None
    counts = [stamp.count if stamp else None for stamp in column.stamps] if column else []
    seen = {count for count in counts if count is not None}
    if column and column.role == "minute":
        return [column], [count and count * MINUTE for count in counts]
    hours = {stamp.count for stamp in counter.stamps[: len(seen)] if stamp}
    if column and len(hours) == 1 and len(seen) in (2, 4, 12) and seen == set(range(1, len(seen) + 1)):
        return [column], [count and (count - 1) * HOUR // len(seen) for count in counts]
    return [], [0] * len(counter.stamps)


def _flagged(clock: Clock, flags: list[bool]) -> Clock:
    """A flag marks the repeated hour if it marks nothing else; other tables flag all of summer time."""
    rows = list(zip(clock.periods, flags, strict=True))
    plain = {period.start for period, flag in rows if period and not flag}
    if any(period and flag and period.start not in plain for period, flag in rows):
        return clock
    return replace(clock, periods=[period and replace(period, again=period.again or flag) for period, flag in rows])
