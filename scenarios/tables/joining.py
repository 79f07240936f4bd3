"""The hours to be studied, and the rows of each table that belong to them."""

import datetime
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import pairwise

from market.errors import InputError
from scenarios.document import Problem
from scenarios.fields import MAX_HOURS
from scenarios.file_schema import ProfilesSpec
from scenarios.tables.stamps import DAY, HOUR, date_text
from scenarios.tables.timeline import Hour, Timeline

_BEST_FIRST = ("date", "clock", "count", "order")
_PICK = "pick other hours with `profiles.day`, `profiles.start` and `profiles.hours`"
_BY_ROW = "To pair the rows whatever their times, set `profiles.join: row`."

Finder = Callable[[Hour], Hour | None]


@dataclass(frozen=True)
class Window:
    """The hours to be studied, as the leading table has them: the first of those that know most of the time."""

    lead: Timeline
    hours: list[Hour]
    settings: ProfilesSpec
    warnings: tuple[str, ...] = ()

    def within(self, table: Timeline, member: Timeline | None = None) -> list[Hour]:
        """The table's own hours for these, or those of one `member` of a long table."""
        find = finder(table, self.lead, self.settings)
        found = [find(hour) for hour in self.hours]
        if member is not None and member is not table:
            by_wall = _by_wall(member)
            found = [hour and by_wall.get((hour.wall, hour.again)) for hour in found]
        own = member or table
        if None in found:
            own.check_read()
            missing = self.hours[found.index(None)]
            cause = f"there is no row{own.subject} for {self.lead.between(missing, missing)}"
            raise own.refuse(
                0, f"{cause}, which {self.lead.source} has; its rows run {own.extent}. Add it, or {_PICK}."
            )
        if _is_whole(self.settings):
            own.check_read()
        hours = [hour for hour in found if hour]
        for earlier, later in pairwise(hours):
            if later.at - earlier.at != HOUR:
                cause = f"the clock changes at {own.name(later.wall)} in only one of this table and {self.lead.source}"
                raise own.refuse(later.parts[0].line, f"{cause}. Give both with offsets from UTC. {_BY_ROW}")
        return hours


def wanted_date(settings: ProfilesSpec) -> int | None:
    return datetime.date.fromisoformat(settings.day).toordinal() if settings.day else None


def leader(tables: Sequence[Timeline], settings: ProfilesSpec) -> Timeline:
    return tables[0] if settings.join == "row" else min(tables, key=lambda table: _BEST_FIRST.index(table.kind))


def join(tables: Sequence[Timeline], settings: ProfilesSpec) -> Window:
    lead = leader(tables, settings)
    others = [table for table in tables if table is not lead]
    first, last = _day(lead, settings) if settings.day else _shared(lead, others, settings)
    warnings = [warning for table in others if (warning := _assumption(table, lead, settings))]
    if not settings.day and (first > lead.first or (not settings.hours and last < next(reversed(lead.hours)))):
        extent = lead.between(lead.hours[first], lead.hours[last])
        warnings.append(f"{lead.source} runs {lead.extent}, but the tables share only {extent}. The rest is left out.")
    if settings.start > 1 and not settings.day:
        first = lead.first
    first += (settings.start - 1) * HOUR
    if settings.hours:
        last = first + (settings.hours - 1) * HOUR
    _check_reach(lead, first, last, settings)
    hours = _consecutive(lead, first, last)
    if not settings.day:
        lead.check_read(before=hours[-1].parts[-1].line)
    for earlier, later in pairwise(hours):
        if later.wall - earlier.wall != HOUR:
            what = "comes twice" if later.again else "is skipped"
            hour = lead.name(later.wall if later.again else earlier.wall + HOUR)
            warnings.append(f"{lead.source}: {hour} {what} as the clocks change.")
    return Window(lead, hours, settings, tuple(warnings))


def _is_whole(settings: ProfilesSpec) -> bool:
    return not (settings.day or settings.hours)


def _by_wall(table: Timeline) -> dict[tuple[int, bool], Hour]:
    return {(hour.wall, hour.again): hour for hour in table.hours.values()}


def _is_by_row(table: Timeline, lead: Timeline, settings: ProfilesSpec) -> bool:
    if settings.join == "row" or table.kind == "order":
        return True
    if table.kind != "count" or lead.kind == "count" or table.span != lead.span:
        return False
    # Beside a clock, a count may number the rows, or name the same hours by their starts or their ends.
    own, leading = table.hours[table.first].wall, lead.hours[lead.first].wall
    return own == 0 or abs(own - leading % DAY) <= HOUR


