"""The tie and price rules, compiled, starting from an optimal basis."""

from typing import NamedTuple

import numpy as np

from market.compiling import allocating, compiled_allocating, inlined, inner
from market.engine.optimal_face import (
    FAILED,
    FOUND,
    FREE,
    GONE,
    UNBOUNDED,
    ZERO,
    OptimalFace,
    descend,
    dot,
    keep_least,
    nearest_zero,
)
from market.engine.simplex import (
    AT_LOWER,
    AT_UPPER,
    BASIC,
    SIZE,
    Region,
    Sparse,
    add_line,
    load_tableau_column,
    load_tableau_row,
)
from market.tolerances import POWER

UNIQUE, TIED, UNSETTLED = range(3)


class Layout(NamedTuple):
    """What the rules need to know of a stage's blocks and buses, both listed hour after hour."""

    buys: np.ndarray  # this and the next: 1 where a block is on that side, and else 0
    sells: np.ndarray
    shares_ties: np.ndarray  # 1 where a block counts in the pro-rata rule
    bus: np.ndarray
    fill_order: np.ndarray
    area: np.ndarray  # by bus: one number for each island in each hour
    pricing: Sparse  # rows by buses


@inlined
def can_move(region: Region, variable: int) -> bool:
    """Whether a non-basic variable could leave its bound at no cost."""
    return (
        abs(region.reduced_cost[variable]) <= region.tolerance
        and region.status[variable] != BASIC
        and region.upper[variable] - region.lower[variable] > POWER
    )


@inlined
def is_degenerate(region: Region, variable: int) -> bool:
    """Whether a basic variable is at a bound, so that it need not set a price."""
    level = region.level[variable]
    return region.status[variable] == BASIC and (
        level < region.lower[variable] + POWER or level > region.upper[variable] - POWER
    )


@allocating
def _compact(whole: OptimalFace) -> tuple[OptimalFace, np.ndarray]:
    """The face over only the entries that can change, and which those are."""
    count, width = whole.directions.shape
    position = np.zeros(width, np.int64)
    for one in range(count):
        for entry in range(width):
            position[entry] |= abs(whole.directions[one, entry]) > ZERO / 100
    kept, size = np.zeros(width, np.int64), 0
    for entry in range(width):
        if position[entry]:
            kept[size], position[entry] = entry, size
            size += 1
    face = OptimalFace(np.zeros(size), np.zeros((count, size)), np.zeros(size), np.zeros(size), whole.anchor)
    for entry in range(size):
        source = kept[entry]
        face.value[entry] = min(max(whole.value[source], whole.lower[source]), whole.upper[source])
        face.lower[entry], face.upper[entry] = whole.lower[source], whole.upper[source]
    for one in range(count):
        for entry in range(size):
            face.directions[one, entry] = whole.directions[one, kept[entry]]
        if face.anchor[one] >= 0:
            face.anchor[one] = position[face.anchor[one]]
    return face, kept[:size]


@allocating
def _optimal_dispatches(region: Region, count: int) -> OptimalFace:
    blocks, width = len(region.cost), len(region.level)
    directions, anchor, one = np.zeros((count, width)), np.zeros(count, np.int64), 0
    for variable in range(width):
        if can_move(region, variable):
            load_tableau_column(region, variable)
            sign, direction = float(region.status[variable]), directions[one]
            for place in range(region.counters[SIZE]):
                if abs(region.tableau_column[place]) > ZERO / 100:
                    direction[region.basis[place]] = -sign * region.tableau_column[place]
                    add_line(region.columns, region.basis[place], direction[region.basis[place]], direction[blocks:])
            if variable < blocks:
                add_line(region.columns, variable, sign, direction[blocks:])
            for row in range(region.counters[SIZE]):
                direction[blocks + region.tight[row]] = 0.0
            direction[variable], anchor[one] = sign, variable
            one += 1
    return OptimalFace(region.level, directions, region.lower, region.upper, anchor)


