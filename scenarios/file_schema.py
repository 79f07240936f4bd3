"""The keys that bring data in from other files: a grid, its owners, and hourly profiles."""

from collections.abc import Iterator
from typing import Annotated, Any, Literal

from pydantic import Field

from market.data.settings import Settings
from scenarios.document import KeyPath
from scenarios.fields import MAX_HOURS, Amount, Date, Name, Text, either


class GridFileSpec(Settings):
    """A grid file, and how to read it."""

    file: Text | None = Field(
        default=None,
        description="A MATPOWER .m or .mat file, a PyPSA .nc file or CSV folder, or `pglib:NAME`. "
        "Paths are relative to the scenario.",
    )
    dc_model: Literal["matpower", "powermodels"] = Field(
        default="matpower", description="Whose DC approximation is applied to a MATPOWER file."
    )
    cost_blocks: int = Field(
        default=4, ge=1, le=100, description="The blocks of equal size that stand for a quadratic cost in a game."
    )
    owners: Text | None = Field(default=None, description="A CSV or xlsx table with columns `generator` and `owner`.")
    fringe: bool = Field(default=True, description="Whether the file's generators that nobody owns take part, at cost.")
    angle_limits: bool = Field(default=True, description="Whether the file's limits on angle differences hold.")
    minimums: bool = Field(default=True, description="Whether the file's generators are held to their least output.")
    ramps: bool | None = Field(
        default=None,
        description="Whether the file's ramp limits hold. By default PyPSA's do, and MATPOWER's `ramp_30` does not.",
    )
    ramp_minutes: float | None = Field(
        default=None,
        gt=0,
        le=1440,
        description="The minutes that `ramp_30` spans: 30, or 1 where `ramp_agc` and `ramp_10` hold the same numbers.",
    )
    names: Literal["rows", "file"] = Field(
        default="rows",
        description="What results call a MATPOWER generator: `gen1`, `gen2`, … by row, or the file's `gen_name`.",
    )


class LineChange(Settings):
    """A change to a line of the grid file."""

    limit: Amount = Field(description="The new limit, in MW.")


Tables: Any = either(
    Text, Annotated[list[Text], Field(min_length=1, max_length=100)], lambda value: isinstance(value, list)
)


class ProfilesSpec(Settings):
    """Tables of loads and availability over time, in CSV or xlsx."""

    loads: Text | None = Field(
        default=None,
        description="MW for each bus, area or Disco, or one column, `total` (MW) or `factor`, for all loads.",
    )
    load_columns: dict[Name, Name] | None = Field(
        default=None,
        min_length=1,
        description="The meaning of each header to read, or of each zone in a long table: `total`, `factor`, `area 1`, "
        "`bus 2` or a Disco. Other columns of values are left out.",
    )
    availability: Tables | None = Field(
        default=None, description="One table or several, with what each generator or GenCo has available."
    )
    availability_unit: Literal["share", "percent", "MW"] = Field(
        default="share", description="The unit of availability under a header that gives none."
    )
    day: Date | None = Field(default=None, description="The day to keep, as 2020-08-26, by the tables' own clock.")
    start: int = Field(
        default=1, ge=1, description="The first hour to keep, counted from 1: of `day`, or of the tables and snapshots."
    )
    hours: int | None = Field(default=None, ge=1, le=MAX_HOURS, description="How many hours to keep; by default all.")
    decimal: Literal["auto", "point", "comma"] = Field(
        default="auto", description="The decimal mark in CSV files; `auto` refuses a file that could be read both ways."
    )
    load_sheet: Name | None = Field(default=None, description="The sheet of `loads`, in a workbook with several.")
    availability_sheet: Name | None = Field(default=None, description="The sheet of `availability`, likewise.")
    date_order: Literal["auto", "day-first", "month-first"] = Field(
        default="auto", description="How 01/02/2025 is read; `auto` goes by the other dates."
    )
    stamps: Literal["auto", "start", "end"] = Field(
        default="auto", description="Whether a time is the start or the end of its period, where no header says."
    )
    join: Literal["time", "row"] = Field(
        default="time", description="How the tables' hours are paired; `row` lets them come from different years."
    )


# The keys that name a file, and what a stored scenario calls its copy.
FILE_KEYS = {
    ("grid", "file"): "grid",
    ("grid", "owners"): "owners",
    ("profiles", "loads"): "loads",
    ("profiles", "availability"): "availability",
}


def file_entries(data: dict[str, Any]) -> Iterator[tuple[KeyPath, Any, Any]]:
    """Each file that a scenario's data names: its key, and the mapping or list and the place in it of the name."""
    for section, key in FILE_KEYS:
        holder = data.get(section)
        if not isinstance(holder, dict) or holder.get(key) is None:
            continue
        if isinstance(holder[key], list):
            yield from (((section, key, at), holder[key], at) for at in range(len(holder[key])))
        else:
            yield (section, key), holder, key
