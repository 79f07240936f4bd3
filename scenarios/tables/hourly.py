"""A table of loads or availability: opened on its time axis, then read for the hours to be studied."""

import math
from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace
from functools import lru_cache

from market.data.participants import Hourly
from market.errors import InputError
from scenarios.file_schema import ProfilesSpec
from scenarios.files import DataFile
from scenarios.tables.cells import filled, is_missing
from scenarios.tables.choosing import Choice, Chooser, matching, named_columns, settling
from scenarios.tables.clock import Clock, read_clock
from scenarios.tables.clock_changes import FORWARD, may_change
from scenarios.tables.day_rows import by_time
from scenarios.tables.headers import Names, Target, unit_in
from scenarios.tables.joining import Window
from scenarios.tables.layout import Group, place_word, read_layout
from scenarios.tables.numbers import decimal_mark, is_percent, number, value_of
from scenarios.tables.sheets import Sheet, read_table
from scenarios.tables.stamps import HOUR, MINUTE
from scenarios.tables.time_columns import time_columns, time_role
from scenarios.tables.timeline import Hour, Timeline, timeline
from scenarios.tables.units import with_units
from scenarios.text import listed, shown

_IN_MW = {"w": 1e-6, "k": 1e-3, "m": 1.0, "g": 1e3, "t": 1e6}
_DEFAULT_UNITS = {"share": "", "percent": "%", "MW": "mw"}


@dataclass(frozen=True)
class Column:
    label: str
    unit: str  # "mw", "pu", or "" if nothing says
    values: Hourly


@dataclass(frozen=True)
class Understood:
    """What was made of a table."""

    source: str
    holds: str  # loads or availability
    runs: str  # its first and last hour
    hours: int  # that it spans
    minutes: float  # from one row to the next
    columns: dict[str, str]  # the meaning of each that is read
    left_out: tuple[str, ...]
    notes: tuple[str, ...]


@dataclass(frozen=True)
class Profile:
    sheet: Sheet
    columns: dict[Target, Column]
    lines: list[int]  # by hour
    warnings: tuple[str, ...]

    def refuse(self, hour: int, message: str) -> InputError:
        return self.sheet.refuse(self.lines[hour], message)


