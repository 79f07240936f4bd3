"""Redispatch, compiled: one aim after another on a warm basis, each fixing what it would not have moved."""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from market.clearing.settlement import Ledger
from market.compiling import call_at, inlined, inner
from market.engine.simplex import AT_LOWER, BASIC, Region, add_line, new_region, packed, solve
from market.engine.ties import UNIQUE, UNSETTLED, Layout, can_move
from market.formulation.book import Book
from market.formulation.spot import BROKEN, Freedom, freedom_of

CUTS = 3  # the aims that `Freedom.cuts` gives


class Redispatch(NamedTuple):
    """The region's variables are the moves up of all blocks, hour after hour, then their moves down, then the rows."""

    region: Region
    layout: Layout
    freedom: Freedom
    limits: np.ndarray  # the least and the most of each row
    final: np.ndarray  # by block, hour after hour
    moves: np.ndarray
    paid: np.ndarray  # scratch, by participant


def new_redispatch(book: Book, matrix: sparse.csr_array, limits: np.ndarray, tolerance: float) -> Redispatch:
    """For the real grid's rows over one stage. A market without zones has none, and no columns."""
    copies, none = 2 * matrix.shape[1] // len(book), np.zeros(0, np.int64)
    layout = Layout(
        buys=np.zeros(copies * len(book)),
        sells=np.zeros(0),
        shares_ties=np.tile(1.0 * book.shares_ties, copies),
        bus=none,
        fill_order=np.tile(book.fill_order, copies),
        area=none,
        pricing=packed(sparse.csr_array((0, 0))),
    )
    region = new_region(sparse.hstack([matrix, matrix], format="csr"), limits[0], limits[1], tolerance)
    final, paid = np.zeros(matrix.shape[1]), np.zeros(len(book.market.participants))
    return Redispatch(region, layout, freedom_of(book), limits, final, np.zeros(2 * len(final)), paid)


@inner
def _breaks_a_limit(work: Redispatch, scheduled: np.ndarray) -> bool:
    """Also sets how far the moves must, and may, change each row."""
    region, first = work.region, len(work.moves)
    level, broken = region.lower[first:], False
    for row in range(len(level)):
        level[row] = 0.0
    for column in range(len(scheduled)):
        if scheduled[column] != 0.0:
            add_line(region.columns, column, scheduled[column], level)
    for row in range(len(level)):
        at, least, most = level[row], work.limits[0, row], work.limits[1, row]
        within = min(max(at, least), most)
        if abs(at - within) > BROKEN:
            broken, within = True, at
        region.lower[first + row], region.upper[first + row] = least - within, most - within
    return broken


@inner
def _set_room(work: Redispatch, ledger: Ledger, spot: Region, scheduled: np.ndarray) -> None:
    """At cost, a unit's total and its minimum are first put on its cheapest blocks."""
    region, free, blocks, count = work.region, work.freedom, len(ledger.kind), len(scheduled)
    made = least = 0.0
    for column in range(count):
        block, start, lower, upper = column % blocks, scheduled[column], spot.lower[column], spot.upper[column]
        if ledger.redispatch_at_cost and ledger.stop[block] - ledger.first[block] > 1:
            if block == ledger.first[block]:
                made = least = 0.0
                for other in range(column, column + ledger.stop[block] - block):
                    made += scheduled[other] - min(spot.lower[other], 0.0)
                    least += max(spot.lower[other], 0.0)
            floor = min(lower, 0.0)
            start, lower = min(floor + max(made, 0.0), upper), min(floor + max(least, 0.0), upper)
            made, least = made - (upper - floor), least - (upper - floor)
        up, down = max(upper - start, 0.0) * free.rises[block], min(lower - start, 0.0) * free.falls[block]
        work.final[column] = start
        region.lower[column], region.upper[column] = down * free.follows[block], up
        region.lower[count + column], region.upper[count + column] = down - region.lower[column], 0.0


@inner
def _set_aim(work: Redispatch, ledger: Ledger, offer_price: np.ndarray, aim: int) -> bool:
    """Returns whether anything that can still move counts in it."""
    region, free, blocks, count, matters = work.region, work.freedom, len(ledger.kind), len(work.final), False
    for column in range(count):
        block = column % blocks
        if aim < CUTS:
            up = down = free.cuts[aim, block]
        elif (aim == CUTS) == ledger.redispatch_at_cost:
            up = 1.0 - free.follows[block]
            down = -up
        else:
            up = down = free.sign[block] * (ledger.value[block] if ledger.redispatch_at_cost else offer_price[column])
        region.cost[column], region.cost[count + column] = up, down
    for column in range(2 * count):
        matters |= region.cost[column] != 0.0 and region.upper[column] > region.lower[column]
    return matters or aim == CUTS


@inner
def _keep_optima(region: Region) -> int:
    """Fix every variable that no optimum moves. Returns how many can still leave their bounds."""
    movable = 0
    for variable in range(len(region.level)):
        if region.status[variable] != BASIC and abs(region.reduced_cost[variable]) > region.tolerance:
            bound = region.lower[variable] if region.status[variable] == AT_LOWER else region.upper[variable]
            region.lower[variable] = region.upper[variable] = bound
        movable += can_move(region, variable)
    return movable


@inner
def _spare_buyers(work: Redispatch) -> bool:
    """Let nothing be cut, unless something was and could be made good. Returns whether that was done."""
    region, free, blocks, count = work.region, work.freedom, len(work.freedom.sign), len(work.final)
    for column in range(count):
        if free.cuts[0, column % blocks] != 0.0 and region.upper[column] > BROKEN:
            return False
    for column in range(count):
        for aim in range(CUTS):
            if free.cuts[aim, column % blocks] != 0.0:
                region.upper[column] = region.lower[count + column] = 0.0
    return True


@inner
def _pursue_aims(work: Redispatch, ledger: Ledger, offer_price: np.ndarray) -> int:
    """Returns how many variables can leave their bounds at the end, or -1 if there is no solution."""
    movable = 0
    for aim in range(CUTS + 2):
        if _set_aim(work, ledger, offer_price, aim):
            if not solve(work.region):
                return -1
            movable = _keep_optima(work.region)
            if movable == 0:
                return 0
    return movable


@inlined
def redispatch(
    work: Redispatch, ledger: Ledger, spot: Region, offer_price: np.ndarray, scheduled: np.ndarray, tie_rule: int
) -> int:
    """Put the dispatch after redispatch into `work.final`. `tie_rule` is the address of `settle_dispatch`."""
    count, movable, result = len(scheduled), -1, UNIQUE
    for attempt in range(2):  # Sparing the buyers nearly always works, and leaves the basis near the last one.
        if not _breaks_a_limit(work, scheduled):
            for column in range(count):
                work.final[column] = scheduled[column]
            return UNIQUE
        _set_room(work, ledger, spot, scheduled)
        if attempt == 1 or _spare_buyers(work):
            movable = _pursue_aims(work, ledger, offer_price)
        if movable >= 0:
            break
    if movable < 0:
        return UNSETTLED
    for column in range(2 * count):
        work.moves[column] = work.region.level[column]
    if movable:
        result = call_at(tie_rule, (work.region, work.layout, np.int64(movable), work.moves))
    for column in range(count):
        work.final[column] += work.moves[column] + work.moves[count + column]
    return result
