"""The days on which clocks change, for tables that give local time without its offset from UTC."""

import datetime
from functools import cache
from zoneinfo import ZoneInfo

from scenarios.tables.stamps import DAY, HOUR

FORWARD, BACK = 1, -1
_RULES = ("Europe/Berlin", "America/New_York", "Australia/Sydney", "Pacific/Auckland")
_NIGHT = (1, 2, 3)  # the hours at which the zones that follow one of these rules change


def offset_in(zone: str, wall: int, again: bool = False) -> int:
    """The zone's offset from UTC when its clocks show `wall`, for the first time or `again`."""
    local = datetime.datetime.fromordinal(wall // DAY) + datetime.timedelta(seconds=wall % DAY)
    return round((local.replace(tzinfo=ZoneInfo(zone), fold=again).utcoffset() or datetime.timedelta()).total_seconds())


@cache
def changes_on(date: int, direction: int) -> bool:
    return any(
        offset_in(zone, date * DAY + 12 * HOUR) - offset_in(zone, date * DAY) == direction * HOUR for zone in _RULES
    )


def may_change(wall: int, direction: int) -> bool:
    """Whether clocks may skip this hour, going forward, or show it twice, going back."""
    return wall % DAY // HOUR in _NIGHT and changes_on(wall // DAY, direction)
