"""All the tables of a scenario, with the hours of its grid file, on one time axis."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from scenarios.file_schema import ProfilesSpec
from scenarios.files import DataFile
from scenarios.tables.headers import Names
from scenarios.tables.hourly import HourlyTable, Request, open_table
from scenarios.tables.joining import wanted_date
from scenarios.tables.stamps import DAY
from scenarios.tables.timeline import Timeline


@dataclass(frozen=True)
class Tables:
    loads: HourlyTable | None = None
    availability: tuple[HourlyTable, ...] = ()
    snapshots: Timeline | None = None  # of a grid file that has hours

    @property
    def all(self) -> list[HourlyTable]:
        return [table for table in (self.loads, *self.availability) if table]

    @property
    def timelines(self) -> list[Timeline]:
        first = (self.loads.timeline if self.loads else None, self.snapshots)
        return [*filter(None, first), *(table.timeline for table in self.availability)]


def open_tables(files: Sequence[tuple[DataFile, Names]], snapshots: Timeline | None, settings: ProfilesSpec) -> Tables:
    requests = [_request(file, names, settings) for file, names in files]
    tables = list(map(open_table, requests))
    if any(table.clock.dates_in_doubt for table in tables):
        near = _expected_dates(tables, snapshots, settings)
        tables = [
            open_table(replace(request, near=near)) if table.clock.dates_in_doubt else table
            for table, request in zip(tables, requests, strict=True)
        ]
    loads = next((table for table in tables if table.holds_loads), None)
    return Tables(loads, tuple(table for table in tables if table is not loads), snapshots)


def _request(file: DataFile, names: Names, settings: ProfilesSpec) -> Request:
    sheet = settings.load_sheet if names.are_loads else settings.availability_sheet
    meanings = settings.load_columns if names.are_loads else None
    return Request(file, names, sheet, tuple((meanings or {}).items()), settings.date_order, settings.stamps)


def _expected_dates(tables: list[HourlyTable], snapshots: Timeline | None, settings: ProfilesSpec) -> frozenset[int]:
    """What settles whether 01/02 is in January or in February: the day asked for, or else the other tables."""
    if date := wanted_date(settings):
        return frozenset([date])
    surest_first = sorted(tables, key=lambda table: table.clock.dates_in_doubt)
    dated = next(one for one in (snapshots, *(table.timeline for table in surest_first)) if one and one.kind == "date")
    return frozenset(hour.wall // DAY for hour in dated.hours.values())
