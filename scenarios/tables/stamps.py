"""The date, the time of day or the count in one cell."""

import datetime
import re
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import lru_cache

from scenarios.tables.cells import Cell, text_of

MINUTE, HOUR, DAY = 60, 3600, 86400  # times are whole seconds, and a date is its ordinal

# Hours ahead of UTC.
ZONES = {
    **dict.fromkeys(("Z", "UTC", "GMT", "WET"), 0),
    **{"BST": 1, "WEST": 1, "CET": 1, "CEST": 2, "MEZ": 1, "MESZ": 2, "EET": 2, "EEST": 3, "AEST": 10, "AEDT": 11},
    **{"EST": -5, "EDT": -4, "CST": -6, "CDT": -5, "MST": -7, "MDT": -6, "PST": -8, "PDT": -7},
}
_COUNT = re.compile(r"(?:h|he|hr|hour|t)?[ _]?(\d{1,9})(?:[.,]0*)?(?: ?h)? ?(?P<again>[bx*]|dst)?a?", re.IGNORECASE)
_CLOCK = re.compile(
    r"(?<![\d:+])(?P<hour>\d{1,2})(?P<again>B)?A?"
    r"(?::(?P<minute>[0-5]\d)(?::(?P<second>[0-5]\d(?:[.,]\d+)?))?|(?= ?[AP]\.?M\b))"
    r"(?: ?(?P<half>[AP])\.? ?M\b\.?)?(?P<rest>.*)",
    re.IGNORECASE,
)
_OFFSET = re.compile(r"(?:UTC|GMT)? ?([-+−])(\d\d?):?(\d\d)?")
# Times without a colon, as date, hour, minute, second and the rest.
_NO_COLON = (
    re.compile(r"((?:19|20)\d{6})[T ](\d\d)(\d\d)(\d\d)?(.*)"),
    re.compile(r"((?:19|20)\d{6})([0-2]\d)([0-5]\d)(00)?()"),
    re.compile(r"(\d{4}-\d\d-\d\d)T(\d\d)()()(Z|[-+]\d\d(?::\d\d)?|)"),
    re.compile(r"(\d+[-/.]\d+[-/.]\d+) (\d\d?)[.h](\d\d)(?:\.(\d\d))?()"),
    re.compile(r"()(\d\d?)h(\d\d)()()"),
)
_YEAR_FIRST = re.compile(r"(\d{4})[-/.年] ?(\d\d?)[-/.月] ?(\d\d?)(?!\d)|^((?:19|20)\d\d)(\d\d)(\d\d)T?$")
_YEAR_LAST = re.compile(r"(?<!\d)(\d\d?)([-/.]) ?(\d\d?)\2 ?(\d{4}|\d\d)(?!\d)")
_WEEKDAY = re.compile(r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*", re.IGNORECASE)
_MONTH_NAMES = ("%b %d %Y", "%B %d %Y", "%d %b %Y", "%d %B %Y", "%d %b %y")
_INTERVAL = re.compile(r" - | ?[–—] ?| to | bis |/(?=\d{4}-)|(?<=:\d\d)-(?=\d\d?:\d\d$)")
_HOUR_SPAN = re.compile(r"(\d\d?) ?[-–] ?(\d\d?)h?")


@dataclass(frozen=True)
class Stamp:
    """Whatever the cell states. `dates` has the date if the day comes first, and if the month does."""

    dates: tuple[int | None, int | None] | None = None
    seconds: int | None = None  # since midnight
    offset: int | None = None  # from UTC
    count: int | None = None
    again: bool = False  # marked as the second of an hour that the clock repeats
    end: "Stamp | None" = None
    unread: bool = False  # there are figures before the time of day that make no date


def tells_time(cell: Cell) -> bool:
    """Whether the cell is a date or a time of day, and could be no number."""
    stamp = stamp_of(cell)
    return stamp is not None and stamp.count is None


def stamp_of(cell: Cell) -> Stamp | None:
    if isinstance(cell, datetime.timedelta):
        return Stamp(seconds=round(cell.total_seconds()))
    if isinstance(cell, datetime.datetime) and cell.year in (1900, 1904):
        # A workbook shows 24:00 for the first midnight after its epoch.
        epoch = datetime.datetime(1899, 12, 31) if cell.year == 1900 else datetime.datetime(1904, 1, 1)
        return Stamp(seconds=round((cell - epoch).total_seconds()))
    return _parsed(text_of(cell))


def serial_stamp(cell: Cell) -> Stamp | None:
    """A spreadsheet's count of days, which is what a date from 1982 to 2091 becomes on losing its format."""
    text = text_of(cell)
    if not re.fullmatch(r"[3-6]\d{4}(?:[.,]\d+)?", text):
        return None
    days, seconds = divmod(round(float(text.replace(",", ".")) * DAY / MINUTE) * MINUTE, DAY)
    date = datetime.date(1899, 12, 30).toordinal() + days
    return Stamp((date, date), seconds)


@lru_cache(maxsize=1024)  # a long table has each time in many rows
def _parsed(text: str) -> Stamp | None:
    if len(text) > 100:
        return None
    if count := _COUNT.fullmatch(text):
        return Stamp(dates=_dates(text), count=int(count[1]), again=bool(count["again"]))
    if (span := _HOUR_SPAN.fullmatch(text)) and (int(span[2]) - int(span[1])) % 24 == 1:
        return Stamp(seconds=int(span[1]) * HOUR)
    halves = _INTERVAL.split(text)
    has_offset = len(halves) == 2 and text == "-".join(halves) and _YEAR_FIRST.match(text)
    if len(halves) == 2 and not has_offset:
        start, end = map(_instant, halves)
        if start and end and start.seconds is not None:
            return replace(start, end=end)
    return _instant(text)


def _instant(text: str) -> Stamp | None:
    if parts := next((found for form in _NO_COLON if (found := form.fullmatch(text))), None):
        text = f"{parts[1]} {parts[2]}:{parts[3] or '00'}:{parts[4] or '00'}{parts[5]}"
    if not (clock := _CLOCK.search(text)):
        return Stamp(dates) if (dates := _dates(text)) else None
    hour = int(clock["hour"])
    if clock["half"]:
        hour = hour % 12 + 12 * (clock["half"] in "Pp")
    second = round(float((clock["second"] or "0").replace(",", ".")))
    before, rest = text[: clock.start()].strip(" ,"), clock["rest"].strip(" ()").upper()
    dates = _dates(before or rest)
    return Stamp(
        dates=dates,
        seconds=hour * HOUR + int(clock["minute"] or 0) * MINUTE + second,
        offset=offset_of(rest),
        again=bool(clock["again"]) or rest in ("DST", "*", "B"),
        unread=dates is None and any(map(str.isdigit, before)),
    )


def offset_of(text: str) -> int | None:
    if text in ZONES:
        return ZONES[text] * HOUR
    if offset := _OFFSET.fullmatch(text):
        return (1 if offset[1] == "+" else -1) * (int(offset[2]) * HOUR + int(offset[3] or 0) * MINUTE)
    return None


def ordinal(year: int, month: int, day: int) -> int | None:
    try:
        return datetime.date(year, month, day).toordinal() if 1000 < year < 9000 else None
    except (ValueError, OverflowError):
        return None


@lru_cache(maxsize=1024)
def _dates(text: str) -> tuple[int | None, int | None] | None:
    if found := _YEAR_FIRST.search(text):
        date = ordinal(*(int(part) for part in found.groups() if part))
        return (date, date) if date else None
    if found := _YEAR_LAST.search(text):
        first, second, year = int(found[1]), int(found[3]), int(found[4])
        if year < 100:
            year += 2000 if year < 70 else 1900
        day_first, month_first = ordinal(year, second, first), ordinal(year, first, second)
        if found[2] == "." and day_first:  # nobody writes the month first with points
            return day_first, day_first
        return (day_first, month_first) if day_first or month_first else None
    words = " ".join(re.findall(r"\d+|[A-Za-z]+", _WEEKDAY.sub("", text)))
    for layout in _MONTH_NAMES if words.count(" ") == 2 else ():
        with suppress(ValueError):
            date = ordinal(*datetime.datetime.strptime(words, layout).timetuple()[:3])
            return date, date
    return None


def date_text(date: int) -> str:
    return datetime.date.fromordinal(date).isoformat()