@inner
def _falls(face: OptimalFace, weights: np.ndarray) -> bool:
    """Whether the weighted sum can fall. This leaves the weights at zero."""
    before = dot(face.value, weights)
    descend(face, weights)
    fallen = dot(face.value, weights) < before - 1e-6
    for entry in range(len(weights)):
        weights[entry] = 0.0
    return fallen


@inner
def _is_wide(face: OptimalFace, counted: np.ndarray, weights: np.ndarray) -> bool:
    """Whether the face holds points that differ in the counted entries."""
    for entry in range(len(weights)):
        weights[entry] = 0.0
    for one in range(len(face.anchor)):
        if face.anchor[one] != GONE:
            weights[face.anchor[one]] = -face.directions[one, face.anchor[one]]
            leaves, counts = True, False  # Most ties show along one edge, with no pivot.
            for entry in range(len(weights)):
                reached = face.value[entry] + 1e-3 * face.directions[one, entry]
                leaves &= face.lower[entry] - 1e-12 <= reached <= face.upper[entry] + 1e-12
                counts |= abs(counted[entry] * face.directions[one, entry]) > 1e-6
            if leaves and counts:
                return True
    # Any move at all, and only then one of each counted entry, down and up.
    for trial in range(-1, 2 * len(weights)):
        if trial >= 0:
            weights[trial // 2] = counted[trial // 2] * (1 - trial % 2 * 2)
        if _falls(face, weights) == (trial >= 0):
            return trial >= 0
    return False


@allocating
def choose_dispatch(face: OptimalFace, kept: np.ndarray, layout: Layout, accepted: np.ndarray) -> int:
    """Of the optima that serve the most demand, put the one that the tie rule picks into `accepted`.

    `kept` names the face's entries: first blocks, and then rows, by any number beyond the blocks.
    """
    blocks, weights, counted = 0, np.zeros(len(kept)), np.zeros(len(kept))
    while blocks < len(kept) and kept[blocks] < len(accepted):
        weights[blocks], counted[blocks] = -layout.buys[kept[blocks]], layout.shares_ties[kept[blocks]]
        blocks += 1
    if keep_least(face, weights) != FOUND:
        return UNSETTLED
    tied = _is_wide(face, counted, weights)
    if tied:
        turn, weights = -1, np.zeros(len(kept))
        while True:
            following = -1
            for entry in range(blocks):
                order = layout.fill_order[kept[entry]]
                if order > turn and (following < 0 or order < following):
                    following = order
            if following < 0:
                break
            turn = following
            for entry in range(blocks):
                weights[entry] = -1.0 * (layout.fill_order[kept[entry]] == turn)
            if keep_least(face, weights) != FOUND:
                return UNSETTLED
        for entry in range(blocks):
            offered = face.upper[entry] - min(face.lower[entry], 0.0)
            weights[entry] = counted[entry] / offered if offered > POWER else 0.0
        if not nearest_zero(face, weights):
            return UNSETTLED
    for entry in range(blocks):
        accepted[kept[entry]] = face.value[entry]
    return TIED if tied else UNIQUE


@compiled_allocating
def settle_dispatch(region: Region, layout: Layout, count: int, accepted: np.ndarray) -> int:
    face, kept = _compact(_optimal_dispatches(region, count))
    return choose_dispatch(face, kept, layout, accepted)


@allocating
def _valid_prices(region: Region, layout: Layout, count: int, prices: np.ndarray) -> OptimalFace:
    """The entries are the bus prices, then the reduced costs."""
    blocks, buses, width = len(region.cost), len(prices), len(prices) + len(region.level)
    face = OptimalFace(
        np.zeros(width), np.zeros((count, width)), np.zeros(width), np.zeros(width), np.zeros(count, np.int64)
    )
    for bus in range(buses):
        face.value[bus], face.lower[bus], face.upper[bus] = prices[bus], -np.inf, np.inf
    one = 0
    for variable in range(len(region.level)):
        status, level, entry = region.status[variable], region.level[variable], buses + variable
        at_lower = status == AT_LOWER or level < region.lower[variable] + POWER
        at_upper = status == AT_UPPER or level > region.upper[variable] - POWER
        face.value[entry] = region.reduced_cost[variable]
        face.lower[entry], face.upper[entry] = -np.inf if at_upper else 0.0, np.inf if at_lower else 0.0
        if is_degenerate(region, variable):
            load_tableau_row(region, variable)
            for other in range(len(region.level)):
                change = region.tableau_row[other] if at_lower else -region.tableau_row[other]
                face.directions[one, buses + other] = change
                if other >= blocks and change != 0.0:
                    add_line(layout.pricing, other - blocks, change, face.directions[one])
            face.anchor[one] = FREE if at_lower and at_upper else entry
            one += 1
    return face


@allocating
def _keep_least_by_area(face: OptimalFace, volumes: np.ndarray, areas: np.ndarray) -> bool:
    """Where an island's payment in an hour has no least value, take its greatest: the price of a hair more load."""
    own, judged = np.zeros(len(volumes)), np.zeros(len(volumes))
    for first in range(len(areas)):
        if judged[first]:
            continue
        for sign in (1.0, -1.0, 0.0):
            for entry in range(len(areas)):
                own[entry] = sign * volumes[entry] if areas[entry] == areas[first] else 0.0
            result = descend(face, own)
            if result == FAILED:
                return False
            if result == FOUND:
                break
        for entry in range(len(areas)):
            if areas[entry] == areas[first]:
                volumes[entry], judged[entry] = own[entry], 1.0
    return keep_least(face, volumes) == FOUND


@inner
def add_volumes(layout: Layout, accepted: np.ndarray, blocks: range, volumes: np.ndarray) -> None:
    """Add what some blocks buy, and what they sell, to `volumes`: these two sides by buses."""
    for block in blocks:
        if abs(accepted[block]) > POWER:
            volumes[0, layout.bus[block]] += accepted[block] * layout.buys[block]
            volumes[1, layout.bus[block]] += accepted[block] * layout.sells[block]


@allocating
def choose_prices(
    face: OptimalFace, kept: np.ndarray, layout: Layout, volumes: np.ndarray, by_area: int, prices: np.ndarray
) -> int:
    """Of all valid prices: buyers pay least, then sellers get least, then the least sum of squares.

    `kept` names the face's entries: first buses, and then others, by any number beyond the buses. A side whose payment
    has no least value is judged area by area, as is one whose bit is set in `by_area`. Returns these bits, or -1.
    """
    buses, areas, weights = 0, np.zeros(len(kept), np.int64), np.zeros(len(kept))
    while buses < len(kept) and kept[buses] < len(prices):
        areas[buses] = layout.area[kept[buses]]
        buses += 1
    for side in range(2):
        for entry in range(buses):
            weights[entry] = volumes[side, kept[entry]]
        result = UNBOUNDED if by_area >> side & 1 else keep_least(face, weights)
        if result == FAILED or (result == UNBOUNDED and not _keep_least_by_area(face, weights, areas[:buses])):
            return -1
        by_area |= (result == UNBOUNDED) << side
    for entry in range(buses):
        weights[entry] = 1.0
    if not nearest_zero(face, weights):
        return -1
    for entry in range(buses):
        prices[kept[entry]] = face.value[entry]
    return by_area


@compiled_allocating
def settle_prices(region: Region, layout: Layout, count: int, accepted: np.ndarray, prices: np.ndarray) -> int:
    face, kept = _compact(_valid_prices(region, layout, count, prices))
    volumes = np.zeros((2, len(prices)))
    add_volumes(layout, accepted, range(len(accepted)), volumes)
    return UNSETTLED if choose_prices(face, kept, layout, volumes, 0, prices) < 0 else UNIQUE
