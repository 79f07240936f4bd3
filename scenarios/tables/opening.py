"""All the tables of a scenario, with the hours of its grid file, on one time axis."""

from collections.abc import Sequence
from dataclasses import dataclass

from scenarios.file_schema import ProfilesSpec
from scenarios.files import DataFile
from scenarios.tables.headers import Names
from scenarios.tables.hourly import HourlyTable, open_table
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
    wanted = {date} if (date := wanted_date(settings)) else set()
    tables = [open_table(file, names, settings, wanted) for file, names in files]
    if not wanted and len(tables) + bool(snapshots) > 1 and any(table.clock.dates_in_doubt for table in tables):
        # Whether 01/02 is in January or in February is settled by the other tables.
        sure = [table.timeline for table in tables if not table.clock.dates_in_doubt] + [*filter(None, [snapshots])]
        dated = [one for one in sure if one.kind == "date"] or [
            one.timeline for one in tables if one.clock.dates_in_doubt
        ]
        near = {hour.wall // DAY for hour in dated[0].hours.values()}
        tables = [
            open_table(file, names, settings, near) if table.clock.dates_in_doubt else table
            for table, (file, names) in zip(tables, files, strict=True)
        ]
    loads = next((table for table in tables if table.holds_loads), None)
    return Tables(loads, tuple(table for table in tables if table is not loads), snapshots)