@dataclass(frozen=True)
class HourlyTable:
    sheet: Sheet
    holds_loads: bool
    clock: Clock
    choices: list[Choice]
    timelines: dict[str, Timeline]  # by group
    value_columns: list[int]
    left_out: tuple[str, ...]

    @property
    def timeline(self) -> Timeline:
        return max(self.timelines.values(), key=lambda one: len(one.hours))

    @property
    def understood(self) -> Understood:
        return Understood(
            source=self.sheet.source,
            holds="loads" if self.holds_loads else "availability",
            runs=self.timeline.extent,
            hours=self.timeline.span,
            minutes=self.clock.step / MINUTE,
            columns={choice.label: str(choice.target) for choice in self.choices},
            left_out=self.left_out,
            notes=self.clock.notes,
        )

    def unit_of(self, choice: Choice, settings: ProfilesSpec) -> str:
        return choice.unit or ("" if self.holds_loads else _DEFAULT_UNITS[settings.availability_unit])

    def mark(self, rows: Collection[int], settings: ProfilesSpec) -> str:
        if settings.decimal != "auto":
            return settings.decimal
        used = sorted({choice.column for choice in self.choices})
        return decimal_mark(self.sheet, [self.sheet.rows[row] for row in sorted(rows)], used, self.value_columns)

    def column(self, choice: Choice, hours: list[Hour], mark: str, settings: ProfilesSpec) -> Column:
        """In MW or shares. Power is averaged over each hour, and energy is added up."""
        unit, own = self.unit_of(choice, settings), self.timelines[choice.group.name]
        rows = [self.sheet.rows[part.row] for hour in hours for part in hour.parts]
        marked = [line for line, cells in rows if is_percent(cells[choice.column])]
        if marked and "w" in unit:
            if choice.unit or len(marked) < len(rows):
                cause = f"column {shown(choice.label)} mixes up MW and shares"
                raise self.sheet.refuse(marked[0], f"{cause}. Give MW or percentages throughout, as its header says.")
            unit = "%"
        values = []
        for hour in hours:
            mean = 0.0
            for part, weight in own.weights(hour):
                row = self.sheet.rows[part.row]
                value = number(self.sheet, row, choice.column, mark)
                if unit == "%" and not is_percent(row[1][choice.column]):
                    value /= 100
                mean += value * (weight * HOUR / part.length if unit.endswith("wh") else weight)
            values.append(mean * _IN_MW.get(unit[:1], 1.0))
        return Column(choice.label, "mw" if "w" in unit else "pu" if unit or marked else "", tuple(values))

    def peaks(self, settings: ProfilesSpec) -> list[tuple[Choice, float]]:
        """The largest number of each series in the whole table, whatever else its cells hold."""
        mark, rows = self.mark(range(min(len(self.sheet.rows), 48)), settings), self.sheet.rows
        cells = ({rows[row][1][choice.column] for row in choice.group.rows} for choice in self.choices)
        peaks = (max(value_of(cell, mark) or 0.0 for cell in some) for some in cells)
        return list(zip(self.choices, peaks, strict=True))

    def rough_sums(self, settings: ProfilesSpec) -> dict[int, float]:
        """By hour, the mean of what can be read, added up over the series: enough to find the peak."""
        mark, sums = self.mark(range(len(self.sheet.rows)), settings), dict[int, float]()
        for choice in self.choices:
            for at, hour in self.timelines[choice.group.name].hours.items():
                cells = [self.sheet.rows[part.row][1][choice.column] for part in hour.parts]
                sums[at] = sums.get(at, 0.0) + sum(value_of(cell, mark) or 0.0 for cell in cells) / len(cells)
        return sums

    def read(self, window: Window) -> Profile:
        hours = {name: window.within(self.timeline, own) for name, own in self.timelines.items()}
        rows = {part.row for some in hours.values() for hour in some for part in hour.parts}
        mark = self.mark(rows, window.settings)
        parts: dict[Target, list[Column]] = {}
        for choice in self.choices:
            column = self.column(choice, hours[choice.group.name], mark, window.settings)
            parts.setdefault(choice.target, []).append(column)
        first = next(iter(hours.values()))
        columns = {target: self._added(target, some) for target, some in parts.items()}
        warnings = [*self.clock.warnings, *self._warnings(first, parts, window.settings)]
        lines = [hour.parts[0].line for hour in first]
        return Profile(self.sheet, columns, lines, tuple(f"{self.sheet.source}: {one}" for one in warnings))

    def _added(self, target: Target, parts: list[Column]) -> Column:
        if len(parts) == 1:
            return parts[0]
        total = _sum(parts)
        for part in parts:
            if part.unit == "pu" or target.kind == "factor":
                cause = f"{shown(part.label)} holds shares, which cannot be added up"
                raise self.sheet.refuse(self.sheet.header_line, f"{cause}. Give loads in MW, or one `factor`.")
            # Of only three series, one may well be the sum of the others by chance.
            if len(parts) > 3 and _is_half(part, total):
                cause = f"{shown(part.label)} is the sum of the others, so adding them up would count the load twice"
                raise self.sheet.refuse(self.sheet.header_line, f"{cause}. {settling({part.label: str(target)})}")
        return Column(listed((part.label for part in parts), most=3), "mw", total)

    def _warnings(self, hours: list[Hour], parts: dict[Target, list[Column]], settings: ProfilesSpec) -> list[str]:
        warnings = []
        if self.timeline.was_sorted:
            warnings.append("the rows are not in order of time, and were sorted.")
        if shortest := min((part.length for hour in hours for part in hour.parts if part.length < HOUR), default=0):
            warnings.append(f"the rows are {shortest / MINUTE:g} minutes apart, so {self._averaging(settings)}")
        for target, some in parts.items():
            if len(some) > 1:
                warnings.append(f"{target} is the sum of {listed(part.label for part in some)}.{_overlap(some)}")
        if guess := next((choice for choice in self.choices if choice.guessed), None):
            rest = f", and {listed(self.left_out)} left out" if self.left_out else ""
            header = shown(self.sheet.header[guess.column], 100)
            warnings.append(f"{header} is taken as the total load{rest}. `profiles.load_columns` can say otherwise.")
        small = [
            choice.label
            for choice in self.choices
            if self.unit_of(choice, settings) == "%" and len(parts[choice.target]) == 1
            if 0 < max(parts[choice.target][0].values) <= 0.01
        ]
        if len(small) == len(self.choices):
            warnings.append(f"no value is above 1% in {listed(small)}. If they are shares, do not call them percent.")
        return warnings

    def _averaging(self, settings: ProfilesSpec) -> str:
        units = {self.unit_of(choice, settings) for choice in self.choices}
        if all(unit.endswith("wh") for unit in units):
            return "their energy is added up for each hour."
        if self.holds_loads and "" in units and self.choices[0].target.kind != "factor":
            return "they are averaged over each hour, as MW. For energy, put (MWh) after the header or its meaning."
        return "they are averaged over each hour."


