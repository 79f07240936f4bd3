"""What the MPEC and the EPEC share: some firms' offers as variables, and the ISO's optimality conditions under them."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import cvxpy as cp
import numpy as np

from market.formulation.kinds import Kind
from oracle.bilevel.bounds import Bounds, multiplier_bounds, reduced
from oracle.bilevel.conditions import Constraints, Dual, Primal, complementary, dual_of, primal_of
from oracle.bilevel.lower_level import LowerLevel, lower_level
from oracle.bilevel.milp import Result
from oracle.equilibrium.auction import Auction, Outcome
from oracle.equilibrium.exactly import Standing

FAR = 1e3  # times the dearest bid: an offer so high that a price bound near it is no bound
# Raises the bounds on the prices at the leaders' blocks to offers that are surely rejected.
Clearance = Callable[[LowerLevel, np.ndarray, np.ndarray], np.ndarray]


def level_for(auction: Auction, offers: np.ndarray, chosen: np.ndarray, ceiling: float) -> LowerLevel:
    """The ISO's problem, for any offers up to the ceiling on the `chosen` blocks."""
    cases = np.array([np.where(chosen, auction.floor, offers), np.where(chosen, ceiling, offers)])
    level = lower_level(auction.book, range(1), cases[:, None], auction.truthful.upper[None])
    return reduced(level, auction.book.kind == Kind.LOAD)


def highest_prices(level: LowerLevel, own: np.ndarray) -> np.ndarray:
    """The most that the price at each of the `own` blocks can be; infinite where the data proves no bound."""
    places = np.flatnonzero(own)
    bounds = multiplier_bounds(level, wanted=np.isin(np.arange(len(level.low)), places))
    return np.where(bounds.high_proven[places], bounds.at_high[places] + level.cheapest[places], np.inf)


def _ceiling(
    auction: Auction, offers: np.ndarray, chosen: np.ndarray, widenings: int, clearance: Clearance | None
) -> tuple[float, bool]:
    """The highest offer to consider, and whether it is proven that no higher one can do more."""
    if (cap := auction.market.rules.price_cap) is not None:
        return cap, True
    highest = max(abs(auction.at_cost).max(), abs(offers[~chosen]).max(), 1.0)
    level = level_for(auction, offers, chosen, FAR * highest)
    own = chosen[level.blocks]
    # An offer above every price that its bus can have is rejected, however high it is.
    prices = highest_prices(level, own)
    if clearance and prices.max() < FAR * highest / 2:
        prices = clearance(level, own, prices)
    if prices.max() < FAR * highest / 2:
        return float(math.ceil(max(prices.max(), auction.at_cost[chosen].max())) + 1), True
    return 2 * highest * 4**widenings, False


def widened(bounds: Bounds, times: int) -> Bounds:
    for _ in range(times):
        bounds = bounds.widened()
    return bounds


def payment(level: LowerLevel, primal: Primal, dual: Dual, blocks: np.ndarray, as_bid: bool) -> cp.Expression:
    """What blocks with given offers are paid: offer × MW, and at a bus price the rent of their limits too."""
    size, offered = level.size, (blocks * level.cheapest) @ primal.accepted
    if as_bid:
        return offered
    return (
        offered + (blocks * level.high[:size]) @ dual.at_high[:size] - (blocks * level.low[:size]) @ dual.at_low[:size]
    )


