"""A finite size for what a grid file leaves unlimited: solvers, shares of capacity and cost steps all need one."""

import math
from dataclasses import replace

import numpy as np

from market.data.grid import Grid
from market.data.participants import Market, Unit
from scenarios.fields import LARGEST
from scenarios.text import listed

_MARGIN = 2  # keeps a stand-in from binding, and leaves room for reserve


def with_finite_limits(market: Market, warnings: list[str]) -> Market:
    """The market, in which every limit above `LARGEST` is one that the rest of it cannot reach."""
    units, grid = [unit for firm in market.gencos for unit in firm.units], market.grid
    sellers = [unit.name for unit in units if max(unit.blocks[-1].capacity) > LARGEST]
    buyers = [unit.name for unit in units if min(unit.minimum or (0,)) < -LARGEST]
    links = [link for link in grid.links if max(-link.minimum, link.maximum) > LARGEST]
    if not (sellers or buyers or links):
        return market
    margin = _MARGIN / math.prod(
        min(abs(link.efficiency), 1 / abs(link.efficiency)) for link in links if link.efficiency
    )
    intake = _intake(market, units)
    supply = _total([max(block.capacity) for unit in units for block in unit.blocks])
    supply += _total([min(*load, 0) for load in market.loads.values()])
    trade = intake + supply + _total([*(line.limit for line in grid.lines), *(link.maximum for link in grid.links)])
    size, flow = (min(max(math.ceil(margin * mw), 1), LARGEST) for mw in (trade if buyers else intake, trade))
    gencos = tuple(replace(firm, units=tuple(_sized(unit, size) for unit in firm.units)) for firm in market.gencos)
    cut = tuple(
        replace(link, minimum=_cut(link.minimum, flow), maximum=_cut(link.maximum, flow)) for link in grid.links
    )
    if sellers or buyers:
        reach = "Trade between two of them may reach it" if sellers and buyers else "The market cannot use that much"
        warnings.append(
            f"generators without a limit are given one of {size:,.0f} MW: {listed(dict.fromkeys(sellers + buyers))}. "
            f"{reach}, but ties, `shares`, cost steps and measures of concentration depend on it."
        )
    return replace(market, gencos=gencos, grid=Grid(grid.buses, grid.lines, cut) if links else grid)


def _total(sizes: list[float]) -> float:
    """Of those that are limited."""
    return sum(abs(mw) for mw in sizes if abs(mw) <= LARGEST)


def _intake(market: Market, units: list[Unit]) -> float:
    """The most MW that buyers, losses and reserve can take in an hour."""
    demand = np.zeros(market.hours)
    for load in (*market.loads.values(), *(disco.demand for disco in market.discos)):
        demand += np.maximum(load, 0)
    links = [(link, max(-link.minimum, link.maximum)) for link in market.grid.links]
    return (
        demand.max() * (max(market.uncertainty.chances) if market.uncertainty else 1)
        + _total([min(*unit.minimum, 0) for unit in units if unit.minimum])
        + _total([max(unit.storage.charge) for unit in units if unit.storage])
        + _total([(1 - link.efficiency) * most for link, most in links])
        + (np.max(market.rules.reserve.requirement) if market.rules.reserve else 0.0)
    )


def _cut(mw: float, size: float) -> float:
    return math.copysign(size, mw) if abs(mw) > LARGEST else mw


def _sized(unit: Unit, size: float) -> Unit:
    blocks = (replace(block, capacity=tuple(_cut(mw, size) for mw in block.capacity)) for block in unit.blocks)
    return replace(unit, blocks=tuple(blocks), minimum=unit.minimum and tuple(_cut(mw, size) for mw in unit.minimum))
