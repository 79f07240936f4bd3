"""Bidding zones: which buses share a price, and how much the spot market may trade between zones."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from market.data.grid import Grid
from market.data.participants import Market
from market.data.rules import Rules
from market.errors import InputError

ONE_ZONE = "all"


class ZoneError(InputError):
    """A fault at a key below `market`."""

    def __init__(self, path: tuple[str | int, ...], message: str) -> None:
        super().__init__(message)
        self.path = path


@dataclass(frozen=True, eq=False)
class Zones:
    names: tuple[str, ...]
    of_bus: np.ndarray
    borders: dict[tuple[int, int], tuple[float, float]]  # the least and the most trade from one zone to the other
    covered: np.ndarray  # by DC line: whether a stated transfer limit stands for it


def _some(names: Iterable[str]) -> str:
    names = list(names)
    return ", ".join(names[:10]) + (f" and {len(names) - 10:,} more" if len(names) > 10 else "")


def _membership(grid: Grid, rules: Rules) -> tuple[tuple[str, ...], np.ndarray]:
    if rules.zones is None:
        return (ONE_ZONE,), np.zeros(len(grid.buses), np.int64)
    if isinstance(rules.zones, str):
        cause = "zones by `areas` need a grid file that gives each bus an area"
        raise ZoneError(("zones",), f"{cause}. List each zone's buses, as in {{North: [1, 2], South: [3]}}.")
    names, of_bus = tuple(rules.zones), np.full(len(grid.buses), -1, np.int64)
    for zone, (name, buses) in enumerate(rules.zones.items()):
        for position, bus in enumerate(buses):
            path = ("zones", name, position)
            if bus not in grid.index:
                raise ZoneError(path, f"unknown bus '{bus}': it is not in the grid. Choose from: {_some(grid.buses)}.")
            if (other := of_bus[grid.index[bus]]) not in (-1, zone):
                raise ZoneError(path, f"bus '{bus}' is in two zones, '{names[other]}' and '{name}'. Keep it in one.")
            of_bus[grid.index[bus]] = zone
    if missing := [grid.buses[bus] for bus in np.flatnonzero(of_bus < 0)]:
        which = f"bus '{missing[0]}' is" if len(missing) == 1 else f"buses {_some(missing)} are"
        raise ZoneError(("zones",), f"{which} in no zone. Put every bus in one.")
    return names, of_bus


def _stated(rules: Rules, names: tuple[str, ...]) -> dict[tuple[int, int], float]:
    """The most trade in each direction that is named. A limit holds both ways unless the other has its own."""
    limits: dict[tuple[int, int], float] = {}
    for position, transfer in enumerate(rules.transfers or ()):
        for key, name in (("from", transfer.start), ("to", transfer.end)):
            if name not in names:
                raise ZoneError(("transfers", position, key), f"unknown zone '{name}'. Choose from: {_some(names)}.")
        way = names.index(transfer.start), names.index(transfer.end)
        if way[0] == way[1]:
            cause = f"the transfer starts and ends in zone '{transfer.start}'"
            raise ZoneError(("transfers", position), f"{cause}. Correct `from` or `to`.")
        if way in limits:
            cause = f"the transfer from '{transfer.start}' to '{transfer.end}' is given twice"
            raise ZoneError(("transfers", position), f"{cause}. Keep one.")
        limits[way] = transfer.limit
    return {(end, start): limit for (start, end), limit in limits.items()} | limits


def zones_of(market: Market) -> Zones | None:
    """None unless pricing is zonal."""
    grid, rules = market.grid, market.rules
    if rules.pricing != "zonal":
        return None
    names, of_bus = _membership(grid, rules)
    zone = dict(zip(grid.buses, of_bus.tolist(), strict=True))
    most: dict[tuple[int, int], float] = {}
    for line, lower, upper in zip(grid.lines, *grid.flow_bounds, strict=True):
        start, end = zone[line.start], zone[line.end]
        most[start, end], most[end, start] = most.get((start, end), 0) + upper, most.get((end, start), 0) - lower
    stated = _stated(rules, names)
    most |= stated
    borders = {(start, end): (-most[end, start], most[start, end]) for start, end in sorted(most) if start < end}
    return Zones(
        names, of_bus, borders, np.array([(zone[one.start], zone[one.end]) in stated for one in grid.links], bool)
    )
