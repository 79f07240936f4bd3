"""The one time axis of every table: its rows, gathered into hours that follow each other as they do in fact."""

import datetime
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from itertools import pairwise
from typing import NamedTuple

from market.errors import InputError
from scenarios.tables.cells import UNCALCULATED, Formula, text_of
from scenarios.tables.clock import Clock, Kind, Period
from scenarios.tables.clock_changes import BACK, FORWARD, may_change, offset_in
from scenarios.tables.sheets import Sheet
from scenarios.tables.stamps import DAY, HOUR, MINUTE, date_text
from scenarios.text import shown


class Part(NamedTuple):
    """A row, and the seconds of its hour that it covers."""

    start: int
    row: int
    line: int
    length: int


class Hour(NamedTuple):
    at: int  # on an axis that no clock change disturbs: UTC, where the offset is known
    wall: int
    again: bool  # whether the clock shows it for the second time
    parts: tuple[Part, ...]


@dataclass(frozen=True)
class Timeline:
    source: str
    kind: Kind
    hours: dict[int, Hour]  # by `at`, in order
    is_zoned: bool = False
    word: str = "line"
    subject: str = ""  # in a long table, the zone or unit that these rows are for
    first_count: int = 1
    was_sorted: bool = False
    unread: dict[int, str] = field(default_factory=dict)  # by line: why the row has no time

    @property
    def first(self) -> int:
        return next(iter(self.hours))

    @property
    def span(self) -> int:
        """The hours from the first to the last, with any that are missing."""
        return (next(reversed(self.hours)) - self.first) // HOUR + 1

    @property
    def extent(self) -> str:
        return self.between(self.hours[self.first], next(reversed(self.hours.values())))

    def name(self, wall: int) -> str:
        day, clock = wall // DAY, f"{wall % DAY // HOUR:02}:{wall % HOUR // MINUTE:02}"
        if self.kind == "date":
            return f"{date_text(day)} {clock}"
        if self.kind == "clock":
            return f"{clock} of day {day + 1}" if day > 0 else clock
        return f"hour {wall // HOUR + self.first_count:,}" + (f" ({clock})" if wall % HOUR else "")

    def between(self, first: Hour, last: Hour) -> str:
        names = [self.name(hour.wall) + self._offset(hour) for hour in (first, last)]
        return " to ".join(dict.fromkeys(names))

    def _offset(self, hour: Hour) -> str:
        return f" UTC{(hour.wall - hour.at) / HOUR:+g}".removesuffix("+0") if self.is_zoned else ""

    def refuse(self, line: int, message: str) -> InputError:
        return InputError(f"{self.source}, {self.word} {line}: {message}" if line else f"{self.source}: {message}")

    def check_read(self, before: float = float("inf")) -> None:
        """Refuse a row of totals, of units or of notes, and any other that has no time."""
        for line, cause in self.unread.items():
            if line < before:
                raise self.refuse(line, cause)

    def weights(self, hour: Hour) -> list[tuple[Part, float]]:
        """Each row's share of the hour. A row holds until the next, and all of the hour must be covered once."""
        for part, following in pairwise(hour.parts):
            if part.start == following.start or part.length == HOUR:
                cause = f"{self.name(hour.wall + part.start)}{self.subject} is on {self.word} {part.line} already"
                raise self.refuse(following.line, f"{cause}. Give each time once.")
        reached, minutes = 0, f"{hour.parts[0].length / MINUTE:g} minutes"
        for part in (*hour.parts, Part(HOUR, 0, hour.parts[-1].line, 0)):
            if part.length > HOUR:
                raise self.refuse(part.line, f"this row spans {part.length / HOUR:g} hours. Give a row for each hour.")
            if part.start > reached:
                cause = f"the rows are {minutes} apart, but {self.name(hour.wall + reached)}{self.subject} is missing"
                raise self.refuse(part.line, f"{cause}. Complete the hour, or leave it out with `profiles.hours`.")
            reached = part.start + part.length
        ends = [part.start for part in hour.parts[1:]] + [HOUR]
        return [(part, (end - part.start) / HOUR) for part, end in zip(hour.parts, ends, strict=True)]


def regular(source: str, count: int, start: datetime.datetime | None) -> Timeline:
    """Of hours that are known to follow each other, as a grid file's do."""
    first = start.toordinal() * DAY + start.hour * HOUR + start.minute * MINUTE if start else 0
    walls = range(first, first + count * HOUR, HOUR)
    hours = {wall: Hour(wall, wall, False, (Part(0, row, 0, HOUR),)) for row, wall in enumerate(walls)}
    return Timeline(source, "date" if start else "order", hours)