@dataclass(frozen=True, eq=False)
class Leaders:
    """The offers that some firms choose, and an optimal dispatch and prices for them."""

    auction: Auction
    firms: Sequence[int]
    given: np.ndarray  # the offers of everyone else
    level: LowerLevel
    own: np.ndarray  # which of the level's blocks are the leaders'
    ceiling: float
    bounds: Bounds
    proven: bool  # the data proves the ceiling and every bound
    cost: cp.Variable  # of every block to the ISO: for the leaders' blocks, their offers
    primal: Primal
    dual: Dual

    @property
    def standing(self) -> Standing:
        return "proven" if self.proven else "unchecked"

    @property
    def resolution(self) -> float:
        """The $ by which a point must beat another, lest that be the solver's tolerance at work."""
        book = self.auction.book
        return 1e-3 + 1e-7 * abs(self.true_cost).max() * book.capacity[0, book.buys].sum()

    @property
    def true_cost(self) -> np.ndarray:
        book = self.auction.book
        return (book.sign * book.value)[self.level.blocks]

    @property
    def local_prices(self) -> cp.Expression:
        size = self.level.size
        return self.cost - self.dual.at_low[:size] + self.dual.at_high[:size]

    def order(self, firms: Sequence[int]) -> tuple[np.ndarray, np.ndarray]:
        """The firms' offers are in order where `matrix` @ cost ≥ `least`: from the floor, rising, up to any cap."""
        auction, rows, least = self.auction, [], []
        for blocks in auction.units_of(firms):
            picks = (self.level.blocks == blocks[:, None]).astype(float)
            rows += [picks[0], *np.diff(picks, axis=0)]
            least += [auction.floor] + [0.0] * (len(blocks) - 1)
            if auction.market.rules.price_cap is not None:
                rows, least = [*rows, -picks[-1]], [*least, -self.ceiling]
        return np.array(rows), np.array(least)

    @cached_property
    def merit_pairs(self) -> np.ndarray:
        """Pairs of blocks at one bus of which the first never costs the ISO more than the second."""
        book, level = self.auction.book, self.level
        places = np.arange(level.size)
        pairs: list[tuple[int, int]] = []
        for blocks in self.auction.units_of(self.firms):
            pairs += pairwise(places[np.isin(level.blocks, blocks)])
        group = (2 * book.bus + book.buys)[level.blocks]
        given = places[~self.own & (book.kind[level.blocks] != Kind.LINK)]
        for one, other in pairwise(given[np.lexsort((level.cheapest[given], group[given]))]):
            if group[one] == group[other]:
                pairs += [(one, other), (other, one)][: 1 + (level.cheapest[one] == level.cheapest[other])]
        return np.array(pairs, int).reshape(-1, 2)

    def in_merit_order(self, low: cp.Variable, high: cp.Variable) -> Constraints:
        """Cuts on the binaries of the low and the high sides, which spare the solver most of its tree."""
        cheaper, dearer = self.merit_pairs.T
        if not len(cheaper):
            return []
        apart = (self.level.dearest[cheaper] < self.level.cheapest[dearer]).astype(float)
        return [high[cheaper] >= high[dearer], low[cheaper] <= low[dearer], high[cheaper] + low[dearer] >= apart]

    def feasible(self) -> Constraints:
        matrix, least = self.order(self.firms)
        offers = [self.cost >= self.level.cheapest, self.cost <= self.level.dearest, matrix @ self.cost >= least]
        return [*offers, *self.primal.balanced, *self.primal.within_limits, *self.dual.feasible]

    def complementary(self) -> tuple[list[cp.Variable], Constraints]:
        """The binaries that let the multipliers of the low and the high sides be positive."""
        width, primal, dual = self.level.width, self.primal, self.dual
        low, at_low = complementary(primal.above_low, dual.at_low, width, self.bounds.at_low)
        high, at_high = complementary(primal.below_high, dual.at_high, width, self.bounds.at_high)
        return [low, high], [*at_low, *at_high, low + high <= 1, *self.in_merit_order(low, high)]

    def profit(self, *, followers: bool = False) -> cp.Expression:
        """The leaders' profit, before fixed costs. Strong duality makes price × MW linear."""
        level, dual, as_bid = self.level, self.dual, self.auction.pay_as_bid
        size, sellers = level.size, self.own
        if as_bid:
            revenue = dual.objective - payment(level, self.primal, dual, ~self.own, True)
        else:
            of_blocks = level.low[:size] @ dual.at_low[:size] - level.high[:size] @ dual.at_high[:size]
            revenue = dual.objective - of_blocks - payment(level, self.primal, dual, ~self.own, False)
        if followers:
            sellers = self.auction.book.kind[level.blocks] == Kind.SUPPLY
            revenue += payment(level, self.primal, dual, sellers & ~self.own, as_bid)
        return revenue - (sellers * self.true_cost) @ self.primal.accepted

    def welfare(self) -> cp.Expression:
        """Up to a constant."""
        return -self.true_cost @ self.primal.accepted

    def outcome(self, result: Result) -> Outcome:
        offers, accepted, blocks = self.given.copy(), self.auction.truthful.upper[0].copy(), self.level.blocks
        offers[blocks[self.own]] = np.round(result.value(self.cost)[self.own], 9) + 0.0
        accepted[blocks] = result.value(self.primal.accepted)
        return self.auction.settle(offers, accepted, result.value(self.dual.prices))


def leaders_of(
    auction: Auction, firms: Sequence[int], offers: np.ndarray, widenings: int = 0, clearance: Clearance | None = None
) -> Leaders:
    chosen = auction.owned_by(firms)
    ceiling, high_enough = _ceiling(auction, offers, chosen, widenings, clearance)
    level = level_for(auction, offers, chosen, ceiling)
    bounds, cost = widened(multiplier_bounds(level), widenings), cp.Variable(level.size)
    own, proven = chosen[level.blocks], high_enough and bounds.proven
    primal, dual = primal_of(level), dual_of(level, cost)
    return Leaders(auction, firms, offers, level, own, ceiling, bounds, proven, cost, primal, dual)
