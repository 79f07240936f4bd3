"""Finds output that a grid file forces and that has nowhere to go, of which a solver could not name the place."""

from collections.abc import Sequence

import numpy as np

from market.data.grid import Grid
from market.data.participants import Market
from market.errors import InfeasibleError
from scenarios.grids.case import Generator
from scenarios.text import listed, shown

_SLACK = 1e-4  # MW
_FREE_THEM = "set `grid.minimums` to false"


def check_must_run(market: Market, generators: Sequence[Generator], source: str) -> None:
    """Tests each bus, then the whole grid. To pass does not prove that a dispatch exists."""
    units = [unit for firm in market.gencos for unit in firm.units if unit.minimum]
    places = {unit.name: one.place for one in generators for unit in one.units}
    forced = {unit.bus: places[unit.name] for unit in units if unit.name in places and max(unit.minimum or ()) > 0}
    if not forced or market.rules.commitment:
        return
    grid = market.grid
    output, demand = np.zeros((2, len(grid.buses), market.hours))
    for unit in units:
        output[grid.index[unit.bus]] += unit.minimum
    for bus, load in (*market.loads.items(), *((disco.bus, disco.demand) for disco in market.discos)):
        demand[grid.index[bus]] += load
    surplus, outlets = output - demand, _outlets(grid)
    for bus, place in forced.items():
        hour = int(surplus[grid.index[bus]].argmax())
        if (extra := surplus[grid.index[bus], hour]) > sum(mw for _, mw, _ in outlets[bus]) + _SLACK:
            raise InfeasibleError(f"{place}: {_stranded(bus, extra, _during(market, hour), outlets[bus])}")
    hour = int(surplus.sum(axis=0).argmax())
    # A DC line with losses can burn a surplus.
    burnt = sum(max((1 - link.efficiency) * mw for mw in (link.minimum, link.maximum)) for link in grid.links)
    if surplus[:, hour].sum() > burnt + _SLACK:
        raise InfeasibleError(
            f"{source}: no dispatch is possible{_during(market, hour)}: the generators' minimums add up to "
            f"{output[:, hour].sum():,.6g} MW, and demand is {demand[:, hour].sum():,.6g} MW. "
            f"Raise the loads, set `market.commitment` to true so that units can stop, or {_FREE_THEM}."
        )


def _during(market: Market, hour: int) -> str:
    return f" in hour {hour + 1}" if market.hours > 1 else ""


def _outlets(grid: Grid) -> dict[str, list[tuple[str, float, bool]]]:
    """By bus: each branch, the most that it can carry away, and whether an angle limit sets that."""
    outlets: dict[str, list[tuple[str, float, bool]]] = {bus: [] for bus in grid.buses}
    for line in grid.lines:
        for bus, by_angle in ((line.start, line.window[1]), (line.end, -line.window[0])):
            outlets[bus].append((line.name, min(line.limit, by_angle), by_angle < line.limit))
    for link in grid.links:
        outlets[link.start].append((link.name, link.maximum, False))
        outlets[link.end].append((link.name, -link.efficiency * link.minimum, False))
    return outlets


def _stranded(bus: str, surplus: float, during: str, outlets: list[tuple[str, float, bool]]) -> str:
    ways = listed(f"{mw:,.4g} MW on {name}{' (by its angle limit)' if angle else ''}" for name, mw, angle in outlets)
    angles = " set `grid.angle_limits` to false," if any(angle for _, _, angle in outlets) else ""
    return (
        f"no dispatch is possible{during}: minimum output at bus {shown(bus)} is {surplus:,.6g} MW above its load, "
        f"but {f'its lines carry away at most {ways}' if ways else 'it has no line in service'}. "
        f"Lower the minimum,{angles} or {_FREE_THEM}."
    )
