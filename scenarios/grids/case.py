"""What a grid file holds, whatever its format."""

import math
from collections import Counter
from dataclasses import dataclass, field
from datetime import datetime

from market.data.grid import Grid
from market.data.participants import AcData, Hourly, Unit

UNLIMITED = 1e18  # MW, in place of infinity until the market is whole: see `unlimited.py`


@dataclass(frozen=True)
class Reading:
    """How a file is to be read."""

    dc_model: str = "matpower"
    own_names: bool = False
    ramp_minutes: float | None = None
    in_service: tuple[tuple[int, bool], ...] = ()  # generators' rows from 0, with the status that replaces the file's


@dataclass(frozen=True)
class Generator:
    """A row of the file. It has no units if it is out of service, and several if it buys at several prices."""

    name: str
    units: tuple[Unit, ...]
    place: str  # the file, and its line where it has lines
    optional_ramp: float = math.inf  # MW an hour; data that the file's own program does not apply
    alias: str | None = None  # a MATPOWER generator has two names: genROW, and its `gen_name`


@dataclass(frozen=True)
class Case:
    """Every hourly value has `hours` entries; a case of one hour stands for any hour."""

    grid: Grid
    loads: dict[str, Hourly]
    generators: tuple[Generator, ...]
    hours: int = 1
    start: datetime | None = None  # of the first hour, if the file dates its hours and they are consecutive
    areas: dict[str, str] = field(default_factory=dict)  # by bus, for those that have one
    warnings: tuple[str, ...] = ()
    committable: str | None = None  # why the case needs `market.commitment`, if it does
    ramp_note: str | None = None  # how the optional ramps were read, if not as the format defines them
    unpriced: str | None = None  # why the generators cannot be used, in a case that has no costs
    ac: AcData | None = field(default=None, compare=False)


class Namer:
    """Keeps names apart: the second of two parallel lines is 1-2#2."""

    def __init__(self) -> None:
        self._seen: Counter[str] = Counter()

    def __call__(self, name: str) -> str:
        self._seen[name] += 1
        return name if self._seen[name] == 1 else self(f"{name}#{self._seen[name]}")
