"""Cost curves as blocks."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np

from market.data.participants import Block, Hourly, Market, Unit


def _within(levels: Sequence[float], start: float, end: float) -> Hourly:
    """How much of the stretch from `start` to `end` lies below each level."""
    return tuple(float(min(max(level - start, 0.0), end - start)) for level in levels)


def piecewise(unit: Unit, outputs: Sequence[float], costs: Sequence[float]) -> tuple[Unit, ...]:
    """The unit within its own limits, with a convex cost through these points and straight on past the outer ones.

    Only a unit's first block can consume, so each further segment below zero becomes a unit that only buys.
    """
    hours = range(len(unit.blocks[0].capacity))
    capacity = [unit.capacity(hour) for hour in hours]
    minimum = unit.minimum or (0.0,) * len(hours)
    prices = [float(price) for price in np.diff(costs) / np.diff(outputs)]
    edges = [-np.inf, *outputs[1:-1], np.inf]
    # The segment at which output starts, or at which purchases end if the unit only buys.
    first = int(np.searchsorted(edges, max(min(minimum), 0.0), side="right")) - 1
    if first > 0 and edges[first] >= max(capacity):
        first -= 1
    blocks = tuple(
        Block(_within(capacity, 0.0 if segment == first else edges[segment], edges[segment + 1]), prices[segment])
        for segment in range(first, len(prices))
        if segment == first or edges[segment] < max(capacity)
    )
    main = replace(
        unit,
        blocks=blocks,
        minimum=unit.minimum and tuple(float(max(least, edges[first])) for least in minimum),
        no_load_cost=unit.no_load_cost + float(costs[first] - prices[first] * outputs[first]),
    )
    buyers = (
        Unit(
            f"{unit.name}/{first - segment + 1}",
            unit.bus,
            (Block((0.0,) * len(hours), prices[segment]),),
            minimum=tuple(-mw for mw in _within([-least for least in minimum], -edges[segment + 1], -edges[segment])),
        )
        for segment in reversed(range(first))
        if edges[segment + 1] > min(minimum)
    )
    return (main, *buyers)


def _stepped(unit: Unit, count: int) -> tuple[Unit, ...]:
    """A quadratic cost as `count` equal steps from the least output to the greatest, exact at their ends."""
    curve = unit.blocks[0]
    if not curve.slope:
        return (unit,)
    least, most = min(unit.minimum or (0.0,)), max(curve.capacity)
    if most - least < 1e-6:
        tangent = replace(curve, cost=curve.cost + curve.slope * most, slope=0.0)
        return (replace(unit, blocks=(tangent,), no_load_cost=unit.no_load_cost - curve.slope * most**2 / 2),)
    outputs = np.linspace(least, most, count + 1)
    return piecewise(unit, outputs.tolist(), (curve.cost * outputs + curve.slope * outputs**2 / 2).tolist())


def with_linear_blocks(market: Market, count: int) -> Market:
    """The market that a game is played on. It is the same object if no cost is quadratic."""
    if not any(unit.blocks[0].slope for firm in market.gencos for unit in firm.units):
        return market
    gencos = (
        replace(firm, units=tuple(part for unit in firm.units for part in _stepped(unit, count)))
        for firm in market.gencos
    )
    return replace(market, gencos=tuple(gencos))


def derated(unit: Unit, shares: Sequence[float]) -> Unit:
    """The unit with a share of its capacity each hour. It loses its dearest blocks first."""
    available = [share * unit.capacity(hour) for hour, share in enumerate(shares)]
    edges = np.cumsum([np.zeros(len(shares)), *(block.capacity for block in unit.blocks)], axis=0)
    blocks = tuple(
        replace(block, capacity=tuple(np.clip(available - start, 0.0, end - start).tolist()))
        for block, (start, end) in zip(unit.blocks, pairwise(edges), strict=True)
    )
    minimum = unit.minimum and tuple(
        least if least >= 0 else least * share for least, share in zip(unit.minimum, shares, strict=True)
    )
    if store := unit.storage:
        unit = replace(unit, storage=replace(store, charge=tuple(np.multiply(store.charge, shares).tolist())))
    out = [share == 0 or was for share, was in zip(shares, unit.out or (False,) * len(shares), strict=True)]
    return replace(unit, blocks=blocks, minimum=minimum, out=tuple(map(bool, out)) if any(out) else None)
