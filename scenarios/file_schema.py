"""The keys that bring data in from other files: a grid, its owners, and hourly profiles."""

from typing import Literal

from pydantic import Field

from market.data.settings import Settings
from scenarios.document import Problem
from scenarios.fields import MAX_HOURS, Amount, Name, Text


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


class ProfilesSpec(Settings):
    """Tables, in CSV or xlsx, with one row an hour."""

    loads: Text | None = Field(
        default=None,
        description="MW in a column for each bus or Disco, or one column, `total` (MW) or `factor`, for all loads.",
    )
    availability: Text | None = Field(
        default=None, description="A column for each generator or GenCo: the share of its capacity that is available."
    )
    start: int = Field(
        default=1, ge=1, description="The first hour to keep, counted from 1, of the tables and of PyPSA's snapshots."
    )
    hours: int | None = Field(default=None, ge=1, le=MAX_HOURS, description="How many hours to keep; by default all.")
    decimal: Literal["auto", "point", "comma"] = Field(
        default="auto", description="The decimal mark in CSV files; `auto` refuses a file that could be read both ways."
    )
    load_sheet: Name | None = Field(default=None, description="The sheet of `loads`, in a workbook with several.")
    availability_sheet: Name | None = Field(default=None, description="The sheet of `availability`, likewise.")

    def window(self, available: int, source: str) -> slice:
        """The hours to keep of a file that has `available`."""
        end = available if self.hours is None else self.start - 1 + self.hours
        if not self.start <= end <= available:
            cause = f"hour {max(end, self.start):,} is asked for, but {source} has {available:,}"
            key = "start" if self.start > available or self.hours is None else "hours"
            raise Problem(("profiles", key), f"{cause}. Lower `profiles.start` or `profiles.hours`.")
        return slice(self.start - 1, end)


# The keys that name a file, and what a stored scenario calls its copy.
FILE_KEYS = {
    ("grid", "file"): "grid",
    ("grid", "owners"): "owners",
    ("profiles", "loads"): "loads",
    ("profiles", "availability"): "availability",
}