def timeline(sheet: Sheet, clock: Clock, rows: Sequence[int], subject: str = "") -> Timeline:
    timed = [(row, period) for row in rows if (period := clock.periods[row])]
    unread = {sheet.rows[row][0]: _why_unread(sheet, clock, row) for row in rows if not clock.periods[row]}
    if not timed:
        raise sheet.refuse(*next(iter(unread.items()), (sheet.header_line, "there are no values. Add them.")))
    if clock.kind != "date":
        timed = _day_after_day(timed, clock.step)
    newest_first = timed[0][1].start - timed[-1][1].start >= HOUR
    if clock.kind == "date":
        timed = _with_repeats_marked(timed[::-1] if newest_first else timed, clock.zone)
    is_zoned = clock.kind == "date" and all(period.offset is not None for _, period in timed)
    # Hourly rows may stand at half past, and are then paired only with their like.
    phase = Counter(period.start % HOUR for _, period in timed).most_common(1)[0][0] if clock.step == HOUR else 0
    parts: dict[tuple[int, int], list[Part]] = {}
    for row, period in timed:
        into = (period.start - phase) % HOUR
        key = period.start - into, (period.offset or 0) if is_zoned else period.again
        parts.setdefault(key, []).append(Part(into, row, sheet.rows[row][0], period.length or clock.step))
    hours = _by_offset(parts) if is_zoned else _by_wall(parts, clock.kind == "date")
    order = [part.row for hour in hours.values() for part in hour.parts]
    was_sorted = order != sorted(order)
    return Timeline(
        sheet.source, clock.kind, hours, is_zoned, sheet.word, subject, clock.first_count, was_sorted, unread
    )


def _why_unread(sheet: Sheet, clock: Clock, row: int) -> str:
    cells = [sheet.rows[row][1][column.position] for column in clock.columns]
    if formula := next((cell for cell in cells if isinstance(cell, Formula)), None):
        return f"{shown(formula)} {UNCALCULATED}."
    text = " ".join(dict.fromkeys(map(text_of, cells))).strip()
    what = "a date with an hour" if clock.kind == "date" else "an hour or a time of day"
    return f"{shown(text)} is not {what}. Correct it, or remove the row if it holds totals, units or notes."


def _day_after_day(timed: list[tuple[int, Period]], step: int) -> list[tuple[int, Period]]:
    """Without dates, a new day starts where the clock falls back, unless the rows are one day's in another order."""
    starts = [period.start for _, period in timed]
    if max(starts) > DAY:
        return timed
    midnights = [later < earlier and (earlier + step - later) % DAY == 0 for earlier, later in pairwise(starts)]
    if not any(midnights) and len(set(starts)) == len(starts) == (max(starts) - min(starts)) // step + 1:
        return timed
    day, moved = 0, timed[:1]
    for earlier, (row, period) in zip(starts, timed[1:], strict=False):
        day += earlier - period.start > DAY // 2
        moved.append((row, replace(period, start=period.start + day * DAY)))
    return moved


def _with_repeats_marked(timed: list[tuple[int, Period]], zone: str | None) -> list[tuple[int, Period]]:
    """On the night when clocks go back, the rows of one hour may come twice."""
    seen: set[tuple[int, bool]] = set()
    repeated: dict[int, int] = {}  # the hour, by date
    marked = []
    for row, period in timed:
        start = period.start
        if (start, period.again) in seen and may_change(start, BACK):
            period = replace(period, again=repeated.setdefault(start // DAY, start // HOUR) == start // HOUR)
        seen.add((start, period.again))
        if zone and period.offset is None:
            period = replace(period, offset=offset_in(zone, start, period.again))
        marked.append((row, period))
    return marked


def _by_offset(parts: dict[tuple[int, int], list[Part]]) -> dict[int, Hour]:
    hours: dict[int, Hour] = {}
    walls = set()
    for wall, offset in sorted(parts, key=lambda key: key[0] - key[1]):
        at = wall - offset
        earlier = hours[at].parts if at in hours else ()
        hours[at] = Hour(at, wall, wall in walls, tuple(sorted([*earlier, *parts[wall, offset]])))
        walls.add(wall)
    return hours


def _by_wall(parts: dict[tuple[int, int], list[Part]], dated: bool) -> dict[int, Hour]:
    hours: dict[int, Hour] = {}
    shift, before, skipped_on = 0, None, None
    for wall, again in sorted(parts):
        if wall == before:
            shift += HOUR
        elif dated and before == wall - 2 * HOUR and may_change(wall - HOUR, FORWARD) and skipped_on != wall // DAY:
            shift, skipped_on = shift - HOUR, wall // DAY
        hours[wall + shift] = Hour(wall + shift, wall, wall == before, tuple(sorted(parts[wall, again])))
        before = wall
    return hours
