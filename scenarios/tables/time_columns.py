"""Which columns of a table tell the time, and what each of them tells."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal

from scenarios.tables.sheets import Sheet
from scenarios.tables.stamps import Stamp, serial_stamp, stamp_of, tells_time
from scenarios.text import folded

Role = Literal["clock", "date", "year", "month", "day", "hour", "period", "minute", "index", "again", "zone", "label"]

_SAMPLE = 200  # rows that show what a column holds
_AROUND = (
    "(?:utc|gmt|local|ept|[ecmp][sdp]t|cest|cet|start|begin(?:ning)?|end(?:ing|e)?|from|to|von|bis|at|of|the"
    "|oper(?:ating)?|opr|delivery|settlement|trading|market|number|no|id|stamp)*"
)
_WORDS: dict[Role, str] = {
    "again": "dst(?:flag)?|isdst|repeatedhour(?:flag)?",
    "zone": "timezone|tz",
    "year": "year|yr|jahr|année|año|anno",
    "month": "month|monat|mois|mes|mese",
    "day": "day|tag|jour|día|giorno|date|dt|datum|fecha|data",
    "label": "week|woche|semaine",
    "minute": "minutes?|minuten",
    "hour": "h|he|hr|hours?(?:ofday|ofyear)?|stunde|heures?|hora|ora|uur|godzina|time|datetime|zeit|uhrzeit|anfang",
    "period": "t|period|interval|mtu|timestep|step",
    "index": "snapshots?|index|unnamed:\\d+",
}
_HEADERS = {role: re.compile(f"{_AROUND}(?:{words}){_AROUND}") for role, words in _WORDS.items()}
_ENDING = re.compile(r"end(?!ar)|^he$|bis$|to$|^settlementdate$|^intervaldatetime$")  # the last two are AEMO's
_OF_RECORD = re.compile(r"evaluat|updat|creat|publi|issue|changed|modif|posted|revis|^run(date|time)|^asof")


@dataclass(frozen=True)
class TimeColumn:
    position: int
    label: str
    role: Role  # "label" if the header speaks of time, and the cells cannot be read
    stamps: list[Stamp | None]  # by row

    @property
    def is_ending(self) -> bool:
        return bool(_ENDING.search(_key(self.label)))

    @property
    def is_of_record(self) -> bool:
        """Whether it tells when the row was written, and not which time it is for."""
        return bool(_OF_RECORD.search(_key(self.label)))

    @property
    def is_utc(self) -> bool:
        return bool(re.search(r"(utc|gmt)(?! ?[-+] ?\d)", self.label, re.IGNORECASE))


def _key(label: str) -> str:
    return re.sub(r"\(.*\)|\[.*\]|[-/#\s_.]", "", folded(label))


def time_role(label: str) -> Role | None:
    """What a header says that its column holds."""
    key = _key(label)
    return next((role for role, header in _HEADERS.items() if len(key) < 60 and header.fullmatch(key)), None)


def time_columns(sheet: Sheet, labels: Mapping[int, str]) -> list[TimeColumn]:
    """Of the columns with these labels, those that tell the time: by their cells, or else by their header."""
    found = []
    for position, label in labels.items():
        role = _role(sheet, position, time_role(label) or ("index" if position == 0 and not label else None))
        if role is None:
            continue
        read = stamp_of
        if _holds_serials(sheet, position, label):
            role, read = "clock", serial_stamp
        found.append(TimeColumn(position, label, role, [read(cells[position]) for _, cells in sheet.rows]))
    return found


def _holds_serials(sheet: Sheet, position: int, label: str) -> bool:
    """Whole numbers are dates only under a header that says so, since hours and days may be counted that far."""
    stamps = [serial_stamp(cells[position]) for _, cells in sheet.rows[:_SAMPLE] if cells[position] != ""]
    timed = any(stamp and stamp.seconds for stamp in stamps)
    return bool(stamps) and all(stamps) and (timed or bool(re.search("dat[eu]", _key(label))))


def _role(sheet: Sheet, position: int, named: Role | None) -> Role | None:
    if named in ("again", "zone"):
        return named
    sample = [cells[position] for _, cells in sheet.rows[:_SAMPLE] if cells[position] != ""]
    stamps = [stamp for stamp in map(stamp_of, sample) if stamp]
    if sample and 2 * sum(map(tells_time, sample)) >= len(sample):
        return "clock" if any(stamp.seconds is not None for stamp in stamps) else "date"
    if named is None:
        return None
    if not stamps:
        return "label"
    return "date" if named == "day" and all(stamp.dates for stamp in stamps) else named