def _sum(parts: list[Column]) -> Hourly:
    return tuple(map(math.fsum, zip(*(part.values for part in parts), strict=True)))


def _is_half(part: Column, total: Hourly) -> bool:
    pairs = zip(part.values, total, strict=True)
    return any(total) and all(math.isclose(2 * own, whole, rel_tol=1e-4) for own, whole in pairs)


def _overlap(parts: list[Column]) -> str:
    """A sentence, if one load seems to be among these twice: as a country and as its bidding zone, say."""
    total, first = _sum(parts), dict[Hourly, str]()
    for part in parts:
        if (twin := first.setdefault(part.values, part.label)) != part.label and len(set(part.values)) > 1:
            cause = f"{shown(part.label)} repeats the numbers of {shown(twin)}"
        elif len(parts) > 2 and _is_half(part, total):
            cause = f"{shown(part.label)} equals the others together"
        else:
            continue
        return f" {cause}, so a load may be counted twice. `profiles.load_columns` can choose."
    return ""


@dataclass(frozen=True)
class Request:
    """All that decides how a table is opened. The hours to be studied are no part of it."""

    file: DataFile
    names: Names
    sheet: str | None
    meanings: tuple[tuple[str, str], ...]
    date_order: str
    stamps: str
    near: frozenset[int] = frozenset()  # dates that the table is expected to have


@lru_cache(maxsize=8)  # A sweep loads its scenario anew for every setting, and a year's table takes a while.
def open_table(request: Request) -> HourlyTable:
    names, told = request.names, dict(request.meanings)
    sheet = _sheet(request.file, names, told, request.sheet)
    # A meaning such as `hour` stands in for a header that is not understood.
    of_time = {name: meaning for name, meaning in told.items() if time_role(meaning) and not names.find(meaning)[0]}
    renamed = {column: of_time[name] for name, column in named_columns(sheet, of_time).items()}
    told = {name: meaning for name, meaning in told.items() if name not in of_time}
    named = {column for column, label in enumerate(sheet.header) if names.find(label)[0]}
    named |= set(named_columns(sheet, told).values())
    labels = {column: label for column, label in enumerate(sheet.header) if column not in named} | renamed
    times = time_columns(sheet, labels)
    layout = read_layout(sheet, times, named)
    chooser = Chooser(sheet, layout, names)
    choices = chooser.as_told(told) if told else chooser.by_names()
    choices, unit_notes = with_units(sheet, layout, choices, any(map(unit_in, told.values())))
    clock = read_clock(sheet, times, request.date_order, request.stamps, request.near)
    clock = replace(clock, warnings=(*clock.warnings, *unit_notes))
    groups = {choice.group.name: choice.group for choice in choices}
    used = {choice.column for choice in choices}
    timelines = {
        name: timeline(sheet, clock, _real_rows(sheet, clock, group, used), f" of {shown(name)}" if name else "")
        for name, group in groups.items()
    }
    read = (*used, layout.key, layout.unit)
    left_out = [sheet.header[at] for at in sorted([*layout.values, *layout.labels]) if at not in read]
    left_out += [group.name for group in layout.groups if group.name not in groups]
    return HourlyTable(sheet, names.are_loads, clock, choices, timelines, layout.values, tuple(left_out))


def _sheet(file: DataFile, names: Names, told: Mapping[str, str], title: str | None) -> Sheet:
    def known(label: str) -> bool:
        return bool(names.find(label)[0] or time_role(label) or any(matching(name, [label]) for name in told))

    sheet = read_table(file, known, f"Head the columns with `hour` and any of: {listed(names.choices)}.", title)
    starts_with_name = place_word(sheet.header[0]) is not None
    sheet = sheet.with_comments(lambda cells: starts_with_name and len(filled(cells)) == len(cells) > 2)
    return by_time(sheet, lambda label: bool(names.find(label)[0]), "load" if names.are_loads else "availability")


def _real_rows(sheet: Sheet, clock: Clock, group: Group, columns: Collection[int]) -> list[int]:
    """Some operators list the hour that the clocks skip, and leave it empty."""

    def is_skipped(row: int) -> bool:
        period, cells = clock.periods[row], sheet.rows[row][1]
        return bool(period and all(is_missing(cells[at]) for at in columns) and may_change(period.start, FORWARD))

    return [row for row in group.rows if clock.kind != "date" or not is_skipped(row)]