def finder(table: Timeline, lead: Timeline, settings: ProfilesSpec) -> Finder:
    """A table without dates starts on the leading table's first day; if it has a day or less, on the day studied."""
    date = wanted_date(settings)
    one_day = date is not None and table.kind != "date" and table.span <= 25 < lead.span
    if table is lead or (table.is_zoned and lead.is_zoned and settings.join == "time"):
        return lambda hour: table.hours.get(hour.at)
    if _is_by_row(table, lead, settings) or (one_day and table.kind == "count" and table.first == 0):
        shift = table.first - (_day(lead, settings)[0] if one_day else lead.first)
        return lambda hour: table.hours.get(hour.at + shift)
    midnight = 0
    if table.kind != "date" and lead.kind == "date":
        midnight = (date if one_day and date else lead.hours[lead.first].wall // DAY) * DAY
    by_wall = _by_wall(table)
    return lambda hour: by_wall.get((hour.wall - midnight, hour.again))


def _assumption(table: Timeline, lead: Timeline, settings: ProfilesSpec) -> str | None:
    if settings.join == "row" or lead.kind != "date":
        return None
    if table.kind == "date" and table.is_zoned != lead.is_zoned:
        zoned, plain = (table, lead) if table.is_zoned else (lead, table)
        return f"{plain.source} gives no time zone, so its times are taken to be in that of {zoned.source}."
    start = lead.hours[lead.first]
    if start.wall % DAY and table.first == 0 and not settings.day and _is_by_row(table, lead, settings):
        return f"{table.source} has no dates, so its first row is paired with {lead.name(start.wall)}."
    return None


def _shared(lead: Timeline, others: list[Timeline], settings: ProfilesSpec) -> tuple[int, int]:
    """The first and last hour of the leading table that all dated tables have. Those without dates must have all."""
    shared = list(lead.hours.values())
    for table in others:
        find = finder(table, lead, settings)
        if not (common := [hour for hour in shared if find(hour)]):
            raise InputError(
                f"{lead.source} ({lead.between(shared[0], shared[-1])}) and {table.source} ({table.extent}) share no "
                f"hour. Give tables for the same hours. {_BY_ROW}"
            )
        if table.kind == "date" and settings.join == "time":
            shared = common
        elif _is_whole(settings) and table.span != lead.span and find(shared[0]) is table.hours[table.first]:
            for one in (lead, table):
                one.check_read()
                _consecutive(one, one.first, next(reversed(one.hours)))
            raise InputError(
                f"The tables are of unequal length: {table.source} has {table.span:,} hours, but {lead.source} has "
                f"{lead.span:,}. Give both the same hours, or {_PICK}."
            )
    return shared[0].at, shared[-1].at


def _day(lead: Timeline, settings: ProfilesSpec) -> tuple[int, int]:
    """Where the first and the last hour of the day are, or would be."""
    if lead.kind != "date":
        raise Problem(("profiles", "day"), "no table has dates. Add them, or pick hours with `start` and `hours`.")
    date = wanted_date(settings) or 0
    hours = [hour for hour in lead.hours.values() if hour.wall // DAY == date]
    if not hours:
        cause = f"{lead.source} has no hour of {date_text(date)}: its rows run {lead.extent}"
        raise Problem(("profiles", "day"), f"{cause}. Pick one of those days.")
    first, last = hours[0].at - hours[0].wall % DAY // HOUR * HOUR, hours[-1].at
    return first, last + (23 - hours[-1].wall % DAY // HOUR) * HOUR


def _check_reach(lead: Timeline, first: int, last: int, settings: ProfilesSpec) -> None:
    asked = (max(first, last) - lead.first) // HOUR + 1
    if first > last or (asked > lead.span and (settings.hours or not settings.day)):
        lead.check_read()
        cause = f"hour {asked:,} is asked for, but {lead.source} has {lead.span:,}"
        if first > last and settings.day:
            cause = f"hour {settings.start:,} is past the end of that day"
        key = "start" if first not in lead.hours or settings.hours is None else "hours"
        raise Problem(("profiles", key), f"{cause}. Lower `profiles.start` or `profiles.hours`.")


def _consecutive(table: Timeline, first: int, last: int) -> list[Hour]:
    hours: list[Hour] = []
    for at in range(first, last + 1, HOUR):
        if at not in table.hours:
            raise _gap(table, at)
        if len(hours) == MAX_HOURS:
            remedy = "Pick those to be studied with `profiles.day`, or `profiles.start` and `profiles.hours`."
            raise table.refuse(table.hours[at].parts[0].line, f"the limit is {MAX_HOURS:,} hours. {remedy}")
        table.weights(table.hours[at])
        hours.append(table.hours[at])
    return hours


def _gap(table: Timeline, at: int) -> InputError:
    before = next((hour for hour in reversed(table.hours.values()) if hour.at < at), None)
    after = next((hour for hour in table.hours.values() if hour.at > at), None)
    if before and after:
        table.check_read(before=after.parts[0].line)
        count = (after.at - before.at) // HOUR - 1
        missing = f"{count:,} hours are" if count > 1 else f"{table.name(before.wall + HOUR)} is"
        cause = f"there is a gap{table.subject} between {table.name(before.wall)} and {table.name(after.wall)}"
        return table.refuse(after.parts[0].line, f"{cause}: {missing} missing. Fill it, or {_PICK}.")
    return table.refuse(0, f"the day is not complete: the rows run {table.extent}. Complete it, or {_PICK}.")
