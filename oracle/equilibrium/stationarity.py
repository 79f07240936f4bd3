"""The EPEC: all strategic firms' stationarity conditions as one MILP (Ruiz, Conejo and Smeers, as in Haas 2016).

A firm's MPEC has the ISO's primal and dual constraints and strong duality, whose multiplier γ is fixed. Divided by γ,
its stationarity conditions say two things, which docs/model/bilevel.md derives:

- the dispatch stays optimal if the firm lowers each offer by 1/γ of that block's margin;
- the prices stay valid if the firm withholds 1/γ of its output.
"""

from dataclasses import dataclass, replace
from functools import partial

import cvxpy as cp
import numpy as np

from oracle.bilevel.bounds import Bounds, multiplier_bounds
from oracle.bilevel.conditions import Constraints, complementary, dual_of
from oracle.bilevel.lower_level import LowerLevel
from oracle.equilibrium.auction import Auction
from oracle.equilibrium.leaders import Leaders, highest_prices, leaders_of, widened


@dataclass(frozen=True, eq=False)
class Stationarity:
    leaders: Leaders
    constraints: Constraints
    binaries: list[cp.Variable]


def _clearance(auction: Auction, gamma: float, level: LowerLevel, own: np.ndarray, prices: np.ndarray) -> np.ndarray:
    """Offers that are rejected even once they, and all the firm's others, are lowered by 1/γ of their margins."""
    if auction.pay_as_bid:  # The lowered offers depend on the ceiling itself.
        return np.full(len(prices), np.inf)
    lowering = np.zeros(level.size)
    lowering[own] = np.maximum(prices - auction.book.value[level.blocks[own]], 0) / gamma
    return highest_prices(replace(level, cheapest=level.cheapest - lowering), own) + lowering[own]


def _shaded_bounds(leaders: Leaders, own: np.ndarray, gamma: float) -> Bounds:
    """Bounds on the ISO's multipliers once a firm has lowered its offers by 1/γ of their margins."""
    level, size = leaders.level, leaders.level.size
    lowest, highest = level.cheapest, level.dearest
    if not leaders.auction.pay_as_bid:
        lowest, highest = highest - leaders.bounds.at_low[:size], lowest + leaders.bounds.at_high[:size]
    least, most = (own * (price - leaders.true_cost) / gamma for price in (lowest, highest))
    return multiplier_bounds(replace(level, cheapest=level.cheapest - most, dearest=level.dearest - least))


def _dispatch_stays(
    leaders: Leaders, own: np.ndarray, gamma: float, tight: list[cp.Variable], bounds: Bounds
) -> Constraints:
    """Stationarity in the dispatch. Multipliers may be positive only on the `tight` sides."""
    paid = leaders.cost if leaders.auction.pay_as_bid else leaders.local_prices
    dual = dual_of(leaders.level, leaders.cost - cp.multiply(own / gamma, paid - leaders.true_cost))
    low, high = tight
    return [
        *dual.feasible,
        dual.at_low <= cp.multiply(bounds.at_low, low),
        dual.at_high <= cp.multiply(bounds.at_high, high),
    ]


def _prices_stay(
    leaders: Leaders, firm: int, own: np.ndarray, gamma: float, priced: list[cp.Variable]
) -> tuple[cp.Variable, Constraints]:
    """Stationarity in the ISO's multipliers and in the offers. No `priced` side may come off its limit."""
    level, primal = leaders.level, leaders.primal
    withheld, shift = cp.multiply(own / gamma, primal.accepted), cp.Variable(level.size)
    moved = level.limits @ shift
    if not leaders.auction.pay_as_bid:  # The firm's own limits move with what it withholds.
        moved += np.eye(len(level.low), level.size) @ withheld
    above, below = primal.above_low + moved, primal.below_high - moved
    matrix, least = leaders.order([firm])
    ordering = cp.Variable(len(least))  # the multipliers of the floor, the rising order and the cap
    units = leaders.auction.book.unit[level.blocks]
    sizes = np.maximum(level.high, level.width)[: level.size] + abs(level.low[: level.size])
    most = [(1 + 1 / gamma) * sizes[units == units[np.flatnonzero(row)[0]]].sum() for row in matrix]
    spread = np.full(len(least), leaders.ceiling - leaders.auction.floor)
    level_offers, in_order = complementary(matrix @ leaders.cost - least, ordering, spread, np.array(most))
    return level_offers, [
        level.balance @ shift == 0,
        above >= 0,
        below >= 0,
        above <= cp.multiply(level.width, 1 - priced[0]),
        below <= cp.multiply(level.width, 1 - priced[1]),
        (shift + withheld + matrix.T @ ordering)[own] == 0,
        ordering >= 0,
        *in_order,
    ]


def stationarity_of(auction: Auction, gamma: float, widenings: int) -> Stationarity:
    """All firms share two binaries for each side of a limit: whether it is tight, and whether it has a price."""
    leaders = leaders_of(auction, auction.firms, auction.at_cost, widenings, partial(_clearance, auction, gamma))
    level, primal, proven = leaders.level, leaders.primal, leaders.proven
    priced, constraints = leaders.complementary()
    tight = [cp.Variable(len(level.low), boolean=True) for _ in priced]
    constraints += [*leaders.feasible(), tight[0] + tight[1] <= 1 + (level.width == 0)]
    for slack, is_tight, has_price in zip((primal.above_low, primal.below_high), tight, priced, strict=True):
        constraints += [slack <= cp.multiply(level.width, 1 - is_tight), has_price <= is_tight]
    if gamma >= 1 or not auction.pay_as_bid:  # Lowered offers then keep their order.
        constraints += leaders.in_merit_order(*tight)
    binaries = priced + tight
    for firm in auction.firms:
        own = auction.owned_by([firm])[level.blocks]
        bounds = widened(_shaded_bounds(leaders, own, gamma), widenings)
        level_offers, prices_stay = _prices_stay(leaders, firm, own, gamma, priced)
        constraints += prices_stay + _dispatch_stays(leaders, own, gamma, tight, bounds)
        binaries, proven = [*binaries, level_offers], proven and bounds.proven
    return Stationarity(replace(leaders, proven=proven), constraints, binaries)
