"""The price rule for a coupled day, group by group.

Each basic variable at a bound lets the multipliers move in one direction. Directions are in one group if they change
the same reduced cost, or prices in the same hour. A group that changes no price needs no settling, as with an idle
store whose energy could have any of several values.
"""

import numpy as np

from market.compiling import allocating, inner, part_of
from market.engine.coupled.basis import add, load_tableau_row, tableau_entry
from market.engine.coupled.groups import empty_face, join, root_of
from market.engine.coupled.program import LINES, LISTED, Day, blocks_in, network_row
from market.engine.optimal_face import FREE, ZERO, OptimalFace
from market.engine.simplex import AT_LOWER, AT_UPPER, SIZE
from market.engine.ties import UNIQUE, UNSETTLED, Layout, add_volumes, choose_prices
from market.tolerances import POWER


@inner
def _sides(day: Day, variable: int) -> tuple[bool, bool]:
    """Whether it is at its lower bound, and whether at its upper."""
    status, level = day.status[variable], day.level[variable]
    at_lower = status == AT_LOWER or level < day.lower[variable] + POWER
    return at_lower, status == AT_UPPER or level > day.upper[variable] - POWER


@inner
def _claim(day: Day, one: int, variable: int, parent: np.ndarray, claimed: np.ndarray, count: int) -> int:
    """Put a reduced cost into the group of a direction. Returns the new count of those that are `claimed`."""
    if day.label[variable] >= 0:
        if parent[day.label[variable]] != parent[one]:
            join(parent, one, day.label[variable])
        return count
    day.label[variable], claimed[count] = one, variable
    return count + 1


@inner
def _sort_directions(
    day: Day, degenerate: np.ndarray, parent: np.ndarray, priced_by: np.ndarray, claimed: np.ndarray
) -> int:
    """Find the groups, and by hour a direction that moves its prices. Returns how many reduced costs change."""
    count = 0
    for one in range(len(degenerate)):
        parent[one] = one
        count = _claim(day, one, degenerate[one], parent, claimed, count)
        load_tableau_row(day, degenerate[one])
        for line in range(day.counters[LINES]):
            hour, rates = day.reached[line], day.rates[line]
            sense = part_of(day.sense, *blocks_in(day, hour))
            for own in range(len(rates)):
                if abs(rates[own] * sense[own]) > ZERO / 100:
                    count = _claim(day, one, hour * day.width + own, parent, claimed, count)
            priced_by[hour] = one if priced_by[hour] < 0 else priced_by[hour]
            join(parent, one, priced_by[hour])
        for slot in range(day.counters[LISTED]):
            if abs(day.listed_rates[slot] * day.sense[day.listed[slot]]) > ZERO / 100:
                count = _claim(day, one, day.listed[slot], parent, claimed, count)
    for one in range(len(degenerate)):
        parent[one] = root_of(parent, one)
    return count


@inner
def add_prices(day: Day, hour: int, prices: np.ndarray) -> None:
    """Add an hour's prices at the basis to the start of `prices`."""
    for at in range(day.counters[SIZE]):
        row = day.tight[at]
        if day.hour[row] == hour and network_row(day, row) >= 0:
            add(prices, day.reduced_cost[row], day.pricing[network_row(day, row)])


@allocating
def _valid_prices(
    day: Day, degenerate: np.ndarray, hours: np.ndarray, variables: np.ndarray
) -> tuple[OptimalFace, np.ndarray]:
    """One group's face. The entries are the prices in its hours, then the reduced costs of its variables."""
    nodes = day.pricing.shape[1]
    first = len(hours) * nodes
    face, kept = empty_face(len(degenerate), first + len(variables)), np.zeros(first + len(variables), np.int64)
    for entry in range(first):
        kept[entry] = hours[entry // nodes] * nodes + entry % nodes
        face.lower[entry], face.upper[entry] = -np.inf, np.inf
    for at in range(len(hours)):
        add_prices(day, hours[at], face.value[at * nodes :])
    for at in range(len(variables)):
        entry, (at_lower, at_upper) = first + at, _sides(day, variables[at])
        kept[entry] = len(day.stale) * nodes
        face.lower[entry], face.upper[entry] = -np.inf if at_upper else 0.0, np.inf if at_lower else 0.0
        face.value[entry] = min(max(day.reduced_cost[variables[at]], face.lower[entry]), face.upper[entry])
    for one in range(len(degenerate)):
        load_tableau_row(day, degenerate[one])
        direction, (at_lower, at_upper) = face.directions[one], _sides(day, degenerate[one])
        sign = 1.0 if at_lower else -1.0
        for slot in range(day.counters[LISTED]):
            row = day.listed[slot]
            if network_row(day, row) >= 0:
                at = 0
                while hours[at] != day.hour[row]:
                    at += 1
                add(direction[at * nodes :], sign * day.listed_rates[slot], day.pricing[network_row(day, row)])
        for at in range(len(variables)):
            variable = variables[at]
            if variable == degenerate[one]:
                direction[first + at], face.anchor[one] = sign, FREE if at_lower and at_upper else first + at
            elif day.sense[variable] != 0.0:
                direction[first + at] = sign * tableau_entry(day, variable)
    return face, kept


@allocating
def _select(items: np.ndarray, owners: np.ndarray, parent: np.ndarray, root: int, chosen: np.ndarray) -> np.ndarray:
    """The items whose owner, a direction or -1, is in a group. They are written into `chosen`."""
    count = 0
    for at in range(len(owners)):
        if owners[at] >= 0 and parent[owners[at]] == root:
            chosen[count] = items[at]
            count += 1
    return chosen[:count]


@allocating
def settle_prices(day: Day, layout: Layout, degenerate: np.ndarray, accepted: np.ndarray, prices: np.ndarray) -> int:
    """Apply the price rule to `prices`, which hold the basis's own."""
    span, lists = len(day.stale), np.empty((8, len(day.level)), np.int64)
    parent, priced_by, hours, claimed = lists[0, : len(degenerate)], lists[1, :span], lists[2, :span], lists[3]
    for hour in range(span):
        priced_by[hour], hours[hour] = -1, hour
    owners = lists[4, : _sort_directions(day, degenerate, parent, priced_by, claimed)]
    for at in range(len(owners)):
        owners[at], day.label[claimed[at]] = day.label[claimed[at]], -1
    volumes = np.zeros((2, len(prices)))
    for hour in range(span):
        if priced_by[hour] >= 0:
            add_volumes(layout, accepted, range(hour * day.blocks, (hour + 1) * day.blocks), volumes)
    by_area = 0
    while True:
        found = by_area
        for root in range(len(degenerate)):
            own_hours = _select(hours, priced_by, parent, root, lists[5])
            if len(own_hours):
                directions = _select(degenerate, parent, parent, root, lists[6])
                face, kept = _valid_prices(day, directions, own_hours, _select(claimed, owners, parent, root, lists[7]))
                found |= choose_prices(face, kept, layout, volumes, by_area, prices)
        if found < 0:
            return UNSETTLED
        if found == by_area:
            return UNIQUE
        # If one group's payment has no least value then the day's has none, and every group is judged area by area.
        by_area = 1 if found & ~by_area & 1 else found
