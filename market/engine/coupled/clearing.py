"""From a coupled day's offers to its one dispatch and prices."""

import numpy as np

from market.compiling import compiled, compiled_allocating, part_of
from market.engine.coupled.basis import add
from market.engine.coupled.dispatch_rule import settle_dispatch
from market.engine.coupled.groups import at_limit, list_degenerate_rows, list_movable
from market.engine.coupled.price_rule import settle_prices
from market.engine.coupled.program import Day, in_hour, network_row
from market.engine.coupled.simplex import load_hour, solve
from market.engine.simplex import SIZE
from market.engine.ties import UNIQUE, UNSETTLED, Layout
from market.tolerances import POWER


@compiled
def solve_day(day: Day, new: np.ndarray, cost: np.ndarray, lower: np.ndarray, upper: np.ndarray) -> int:
    """Find an optimal basis for offers listed hour after hour, of which some are `new`. UNIQUE, or UNSETTLED."""
    for hour in range(len(day.stale)):
        start, stop = hour * day.blocks, (hour + 1) * day.blocks
        if new[hour]:
            load_hour(day, hour, cost[start:stop], lower[start:stop], upper[start:stop])
    return UNIQUE if solve(day) else UNSETTLED


@compiled_allocating
def apply_day_rules(day: Day, layout: Layout, accepted: np.ndarray, prices: np.ndarray) -> int:
    """From an optimal basis to the market's one dispatch and prices."""
    size, nodes, found = day.counters[SIZE], day.pricing.shape[1], np.empty(len(day.level) + 1, np.int64)
    for hour in range(len(day.stale)):
        level, own = part_of(day.level, *in_hour(day, hour)), accepted[hour * day.blocks : (hour + 1) * day.blocks]
        for block in range(len(own)):
            own[block] = level[block]
    for node in range(len(prices)):
        prices[node] = 0.0
    for at in range(size):
        row = day.tight[at]
        if network_row(day, row) >= 0:
            add(prices[day.hour[row] * nodes :], day.reduced_cost[row], day.pricing[network_row(day, row)])
    movable = list_movable(day, found)
    rows = count = movable + list_degenerate_rows(day, found[movable:])
    for place in range(size):
        block = found[count] = day.basis[place]
        count += at_limit(day, block, day.level[block], POWER)
    result = UNIQUE
    if movable:
        result = settle_dispatch(day, layout, found[:movable], found[movable:rows], accepted)
    if count > movable and result != UNSETTLED:
        result = max(result, settle_prices(day, layout, found[movable:count], accepted, prices))
    return result
